"""The optimal control problem as equations: tracking (4), economic (7), and with Lyapunov constraints (17).

Every variable is a deviation from the reference, divided by a scale. The scale follows the Lyapunov bound
toward zero, so IPOPT's absolute tolerances see the same problem at V = 1e-6 as at V = 1.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

import casadi as ca
import numpy as np

from ..model.model import Model
from ..model.network import Values
from ..solvers.staged import Row, Stage, StagedProgram
from .horizon import Columns
from .lyapunov import StageTerms, TrackingValue
from .own_terms import OwnTerms

# The price of exceeding the terminal level, in units of V. High enough that it is paid only when it must be.
_TERMINAL_PENALTY = 1e3
_OWN_PENALTY = 1e5  # the same for breaking one of the user's constraints, which goes before all else
# In the shield these only choose among the plans that change the proposed move least.
_SHIELD_VALUE, _SHIELD_CENTRE, _SHIELD_EFFORT = 1e-4, 1e-5, 1e-4
_NO_TERMS = StageTerms(ca.SX(0), ca.SX(0), ca.SX(0))


class Shared(NamedTuple):
    """The parameters that are the same for all stages."""

    scale: float
    cost_weight: float
    per_xi: float  # 1 / xi
    per_zeta: float
    per_level: float
    peak_price: float
    typical_price: float


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """Which problem to build."""

    model: Model
    steps: int
    # The sum of l_e, the tracking cost, V^delta, or the first move's distance from a proposed one.
    objective: Literal["economic", "tracking", "value", "shield"]
    value: TrackingValue | None = None  # with it comes the terminal constraint
    beta: float | None = None  # with it come the Lyapunov constraints
    comfort_weight: float = 0.0  # kWh per K h outside the band; with it come the soft constraints
    demand: bool = False  # the peak power is charged for
    mean_power: bool = False  # l_e at each step's mean temperature, as a meter has it, not at its start
    smoothing: float = 0.0  # a kW of heat at full input costs this much more, and in proportion below it
    move_weight: Values = ()  # for each input, on its squared change in a step
    rate_limit: Values = ()
    own: OwnTerms | None = None

    @property
    def follows_moves(self) -> bool:
        return bool(self.move_weight or self.rate_limit)

    @property
    def has_terminal_slack(self) -> bool:
        """A tracking problem's last variable is the amount by which l_f exceeds the terminal level."""
        return self.objective in ("tracking", "value")


@dataclass(frozen=True)
class Variables:
    """Where each variable is within a stage. Those after `discomfort` differ in the final one."""

    state: slice
    peak: slice  # carried as a state, to keep the stages apart
    previous: slice  # the inputs of the step before, carried likewise
    discomfort: slice
    inputs: slice
    breach: slice  # by how much each of the user's constraints is broken
    totals: slice  # the sum that each shared limit bounds

    @classmethod
    def of(cls, formulation: Formulation) -> "Variables":
        model, space = formulation.model, formulation.model.inputs
        soft = model.zones if formulation.comfort_weight else 0
        previous = len(space) * formulation.follows_moves
        own = len(formulation.own.names) if formulation.own else 0
        sizes = (model.states, int(formulation.demand), previous, soft, len(space), own, len(space.shared))
        return cls(*(slice(*pair) for pair in pairwise(accumulate(sizes, initial=0))))


@lru_cache(maxsize=12)
def build(formulation: Formulation) -> StagedProgram:
    symbol = ca.SX.sym("shared", len(Shared._fields))
    return StagedProgram(_stage(formulation, symbol), _final(formulation, symbol), formulation.steps)


def _comfort(
    formulation: Formulation, variables: ca.SX, column: ca.SX, scale: ca.SX
) -> tuple[ca.SX, list[Row]]:
    """The scaled cost of lying outside the band, and the rows that measure how far."""
    if not formulation.comfort_weight:
        return ca.SX(0), []
    model = formulation.model
    at, columns = Variables.of(formulation), Columns.of(model)
    error, reference = variables[: model.zones], column[: model.zones]
    outside = variables[at.discomfort]
    above = error + (reference - column[columns.upper]) / scale
    below = (column[columns.lower] - reference) / scale - error
    return formulation.comfort_weight * ca.sum1(outside), [
        Row("upper", above - outside),
        Row("lower", below - outside),
    ]


def _lyapunov_sums(formulation: Formulation, shared: Shared, terms: StageTerms) -> list[Row]:
    """V <= xi and V - beta J <= zeta, each divided by its bound."""
    if formulation.beta is None:
        return []
    earned = terms.value - formulation.beta * terms.decrease
    return [
        Row("xi", terms.value * shared.per_xi * shared.scale**2, upper=1),
        Row("zeta", earned * shared.per_zeta * shared.scale**2, upper=1),
    ]


