"""A run of a plant that is wired wrongly says so, and a sound one does not."""

import pytest

import cosim
from tests.support.muddled import muddled

SHOWN = """
TW | TW | K
TE | TE | K
heatW | heatW | W
heatE | heatE | W
lowW | lowW | K
lowE | lowE | K
onW | onW
onE | onE
highW | deadW | W
hvac | hvac | W
again | again | W
heaters | heaters | W
fans | fans | W
lights | lights | W
pressure | drift | W
"""
HEATS = {"names": ["heatW", "heatE"]}
LOWS = {"names": ["lowW", "lowE"], "enable": ["onW", "onE"]}
SOUND = {"temperature": {"names": ["TW", "TE"]}, "heating": HEATS, "power": {"names": ["hvac"]}}


@pytest.fixture
def doubts(tmp_path, monkeypatch):
    path = muddled(tmp_path / "m.fmu", SHOWN)
    monkeypatch.setattr("cosim.plant.fmu.building.shipped_plants", lambda: {"m": path})  # in this process

    def run(actuator="heating", gentle=False, **signals):
        signals = {name: signal for name, signal in (SOUND | signals).items() if signal}
        side = "cooling" if actuator == "cooling" else "heating"
        changes = {
            "start": "01-15",
            "duration": "12h",
            "actuators": [actuator],
            f"{side}.capacity": 5,
            "plant": {"fmu": str(path), "signals": signals},
            "controller.type": "pi",
            "comfort.setpoint": [18, 19] if actuator == "cooling" else [22, 20.5],
            "controller.model": {"capacity": 2000, "outdoor_resistance": 10},
            "conditions": {"outdoor": -1.6, "gain": 0},
        }
        changes |= {"controller.proportional_gain": 0.2, "controller.integral_time": "2h"} if gentle else {}
        warnings = cosim.run(cosim.load("paper", changes)).summary["warnings"]
        return "\n".join(
            each for each in warnings if each.startswith("wiring") or "repeats" in each or "against" in each
        )

    return run


def test_sound_wiring_is_not_doubted(doubts):
    assert doubts() == doubts(gentle=True) == ""
    assert doubts(power={"names": ["heaters", "lights"]}) == ""
    assert doubts("setpoints", heating=None, heating_setpoint=LOWS) == ""


def test_swapped_zones(doubts):
    swapped = {"names": ["heatE", "heatW"]}
    assert "zone 1 moved against its input, which was at its limit, and zone 2" in doubts(heating=swapped)
    assert "answers the heating of zone" in doubts(heating=swapped, gentle=True)


def test_a_zone_that_moves_against_its_input(doubts):
    assert "zone 2 moves against its cooling" in doubts("cooling", heating=None, cooling=HEATS)


def test_an_input_that_does_nothing(doubts):
    dead = {"names": ["deadW", "heatE"]}
    assert "zone 1 does not answer its heating" in doubts(heating=dead, gentle=True)
    assert "K against it, so check too that plant.signals" in doubts(heating=dead)


def test_a_set_point_that_lacks_its_enable_flag(doubts):
    told = doubts("setpoints", heating=None, heating_setpoint={"names": LOWS["names"]})
    assert "does not answer its heating set-point" in told


def test_a_meter_that_ignores_the_inputs(doubts):
    assert "meter ignores the heating" in doubts(power={"names": ["lights"]})
    assert "meter ignores the heating" in doubts(power={"names": ["drift"]})


@pytest.mark.parametrize(
    ("names", "told"),
    [
        (["heaters", "fans", "hvac"], '"hvac" repeats "heaters" + "fans"'),
        (["hvac", "again"], '"hvac" repeats "again"'),
    ],
)
def test_a_meter_that_repeats_others(doubts, names, told):
    assert told in doubts(power={"names": names})


def test_a_fuel_meter_that_repeats_the_electric_one(doubts):
    assert "the fuel meter repeats the electric one" in doubts(fuel={"names": ["again"]})


def test_a_heater_that_is_too_small_is_not_called_miswired():
    told = cosim.run(cosim.load("house", {"heating.capacity": 1, "duration": "1d"})).summary["warnings"]
    assert any(message.startswith("saturation") for message in told)
    assert not any(message.startswith("wiring") for message in told)
