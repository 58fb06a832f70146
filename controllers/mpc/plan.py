"""A plan, and how it stands against the constraints. Judged by simulation, never on a solver's word."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..model.model import Model
from ..protocol.inputs import Array, InputSpace
from ..solvers.buffered import Buffered, expand_if_small
from .horizon import Columns, Horizon
from .lyapunov import TrackingValue

TOLERANCE = 1e-6  # relative on V and on l_f, and in K on the state limits


class Constraints(NamedTuple):
    """The four constraints that can fail: as their bounds, as a plan's values, or as the excess."""

    xi: float  # on V
    zeta: float  # on V - beta J
    terminal: float  # on l_f
    state: float  # on the K by which the air leaves the state set X


@dataclass(frozen=True, slots=True)
class Plan:
    """Admissible inputs, and what the model makes of them."""

    inputs: Array  # a row a step
    state: Array  # degC, a row a sample, the first being now
    decrease: float  # J
    needs: Constraints  # the smallest bounds that admit it

    @property
    def value(self) -> float:
        """V."""
        return self.needs.xi

    def excess(self, bounds: Constraints) -> Constraints:
        """By how much each bound is broken; zero where it holds within the tolerance."""
        xi, zeta, terminal, state = self.needs
        return Constraints(
            0.0 if xi <= bounds.xi * (1 + TOLERANCE) else xi - bounds.xi,
            0.0 if zeta <= bounds.zeta * (1 + TOLERANCE) else zeta - bounds.zeta,
            0.0 if terminal <= bounds.terminal * (1 + TOLERANCE) else terminal - bounds.terminal,
            0.0 if state <= bounds.state + TOLERANCE else state - bounds.state,
        )

    def meets(self, bounds: Constraints) -> bool:
        return not any(self.excess(bounds))  # NaN counts as an excess


UNBOUNDED = Constraints(math.inf, math.inf, math.inf, math.inf)


def _either_side(space: InputSpace, moves: ca.SX) -> ca.SX:
    """The same change of heat, as more of each zone's first heating input or of its first cooling input."""
    if not space.two_sided:
        return moves
    heat, more = ca.sparsify(ca.DM(np.subtract(*space.sides))) @ moves, ca.SX.zeros(len(space))
    for sign, side in zip((1, -1), space.sides, strict=True):
        first = (side > 0).argmax(axis=1)
        more[first] = ca.fmax(sign * heat, 0) / np.abs(space.effect[first])
    return more


@lru_cache(maxsize=8)
def _rollout(
    model: Model, steps: int, value: TrackingValue, state_limits: tuple[float, float]
) -> ca.Function:
    """(start, table, deviations, first step of feedback) -> inputs, states, [V, J, l_f, K out of X]."""
    space, columns = model.inputs, Columns.of(model)
    state, column = ca.SX.sym("x", model.states), ca.SX.sym("column", columns.width)
    deviation, feedback_from = ca.SX.sym("v", len(space)), ca.SX.sym("from")
    error, k = state - column[columns.state], column[columns.index]
    wanted = ca.if_else(k < feedback_from, deviation, _either_side(space, value.terminal.gain @ error))
    inputs = space.clip_symbolic(column[columns.inputs] + wanted, column[columns.least])
    reached = model.dynamics(state, inputs, column[columns.load])
    air = reached[: model.zones]
    outside = ca.mmax(ca.vertcat(0, air - state_limits[1], state_limits[0] - air))
    terms, last = value.stage(error, (inputs - column[columns.inputs]) / space.scale, k), value.final(error)
    stage = ca.Function(
        "stage",
        [state, column, deviation, feedback_from],
        [reached, inputs, ca.vertcat(terms.value, terms.decrease), outside],
    )
    final = ca.Function("final", [state, column], [last.value, last.decrease])

    start, table = ca.MX.sym("start", model.states), ca.MX.sym("table", columns.width, steps + 1)
    deviations, first = ca.MX.sym("deviations", len(space), steps), ca.MX.sym("first")
    states, applied, shares, outside = stage.mapaccum(steps)(start, table[:, :-1], deviations, first)
    terminal_cost, gamma = final(states[:, -1], table[:, -1])
    figures = ca.vertcat(ca.sum2(shares) + ca.vertcat(terminal_cost, gamma), terminal_cost, ca.mmax(outside))
    rollout = ca.Function(
        "rollout", [start, table, deviations, first], [applied, ca.horzcat(start, states), figures]
    )
    return expand_if_small(rollout, stage.n_instructions() * steps)


class Simulator:
    """Turns inputs into plans."""

    def __init__(
        self,
        model: Model,
        steps: int,
        value: TrackingValue,
        beta: float,
        state_limits: tuple[float, float],
    ) -> None:
        self._rollout = Buffered(_rollout(model, steps, value, state_limits))
        self._shape, self._beta = (steps, len(model.inputs)), beta

    def follow(self, horizon: Horizon, deviations: Array) -> Plan:
        """The plan that deviates from the reference inputs by the given rows, and then follows kappa_f."""
        start, table, given, first = self._rollout.inputs
        start[:], table[:], first[0] = horizon.start, horizon.table, len(deviations)
        given.reshape(self._shape)[: len(deviations)] = deviations
        self._rollout.evaluate()
        inputs, state, figures = self._rollout.outputs
        value, decrease, terminal, outside = figures.tolist()
        needs = Constraints(value, value - self._beta * decrease, terminal, outside)
        return Plan(inputs.reshape(self._shape).copy(), state.copy(), decrease, needs)

    def feedback(self, horizon: Horizon) -> Plan:
        """The plan that follows kappa_f, clipped to the input limits, from the start."""
        return self.follow(horizon, np.empty((0, self._shape[1])))
