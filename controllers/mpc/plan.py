"""A plan, and how it stands against the constraints. Judged by simulation, never on a solver's word."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..protocol.inputs import Array, InputSpace
from ..solvers.buffered import Buffered, expand_if_small
from .formulation import Formulation
from .horizon import Columns, Horizon

TOLERANCE = 1e-6  # relative on V and on l_f, and absolute on the state limits and the user's constraints


class Constraints(NamedTuple):
    """The constraints that can fail: as their bounds, as a plan's values, or as the excess."""

    xi: float  # on V
    zeta: float  # on V - beta J
    terminal: float  # on l_f
    state: float  # on the K by which the air leaves the state set X
    own: float = 0.0  # on the most by which any of the user's constraints is broken


@dataclass(frozen=True, slots=True)
class Plan:
    """Admissible inputs, and what the model makes of them."""

    inputs: Array  # a row a step
    state: Array  # degC, a row a sample, the first being now
    decrease: float  # J
    needs: Constraints  # the smallest bounds that admit it
    broken: str = ""  # the user's constraint that it breaks most, if any

    @property
    def value(self) -> float:
        """V."""
        return self.needs.xi

    def excess(self, bounds: Constraints) -> Constraints:
        """By how much each bound is broken; zero where it holds within the tolerance."""
        xi, zeta, terminal, state, own = self.needs
        return Constraints(
            0.0 if xi <= bounds.xi * (1 + TOLERANCE) else xi - bounds.xi,
            0.0 if zeta <= bounds.zeta * (1 + TOLERANCE) else zeta - bounds.zeta,
            0.0 if terminal <= bounds.terminal * (1 + TOLERANCE) else terminal - bounds.terminal,
            0.0 if state <= bounds.state + TOLERANCE else state - bounds.state,
            0.0 if own <= bounds.own + TOLERANCE else own - bounds.own,
        )

    def meets(self, bounds: Constraints) -> bool:
        return not any(self.excess(bounds))  # NaN counts as an excess


UNBOUNDED = Constraints(*[math.inf] * 5)


def _either_side(space: InputSpace, moves: ca.SX) -> ca.SX:
    """The same change of heat, as more of each zone's first heating input or of its first cooling input."""
    if not space.two_sided:
        return moves
    heat, more = ca.sparsify(ca.DM(np.subtract(*space.sides))) @ moves, ca.SX.zeros(len(space))
    for sign, side in zip((1, -1), space.sides, strict=True):
        first = (side > 0).argmax(axis=1)
        more[first] = ca.fmax(sign * heat, 0) / np.abs(space.effect[first])
    return more


def _step(formulation: Formulation, state_limits: tuple[float, float]) -> ca.Function:
    """One step of `_rollout`. It carries the state and the inputs."""
    model, value, own = formulation.model, formulation.value, formulation.own
    space, columns, n = model.inputs, Columns.of(model), model.zones
    state, previous = ca.SX.sym("x", model.states), ca.SX.sym("previous", len(space))
    column, following = ca.SX.sym("column", columns.width), ca.SX.sym("next", columns.width)
    wanted, given = ca.SX.sym("v", len(space)), ca.SX.sym("given", 2)
    arguments = [state, previous, column, following, wanted, given]
    feedback_from, typical_price = ca.vertsplit(given)
    error, k = state - column[columns.state], column[columns.index]
    if value:
        wanted = ca.if_else(k < feedback_from, wanted, _either_side(space, value.terminal.gain @ error))
    limits: tuple[ca.SX, ...] = (column[columns.least],)
    if formulation.rate_limit:
        limits = space.within_symbolic(previous, column[columns.rate], *limits)
    inputs = space.clip_symbolic(column[columns.inputs] + wanted, *limits)
    reached = model.dynamics(state, inputs, column[columns.load])
    outside = ca.mmax(ca.vertcat(0, reached[:n] - state_limits[1], state_limits[0] - reached[:n]))
    shares, checks = ca.SX.zeros(2), ca.SX(0, 1)
    if value:
        terms = value.stage(error, (inputs - column[columns.inputs]) / space.scale, k)
        shares = ca.vertcat(terms.value, terms.decrease)
    if own:
        power = model.stage_cost(state[:n], inputs, column[columns.load.start])
        checks = ca.vertcat(*own.function(reached[:n], inputs, power, column, following, typical_price))
    return ca.Function("step", arguments, [reached, inputs, shares, outside, checks])