def _shield_cost(formulation: Formulation, air: ca.SX, inputs: ca.SX, column: ca.SX) -> ca.SX:
    """In a band, later steps head for its middle, so that the plan can serve for other moves too."""
    space, columns = formulation.model.inputs, Columns.of(formulation.model)
    span, first = space.upper - space.lower, column[columns.index] == 0
    cost = first * ca.sumsqr((inputs - column[columns.proposed]) / span)
    if formulation.value:
        return cost
    centre = ca.sumsqr(air - (column[columns.lower] + column[columns.upper]) / 2)
    return cost + _SHIELD_CENTRE * centre + (1 - first) * _SHIELD_EFFORT * ca.sum1(inputs / span)


def _stage(formulation: Formulation, shared_symbol: ca.SX) -> Stage:
    model, space, n = formulation.model, formulation.model.inputs, formulation.model.zones
    at, columns, shared = Variables.of(formulation), Columns.of(model), Shared(*ca.vertsplit(shared_symbol))
    variables, scale = ca.SX.sym("y", at.totals.stop), shared.scale
    column, next_column = ca.SX.sym("now", columns.width), ca.SX.sym("next", columns.width)

    weights, moves = ca.sparsify(ca.DM(space.weights)), variables[at.inputs] * space.scale
    state = column[columns.state] + scale * variables[at.state]
    inputs = column[columns.inputs] + scale * moves
    totals = weights @ column[columns.inputs] + scale * variables[at.totals, :]
    reached = model.dynamics(state, inputs, column[columns.load])
    discomfort, comfort_rows = _comfort(formulation, variables, column, scale)
    rows = [Row("totals", weights @ moves - variables[at.totals, :], lower=0), *comfort_rows]
    terms = _NO_TERMS
    if formulation.value:
        terms = formulation.value.stage(variables[at.state], variables[at.inputs], column[columns.index])

    air = (state[:n] + reached[:n]) / 2 if formulation.mean_power else state[:n]
    power = model.stage_cost(air, inputs, column[columns.load.start], totals)
    bill = ca.dot(column[columns.price], power / scale)
    if formulation.own:
        own, values = formulation.own.function(
            reached[:n], inputs, power, column, next_column, shared.typical_price
        )
        bill = own / scale
        rows.append(Row("own", values / scale - variables[at.breach, :]))

    per_unit = scale**2  # of the cost
    if formulation.objective == "economic":
        cost, per_unit = bill + discomfort, scale
        cost += formulation.smoothing * ca.dot(np.abs(space.effect) / space.upper, inputs**2) / scale
        if formulation.demand:
            rows.append(Row("peak", power[0] / scale - variables[at.peak]))
    elif formulation.objective == "shield":
        cost = _shield_cost(formulation, state[:n], inputs, column) / scale + discomfort
        cost += _SHIELD_VALUE * scale * terms.value
    else:
        cost = terms.tracking if formulation.objective == "tracking" else terms.value
    cost += _OWN_PENALTY * ca.sum1(variables[at.breach, :])

    carried = [(reached - next_column[columns.state]) / scale, variables[at.peak, :]]
    if formulation.follows_moves:
        carried.append(variables[at.inputs])
        change = inputs - column[columns.before] - scale * space.scale * variables[at.previous]
        if formulation.move_weight:
            cost += ca.dot(ca.DM(formulation.move_weight), change**2) / per_unit
        if formulation.rate_limit:
            rate, unit = column[columns.rate], scale * space.scale
            rows.append(Row("rate", ca.vertcat((change - rate) / unit, (-change - rate) / unit)))

    return Stage(
        arguments=[variables, column, next_column, shared_symbol],
        cost=shared.cost_weight * cost,
        carried=ca.vertcat(*carried),
        rows=rows,
        sums=_lyapunov_sums(formulation, shared, terms),
    )


def _final(formulation: Formulation, shared_symbol: ca.SX) -> Stage:
    at, shared = Variables.of(formulation), Shared(*ca.vertsplit(shared_symbol))
    variables = ca.SX.sym("y", at.discomfort.stop + formulation.has_terminal_slack)
    column = ca.SX.sym("last", Columns.of(formulation.model).width)

    cost, rows = _comfort(formulation, variables, column, shared.scale)
    if formulation.demand:
        cost += shared.peak_price * 3600 / formulation.model.step * variables[at.peak]
    if formulation.value and formulation.comfort_weight:
        # Without this, a short horizon would spend its freedom on storing less heat than the planner does.
        cost += ca.dot(column[Columns.of(formulation.model).costate], variables[at.state])
    terms = _NO_TERMS
    if formulation.value:
        terms = formulation.value.final(variables[at.state])
        excess = terms.value * shared.scale**2
        if formulation.has_terminal_slack:
            excess -= variables[-1]
            cost += terms.value + _TERMINAL_PENALTY * variables[-1]
        elif formulation.objective == "shield":
            cost += _SHIELD_VALUE * shared.scale * terms.value
        rows.append(Row("terminal", excess * shared.per_level - 1))
    sums = _lyapunov_sums(formulation, shared, terms)
    return Stage(
        arguments=[variables, column, shared_symbol], cost=shared.cost_weight * cost, rows=rows, sums=sums
    )
