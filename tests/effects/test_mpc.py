"""The MPC's keys in one zone, where the terminal ingredients and the filter's gain have closed forms."""

import numpy as np
import pytest
from scipy import linalg, optimize

from tests.effects.rig import ROOM, band, room, room_step, run, steps, zones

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
def test_tracking_makes_scipys_move_and_reports_its_value_and_decrease(uncompiled, change, solver):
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


def test_economic_mpc_uses_all_the_room_between_the_state_limits():
    keys = {"controller.state_limits": [24, 25.9], "conditions.price": steps(0.1, "1h", 1), "duration": "2h"}
    assert room("empc:horizon=12", keys)["air"].agg(["min", "max"]).tolist() == pytest.approx(
        [24, 25.9], abs=1e-4
    )


def test_what_one_zone_cannot_take_of_the_fan_goes_to_the_other():
    keys = {"air.total_flow": 2, "air.zone_flow": [0.8, 2], "plant.initial_temperature": [33, 29]}
    assert zones(run("tracking:mode=robust", keys), "flow_{}_kg_s")[0] == pytest.approx([0.8, 1.2], abs=1e-4)


@pytest.mark.parametrize(("name", "first", "then"), [("outdoor", 25, 45), ("solar", 0, 400), ("gain", 4, 6)])
def test_a_load_that_is_forecast_is_met_in_its_own_step(name, first, then):
    table = room(
        "tracking", {f"conditions.{name}": steps(first, "30min", then), "controller.model.aperture": 5}
    )
    assert table["flow"][:-1].tolist() == pytest.approx([0.4] * 3 + [0.6] * 3, abs=1e-5)


def test_in_a_band_the_bounds_start_at_three_times_the_least_value_or_at_their_floor():
    warm = band(20, 25) | {"plant.initial_temperature": 26}
    assert room("lempc", warm)["xi"][0] == pytest.approx(3 * room("tracking", warm)["V"][0], rel=1e-4)
    assert room("lempc:state_weight=4", band(20, 25))["xi"][0] == pytest.approx(1e-7 * 4 * 5)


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


def test_a_repeated_reading_leaves_the_estimate_alone():
    table = room("tracking:mode=robust", {"plant.extra_gain": 2, "sensors.dropout": 0.4, "duration": "2h"})[
        :-1
    ]
    repeated = table["reading_1_degC"].diff() == 0
    assert repeated.any() and repeated.equals(table["disturbance_1_kW"].diff() == 0)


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


def test_the_solver_key_decides_which_problems_go_to_the_fast_solver(uncompiled):
    """Economic MPC that starts near its target poses one economic problem a step, and no other."""
    for kind, solver, fast in [
        ("tracking", "ipopt", False),
        ("tracking", "sqp", True),
        ("empc", "sqp", False),
        ("empc", "fast", True),
    ]:
        summary = run(f"{kind}:solver={solver}", ROOM).summary
        assert summary.get("solves", 0) == fast * summary["steps"]