@lru_cache(maxsize=8)
def _rollout(formulation: Formulation, state_limits: tuple[float, float]) -> ca.Function:
    """(start, table, deviations, [first step of feedback, typical price]) -> a plan.

    That is its inputs, its states, [V, J, l_f, K out of X], and the user's cost and constraints at each step.
    """
    model, steps, columns = formulation.model, formulation.steps, Columns.of(formulation.model)
    step = _step(formulation, state_limits)
    state, column = ca.SX.sym("x", model.states), ca.SX.sym("column", columns.width)
    last = formulation.value.final(state - column[columns.state]) if formulation.value else (0, 0, 0)
    final = ca.Function("final", [state, column], [ca.SX(ca.vertcat(*last[1:]))])

    start, table = ca.MX.sym("start", model.states), ca.MX.sym("table", columns.width, steps + 1)
    deviations, given = ca.MX.sym("deviations", len(model.inputs), steps), ca.MX.sym("given", 2)
    states, applied, shares, outside, checks = step.mapaccum("steps", steps, 2)(
        start, table[columns.before, 0], table[:, :-1], table[:, 1:], deviations, given
    )
    at_end = final(states[:, -1], table[:, -1])
    figures = ca.vertcat(ca.sum2(shares) + at_end, at_end[0], ca.mmax(outside))
    outputs = [applied, ca.horzcat(start, states), figures, checks]
    rollout = ca.Function("rollout", [start, table, deviations, given], outputs)
    return expand_if_small(rollout, step.n_instructions() * steps)


class Simulator:
    """Turns inputs into plans."""

    def __init__(
        self, formulation: Formulation, state_limits: tuple[float, float], beta: float = 1.0
    ) -> None:
        self._rollout = Buffered(_rollout(formulation, state_limits))
        self._shape, self._beta = (formulation.steps, len(formulation.model.inputs)), beta
        self._own = formulation.own

    def follow(self, horizon: Horizon, deviations: Array) -> Plan:
        """The plan that deviates from the reference inputs by the given rows, and then follows kappa_f."""
        start, table, rows, given = self._rollout.inputs
        start[:], table[:], given[:] = horizon.start, horizon.table, (len(deviations), horizon.typical_price)
        rows.reshape(self._shape)[: len(deviations)] = deviations
        self._rollout.evaluate()
        inputs, state, figures, checks = self._rollout.outputs
        value, decrease, terminal, outside = figures.tolist()
        breach, broken = self._worst_breach(checks)
        needs = Constraints(value, value - self._beta * decrease, terminal, outside, breach)
        return Plan(inputs.reshape(self._shape).copy(), state.copy(), decrease, needs, broken)

    def _worst_breach(self, checks: Array) -> tuple[float, str]:
        """A cost or a constraint that is no number counts as broken."""
        if not self._own:
            return 0.0, ""
        worst = checks.reshape(self._shape[0], -1).max(axis=0)
        worst[0] = 0.0 if math.isfinite(worst[0]) else math.inf
        at = int(worst.argmax())  # which finds a NaN first
        breach = math.inf if math.isnan(worst[at]) else float(worst[at])
        return (breach, ("cost", *self._own.names)[at]) if breach > TOLERANCE else (0.0, "")

    def feedback(self, horizon: Horizon) -> Plan:
        """The plan that follows kappa_f, clipped to the input limits, from the start."""
        return self.follow(horizon, np.empty((0, self._shape[1])))
