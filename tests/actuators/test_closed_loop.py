"""Every controller works with every actuator."""

import numpy as np
import pytest

import cosim
from tests.actuators import rig
from tests.effects.rig import Script, zones


@pytest.mark.parametrize("kind", rig.KINDS)
def test_each_controller_keeps_the_band_and_the_bound_is_cheapest(tmp_path, kind):
    comparison = cosim.compare(
        rig.scenario(tmp_path, kind), ["lempc", "tracking", "empc", "pi", "thermostat", "rule"]
    )
    assert comparison.why_no_bound is None
    for label, result in comparison.results.items():
        summary, air = result.summary, zones(result, "temperature_{}_degC")
        room = 0.02 if label in ("lempc", "tracking", "empc") else 2.0
        assert (summary["status"], summary["steps_fallback"], summary["steps_clipped"]) == ("completed", 0, 0)
        assert 21 - room <= air.min() < air.max() <= 24 + room, label
        if (
            room < 1
        ):  # the bound takes a step's power at its mean temperature, and the ideal plant at its first
            assert comparison.bound.summary["cost"] <= summary["cost"] * 1.01, label
        if kind == "setpoints":
            assert (rig.inputs(result, "cooling_setpoint") > rig.inputs(result, "heating_setpoint")).all()
        elif "heating" in result.scenario.actuators:
            heats = rig.inputs(result, "heating") > 1e-9
            for name, least in (("cooling", 0), ("flow", result.scenario.air.min_flow)):
                cools = rig.inputs(result, name) > least + 1e-9
                assert not (cools.size and (heats & cools).any()), label


@pytest.mark.parametrize("controller", ["lempc", "pi", "thermostat"])
def test_a_minimum_flow_is_kept_and_reheated(tmp_path, controller):
    least = {"steps": {"0h": 0.1, "1h": 0.2}}
    result = cosim.run(
        rig.scenario(tmp_path, "reheat", {"air.min_flow": least, "duration": "3h"}), controller
    )
    assert rig.inputs(result, "flow")[:, 0] == pytest.approx([0.1] * 3 + [0.2] * 6, abs=1e-5)
    assert rig.inputs(result, "heating")[3:].mean() > 2.5


