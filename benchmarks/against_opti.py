"""The m = 8 controller against a plain CasADi Opti script: built once, and started from the shifted plan.

The problem has local optima, so two closed loops would drift apart. The script is given our run's states and
bounds instead, and so solves the same 144 problems.
"""

from collections.abc import Iterator

import casadi as ca
import numpy as np

from benchmarks.measure import Figure, require_same, side_by_side, timed
from benchmarks.paper_case import HORIZON, MOST, SETPOINT, OurRun, next_state, run_ours


class Script:
    def __init__(self, ours: OurRun) -> None:
        design = ours.controller.design
        self.steady_flow, self.terminal = design.steady.inputs, design.value.terminal
        self.opti = opti = ca.Opti()
        self.x, self.u = x, u = opti.variable(2, HORIZON + 1), opti.variable(2, HORIZON)
        self.start, self.xi, self.zeta = opti.parameter(2), opti.parameter(), opti.parameter()
        power, distances = 0, []
        for k in range(HORIZON):
            opti.subject_to(x[:, k + 1] == ca.vertcat(*next_state(x[:, k], u[:, k])))
            coils = ca.fabs(15 - x[:, k]) / 4 + ca.fabs(32 - x[:, k]) / 0.9
            power += 0.065 * ca.sum1(u[:, k]) ** 3 + 1.012 * ca.dot(u[:, k], coils)
            distances.append(ca.sumsqr(x[:, k] - SETPOINT) + ca.sumsqr(u[:, k] - self.steady_flow))
        final = ca.bilin(self.terminal.cost, x[:, -1] - SETPOINT)
        value = sum((1 + 1e-4 * k) * distance for k, distance in enumerate(distances)) + final
        decrease = distances[0] + 1e-4 * (sum(distances[1:]) + ca.sumsqr(x[:, -1] - SETPOINT))
        opti.minimize(power)
        opti.subject_to([x[:, 0] == self.start, ca.vec(u) >= 0, ca.sum1(u) <= MOST])
        opti.subject_to([opti.bounded(18, ca.vec(x[:, 1:]), 35), final <= self.terminal.level])
        opti.subject_to([value <= self.xi, value - decrease <= self.zeta])
        opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
        self.judge = ca.Function("judge", [x, u], [ca.vertcat(power, value, decrease)])

    def solve(self, start, xi: float, zeta: float, state, flow) -> float:
        """The optimal cost, from a guess of the states and flows."""
        opti = self.opti
        opti.set_value(self.start, start)
        opti.set_value(self.xi, xi)
        opti.set_value(self.zeta, zeta)
        opti.set_initial(self.x, state.T)
        opti.set_initial(self.u, flow.T)
        return opti.solve().value(opti.f)

    def replay(self, ours: OurRun) -> list[float]:
        """Solve each of our run's problems. Return the optimal costs."""
        table, costs = ours.result.timeseries, []
        state, flow = np.tile(SETPOINT, (HORIZON + 1, 1)), np.tile(self.steady_flow, (HORIZON, 1))
        for plan, xi, zeta in zip(ours.plans, table["xi"], table["zeta"], strict=False):
            costs.append(self.solve(plan.state[0], xi, zeta, state, flow))
            last = self.steady_flow + self.terminal.gain @ (plan.state[-1] - SETPOINT)
            state = np.vstack((plan.state[1:], next_state(plan.state[-1], last)))
            flow = np.vstack((plan.inputs[1:], last))
        return costs


def measure(repeats: int = 7) -> Iterator[Figure]:
    ours = run_ours(m=8)
    script, steps = Script(ours), len(ours.plans)
    judged = np.array([script.judge(plan.state.T, plan.inputs.T).full().ravel() for plan in ours.plans])
    stated = [(plan.value, plan.decrease) for plan in ours.plans]
    require_same("our V and J and the script's", np.abs(judged[:, 1:] / stated - 1).max(), 1e-6)
    gaps = judged[:, 0] / script.replay(ours) - 1
    require_same("the optimal costs of the closer quarter of steps", np.quantile(np.abs(gaps), 0.25), 1e-5)
    require_same("the optimal costs, on average,", abs(gaps.mean()), 0.02)
    mine, fast, theirs = side_by_side(
        lambda: run_ours(m=8).step_time,
        lambda: run_ours(m=8, solver="fast").step_time,
        lambda: timed(lambda: script.replay(ours)) / steps,
        repeats=repeats,
    )
    detail = f"{mine * 1e3:.2f} / {theirs * 1e3:.2f} ms; our optima cost {gaps.mean():+.2%} on its"
    yield Figure("m = 8 step with IPOPT / the Opti script's", mine / theirs, "≤ 0.5", detail)
    yield Figure("m = 8 step with fast / the Opti script's", fast / theirs, "", f"{fast * 1e3:.2f} ms")
