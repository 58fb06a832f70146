"""Each figure of a summary, from its definition in docs/results.md."""

import numpy as np
import pytest

import cosim
from tests.effects.rig import ROOM, Script, band, run, steps, zones

FLOWS = [[0.1, 0.9], [1.5, 0.2], [0, 0], [0.7, 1.8], [0.3, 0.4]]
DAY = {
    "duration": "8h",
    "floor_area": 40,
    "conditions.demand_charge": 3,
    "plant.initial_temperature": [27, 21],
}
DAY |= {"conditions.price": steps(0.1, "3h", 0.4), "conditions.emission_factor": steps(0.5, "5h", 0.2)}


@pytest.mark.parametrize("minutes", [5, 10, 20])
@pytest.mark.parametrize(
    ("comfort", "early", "late", "tolerance"),
    [
        ({"comfort.setpoint": steps(25, "4h", 23)}, (25, 25), (23, 23), 0.5),
        ({"comfort.setpoint": 23, "comfort.tolerance": 1.2}, (23, 23), (23, 23), 1.2),
        (band(steps(22, "4h", 23), steps(25, "4h", 23.2)), (22, 25), (23, 23.2), 0),
    ],
)
def test_the_figures_of_an_uneven_day(minutes, comfort, early, late, tolerance):
    result = run(Script(*FLOWS), DAY | comfort | {"step": f"{minutes}min"})
    air, power = zones(result, "temperature_{}_degC"), result.timeseries["power_kW"].to_numpy()[:-1]
    hour = np.arange(0, 480, minutes) / 60
    lower, upper = np.where(hour[:, None] < 4, early, late).T[:, :, None]

    def outside(temperature, slack):
        return np.maximum(temperature - upper - slack, 0) - np.maximum(lower - slack - temperature, 0)

    energy, peak = power * minutes / 60, power.repeat(minutes).reshape(-1, 15).mean(axis=1).max()
    discomfort = (abs(outside(air[:-1], tolerance)) + abs(outside(air[1:], tolerance))).sum(0) * minutes / 120
    expected = {
        "energy_kWh": energy.sum(),
        "cost": energy @ np.where(hour < 3, 0.1, 0.4) + 3 * peak,
        "emissions_kg": energy @ np.where(hour < 5, 0.5, 0.2),
        "peak_kW": peak,
    }
    expected |= {f"{name}_per_m2": value / 40 for name, value in expected.items()}
    expected |= {
        "discomfort_Kh": discomfort.mean(),
        "worst_zone_discomfort_Kh": discomfort.max(),
        "rms_error_K": np.sqrt(np.mean(outside(air[1:], 0) ** 2)),
        "final_error_K": abs(outside(air[1:], 0)[hour >= 2].mean(axis=0)).max(),
        "flow_travel_kg_s": abs(np.diff(np.resize(FLOWS, (len(hour), 2)), axis=0)).sum() / 2,
        "time_ratio": result.summary["step_time_ms"] / (60_000 * minutes),
    }
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)


def test_a_last_short_quarter_hour_has_its_own_mean_and_errors_of_both_signs_cancel():
    """The air goes to 25.4 and then to 24.756 °C. All the power, 2.6 kW, is in the second step."""
    summary = run(Script([0], [1]), ROOM | {"duration": "20min"}).summary
    assert [summary["peak_kW"], summary["final_error_K"]] == pytest.approx([2.6, (0.4 - 0.244) / 2])


def test_steps_are_counted_by_status_and_figures_that_do_not_apply_are_null():
    relaxed, fallback = cosim.Decision([1, 1], "relaxed"), cosim.Decision([2, 2], "fallback")
    summary = run(Script(fallback, relaxed, fallback, [-1, 0], relaxed, fallback), {}).summary
    counts = [summary[f"steps{kind}"] for kind in ("", "_optimal", "_relaxed", "_fallback", "_clipped")]
    assert counts == [6, 1, 2, 3, 4]
    assert [summary[name] for name in ("emissions_kg", "cost_per_m2", "decrease_held_share")] == [None] * 3


@pytest.mark.parametrize(
    ("keys", "power"),
    [
        ({"power.fan": 5}, 1 + 5 * 0.4**3),
        (band(20, 27), (4 - 0.2) / 4),
        ({"conditions.gain": steps(4, "30min", 5)}, None),
        ({"air.total_flow": 0.3}, None),
    ],
)
def test_the_steady_power_is_that_of_the_cheapest_steady_state_if_there_is_one(keys, power):
    assert run("pi", ROOM | keys).summary["steady_power_kW"] == pytest.approx(power)
