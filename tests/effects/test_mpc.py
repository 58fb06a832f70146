"""The MPC's keys in one zone, where the terminal ingredients and the filter's gain have closed forms."""

import numpy as np
import pytest
from scipy import linalg, optimize

from tests.effects.rig import ROOM, room, room_step, run, steps

A, B = 0.95, -1.0  # the room, linearised at 25 °C and 0.4 kg/s
TUNING = {"horizon": 3, "state_weight": 1, "flow_weight": 1, "delta": 1e-4, "gamma": 1e-4}


def terminal(horizon, state_weight, flow_weight, delta, gamma):
    """P, the least that meets A5, and the radius of X_f, at which kappa_f reaches zero flow."""
    riccati = linalg.solve_discrete_are(A, B, state_weight, flow_weight).item()
    gain = -A * B * riccati / (flow_weight + B**2 * riccati)
    radius, tail = 0.4 / gain, (horizon - 1) * delta
    slowest = max(abs(room_step(25 + e, 0.4 + gain * e) - 25) / radius for e in (-radius, radius))
    return (state_weight + tail + gamma + (flow_weight + tail) * gain**2) / (1 - slowest**2), radius


@pytest.mark.parametrize(
    "change",
    [{}, {"horizon": 1}, {"state_weight": 3}, {"flow_weight": 4}, {"delta": 0.5}, {"gamma": 2, "horizon": 1}],
    ids=str,
)
@pytest.mark.parametrize("solver", ["ipopt", "sqp"])
def test_tracking_makes_scipys_move_and_reports_its_value_and_decrease(change, solver):
    t = TUNING | change
    weight = terminal(**t)[0]

    def terms(flows):
        air = [25.5]
        for flow in flows:
            air.append(room_step(air[-1], flow))
        x, u = (np.array(air) - 25) ** 2, (flows - 0.4) ** 2
        stage, delta = t["state_weight"] * x[:-1] + t["flow_weight"] * u, t["delta"] * (x[:-1] + u)
        cost = stage.sum() + weight * x[-1]
        return cost, cost + np.arange(len(u)) @ delta, stage[0] + delta[1:].sum() + t["gamma"] * x[-1]

    best = optimize.minimize(lambda flows: terms(flows)[0], np.full(t["horizon"], 0.4)).x
    keys = {f"controller.{name}": value for name, value in (t | {"solver": solver}).items()}
    first = room("tracking", keys | {"plant.initial_temperature": 25.5, "duration": "10min"}).loc[0]
    assert first[["flow", "V", "J"]].tolist() == pytest.approx([best[0], *terms(best)[1:]], rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "edge"),
    [({}, terminal(**TUNING | {"horizon": 1})[1]), ({"controller.state_limits": [18, 25.2]}, 0.2)],
)
def test_economic_mpc_of_one_step_rides_the_edge_of_the_terminal_set(keys, edge):
    assert room("empc:horizon=1", keys)["air"][3:].tolist() == pytest.approx([25 + edge] * 4, abs=1e-4)


def test_economic_mpc_lets_the_zone_warm_up_to_the_state_limit():
    keys = {"controller.state_limits": [18, 25.9], "controller.horizon": 12, "duration": "2h"}
    assert room("empc", keys)["air"].max() == pytest.approx(25.9, abs=1e-4)


@pytest.mark.parametrize(("m", "beta", "tau", "bound"), [(2, 1, 0.6, 9), (3, 0.4, 0.2, 20), (4, 0.7, 0.9, 6)])
def test_the_lyapunov_bounds_start_at_the_initial_bound_follow_their_laws_and_bind(m, beta, tau, bound):
    spec = f"lempc:m={m},beta={beta},tau={tau},initial_bound={bound}"
    table = room(spec, {"plant.initial_temperature": 26, "duration": "2h"})[:-1]
    xi, zeta = [bound] * m, [bound, *(table["V"] - beta * table["J"])]
    for t in range(m, 12):
        xi.append(max(tau * xi[t - m], zeta[t - m + 1]))
    assert table["xi"].tolist() == pytest.approx(xi)
    assert table["zeta"].tolist() == pytest.approx(zeta[:-1])
    # Warmth saves energy, so each plan uses up one of its two bounds.
    used = np.maximum(table["V"] / xi, np.divide(zeta[1:], zeta[:-1]))
    assert used[4:].tolist() == pytest.approx([1] * 8, abs=1e-4)


@pytest.mark.parametrize(
    "change", [{}, {"sensor_noise": 0.15}, {"state_noise": 0.2}, {"gain_drift": 1.5}], ids=str
)
def test_a_hidden_gain_is_first_estimated_with_the_steady_kalman_gain(change):
    noise = {"sensor_noise": 0.05, "state_noise": 0.02, "gain_drift": 0.4} | change
    sensor, process = (
        noise["sensor_noise"] ** 2,
        np.diag([noise["state_noise"], noise["gain_drift"]]) ** 2 / 6,
    )
    covariance = linalg.solve_discrete_are([[A, 0], [0.1, 1]], [[1], [0]], process, sensor)
    keys = {f"controller.model.{name}": value for name, value in change.items()}
    table = room("tracking:mode=robust", keys | {"plant.extra_gain": steps(0, "5h", 2), "duration": "6h"})
    assert table["prediction_error_1_K"][31] == pytest.approx(0.2)
    gain = covariance[1, 0] / (covariance[0, 0] + sensor)
    assert table["disturbance_1_kW"][31] == pytest.approx(0.2 * gain, rel=1e-3)


@pytest.mark.parametrize("mode", ["strict", "robust"])
def test_a_hidden_gain_leaves_the_offset_of_lqr_in_strict_mode_and_none_in_robust_mode(mode):
    gain = 0.4 / terminal(**TUNING)[1]
    offset = optimize.brentq(lambda e: room_step(25 + e, 0.4 + gain * e) + 0.05 - 25 - e, 0, 1)
    air = room(f"tracking:mode={mode}", {"plant.extra_gain": 0.5, "duration": "4h"})["air"]
    assert air.iloc[-1] - 25 == pytest.approx(offset if mode == "strict" else 0, abs=1e-3)


def test_the_share_of_steps_on_which_the_decrease_held():
    """V is within a tight bound on target, and far above it after a jump of 1 K in the last step but one."""
    jump = {"plant.extra_gain": steps(0, "30min", 10), "duration": "50min"}
    assert run("lempc:mode=robust,initial_bound=0.001", ROOM | jump).summary[
        "decrease_held_share"
    ] == pytest.approx(4 / 5)
