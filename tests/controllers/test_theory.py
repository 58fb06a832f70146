"""The paper's lemma, update laws and theorems, on runs from many feasible starts, set-points and m."""

import numpy as np
import pytest

from tests.support import paper

FLOOR = 1e-6  # under the bounds, for two zones and five steps


def cases():
    random = np.random.default_rng(2)
    for m in (1, 1, 1, 2, 2, 3, 4, 4, 6, 8):
        setpoint = random.uniform(22, 27, 2).round(1)
        start = (setpoint + random.uniform(-1, 4, 2)).round(1)
        yield m, setpoint, start, random.choice([1, 0.5]), random.choice([0.6, 0.3])


def column(run, name):
    return run.result.timeseries[name].to_numpy()[:-1]


def check_lemma_1(run, setpoint):
    terminal = run.terminal
    for plan, logged_value, logged_decrease in zip(
        run.plans, column(run, "V"), column(run, "J"), strict=True
    ):
        states = paper.rollout(plan.state[0], plan.inputs)
        value, decrease = paper.value_and_decrease(states[0], plan.inputs, setpoint, terminal.cost)
        assert (logged_value, logged_decrease) == pytest.approx((value, decrease), rel=1e-6, abs=1e-12)

        last = paper.steady_flow(setpoint) + terminal.gain @ (states[-1] - setpoint)
        shifted = np.vstack((plan.inputs[1:], last))
        assert shifted.min() > -1e-6
        assert shifted.sum(axis=1).max() < 3.2 + 1e-6
        error = paper.f(states[-1], last) - setpoint
        assert error @ terminal.cost @ error <= terminal.level
        assert (
            paper.value_and_decrease(states[1], shifted, setpoint, terminal.cost)[0]
            <= value - decrease + 1e-12
        )


def check_update_laws(run, m, beta, tau):
    value, decrease, xi, zeta = (column(run, name) for name in ("V", "J", "xi", "zeta"))
    earned = np.maximum(value - beta * decrease, FLOOR)
    assert zeta[1:] == pytest.approx(earned[:-1], rel=1e-12)
    if m == 1:
        assert np.isnan(xi[0])  # eta_0 is infinite
        assert xi[1:] == pytest.approx(earned[:-1], rel=1e-12)
    else:
        assert np.all(xi[:m] == zeta[0])
        assert xi[m:] == pytest.approx(np.maximum(tau * xi[:-m], zeta[1 : len(zeta) - m + 1]), rel=1e-12)
    assert np.all(value[1:] <= xi[1:] * (1 + 1e-6))
    assert np.all((value - beta * decrease)[1:] <= zeta[1:] * (1 + 1e-6))


@pytest.mark.parametrize(("m", "setpoint", "start", "beta", "tau"), list(cases()))
def test_the_theory_holds(m, setpoint, start, beta, tau):
    settings = {"controller__m": m, "controller__beta": beta, "controller__tau": tau}
    run = paper.watch(start, comfort__setpoint=setpoint, duration="2d", **settings)
    x, u = paper.temperatures(run.result), paper.flows(run.result)

    assert x[1:] == pytest.approx(paper.f(x[:-1], u), abs=1e-10)
    assert run.result.summary["steps_optimal"] == 288  # recursive feasibility
    check_lemma_1(run, setpoint)
    check_update_laws(run, m, beta, tau)
    # Convergence. Its tail is slow: the plans put off to their later steps what V allows.
    value = column(run, "V")
    assert value[-1] <= max(0.75 * value[len(value) // 2], 1.01 * FLOOR)
    assert x[-1] == pytest.approx(setpoint, abs=0.05 if m == 1 else 0.2)
    steady = paper.power(setpoint, paper.steady_flow(setpoint))
    assert paper.power(x[:-1], u)[-48:].mean() < 1.001 * steady  # Theorem 3, once the transient has passed


def test_a_week_at_m_1_has_no_failed_step_and_its_average_cost_tends_to_the_steady_states():
    result = paper.ideal("lempc:m=1", duration="7d")
    assert result.summary["steps_optimal"] == 1008
    assert result.timeseries["V"].iloc[-2] < 1.01 * FLOOR
    setpoint = np.array(paper.SETPOINT)
    steady = paper.power(setpoint, paper.steady_flow(setpoint))
    assert result.summary["steady_power_kW"] == pytest.approx(steady)
    excess = np.cumsum(result.timeseries["power_kW"].to_numpy()[:-1] - steady)
    # The sum of the excess stops growing, so its average tends to zero.
    assert excess[-1] - excess[503] < 1e-4 * steady * 504


def test_without_lyapunov_constraints_economic_mpc_never_arrives():
    result = paper.ideal("empc")
    assert result.summary["steps_optimal"] == 144
    assert result.summary["final_error_K"] > 1
