"""The laws of PI and the thermostat, and the keys that tune them."""

import numpy as np
import pytest

from tests.effects.rig import band, room, steps

PI = {"controller.proportional_gain": 0.2, "controller.integral_time": "40min"}


@pytest.mark.parametrize(("gain", "minutes", "step"), [(0.2, 40, 10), (0.5, 100, 10), (0.2, 40, 5)])
def test_pi_starts_from_the_steady_flow_and_follows_the_textbook_law(gain, minutes, step):
    keys = {"controller.proportional_gain": gain, "controller.integral_time": f"{minutes}min"}
    table = room("pi", keys | {"step": f"{step}min", "plant.initial_temperature": 26})[:-1]
    error = table["air"].to_numpy() - 25
    assert table["flow"].tolist() == pytest.approx(0.4 + gain * (error + step / minutes * error.cumsum()))


def test_pi_starts_from_the_flow_for_the_runs_mean_load():
    assert room("pi", {"conditions.gain": steps(3, "30min", 7)})["flow"][0] == pytest.approx(0.5)


def test_pi_integrates_neither_at_a_limit_nor_on_a_repeated_reading():
    keys = {"plant.initial_temperature": 28, "air.total_flow": 0.8, "sensors.dropout": 0.3, "duration": "4h"}
    table, integral = room("pi", PI | keys)[:-1], 0.4
    readings = table["reading_1_degC"]
    for error, fresh, flow in zip(readings - 25, readings.diff() != 0, table["flow"], strict=True):
        wanted = integral + 0.2 * error + 0.05 * error * fresh
        assert flow == pytest.approx(min(wanted, 0.8))
        integral += 0.05 * error * fresh * (wanted <= 0.8)


def test_untuned_pi_has_a_double_pole_at_seven_tenths_of_the_zones_own():
    error = room("pi", {"plant.initial_temperature": 25.001})["air"].to_numpy() - 25
    pole = 0.7 * 0.95
    assert error[2:] == pytest.approx(2 * pole * error[1:-1] - pole**2 * error[:-2], abs=1e-7)


@pytest.mark.parametrize("deadband", [0.4, 1.1])
def test_the_thermostat_switches_at_the_edges_of_its_deadband(deadband):
    keys = {
        "controller.deadband": deadband,
        "plant.initial_temperature": 29,
        "duration": "6h",
        "step": "2min",
    }
    table, on = room("thermostat", keys)[:-1], True
    for error, flow in zip(table["air"] - 25, table["flow"], strict=True):
        on = error > (-deadband / 2 if on else deadband / 2)
        assert flow == pytest.approx(3.2 if error > 2 * deadband else 2 * 0.4 * on)
    assert table["flow"].nunique() == 3


@pytest.mark.parametrize(
    ("lead", "then", "aim"),
    [
        ("0h", 23, [25, 25, 25, 25, 25, 23]),
        ("20min", 23, [25, 25, 25, 24, 23, 23]),  # it is the aim for the end of each step
        ("40min", 23, [25, 24.5, 24, 23.5, 23, 23]),
        ("40min", 25.5, [25, 25, 25, 25, 25, 25.5]),
    ],
)
def test_a_drop_of_the_set_point_is_ramped_in_over_the_lead_and_a_rise_is_not(lead, then, aim):
    keys = {"controller.lead": lead, "comfort.setpoint": steps(25, "50min", then)}
    table = room("pi", PI | keys | {"controller.integral_time": "300d"})[:-1]
    found = table["air"] - (table["flow"] - table["flow"][0]) / 0.2
    assert found.to_numpy() == pytest.approx(np.array(aim), abs=0.01)


@pytest.mark.parametrize("controller", ["pi", "thermostat", "tracking", "lempc:m=1"])
@pytest.mark.parametrize(("comfort", "margin"), [(band(20, 26), 1), (band(24, 26), 3), ({}, 1)])
def test_the_margin_keeps_inside_a_band_up_to_its_middle_and_leaves_a_set_point(controller, comfort, margin):
    keys = {"controller.margin": margin, "plant.initial_temperature": 25.3, "duration": "3h", "step": "5min"}
    assert room(controller, comfort | keys)["air"][-12:].mean() == pytest.approx(25, abs=0.1)