def test_two_fuels_have_their_own_efficiencies_prices_and_emissions(tmp_path):
    keys = {
        "duration": "1h",
        "heating.fuel": "gas",
        "heating.efficiency": 0.8,
        "cooling.efficiency": [[20, 5], [30, 3]],
        "conditions.fuel_price": 0.05,
        "conditions.emission_factor": 0.4,
        "conditions.fuel_emission_factor": 0.2,
    }
    summary = cosim.run(
        rig.scenario(tmp_path, "both", keys), Script({"heating": [4, 0], "cooling": [0, 2.3]})
    ).summary
    # At 22 °C the chiller's efficiency is 4.6.
    expected = {
        "fuel_kWh": 5,
        "electricity_kWh": 0.5,
        "energy_kWh": 5.5,
        "fuel_cost": 0.25,
        "cost": 0.3,
        "emissions_kg": 1.2,
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_heat_is_bought_while_the_outdoor_air_makes_it_cheap(tmp_path):
    keys = {
        "conditions.price": 1,
        "conditions.outdoor": {"steps": {"0h": 22, "1h": 20}},
        "heating.efficiency": [[20, 2], [22, 4]],
        "duration": "2h",
    }
    air = zones(cosim.run(rig.scenario(tmp_path, "heating", keys), "lempc"), "temperature_{}_degC")
    assert air[3] == pytest.approx([24, 24], abs=0.05)


def test_a_heater_that_is_too_small_does_its_best_and_is_named(tmp_path):
    result = cosim.run(rig.scenario(tmp_path, "heating", {"heating.capacity": 1}), "lempc")
    assert rig.inputs(result, "heating") == pytest.approx(1, abs=2e-3)
    assert result.summary["steps_fallback"] == 0
    assert any("the heating capacity falls short" in each for each in result.summary["warnings"])


@pytest.mark.parametrize(
    ("kind", "fault", "name", "reached"),
    [
        ("both", {"dampers.fraction": [0.5, 1]}, "heating", [1, 2]),
        ("both", {"dampers.stuck": [{"zone": "south", "input": "cooling", "value": 3}]}, "cooling", [0, 3]),
        ("setpoints", {"dampers.offset": [-1, 0.5]}, "heating_setpoint", [21, 22.5]),
    ],
)
def test_a_fault_comes_between_any_command_and_the_plant(tmp_path, kind, fault, name, reached):
    move = {"both": {"heating": [2, 2], "cooling": [0, 0]}}.get(
        kind, {"heating_setpoint": [22, 22], "cooling_setpoint": [26, 26]}
    )
    result = cosim.run(rig.scenario(tmp_path, kind, fault | {"duration": "20min"}), Script(move))
    assert rig.inputs(result, name)[0] == pytest.approx(reached)


def test_crossed_setpoints_never_reach_the_plant(tmp_path):
    crossed = Script({"heating_setpoint": [25, 20], "cooling_setpoint": [22, 24]})
    result = cosim.run(rig.scenario(tmp_path, "setpoints", {"duration": "20min"}), crossed)
    heating, cooling = (rig.inputs(result, f"{side}_setpoint")[0] for side in ("heating", "cooling"))
    assert 22 < heating[0] <= cooling[0] < 25
    assert (heating[1], cooling[1], result.summary["steps_clipped"]) == (20, 24, 1)


def test_a_warmup_under_pi_is_not_scored_and_is_the_same_for_all(tmp_path):
    keys = {"warmup": "12h", "duration": "20min", "plant.initial_temperature": 10, "conditions.gain": -2}
    first, second = cosim.compare(rig.scenario(tmp_path, "heating", keys), ["pi", "lempc"]).results.values()
    assert first.timeseries["temperature_1_degC"][0] == second.timeseries["temperature_1_degC"][0]
    assert first.timeseries["temperature_1_degC"][0] == pytest.approx(21, abs=0.01)
    # Two zones lose 2 kW each, less the eighth of a kW from outdoors, for a third of an hour.
    assert first.summary["energy_kWh"] == pytest.approx(2 * (2 - 1 / 8) / 3 / 3, rel=0.01)


def test_an_emitter_and_a_daily_gain_follow_their_equations(tmp_path):
    keys = {
        "controller.model": {
            "capacity": 3600,
            "outdoor_resistance": 1e9,
            "emitter": {"capacity": 3600, "resistance": 2},
            "daily_gain": [[0.0] * 24, [0.0] * 24],
        },
        "conditions.gain": 0,
        "duration": "2h",
    }
    result = cosim.run(rig.scenario(tmp_path, "heating", keys), Script({"heating": [2, 2]}))
    hours = np.arange(7) / 3  # both warm by 1 K an hour, and the air lags by an hour
    assert result.timeseries["temperature_1_degC"].to_numpy() == pytest.approx(
        22 + hours - 1 + np.exp(-hours), abs=1e-3
    )
    keys["controller.model"] |= {"emitter": None, "daily_gain": [[0.0, 3.0] + [0.0] * 22] * 2}
    result = cosim.run(rig.scenario(tmp_path, "heating", keys), Script({"heating": [0, 0]}))
    assert result.timeseries["temperature_1_degC"].tolist() == pytest.approx([22, 22, 22, 22, 23, 24, 25])


@pytest.mark.parametrize("solver", ["ipopt", "fast"])
def test_freedom_is_not_spent_on_storing_less_heat(tmp_path, solver, uncompiled):
    """Five cheap hours at full power store less than the dear ones need."""
    keys = {"controller.model.capacity": 60_000, "heating.capacity": 2.2, "plant.initial_temperature": 21}
    keys |= {"forecast.length": "8h", "duration": "3h", "controller.solver": solver}
    assert rig.inputs(cosim.run(rig.scenario(tmp_path, "heating", keys), "lempc"), "heating").min() > 2.19
