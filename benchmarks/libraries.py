"""The solvers that CasADi ships, on the problems of a closed loop, against IPOPT and the fast solver."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from unittest.mock import patch

import casadi as ca
import numpy as np

import cosim
from benchmarks.measure import Figure, timed
from benchmarks.solvers import CASES, SOLVERS
from controllers.mpc.formulation import Formulation
from controllers.mpc.problem import Problem
from controllers.solvers.buffered import Buffered
from controllers.solvers.staged import StagedProgram

Case = dict[str, np.ndarray]  # a solver's arguments; `x0` is the last solution
Rival = tuple[ca.Function, Callable[[Case], Case]]  # a solver, and its arguments for a case

_TOLERANCE = 1e-8
_QP_SOLVERS = {
    "highs": {"highs": {"output_flag": False}},
    "piqp": {"piqp": {"verbose": False}},
    "osqp": {"osqp": {"verbose": False, "eps_abs": 1e-6, "eps_rel": 1e-6}},
}


def _recorded(
    scenario: cosim.Scenario, wanted: Callable[[Formulation], bool]
) -> tuple[StagedProgram, list[Case], float]:
    """The program whose formulation is `wanted`, its solves after the first, and their mean seconds."""
    programs, cases, seconds, honest = [], [], [], Problem.attempts

    def attempts(self, *arguments):
        case = {key: self._arguments[key].copy() for key in ("x0", "p", "lbx", "ubx", "lbg", "ubg")}
        started = time.process_time()
        for answer in honest(self, *arguments):
            if wanted(self._formulation):
                seconds.append(time.process_time() - started)
                programs.append(self._program)
                cases.append(case)
            yield answer

    with patch.object(Problem, "attempts", attempts):
        cosim.run(scenario)
    return programs[0], cases[2:], float(np.mean(seconds[2:]))


def _fatrop(program: StagedProgram) -> Rival:
    """FATROP takes no sums over stages, so they are carried as further states. Its functions are compiled."""
    stage, final, horizon = program.stage.function, program.final.function, program.horizon
    size, states, sums, shared = stage.size1_in(0), stage.size1_out(1), stage.size1_out(3), stage.size1_in(3)
    z = [ca.MX.sym("z", sums + n) for n in [size] * horizon + [final.size1_in(0)]]
    p = ca.MX.sym("p", shared + stage.size1_in(1) * (horizon + 1))
    columns, cost, rows = ca.vertsplit(p[shared:], stage.size1_in(1)), 0, []
    for k in range(horizon):
        share, carried, own, summands = stage(z[k][sums:], columns[k], columns[k + 1], p[:shared])
        cost += share
        rows += [z[k + 1][: sums + states] - ca.vertcat(z[k][:sums, :] + summands, carried), own]
    share, own, summands = final(z[-1][sums:], columns[-1], p[:shared])
    problem = {"x": ca.vertcat(*z), "p": p, "f": cost + share}
    problem["g"] = ca.vertcat(*rows, own, z[-1][:sums, :] + summands)
    variables = np.repeat(np.arange(horizon + 1) * size, sums)
    constraints = np.repeat(np.arange(horizon) * program.height, sums)
    options = {
        "structure_detection": "auto",
        "equality": np.insert([row.lower == row.upper for row in program.rows], constraints, True).tolist(),
        "expand": horizon < 10,
        "jit": True,
        "jit_options": {"flags": ["-O1"], "cleanup": False},
        "jit_cleanup": False,
        "print_time": False,
        "fatrop": {"print_level": 0, "tol": _TOLERANCE, "mu_init": 1e-3, "max_iter": 300},
    }

    def arguments(case: Case) -> Case:
        free = np.where(variables == 0, 0, np.inf)
        more = {"x0": 0, "lbx": -free, "ubx": free}
        return (
            {"p": case["p"]}
            | {key: np.insert(case[key], variables, value) for key, value in more.items()}
            | {key: np.insert(case[key], constraints, 0) for key in ("lbg", "ubg")}
        )

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return ca.nlpsol("fatrop", "fatrop", problem, options), arguments


def _quadratic(program: StagedProgram, name: str) -> Rival:
    """For a program that is a QP. The time to fill in its matrices is not counted."""
    functions, zero = program.functions, np.zeros(program.functions["nlp"].size1_in(0))
    patterns = {"h": ca.triu2symm(ca.DM(functions["hess_lag"].sparsity_out(0), 1)).sparsity()}
    patterns["a"] = functions["jac_g"].sparsity_out(1)
    solver = ca.conic("qp", name, patterns, _QP_SOLVERS[name] | {"error_on_fail": False})

    def arguments(case: Case) -> Case:
        offset, jacobian = functions["jac_g"](zero, case["p"])
        found = {
            "h": ca.triu2symm(functions["hess_lag"](zero, case["p"], 1, 0)),
            "g": functions["grad_f"](zero, case["p"])[1],
            "a": jacobian,
            "lba": case["lbg"] - offset,
            "uba": case["ubg"] - offset,
        }
        return {key: case[key] for key in ("x0", "lbx", "ubx")} | {
            key: np.array(value.nonzeros()) for key, value in found.items()
        }

    return solver, arguments


def _replay(rival: Rival, cases: list[Case]) -> tuple[float, int]:
    """The mean seconds of a solve, and how many failed."""
    bound, seconds, failed = Buffered(rival[0]), 0.0, 0
    for case in cases:
        for key, value in rival[1](case).items():
            bound.named[key].flat[: len(value)] = value  # a sparse matrix takes only its nonzeros
        seconds += timed(bound.evaluate)
        failed += not bound.stats()["success"]
    return seconds / len(cases), failed


def measure() -> Iterator[Figure]:
    for what, case, wanted in [
        ("paper's Lyapunov problem", "paper, robust, with noise", lambda each: each.beta is not None),
        ("office's Lyapunov problem", "office", lambda each: each.beta is not None),
        ("house's planner", "house", lambda each: each.value is None),
    ]:
        name, changes, *_ = CASES[case]
        (program, cases, ipopt), (*_, fast) = (
            _recorded(cosim.load(name, changes | {"duration": "1d", "controller.solver": solver}), wanted)
            for solver in SOLVERS
        )
        yield Figure(f"{what}, IPOPT / fast", ipopt / fast, "", f"{ipopt * 1e3:.3g} / {fast * 1e3:.3g} ms")
        rivals = {"FATROP": _fatrop(program)}
        rivals |= {each: _quadratic(program, each) for each in _QP_SOLVERS if name == "house"}
        for label, rival in rivals.items():
            seconds, failed = _replay(rival, cases)
            detail = f"{seconds * 1e3:.3g} ms; {failed} of {len(cases)} failed"
            yield Figure(f"{what}, IPOPT / {label}", ipopt / seconds, "", detail)
