"""The choice of a solver, and IPOPT. That is built once in a process, and keeps nothing between calls."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import casadi as ca

from .fast import Compile
from .staged import StagedProgram

Method = Literal["cold", "warm", "hot"]

_TOLERANCE = 1e-8
_QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
_IPOPT: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": _TOLERANCE,
    "constr_viol_tol": _TOLERANCE,
    "max_iter": 1000,
    "min_refinement_steps": 0,  # a linear solve is still refined if its residual calls for it
    "nlp_scaling_method": "none",  # the problem is scaled already
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
    "mumps_pivot_order": 2,  # approximate minimum fill
}
# From the last solution and its multipliers. The push off the bounds lets the active set change.
_WARM = {
    "max_iter": 300,
    "warm_start_init_point": "yes",
    "mu_init": 1e-3,
    "warm_start_bound_push": 1e-2,
    "warm_start_slack_bound_push": 1e-2,
    "warm_start_mult_bound_push": 1e-2,
}
# The same with the barrier already at its final size: faster, but only while few constraints change.
# Its Newton steps are taken as they come, since convergence is tested as ever and a cold start is its backup.
_HOT = _WARM | {"max_iter": 60, "mu_init": 1e-9, "fast_step_computation": "yes"}
_STARTS = {"cold": {}, "warm": _WARM, "hot": _HOT}


@dataclass
class Tally:
    """How many problems went to the fast solver, and how many of those it left to IPOPT."""

    solves: int = 0
    left: int = 0


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    time_limit: float  # s, for one solve
    fast: Literal["never", "tracking", "always"] = "never"  # on which problems it goes before IPOPT
    compile: Compile | None = None
    tally: Tally = field(default_factory=Tally, compare=False)


@lru_cache(maxsize=32)
def solver(program: StagedProgram, method: Method, time_limit: float) -> ca.Function:
    """IPOPT from one of its starts. `time_limit` is in seconds."""
    derivatives = dict(program.functions)
    nlp = derivatives.pop("nlp")
    ipopt = _IPOPT | _STARTS[method] | {"max_wall_time": time_limit}
    return ca.nlpsol("ipopt", "ipopt", nlp, _QUIET | derivatives | {"ipopt": ipopt})
