"""Tracking MPC against do-mpc, each in closed loop on the paper's model.

Plain do-mpc is as its users write it: default settings, and a terminal cost but no terminal set. Tuned,
it has our settings of IPOPT. Only with our terminal constraint does it solve the very same problem.
"""

import warnings
from collections.abc import Iterator
from functools import partial

import casadi as ca
import numpy as np

from benchmarks.measure import Figure, require_same, side_by_side, timed
from benchmarks.paper_case import HORIZON, MOST, SETPOINT, STEP, next_state, run_ours
from controllers.mpc.design import Design
from controllers.solvers import methods


def _build(design: Design, terminal_set: bool, tuned: bool):
    import do_mpc

    model = do_mpc.model.Model("discrete")
    x, u = model.set_variable("_x", "x", (2, 1)), model.set_variable("_u", "u", (2, 1))
    model.set_rhs("x", ca.vertcat(*next_state(x, u)))
    model.setup()
    terminal = design.value.terminal

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = HORIZON, STEP
    mpc.settings.supress_ipopt_output()
    if tuned:
        options = methods._IPOPT | methods._STARTS["hot"] | {"max_iter": 1000}
        mpc.settings.nlpsol_opts |= methods._QUIET | {f"ipopt.{key}": value for key, value in options.items()}
    mpc.set_objective(
        lterm=ca.sumsqr(x - SETPOINT) + ca.sumsqr(u - design.steady.inputs),
        mterm=ca.bilin(terminal.cost, x - SETPOINT),
    )
    mpc.set_rterm(u=0)
    mpc.bounds["lower", "_x", "x"], mpc.bounds["upper", "_x", "x"] = 18, 35
    mpc.bounds["lower", "_u", "u"] = 0
    mpc.set_nl_cons("fan", ca.sum1(u), ub=MOST)
    if not terminal_set:
        mpc.setup()
        return mpc
    mpc.prepare_nlp()
    mpc.nlp_cons.append(ca.bilin(terminal.cost, mpc.opt_x["_x", HORIZON, 0, -1] - SETPOINT))
    mpc.nlp_cons_lb.append(np.zeros(1))
    mpc.nlp_cons_ub.append(np.array([terminal.level]))
    mpc.create_nlp()
    return mpc


def _run(
    design: Design, steps: int, *, terminal_set: bool = False, tuned: bool = False
) -> tuple[np.ndarray, float]:
    flows, seconds = [], []
    with warnings.catch_warnings(action="ignore"):  # do-mpc's, about optional features and NumPy
        mpc, state = _build(design, terminal_set, tuned), np.array([31.0, 30.0])
        mpc.x0 = state
        mpc.set_initial_guess()
        for _ in range(steps):
            seconds.append(timed(lambda x=state: flows.append(mpc.make_step(x).ravel())))
            state = np.array(next_state(state, flows[-1]))
    return np.array(flows), sum(seconds) / steps


def measure(repeats: int = 7) -> Iterator[Figure]:
    ours = {solver: run_ours(type="tracking", solver=solver) for solver in ("ipopt", "fast")}
    design, steps = ours["ipopt"].controller.design, len(ours["ipopt"].plans)
    rivals = {
        "plain do-mpc": partial(_run, design, steps),
        "tuned do-mpc": partial(_run, design, steps, tuned=True),
        "do-mpc with our terminal constraint": partial(_run, design, steps, terminal_set=True),
    }
    plain, tuned, constrained = (rival()[0] for rival in rivals.values())
    require_same("do-mpc's flows, plain and tuned,", np.abs(plain - tuned).max(), 1e-4)
    for run in ours.values():
        flows = [plan.inputs[0] for plan in run.plans]
        require_same("our flows and do-mpc's", np.abs(constrained - flows).max(), 1e-4)
    ipopt, fast, *theirs = side_by_side(
        *(lambda solver=solver: run_ours(type="tracking", solver=solver).step_time for solver in ours),
        *(lambda rival=rival: rival()[1] for rival in rivals.values()),
        repeats=repeats,
    )
    for name, seconds in zip(rivals, theirs, strict=True):
        for solver, mine in (("IPOPT", ipopt), ("fast", fast)):
            target = "≤ 0.1" if (name, solver) == ("plain do-mpc", "fast") else ""
            detail = f"{mine * 1e3:.3g} / {seconds * 1e3:.3g} ms"
            yield Figure(f"tracking step with {solver} / {name}", mine / seconds, target, detail)
