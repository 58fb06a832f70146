"""A staged program in the form that Riccati's recursion needs: links that each see only the one before.

The sums over all stages become further states, which add up as they go. The first state becomes the control
of a link of its own, since it may be partly free. A variable that an equality row defines is replaced by its
expression, and each bound becomes a row.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..protocol.inputs import Array
from .constants import lift_constants
from .staged import Row, Stage, StagedProgram

_FIXED = 1e-10  # the most by which the bounds of a fixed variable differ

Table = list[ca.MX]  # for each link, a column for each time that it occurs
Limits = tuple[tuple[float, float], ...]  # the lower and upper limit of each entry of some rows
Bounded = tuple[tuple[int, ...], ...]  # the variables with a lower bound, and those with an upper


class Form(NamedTuple):
    """What stages have in common if they differ only in their constants."""

    function: str  # serialised, with the constants as its last argument
    rows: Limits
    sums: Limits

    @classmethod
    def of(cls, stage: Stage) -> tuple["Form", list[float]]:
        def limits(rows: list[Row]) -> Limits:
            return tuple((row.lower, row.upper) for row in rows for _ in range(row.value.numel()))

        function, constants = lift_constants(stage.function)
        return cls(function.serialize(), limits(stage.rows), limits(stage.sums)), constants


def bounded(program: StagedProgram, lower: Array, upper: Array) -> tuple[Bounded, Bounded]:
    """The variables with a finite bound anywhere after the first state: of a stage, and the final ones."""
    size, states = program.stage.function.size1_in(0), program.stage.function.size1_out(1)
    finite = np.isfinite([lower, upper])
    finite[:, :states] = False
    stages, final = np.split(finite, [size * program.horizon], axis=1)
    own, last = (
        tuple(tuple(np.flatnonzero(side).tolist()) for side in sides)
        for sides in (stages.reshape(2, -1, size).max(axis=1), final)
    )
    return own, last


@dataclass(frozen=True, kw_only=True, eq=False)
class Link:
    count: int
    arguments: tuple[ca.SX, ca.SX, ca.SX]  # state, control, data; the data end with the variables' bounds
    variables: ca.SX  # the program's
    cost: ca.SX
    carried: ca.SX
    rows: ca.SX  # each at most zero
    fixed: ca.SX  # one for each control that its bounds leave no choice


class Chain:
    def __init__(self, forms: tuple[Form, Form], horizon: int, bounds: tuple[Bounded, Bounded]) -> None:
        """Of each pair, the first is a stage's and the second the final one's."""
        self._stage, self._final = stage, final = [ca.Function.deserialize(form.function) for form in forms]
        self._horizon, self._states, self._sums = horizon, stage.size1_out(1), forms[1].sums
        self.links = [
            self._first(),
            self._link(stage, horizon, forms[0].rows, bounds[0]),
            self._link(final, 1, forms[1].rows, bounds[1]),
        ]
        self.variables = stage.size1_in(0) * horizon + final.size1_in(0)
        self.parameters = stage.size1_in(3) + stage.size1_in(1) * (horizon + 1)
        self.constants = stage.size1_in(4) + final.size1_in(3)

    def _first(self) -> Link:
        state, lower, upper = (ca.SX.sym(name, self._states) for name in ("x", "lower", "upper"))
        return Link(
            count=1,
            arguments=(ca.SX(0, 1), state, ca.vertcat(lower, upper)),
            variables=ca.SX(0, 1),
            cost=ca.SX(0),
            carried=ca.vertcat(state, ca.SX.zeros(len(self._sums))),
            rows=ca.vcat(_bounds(state, lower, upper, (tuple(range(self._states)),) * 2)),
            fixed=upper - lower <= _FIXED,
        )

    def _link(self, function: ca.Function, count: int, limits: Limits, which: Bounded) -> Link:
        size, n = function.size1_in(0), self._states
        given = [ca.SX.sym("given", function.size1_in(at)) for at in range(1, function.n_in())]
        defining = [at for at, (lower, upper) in enumerate(limits) if lower == upper]
        free = ca.SX.sym("z", size - len(defining))
        without = function(ca.vertcat(free, ca.SX.zeros(len(defining))), *given)[-2]
        variables = ca.vertcat(free, *(without[at] - limits[at][0] for at in defining))
        cost, *carried, values, summands = function(variables, *given)

        so_far = ca.SX.sym("sums", len(self._sums))
        lower, upper = ca.SX.sym("lower", size), ca.SX.sym("upper", size)
        rows = [*_bounds(variables, lower, upper, which), *_inequalities(values, limits)]
        if not carried:
            rows += _inequalities(so_far + summands, self._sums)
        return Link(
            count=count,
            arguments=(ca.vertcat(free[:n], so_far), free[n:, :], ca.vertcat(*given, lower, upper)),
            variables=variables,
            cost=cost,
            carried=ca.vertcat(*carried, so_far + summands) if carried else ca.SX(0, 1),
            rows=ca.vertcat(ca.SX(0, 1), *rows),
            fixed=(upper - lower <= _FIXED)[n : free.numel(), :],
        )

    def table(self, vector: ca.MX, heights: Sequence[int]) -> Table:
        """The inverse of `casadi.veccat`, for columns of these heights."""
        counts = [link.count for link in self.links]
        edges = accumulate((height * count for height, count in zip(heights, counts, strict=True)), initial=0)
        return [
            ca.reshape(*each) for each in zip(ca.vertsplit(vector, list(edges)), heights, counts, strict=True)
        ]

    def _by_link(self, variables: ca.MX) -> Table:
        _, stages, last = self.table(variables, (0, self._stage.size1_in(0), self._final.size1_in(0)))
        return [variables[: self._states], stages, last]

    def controls(self, variables: ca.MX) -> Table:
        first, *later = self._by_link(variables)
        ends = [self._states + link.arguments[1].numel() for link in self.links[1:]]
        return [first, *(each[self._states : end, :] for each, end in zip(later, ends, strict=True))]

    def data(self, parameters: ca.MX, constants: ca.MX, lower: ca.MX, upper: ca.MX) -> Table:
        split, horizon = self._stage.size1_in(3), self._horizon
        shared, columns = parameters[:split, :], ca.reshape(parameters[split:, :], -1, horizon + 1)
        own, final = ca.vertsplit(constants, [0, self._stage.size1_in(4), self.constants])
        repeated = ca.repmat(ca.vertcat(shared, own), 1, horizon)
        given = [[], [columns[:, :-1], columns[:, 1:], repeated], [columns[:, -1], shared, final]]
        bounds = zip(given, self._by_link(lower), self._by_link(upper), strict=True)
        return [ca.vertcat(*each, least, most) for each, least, most in bounds]


def _inequalities(values: ca.SX, limits: Limits) -> list[ca.SX]:
    return [
        sign * (values[at] - limit)
        for at, (lower, upper) in enumerate(limits)
        for sign, limit in ((-1, lower), (1, upper))
        if lower < upper and math.isfinite(limit)
    ]


def _bounds(variables: ca.SX, lower: ca.SX, upper: ca.SX, which: Bounded) -> list[ca.SX]:
    """A bound that is infinite, or that fixes its variable, leaves the row -1 <= 0."""
    rows = []
    for sign, bound, places in zip((-1, 1), (lower, upper), which, strict=True):
        for at in places:
            holds = (upper[at] - lower[at] > _FIXED) * (sign * bound[at] < math.inf)
            rows.append((sign * holds) * variables[at] - ca.if_else(holds, sign * bound[at], 1))
    return rows
