"""A scenario whose plant is an EnergyPlus building with its own controls."""

import importlib.resources
import tomllib
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.common.stages import watch_stages
from cosim.inspection.energyplus import building_scenario
from cosim.world.building import plant_fmu
from cosim.world.conditions import sample_conditions
from tests.support import idfs
from tests.support.energyplus import chicago_lines

# From 08:00 to 18:00 on working days the rooms are cooled to 24 degC, and the office has 500 W more.
HOURS = """
RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;
RunPeriodControl:SpecialDays, Holiday, 3/12, 1, Holiday;
Schedule:Compact, Work, , Through: 12/31, For: Weekdays, Until: 08:00, 0, Until: 18:00, 1, Until: 24:00, 0,
  For: AllOtherDays, Until: 24:00, 0;
Schedule:Compact, High, , Through: 12/31, For: Weekdays, Until: 08:00, 28, Until: 18:00, 24, Until: 24:00, 28,
  For: AllOtherDays, Until: 24:00, 28;
ElectricEquipment, Computers, Office, Work, EquipmentLevel, 500, , , 0, 0, 0;
Schedule:Constant, Heating only, , 1;
ThermostatSetpoint:SingleHeating, Floor, Low;
ZoneControl:Thermostat, Store, Store, Heating only, ThermostatSetpoint:SingleHeating, Floor;
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    text = idfs.conditioned_boxes({"Office": 1000, "Store": 0, "Hall": 300}, own="Store")
    (folder / "rooms.idf").write_text(idfs.edited(text, "Schedule:Constant, High, , 25;", HOURS))
    _, scenario = building_scenario(folder / "rooms.idf", "rooms.idf", idfs.CHICAGO, "chicago")
    (folder / "site.toml").write_text(scenario, encoding="utf-8")
    return folder / "site.toml"


def hours_when(flags):
    """For each day, the hour at which the flags turn true, or None."""
    days = flags[: len(flags) // 72 * 72].reshape(-1, 72)
    return [day.argmax() / 3 if day.any() else None for day in days]


def test_the_written_scenario_runs_under_native_and_asks_for_a_fit_otherwise(site):
    written, stages = tomllib.loads(site.read_text(encoding="utf-8")), []
    assert (written["zones"], written["step"]) == (["Office", "Store", "Hall"], "20min")
    scenario = cosim.load(site, {"duration": "1d"})

    with watch_stages(stages.append):
        result = cosim.run(scenario, "native")

    # The gains are 24 h of 1.3 kW and 10 h of 0.5 kW, and are removed at an efficiency of 3.
    assert result.summary["energy_kWh"] == pytest.approx((24 * 1.3 + 5) / 3, rel=0.01)
    assert [message for message in result.summary["warnings"] if "were expanded" not in message] == []
    assert {"rooms: warming up, day 1", "rooms: under its own controls, 15 July"} <= set(stages)
    with pytest.raises(cosim.InputError, match="cosim fit"):
        cosim.run(scenario)


def test_band_gains_and_tariff_follow_the_building_across_a_clock_change_and_a_holiday(site):
    keys = {"start": "03-08", "duration": "5d", "conditions.price.clock": "plant"}
    known = sample_conditions(cosim.load(site, keys))

    friday_to_wednesday = [8, None, None, 7, None, 7]
    assert hours_when(known.upper[:, 0] == 24) == friday_to_wednesday
    assert hours_when(known.gain[:, 0] > 1.4) == friday_to_wednesday
    assert hours_when(known.price > 0.3) == [14, 14, 13, 13, 13, 13]
    assert np.unique(known.gain[:, 0].round(6)).tolist() == [1, 1.5]
    assert (known.lower == 20).all() and (known.upper[:, 1] == 50).all()


def test_some_zones_are_controlled_by_name_and_one_that_does_not_follow_is_named(site):
    class Cool:
        def step(self, observation):
            return {"heating_setpoint": [10, 10], "cooling_setpoint": [15, 22]}

    result = cosim.run(cosim.load(site, {"zones": ["store", "Office"], "duration": "3h"}), Cool())

    assert result.timeseries["temperature_2_degC"].iloc[1:].to_numpy() == pytest.approx(22, abs=0.01)
    (astray,) = (message for message in result.summary["warnings"] if "outside the set-points" in message)
    assert astray.endswith('in "Store"')


def test_heat_reaches_a_named_zone_of_an_idf_in_an_installation_of_ones_own(site):
    installation = Path(str(importlib.resources.files("pyenergyplus"))).parent
    keys = {"actuators": ["cooling"], "zones": ["Hall"], "cooling.capacity": 1, "duration": "1h"}
    keys |= {"comfort.lower": 20, "comfort.upper": 25, "conditions.gain": 0, "plant.energyplus": installation}

    class Balance:
        def step(self, observation):
            return {"cooling": [0.3]}

    air = cosim.run(cosim.load(site, keys), Balance()).timeseries["temperature_1_degC"]

    assert air.to_numpy() == pytest.approx(24, abs=0.05)
    with pytest.raises(cosim.InputError, match="is not an installation of EnergyPlus"):
        cosim.run(cosim.load(site, keys | {"plant.energyplus": site.parent}), Balance())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"zones": ["Ofice"]}, 'no zone "Ofice"; did you mean "Office"'),
        ({"zones": 2}, 'has 3 to control: "Office", "Store", "Hall"'),
        ({"step": "15min"}, "multiples of the 10 min"),
        ({"plant.fmu": "house"}, 'comfort.lower: "plant" is for an EnergyPlus building'),
    ],
)
def test_what_does_not_fit_the_building_is_named(site, keys, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(cosim.load(site, keys), "native")


def test_an_exported_fmu_is_refused_zones_in_another_order(site):
    keys = {"plant.fmu": plant_fmu(cosim.load(site)), "zones": ["Hall", "Store", "Office"]}
    with pytest.raises(cosim.InputError, match="in the order that they have"):
        cosim.run(cosim.load(site, keys), "native")


def test_a_part_of_a_year_gives_days_that_the_weather_has(site):
    lines = chicago_lines()
    lines[7] = "DATA PERIODS,1,1,Data,Sunday,1/1,1/4"
    (weather := site.parent / "january.epw").write_text("\n".join(lines[: 8 + 4 * 24]), encoding="latin-1")
    _, text = building_scenario(site.parent / "rooms.idf", "rooms.idf", weather, weather.name)
    (short := site.parent / "short.toml").write_text(text, encoding="utf-8")

    assert cosim.run(short, "native").summary["steps"] == 72


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/Dublin"])
def test_a_tariff_follows_the_wall_clock_of_a_time_zone(zone):
    price = {"daily": {"14:00": 0.4, "19:00": 0.1}, "clock": zone}
    keys = {"start": "03-30", "duration": "1d", "step": "20min", "conditions.price": price}

    assert hours_when(sample_conditions(cosim.load("paper", keys)).price > 0.3) == [14, 13]


def test_a_set_point_that_only_means_off_is_inside_the_state_limits(tmp_path):
    text = idfs.edited(idfs.conditioned_boxes({"Porch": 0}), "High, , 25;", "High, , 90;")
    (tmp_path / "porch.idf").write_text(text)
    _, written = building_scenario(tmp_path / "porch.idf", "porch.idf", idfs.CHICAGO, "chicago")
    (tmp_path / "site.toml").write_text(written, encoding="utf-8")
    scenario = cosim.load(tmp_path / "site.toml", {"duration": "1h"})
    assert 50 < sample_conditions(scenario).upper.max() < scenario.controller.state_limits[1]
