"""The bounds on a formulation's scaled variables, as one function: it is evaluated at every step."""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca

from ..solvers.buffered import expand_if_small
from .formulation import Formulation, Shared, Variables
from .horizon import Columns


class Allowed(NamedTuple):
    outside: float  # K by which the air may leave the state set X
    breach: float  # of each of the user's constraints
    excess: float  # of l_f over the terminal level
    peak: float  # kW that are paid for already


@lru_cache(maxsize=12)
def variable_bounds(formulation: Formulation, state_limits: tuple[float, float]) -> ca.Function:
    """(the program's parameters, the first state, what is `Allowed`) -> the lower and upper bounds."""
    model, space, steps = formulation.model, formulation.model.inputs, formulation.steps
    at, columns, n, split = Variables.of(formulation), Columns.of(model), model.zones, len(Shared._fields)
    column, scale = ca.SX.sym("column", columns.width), ca.SX.sym("scale")
    start, given = ca.SX.sym("start", model.states), ca.SX.sym("allowed", len(Allowed._fields))
    allowed, inputs = Allowed(*ca.vertsplit(given)), column[columns.inputs]

    lower, upper = -ca.SX.inf(at.totals.stop), ca.SX.inf(at.totals.stop)
    lower[:n] = (state_limits[0] - allowed.outside - column[:n]) / scale
    upper[:n] = (state_limits[1] + allowed.outside - column[:n]) / scale
    lower[at.inputs] = (column[columns.least] - inputs) / (scale * space.scale)
    upper[at.inputs] = (space.upper - inputs) / (scale * space.scale)
    upper[at.totals, :] = (ca.DM(space.bounds) - ca.sparsify(ca.DM(space.weights)) @ inputs) / scale
    lower[at.discomfort, :] = lower[at.breach, :] = 0
    upper[at.breach, :] = allowed.breach / scale
    later = ca.Function("later", [column, scale, given], [lower, upper])

    last = [lower[: at.discomfort.stop], upper[: at.discomfort.stop]]
    if formulation.has_terminal_slack:
        last = [ca.vertcat(last[0], 0), ca.vertcat(last[1], allowed.excess)]
    final = ca.Function("final", [column, scale, given], last)

    lower[at.state] = upper[at.state] = (start - column[columns.state]) / scale
    lower[at.previous, :] = upper[at.previous, :] = 0
    lower[at.peak, :] = allowed.peak / scale
    first = ca.Function("first", [column, scale, given, start], [lower, upper])

    p = ca.MX.sym("p", split + columns.width * (steps + 1))
    start, given = ca.MX.sym("start", model.states), ca.MX.sym("allowed", len(Allowed._fields))
    scale, table = p[Shared._fields.index("scale")], ca.reshape(p[split:], columns.width, steps + 1)
    between = [later.map(steps - 1)(table[:, 1:-1], scale, given)] if steps > 1 else []
    parts = [first(table[:, 0], scale, given, start), *between, final(table[:, -1], scale, given)]
    sides = [ca.veccat(*side) for side in zip(*parts, strict=True)]
    function = ca.Function("bounds", [p, start, given], sides, ["p", "start", "allowed"], ["lbx", "ubx"])
    return expand_if_small(function, later.n_instructions() * steps)
