"""The shield leaves a good controller alone, and makes a bad one reach its target."""

import numpy as np
import pytest

import cosim
from tests.actuators import rig
from tests.effects.rig import steps, zones
from tests.support import paper

SHIELD = {"controller.shield": True}


class Proportional:
    def __init__(self, gain):
        self.gain = gain

    def step(self, observation):
        error = observation.temperature - observation.setpoint
        return observation.limits.clip(paper.steady_flow(paper.SETPOINT) + self.gain * error)


def final_error(controller, freedom, factor):
    wrong = {"plant__gain_factor": factor, "plant__parameters": {"C1": 9163 / factor, "C2": 9163 * factor}}
    result = paper.on_fmu(
        controller, controller__shield=True, controller__freedom=freedom, duration="30h", **wrong
    )
    assert result.summary["steps_fallback"] == 0
    return np.abs(paper.temperatures(result)[-6:] - paper.SETPOINT).max()


@pytest.mark.parametrize(
    ("controller", "factor"),
    [(rig.Careless(0), 1.2), (rig.Careless(1), 0.8), (rig.Careless(), 0.8), (Proportional(-1), 1.2)],
    ids=["nothing", "everything", "noise", "wrong sign"],
)
def test_a_bad_controller_ends_near_the_setpoint_of_a_wrong_plant(controller, factor):
    assert final_error(controller, 0.3, factor) < 1


def test_less_freedom_ends_nearer():
    assert final_error(rig.Careless(1), 0.05, 0.8) < final_error(rig.Careless(1), 0.3, 0.8) / 2


@pytest.mark.parametrize("gain", [0.5, 1, 2])
def test_a_good_proportional_controller_is_left_alone(gain):
    bare, shielded = (paper.ideal(Proportional(gain), controller__shield=on) for on in (False, True))
    assert np.abs(paper.flows(shielded) - paper.flows(bare)).max() <= 0.02


@pytest.mark.parametrize("kind", rig.KINDS)
def test_random_moves_keep_the_band_with_any_actuator(tmp_path, kind):
    bare, shielded = (cosim.run(rig.scenario(tmp_path, kind, keys), rig.Careless()) for keys in ({}, SHIELD))
    air, table = zones(shielded, "temperature_{}_degC"), shielded.timeseries[:-1]
    assert bare.summary["discomfort_Kh"] > 1
    assert np.abs(air - air.clip(21, 24)).max() < 0.15
    assert shielded.summary["steps_optimal"] == 24
    changes = [
        rig.inputs(shielded, name) - rig.inputs(shielded, f"proposed_{name}")
        for name in ("flow", "heating", "cooling", "heating_setpoint", "cooling_setpoint")
    ]
    assert (np.abs(np.hstack(changes)).max(axis=1) > 1e-9).tolist() == (table["shield_active"] == 1).tolist()


def test_a_controller_that_keeps_the_band_its_own_way_is_left_alone(tmp_path):
    keys = {"conditions.gain": -2, "controller.margin": 0}
    table = cosim.run(rig.scenario(tmp_path, "heating", keys | SHIELD), rig.Careless(0.35)).timeseries
    assert table["temperature_1_degC"].iloc[-1] > 22.5
    assert table["shield_active"].max() == 0


def test_one_that_would_miss_the_morning_is_started_just_in_time(tmp_path):
    keys = {
        "controller.model": {"capacity": 3600, "outdoor_resistance": 1e6},
        "controller.freedom": 0,
        "conditions.gain": 0,
        "heating.capacity": 1,
        "comfort.lower": steps(18, "6h", 24),
        "comfort.upper": 26,
    }
    result = cosim.run(rig.scenario(tmp_path, "heating", keys | SHIELD), rig.Careless(0))
    # At 1 K an hour, 2 K take the six steps before the morning.
    assert rig.inputs(result, "heating")[:, 0] == pytest.approx([0] * 12 + [1] * 6 + [0] * 6, abs=0.02)


def test_it_keeps_the_users_constraints_and_rate_limit(tmp_path):
    keys = {
        "controller.constraints": lambda power: power <= 1.5,
        "controller.rate_limit": 1,
        "comfort.upper": 40,
    }
    result = cosim.run(rig.scenario(tmp_path, "heating", keys | SHIELD), rig.Careless(1))
    assert rig.inputs(result, "heating")[:4, 0] == pytest.approx([1, 2, 2.25, 2.25], abs=1e-3)


def test_a_specification_switches_it_on_for_a_controller_in_a_file(tmp_path):
    (tmp_path / "my.py").write_text("class Off:\n    def step(self, observation):\n        return [0, 0]")
    specs = [f"{tmp_path}/my.py:Off", f"{tmp_path}/my.py:Off:controller.shield=true"]
    bare, shielded = cosim.compare(paper.scenario(duration="1h"), specs).results.values()
    assert bare.summary["energy_kWh"] == 0 < shielded.summary["energy_kWh"]
