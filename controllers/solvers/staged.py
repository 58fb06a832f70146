"""A multiple-shooting program made of one stage repeated over a horizon, with its derivatives.

The variables are each stage's in turn, then the final ones; both begin with the state. The constraints are
each stage's dynamics and rows in turn, then the final rows, then rows that are sums over all stages. Rows
that are equalities define a stage's last variables, in their order: each is an expression less its variable.

Derivatives are taken of one stage and repeated. Differentiating the whole program would find the same blocks,
but sweep the horizon once for each column of the dense terminal cost, and take gigabytes to build.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..protocol.inputs import Array
from .buffered import expand_if_small


class Row(NamedTuple):
    """lower <= value <= upper, for each entry of `value`."""

    name: str
    value: ca.SX
    lower: float = -math.inf
    upper: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Stage:
    arguments: list[ca.SX]  # variables, column, the next column unless it is the final stage, shared
    cost: ca.SX
    carried: ca.SX | None = None  # the next stage's state
    rows: list[Row]
    sums: list[Row]  # its share of the rows that are sums over all stages

    @cached_property
    def function(self) -> ca.Function:
        values = [ca.vertcat(ca.SX(0, 1), *(row.value for row in rows)) for rows in (self.rows, self.sums)]
        carried = [] if self.carried is None else [self.carried]
        return ca.Function("stage", self.arguments, [self.cost, *carried, *values])


@dataclass(frozen=True, eq=False)
class StagedProgram:
    """The parameters are `shared`, then a table with a column for each sample."""

    stage: Stage
    final: Stage
    horizon: int

    @cached_property
    def height(self) -> int:
        """The constraints of one stage."""
        return self.stage.function.size1_out(1) + self.stage.function.size1_out(2)

    def arguments(self) -> dict[str, Array]:
        """New arrays for a solver's arguments, by CasADi's names. The variables are free, and zero."""
        stage, final = self.stage.function, self.final.function
        variables = stage.size1_in(0) * self.horizon + final.size1_in(0)
        return {
            "x0": np.zeros(variables),
            "p": np.zeros(stage.size1_in(3) + stage.size1_in(1) * (self.horizon + 1)),
            "lbx": np.full(variables, -np.inf),
            "ubx": np.full(variables, np.inf),
            "lbg": np.array([row.lower for row in self.rows], dtype=float),
            "ubg": np.array([row.upper for row in self.rows], dtype=float),
            "lam_x0": np.zeros(variables),
            "lam_g0": np.zeros(len(self.rows)),
        }

    @cached_property
    def rows(self) -> list[Row]:
        """For each constraint, the row that it is an entry of."""
        each = [Row("dynamics", self.stage.carried, lower=0), *self.stage.rows]
        stage, final = (
            [row for row in rows for _ in range(row.value.numel())]
            for rows in (each, self.final.rows + self.final.sums)
        )
        return stage * self.horizon + final

    @cached_property
    def functions(self) -> dict[str, ca.Function]:
        """The program and its derivatives, by the names that CasADi's solvers know them by."""
        stage, final, horizon = self.stage.function, self.final.function, self.horizon
        size, states, width = stage.size1_in(0), stage.size1_out(1), stage.size1_in(1)
        x = ca.MX.sym("x", size * horizon + final.size1_in(0))
        p = ca.MX.sym("p", stage.size1_in(3) + width * (horizon + 1))
        shared, table = p[: stage.size1_in(3)], ca.reshape(p[stage.size1_in(3) :], width, horizon + 1)
        stages, last = ca.reshape(x[: size * horizon], size, horizon), x[size * horizon :]
        following = ca.horzcat(stages[:states, 1:], last[:states])
        arguments, final_arguments = (
            [stages, table[:, :-1], table[:, 1:], shared],
            [last, table[:, -1], shared],
        )

        def constraints(
            reached: ca.MX, rows: ca.MX, summands: ca.MX, final_rows: ca.MX, rest: ca.MX
        ) -> ca.MX:
            return ca.vertcat(
                ca.vec(ca.vertcat(reached - following, rows)), final_rows, ca.sum2(summands) + rest
            )

        def blocks(side_by_side: ca.MX, final_block: ca.MX) -> ca.MX:
            return ca.diagcat(*ca.horzsplit(side_by_side, size), final_block)

        costs = _part(stage, slice(1)).map(horizon)(*arguments)
        final_cost, *final_values = final(*final_arguments)
        f = ca.sum2(costs) + final_cost
        g = constraints(*_part(stage, slice(1, None)).map(horizon)(*arguments), *final_values)

        costs, slopes = _gradient(stage).map(horizon)(*arguments)
        grad_f = [
            ca.sum2(costs) + final_cost,
            ca.vertcat(ca.vec(slopes), _gradient(final)(*final_arguments)[1]),
        ]

        *values, own, of_sums = _jacobian(stage).map(horizon)(*arguments)
        *_, final_own, final_of_sums = _jacobian(final)(*final_arguments)
        jacobian = ca.vertcat(blocks(own, final_own) - self._links(), ca.horzcat(of_sums, final_of_sums))

        weight, multipliers = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", g.numel())
        of_stages = ca.reshape(multipliers[: own.size1() * horizon], own.size1(), horizon)
        of_final = multipliers[own.size1() * horizon :]
        of_stages = ca.vertcat(of_stages, ca.repmat(of_final[final_own.size1() :, :], 1, horizon))
        hessian = blocks(
            _hessian(stage).map(horizon)(*arguments, weight, of_stages),
            _hessian(final)(*final_arguments, weight, of_final),
        )
        functions = [
            ca.Function("nlp", [x, p], [f, g], ["x", "p"], ["f", "g"]),
            ca.Function("grad_f", [x, p], grad_f),
            ca.Function("jac_g", [x, p], [constraints(*values, *final_values), jacobian]),
            ca.Function("hess_lag", [x, p, weight, multipliers], [hessian]),
        ]
        work = stage.n_instructions() * horizon
        return {function.name(): expand_if_small(function, work) for function in functions}

    def _links(self) -> ca.DM:
        """Ones where a stage's dynamics meet the state of the next."""
        stage, final, horizon = self.stage.function, self.final.function, self.horizon
        size, states, height = stage.size1_in(0), stage.size1_out(1), self.height
        rows = [k * height + i for k in range(horizon) for i in range(states)]
        columns = [(k + 1) * size + i for k in range(horizon) for i in range(states)]
        shape = (height * horizon + final.size1_out(1), size * horizon + final.size1_in(0))
        return ca.DM(ca.Sparsity.triplet(*shape, rows, columns), 1.0)


