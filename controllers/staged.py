"""A multiple-shooting program made of one stage repeated over a horizon, and IPOPT on it.

The variables are each stage's in turn, then the final ones; both begin with the state. The constraints are
each stage's dynamics and rows in turn, then the final rows, then rows that are sums over all stages.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca

from .compiled import expand_if_small

_OPTIONS: dict[str, Any] = {"print_level": 0, "sb": "yes", "tol": 1e-8, "constr_viol_tol": 1e-8}
_COLD = {"max_iter": 1000}
# Start from the last solution and its multipliers, close to the end of the central path.
_WARM = {
    "max_iter": 100,
    "warm_start_init_point": "yes",
    "mu_init": 1e-5,
    "warm_start_bound_push": 1e-6,
    "warm_start_slack_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-6,
}


@dataclass(frozen=True, eq=False)
class StagedProgram:
    """The parameters are `shared`, then a table with a column for each sample."""

    stage: ca.Function  # (variables, column, next column, shared) -> cost, next state, rows, summands
    final: ca.Function  # (variables, column, shared) -> cost, rows, summands
    horizon: int
    time_limit: float  # s, for one solve

    @cached_property
    def warm_solver(self) -> ca.Function:
        return self._solver(_WARM)

    @cached_property
    def cold_solver(self) -> ca.Function:
        return self._solver(_COLD)

    def _solver(self, start: dict[str, Any]) -> ca.Function:
        program, derivatives = self._functions
        ipopt = _OPTIONS | start | {"max_wall_time": self.time_limit}
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        return ca.nlpsol("ipopt", "ipopt", program, quiet | derivatives | {"ipopt": ipopt})

    @cached_property
    def _functions(self) -> tuple[ca.Function, dict[str, ca.Function]]:
        stage, final, horizon = self.stage, self.final, self.horizon
        size, states, width = stage.size1_in(0), stage.size1_out(1), stage.size1_in(1)
        variables = ca.MX.sym("x", size * horizon + final.size1_in(0))
        parameters = ca.MX.sym("p", stage.size1_in(3) + width * (horizon + 1))
        shared = parameters[: stage.size1_in(3)]
        table = ca.reshape(parameters[stage.size1_in(3) :], width, horizon + 1)
        stages, last = ca.reshape(variables[: size * horizon], size, horizon), variables[size * horizon :]
        arguments = [stages, table[:, :-1], table[:, 1:], shared]
        final_arguments = [last, table[:, -1], shared]

        costs, reached, rows, summands = stage.map(horizon)(*arguments)
        final_cost, final_rows, final_summands = final(*final_arguments)
        gaps = reached - ca.horzcat(stages[:states, 1:], last[:states])
        per_stage = ca.vertcat(gaps, rows)
        constraints = ca.vertcat(ca.vec(per_stage), final_rows, ca.sum2(summands) + final_summands)
        program = ca.Function(
            "program",
            [variables, parameters],
            [ca.sum2(costs) + final_cost, constraints],
            ["x", "p"],
            ["f", "g"],
        )

        # The Hessian is block diagonal. Differentiating one stage finds that at once; differentiating the
        # whole would sweep the horizon once for each column of the dense terminal cost.
        weight, multipliers = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", constraints.numel())
        of_stages = ca.reshape(multipliers[: per_stage.numel()], per_stage.shape)
        of_final = multipliers[per_stage.numel() :]
        of_sums = ca.repmat(of_final[final_rows.numel() :, :], 1, horizon)
        blocks = _hessian(stage).map(horizon)(*arguments, weight, ca.vertcat(of_stages, of_sums))
        hessian = ca.diagcat(*ca.horzsplit(blocks, size), _hessian(final)(*final_arguments, weight, of_final))
        hess_lag = ca.Function("hess_lag", [variables, parameters, weight, multipliers], [hessian])
        work = stage.n_instructions() * horizon
        return expand_if_small(program, work), {"hess_lag": expand_if_small(hess_lag, work)}


def _hessian(function: ca.Function) -> ca.Function:
    """The upper triangle of the Hessian of the function's share of the Lagrangian."""
    arguments = function.sx_in()
    cost, *constraints = function(*arguments)
    rows = ca.vertcat(*constraints)
    weight, multipliers = ca.SX.sym("lam_f"), ca.SX.sym("lam_g", rows.numel())
    hessian = ca.hessian(weight * cost + ca.dot(multipliers, rows), arguments[0])[0]
    return ca.Function("hessian", [*arguments, weight, multipliers], [ca.triu(hessian)], {"cse": True})
