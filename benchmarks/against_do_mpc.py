"""Tracking MPC against do-mpc, each in closed loop on the paper's model."""

import warnings
from collections.abc import Iterator

import casadi as ca
import numpy as np

from benchmarks.measure import Figure, require_same, side_by_side, timed
from benchmarks.paper_case import HORIZON, MOST, SETPOINT, STEP, next_state, run_ours
from controllers.mpc.design import Design


def _build(design: Design):
    import do_mpc

    model = do_mpc.model.Model("discrete")
    x, u = model.set_variable("_x", "x", (2, 1)), model.set_variable("_u", "u", (2, 1))
    model.set_rhs("x", ca.vertcat(*next_state(x, u)))
    model.setup()
    terminal = design.value.terminal

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = HORIZON, STEP
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(
        lterm=ca.sumsqr(x - SETPOINT) + ca.sumsqr(u - design.steady.inputs),
        mterm=ca.bilin(terminal.cost, x - SETPOINT),
    )
    mpc.set_rterm(u=0)
    mpc.bounds["lower", "_x", "x"], mpc.bounds["upper", "_x", "x"] = 18, 35
    mpc.bounds["lower", "_u", "u"] = 0
    mpc.set_nl_cons("fan", ca.sum1(u), ub=MOST)
    mpc.prepare_nlp()
    mpc.nlp_cons.append(ca.bilin(terminal.cost, mpc.opt_x["_x", HORIZON, 0, -1] - SETPOINT))
    mpc.nlp_cons_lb.append(np.zeros(1))
    mpc.nlp_cons_ub.append(np.array([terminal.level]))
    mpc.create_nlp()
    return mpc


def _run(design: Design, steps: int) -> tuple[np.ndarray, float]:
    flows, seconds = [], []
    with warnings.catch_warnings(action="ignore"):  # do-mpc's, about optional features and NumPy
        mpc, state = _build(design), np.array([31.0, 30.0])
        mpc.x0 = state
        mpc.set_initial_guess()
        for _ in range(steps):
            seconds.append(timed(lambda x=state: flows.append(mpc.make_step(x).ravel())))
            state = np.array(next_state(state, flows[-1]))
    return np.array(flows), sum(seconds) / steps


def measure() -> Iterator[Figure]:
    ours = run_ours(type="tracking")
    design, steps = ours.controller.design, len(ours.plans)
    flows = _run(design, steps)[0]
    for solver in ("ipopt", "sqp"):
        our_flows = [plan.inputs[0] for plan in run_ours(type="tracking", solver=solver).plans]
        require_same("our flows and do-mpc's", np.abs(flows - our_flows).max(), 1e-4)
    ipopt, sqp, theirs = side_by_side(
        lambda: run_ours(type="tracking").step_time,
        lambda: run_ours(type="tracking", solver="sqp").step_time,
        lambda: _run(design, steps)[1],
    )
    yield Figure(
        "tracking step / do-mpc's", ipopt / theirs, "≤ 0.5", f"{ipopt * 1e3:.2f} / {theirs * 1e3:.2f} ms"
    )
    yield Figure("tracking step, IPOPT / SQP", ipopt / sqp, "≥ 3", f"{ipopt * 1e3:.2f} / {sqp * 1e3:.2f} ms")
