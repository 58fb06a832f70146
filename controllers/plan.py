"""A plan, and how it stands against the constraints. Judged by simulation, never on a solver's word."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from .compiled import Compiled, expand_if_small
from .flow_limits import FlowLimits
from .lyapunov import TrackingValue
from .protocol import Array
from .task import System
from .window import Columns, Window

TOLERANCE = 1e-6  # relative on V and on l_f, and in K on the state limits


class Constraints(NamedTuple):
    """The four constraints that can fail: as their bounds, as a plan's values, or as the excess."""

    xi: float  # on V
    zeta: float  # on V - beta J
    terminal: float  # on l_f
    state: float  # on the K by which the air leaves the state set X


@dataclass(frozen=True, slots=True)
class Plan:
    """Admissible flows, and what the model makes of them."""

    flow: Array  # kg/s, a row a step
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


def clip_symbolic(limits: FlowLimits, flow: ca.SX) -> ca.SX:
    """`FlowLimits.clip` as an expression."""
    clipped = ca.fmin(ca.fmax(flow, 0), ca.DM(limits.zone))
    return clipped * (limits.total / ca.fmax(ca.sum1(clipped), limits.total))


@lru_cache(maxsize=8)
def _rollout(
    system: System, horizon: int, value: TrackingValue, state_limits: tuple[float, float]
) -> ca.Function:
    """(start, table, flow deviations, first step of feedback) -> flows, states, [V, J, l_f, K outside X]."""
    model, columns = system.model, Columns.of(system.model)
    state, column = ca.SX.sym("x", model.states), ca.SX.sym("column", columns.width)
    deviation, feedback_from = ca.SX.sym("v", model.zones), ca.SX.sym("from")
    error, k = state - column[columns.state], column[columns.index]
    wanted = ca.if_else(k < feedback_from, deviation, value.terminal.gain @ error)
    flow = clip_symbolic(system.limits, column[columns.flow] + wanted)
    reached = system.dynamics(state, flow, column[columns.load])
    air = reached[: model.zones]
    outside = ca.mmax(ca.vertcat(0, air - state_limits[1], state_limits[0] - air))
    terms = ca.vertcat(*value.stage(error, flow - column[columns.flow], k)[1:])
    stage = ca.Function("stage", [state, column, deviation, feedback_from], [reached, flow, terms, outside])
    final = ca.Function("final", [state, column], list(value.final(error)))

    start, table = ca.MX.sym("start", model.states), ca.MX.sym("table", columns.width, horizon + 1)
    deviations, first = ca.MX.sym("deviations", model.zones, horizon), ca.MX.sym("first")
    states, flows, terms, outside = stage.mapaccum(horizon)(start, table[:, :-1], deviations, first)
    terminal_cost, gamma = final(states[:, -1], table[:, -1])
    figures = ca.vertcat(ca.sum2(terms) + ca.vertcat(terminal_cost, gamma), terminal_cost, ca.mmax(outside))
    rollout = ca.Function(
        "rollout", [start, table, deviations, first], [flows, ca.horzcat(start, states), figures]
    )
    return expand_if_small(rollout, stage.n_instructions() * horizon)


class Simulator:
    """Turns flows into plans."""

    def __init__(
        self,
        system: System,
        horizon: int,
        value: TrackingValue,
        beta: float,
        state_limits: tuple[float, float],
    ) -> None:
        self._rollout = Compiled(_rollout(system, horizon, value, state_limits))
        self._shape, self._beta = (horizon, system.model.zones), beta

    def follow(self, window: Window, deviations: Array) -> Plan:
        """The plan that deviates from the reference flows by the given rows, and then follows kappa_f."""
        start, table, given, first = self._rollout.inputs
        start[:], table[:], first[0] = window.start, window.table, len(deviations)
        given.reshape(self._shape)[: len(deviations)] = deviations
        self._rollout.evaluate()
        flow, state, figures = self._rollout.outputs
        value, decrease, terminal, outside = figures.tolist()
        needs = Constraints(value, value - self._beta * decrease, terminal, outside)
        return Plan(flow.reshape(self._shape).copy(), state.copy(), decrease, needs)

    def feedback(self, window: Window) -> Plan:
        """The plan that follows kappa_f, clipped to the flow limits, from the start."""
        return self.follow(window, np.empty((0, self._shape[1])))
