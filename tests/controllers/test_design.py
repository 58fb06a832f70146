"""The model and the offline design, against the paper's figures, closed forms and SciPy."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import cosim
from cosim.simulation.simulation import Simulation
from tests.support import paper


def designed(source="paper", **keys):
    return Simulation(paper.scenario(source, **keys))


def test_the_euler_model_is_the_papers():
    f = designed().task.model.dynamics
    for x, u in np.random.default_rng(0).uniform((18, 0), (35, 1.6), (20, 2, 2)).transpose(0, 2, 1):
        assert f(x, u, (32, 0, 4, 4)).full().ravel() == pytest.approx(paper.f(x, u), abs=1e-12)


def test_rk4_with_mass_and_sun_matches_the_matrix_exponential():
    f = designed("office", controller__type="pi").task.model.dynamics
    x, u, outdoor, sun, gain = np.array([27, 24, 25, 26.0]), np.array([0.9, 0.3]), 33, 0.6, np.array([4, 2])
    air, wall, mass = 1 / 8 + 1 / 14 + 1 + 1.012 * u, 1 / 14, 1 + 1 / 25
    heat = np.array([[-air[0], wall, 1, 0], [wall, -air[1], 0, 1], [1, 0, -mass, 0], [0, 1, 0, -mass]])
    source = np.append(outdoor / 8 + 1.012 * u * 15 + gain, [outdoor / 25] * 2) + sun * np.array(
        [2, 1.5, 3, 2.5]
    )
    rates = np.zeros((5, 5))
    rates[:4] = np.column_stack((heat, source)) / np.array([[2500], [2500], [30000], [30000]])
    exact = (scipy.linalg.expm(600 * rates) @ np.append(x, 1))[:4]
    assert f(x, u, (outdoor, sun, *gain)).full().ravel() == pytest.approx(exact, abs=2e-3)


def test_a_step_at_which_euler_is_unstable_is_refused():
    with pytest.raises(cosim.InputError, match=r"controller\.model: forward Euler is unstable.*rk4"):
        designed(controller__model__capacity=500)


def test_the_steady_state_and_the_gain_are_the_published_ones():
    design = designed().controller.design
    assert design.steady.inputs == pytest.approx([0.4646, 0.4020], abs=5e-5)
    assert design.value.terminal.gain == pytest.approx(
        np.array([[0.6947, 0.0059], [0.0061, 0.6818]]), abs=2e-4
    )


def test_in_a_band_the_target_is_its_cheapest_point():
    steady = designed(comfort__lower=[22, 20], comfort__upper=[25, 27]).controller.design.steady
    grid = np.stack(np.meshgrid(np.linspace(22, 25, 7), np.linspace(20, 27, 15)), axis=-1).reshape(-1, 2)
    cheapest = min(grid, key=lambda x: paper.power(x, paper.steady_flow(x)))
    assert steady.state == pytest.approx(cheapest, abs=1e-5)


@pytest.mark.parametrize(
    ("setpoint", "horizon"), [((24, 25), 5), ((20, 29), 5), ((27, 27), 20), ((18.5, 19), 2)]
)
def test_a4_and_a5_hold_on_the_bilinear_model(setpoint, horizon):
    terminal = designed(
        comfort__setpoint=setpoint, controller__horizon=horizon
    ).controller.design.value.terminal

    def cost(errors):
        return np.einsum("ki,ij,kj->k", errors, terminal.cost, errors)

    angles = np.linspace(0, 2 * np.pi, 2000)
    circle = np.column_stack((np.cos(angles), np.sin(angles)))
    boundary = circle * np.sqrt(terminal.level / cost(circle))[:, None]
    errors = np.vstack([share * boundary for share in (1, 0.7, 0.3, 0.01)])
    moves = errors @ terminal.gain.T
    x, u = setpoint + errors, paper.steady_flow(setpoint) + moves
    after = cost(paper.f(x, u) - setpoint)

    assert u.min() > -1e-9
    assert u.sum(axis=1).max() < 3.2 + 1e-9
    assert 18 - 1e-9 < x.min() <= x.max() < 35
    assert after.max() < terminal.level
    stage = (errors**2).sum(axis=1) + (moves**2).sum(axis=1)
    required = (1 + (horizon - 1) * paper.SMALL) * stage + paper.SMALL * (errors**2).sum(axis=1)
    assert np.all(after - cost(errors) <= -required)
    # The set could be no larger: it touches a limit.
    assert min(u.min(), 3.2 - u.sum(axis=1).max(), x.min() - 18) < 1e-4


def test_v_max_is_at_least_what_scipy_finds_over_the_feasible_domain():
    run = paper.watch(duration="10min")
    terminal, setpoint = run.terminal, np.array(paper.SETPOINT)

    def room(point):
        states = paper.rollout(point[:2], point[2:].reshape(5, 2))
        error = states[-1] - setpoint
        fan = 3.2 - point[2:].reshape(5, 2).sum(axis=1)
        return np.concatenate(([terminal.level - error @ terminal.cost @ error], fan, 35 - states.ravel()))

    found = [
        scipy.optimize.minimize(
            lambda point: (
                -paper.value_and_decrease(point[:2], point[2:].reshape(5, 2), setpoint, terminal.cost)[0]
            ),
            np.append(start, np.full(10, 1.0)),
            bounds=[(18, 35)] * 2 + [(0, 3.2)] * 10,
            constraints={"type": "ineq", "fun": room},
            method="SLSQP",
            options={"maxiter": 300},
        )
        for start in ((35, 25), (24, 35), (35, 22), (21, 35), (31, 30))
    ]
    largest = max(-each.fun for each in found if room(each.x).min() > -1e-6)
    assert run.result.timeseries["xi"][0] == pytest.approx(largest, rel=1e-3)
