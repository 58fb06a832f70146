"""A staged program in the form that Riccati's recursion needs: links that each see only the one before.

The sums over all stages become further states, which add up as they go. The first state becomes the control
of a link of its own, since it may be partly free. A variable that an equality row defines is replaced by its
expression, and each bound becomes a row.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import casadi as ca

_FIXED = 1e-10  # the most by which the bounds of a fixed variable differ

Table = list[ca.MX]  # for each link, a column for each time that it occurs
Limits = tuple[tuple[float, float], ...]  # the lower and upper limit of each entry of some rows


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
    """`stage` and `final` are a program's functions, with their constants as a last argument."""

    def __init__(
        self, stage: ca.Function, final: ca.Function, horizon: int, limits: tuple[Limits, Limits, Limits]
    ) -> None:
        """`limits` are those of a stage's rows, of the final rows, and of the sums."""
        self._stage, self._final, self._horizon = stage, final, horizon
        self._states, self._sums = stage.size1_out(1), limits[2]
        self.links = [self._first(), self._link(stage, horizon, limits[0]), self._link(final, 1, limits[1])]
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
            rows=ca.SX(0, 1),
            fixed=upper - lower <= _FIXED,
        )

    def _link(self, function: ca.Function, count: int, limits: Limits) -> Link:
        size, n = function.size1_in(0), self._states
        given = [ca.SX.sym("given", function.size1_in(at)) for at in range(1, function.n_in())]
        defining = [at for at, (lower, upper) in enumerate(limits) if lower == upper]
        free = ca.SX.sym("z", size - len(defining))
        without = function(ca.vertcat(free, ca.SX.zeros(len(defining))), *given)[-2]
        variables = ca.vertcat(free, *(without[at] - limits[at][0] for at in defining))
        cost, *carried, values, summands = function(variables, *given)

        so_far = ca.SX.sym("sums", len(self._sums))
        lower, upper = ca.SX.sym("lower", size), ca.SX.sym("upper", size)
        fixed = upper - lower <= _FIXED
        rows = [
            # A bound that is infinite or fixes its variable leaves a row that always holds.
            ca.if_else(fixed + (lower == -math.inf), -1, lower - variables),
            ca.if_else(fixed + (upper == math.inf), -1, variables - upper),
            *_inequalities(values, limits),
            *(() if carried else _inequalities(so_far + summands, self._sums)),
        ]
        return Link(
            count=count,
            arguments=(ca.vertcat(free[:n], so_far), free[n:, :], ca.vertcat(*given, lower, upper)),
            variables=variables,
            cost=cost,
            carried=ca.vertcat(*carried, so_far + summands) if carried else ca.SX(0, 1),
            rows=ca.vertcat(*rows),
            fixed=fixed[n : free.numel(), :],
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
