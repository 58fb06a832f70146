"""The optimal control problem as equations: one builder for tracking, economic and reference planning.

Every variable is a deviation from the reference, divided by a scale. The scale follows the Lyapunov bound
toward zero, so IPOPT's absolute tolerances see the same problem at V = 1e-6 as at V = 1.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

import casadi as ca

from .lyapunov import TrackingValue
from .staged import StagedProgram
from .task import System
from .window import Columns

# The price of exceeding the terminal level, in units of V. High enough that it is paid only when it must be.
_TERMINAL_PENALTY = 1e3


class Shared(NamedTuple):
    """The parameters that are the same for all stages."""

    scale: float
    cost_weight: float
    per_xi: float  # 1 / xi
    per_zeta: float
    per_level: float
    peak_price: float


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """Which problem to build."""

    system: System
    horizon: int
    objective: Literal["economic", "tracking", "value"]  # the sum of l_e, the tracking cost, or V^delta
    value: TrackingValue | None = None  # with it comes the terminal constraint
    beta: float | None = None  # with it come the Lyapunov constraints
    comfort_weight: float = 0.0  # kWh per K h outside the band; with it come the soft constraints
    demand: bool = False  # the peak power is charged for
    mean_power: bool = False  # l_e at each step's mean temperature, as a meter has it, not at its start


@dataclass(frozen=True)
class Variables:
    """Where each variable is within a stage. Those after `state` and `peak` differ in the final one."""

    state: slice
    peak: slice  # carried as a state, to keep the stages apart
    discomfort: slice
    flow: slice
    total: slice

    @classmethod
    def of(cls, formulation: Formulation) -> "Variables":
        model = formulation.system.model
        soft = model.zones if formulation.comfort_weight else 0
        edges = accumulate((model.states, int(formulation.demand), soft, model.zones, 1), initial=0)
        return cls(*(slice(*pair) for pair in pairwise(edges)))


def has_terminal_slack(formulation: Formulation) -> bool:
    """A tracking problem's last variable is the amount by which l_f exceeds the terminal level."""
    return formulation.objective != "economic"


@lru_cache(maxsize=12)
def build(formulation: Formulation) -> StagedProgram:
    """Each stage's first row ties the total flow to the flows. All other rows are at most zero, sums one."""
    return StagedProgram(_stage(formulation), _final(formulation), formulation.horizon)


def _shared() -> tuple[ca.SX, Shared]:
    symbol = ca.SX.sym("shared", len(Shared._fields))
    return symbol, Shared(*ca.vertsplit(symbol))


def _comfort(formulation: Formulation, variables: ca.SX, column: ca.SX, scale: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The scaled cost of lying outside the band, and the rows that measure how far."""
    if not formulation.comfort_weight:
        return ca.SX(0), ca.SX(0, 1)
    model = formulation.system.model
    at, columns = Variables.of(formulation), Columns.of(model)
    error, reference = variables[: model.zones], column[: model.zones]
    outside = variables[at.discomfort]
    above = error + (reference - column[columns.upper]) / scale
    below = (column[columns.lower] - reference) / scale - error
    return formulation.comfort_weight * ca.sum1(outside), ca.vertcat(above - outside, below - outside)


def _lyapunov_rows(formulation: Formulation, shared: Shared, value: ca.SX, decrease: ca.SX) -> ca.SX:
    if formulation.beta is None:
        return ca.SX(0, 1)
    rows = ca.vertcat(value * shared.per_xi, (value - formulation.beta * decrease) * shared.per_zeta)
    return rows * shared.scale**2


def _stage(formulation: Formulation) -> ca.Function:
    system, n = formulation.system, formulation.system.model.zones
    at, columns = Variables.of(formulation), Columns.of(system.model)
    variables = ca.SX.sym("y", at.total.stop)
    column, next_column = ca.SX.sym("now", columns.width), ca.SX.sym("next", columns.width)
    shared_symbol, shared = _shared()
    scale = shared.scale

    state = column[columns.state] + scale * variables[at.state]
    flow = column[columns.flow] + scale * variables[at.flow]
    total = ca.sum1(column[columns.flow]) + scale * variables[at.total]
    reached = system.dynamics(state, flow, column[columns.load])
    discomfort, comfort_rows = _comfort(formulation, variables, column, scale)
    rows = [ca.sum1(variables[at.flow]) - variables[at.total], comfort_rows]
    tracking = value = decrease = ca.SX(0)
    if formulation.value:
        terms = formulation.value.stage(variables[at.state], variables[at.flow], column[columns.index])
        tracking, value, decrease = terms

    if formulation.objective == "economic":
        air = (state[:n] + reached[:n]) / 2 if formulation.mean_power else state[:n]
        power = system.power.smooth_power(air, flow, total) / scale
        cost = column[columns.price] * power + discomfort
        if formulation.demand:
            rows.append(power - variables[at.peak])
    else:
        cost = tracking if formulation.objective == "tracking" else value

    carried = ca.vertcat((reached - next_column[columns.state]) / scale, variables[at.peak, :])
    sums = _lyapunov_rows(formulation, shared, value, decrease)
    outputs = [shared.cost_weight * cost, carried, ca.vertcat(*rows), sums]
    return ca.Function("stage", [variables, column, next_column, shared_symbol], outputs)


def _final(formulation: Formulation) -> ca.Function:
    at, columns = Variables.of(formulation), Columns.of(formulation.system.model)
    variables = ca.SX.sym("y", at.discomfort.stop + has_terminal_slack(formulation))
    column = ca.SX.sym("last", columns.width)
    shared_symbol, shared = _shared()

    cost, rows = _comfort(formulation, variables, column, shared.scale)
    if formulation.demand:
        cost += shared.peak_price * 3600 / formulation.system.step * variables[at.peak]
    value = decrease = ca.SX(0)
    if formulation.value:
        value, decrease = formulation.value.final(variables[at.state])
        excess = value * shared.scale**2
        if has_terminal_slack(formulation):
            excess -= variables[-1]
            cost += value + _TERMINAL_PENALTY * variables[-1]
        rows = ca.vertcat(rows, excess * shared.per_level - 1)
    outputs = [shared.cost_weight * cost, rows, _lyapunov_rows(formulation, shared, value, decrease)]
    return ca.Function("final", [variables, column, shared_symbol], outputs)