def _part(function: ca.Function, outputs: slice) -> ca.Function:
    arguments = function.sx_in()
    return ca.Function("part", arguments, list(function(*arguments)[outputs]))


def _options(function: ca.Function) -> dict[str, bool]:
    """Looking for common subexpressions takes too much memory in a large function."""
    return {"cse": function.n_instructions() < 50_000}


def _gradient(function: ca.Function) -> ca.Function:
    """The cost and its gradient."""
    arguments = function.sx_in()
    cost = function(*arguments)[0]
    return ca.Function(
        "gradient", arguments, [cost, ca.densify(ca.gradient(cost, arguments[0]))], _options(function)
    )


def _jacobian(function: ca.Function) -> ca.Function:
    """The constraints, the Jacobian of those that are the function's own, and that of its summands."""
    arguments = function.sx_in()
    _, *own, summands = function(*arguments)
    jacobians = [ca.jacobian(rows, arguments[0]) for rows in (ca.vertcat(*own), summands)]
    return ca.Function("jacobian", arguments, [*own, summands, *jacobians], _options(function))


def _hessian(function: ca.Function) -> ca.Function:
    """The upper triangle of the Hessian of the function's share of the Lagrangian."""
    arguments = function.sx_in()
    cost, *constraints = function(*arguments)
    rows = ca.vertcat(*constraints)
    weight, multipliers = ca.SX.sym("lam_f"), ca.SX.sym("lam_g", rows.numel())
    hessian = ca.hessian(weight * cost + ca.dot(multipliers, rows), arguments[0])[0]
    return ca.Function("hessian", [*arguments, weight, multipliers], [ca.triu(hessian)], _options(function))
