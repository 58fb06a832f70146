"""A building that keeps its HVAC, and takes set-points."""

from datetime import date

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from benchmarks.energyplus_examples import EXAMPLES, WEATHER, fmu_run, gaps, plain_run
from cosim.common.errors import InputError, collect_warnings
from cosim.export.energyplus.build import export_energyplus
from cosim.export.energyplus.building import BuildingZone, building_in
from cosim.export.energyplus.cache import cached_fmu
from cosim.export.energyplus.daylight_saving import day_in
from cosim.export.energyplus.model import prepare_model
from tests.support import idfs
from tests.support.energyplus import chicago_lines, export, running, seconds

JULY = seconds(7, 15)
GAINS = {"Plain": 1000, "Triple": 2000, "Heated": -500, "Single": 0, "Cutout": -500, "Rival": 500, "Off": 500}
SPECIAL = """
Schedule:Constant, Heating only, , 1;
ThermostatSetpoint:SingleHeating, Floor, Low;
ZoneControl:Thermostat, Heated, Heated, Heating only, ThermostatSetpoint:SingleHeating, Floor;
Schedule:Constant, Either, , 3;
ThermostatSetpoint:SingleHeatingOrCooling, Point, Low;
ZoneControl:Thermostat, Single, Single, Either, ThermostatSetpoint:SingleHeatingOrCooling, Point;
ZoneControl:Thermostat, Cutout, Cutout, Dual, ThermostatSetpoint:DualSetpoint, Band, , , , , , , 1;
EnergyManagementSystem:Actuator, Aim, Rival, Zone Temperature Control, Cooling Setpoint;
EnergyManagementSystem:ProgramCallingManager, Calls, BeginTimestepBeforePredictor, Insist;
EnergyManagementSystem:Program, Insist, SET Aim = 24.5;
Schedule:Constant, Never, , 0;
Schedule:Compact, Work, , Through: 12/31, For: Weekdays, Until: 08:00, 0, Until: 24:00, 1,
  For: AllOtherDays, Until: 24:00, 0;
Schedule:Constant, Resting, , 100;
People, Staff, Triple, Work, People, 4, , , 0.3, 0.5, Resting;
"""


def boxes_text():
    text = idfs.conditioned_boxes(GAINS | {"Attic": 0}, own="Heated Single Cutout Attic") + SPECIAL
    for zone in (name for name, watts in GAINS.items() if watts < 0):
        text = idfs.edited(
            text, f"ElectricEquipment, {zone} heater,", f"OtherEquipment, {zone} heater, None,"
        )
    text = idfs.edited(text, "HVACTemplate:Zone:IdealLoadsAirSystem, Attic;", "")
    text = idfs.edited(text, "AirSystem, Off;", "AirSystem, Off, , Never;")
    text = idfs.edited(text, "Off, Always, EquipmentLevel, 500", "Off, Always, EquipmentLevel, 0")
    return idfs.edited(text, "Zone, Triple;", "Zone, Triple, 0, 0, 0, 0, 1, 3;")


@pytest.fixture(scope="module")
def boxes(tmp_path_factory):
    """Daylight saving and a holiday come from the weather file."""
    folder, lines = tmp_path_factory.mktemp("boxes"), chicago_lines()
    lines[4] = "HOLIDAYS/DAYLIGHT SAVINGS,No,Last Sunday in March,10/28,1,Fourth,7/4"
    (folder / "site.epw").write_text("\n".join(lines), encoding="latin-1")
    return export(boxes_text(), folder, folder / "site.epw", hvac="own")


def send(building, zone, heating, cooling):
    at = list(GAINS).index(zone) + 1
    building[f"heating_setpoint[{at}]"], building[f"cooling_setpoint[{at}]"] = heating, cooling
    building[f"enable[{at}]"] = True


def test_the_description_has_the_conditioned_zones_and_ideal_loads_have_no_meter(boxes):
    assert validate_fmu(str(boxes)) == []
    variables = {variable.name: variable for variable in fmpy.read_model_description(boxes).modelVariables}
    assert (variables["enable[1]"].type, variables["enable[1]"].start) == ("Boolean", "false")
    assert variables["delivered_heat[2]"].description.endswith("Triple (one of 3 copies)")
    assert not {"energy", "fuel", "temperature[8]", "airflow[1]"} & set(variables)
    building = building_in(boxes)
    assert [zone.name for zone in building.zones] == list(GAINS)
    assert building.zones[1:3] == (
        BuildingZone("Triple", True, True, 20, 3),
        BuildingZone("Heated", True, False, 20, 1),
    )
    assert (building.step, building.fuels) == (600, ())
    assert building.daylight_saving_days(2019) == (date(2019, 3, 31), date(2019, 10, 28))


def test_a_move_acts_in_its_own_step_and_a_zone_can_be_handed_back(boxes):
    with running(boxes, JULY) as box:
        assert box["temperature[1]"] == pytest.approx(25, abs=0.01)
        send(box, "Plain", 20, 23)
        send(box, "Heated", 22, 10)
        send(box, "Single", 21.5, 26)
        box.step()
        assert [box[f"temperature[{at}]"] for at in (1, 2, 3, 4)] == pytest.approx(
            [23, 25, 22, 21.5], abs=0.01
        )
        assert [box[f"own_{side}_setpoint[1]"] for side in ("heating", "cooling")] == [20, 25]
        assert [box[f"own_{side}_setpoint[3]"] for side in ("heating", "cooling")] == [20, 100]
        box["enable[1]"] = False
        box.step()
        assert box["temperature[1]"] == pytest.approx(25, abs=0.01)
        assert box.log == []


def test_the_delivered_heat_of_one_copy_balances_its_gains_from_the_first_step(boxes):
    with running(boxes, JULY) as box:
        assert box["delivered_heat[2]"] == 0
        box["extra_gain[2]"] = 1.5
        box.step(6)
        found = [box[f"delivered_heat[{at}]"] / 3600 for at in (1, 2, 3)]
        assert found == pytest.approx([-1, -2 - 1.5 / 3, 0.5], abs=0.005)
        assert [box[f"internal_gain[{at}]"] for at in (1, 2)] == pytest.approx([1, 2])


@pytest.mark.parametrize(("month", "day", "arrival"), [(3, 29, 8), (4, 1, 7), (10, 28, 7), (7, 4, None)])
def test_people_come_by_the_wall_clock_and_not_on_a_holiday(boxes, month, day, arrival):
    with running(boxes, seconds(month, day, arrival or 10)) as box:
        assert box["occupancy[2]"] == 0
        box.step()
        present = 4 if arrival else 0
        assert (box["occupancy[2]"], box["internal_gain[2]"]) == pytest.approx((present, 2 + present * 0.05))


def test_each_zone_that_does_not_follow_its_set_point_is_named_once(boxes):
    with running(boxes, JULY, stop=JULY + 3 * 3600) as box:
        assert (box["own_heating_setpoint[5]"], box["own_cooling_setpoint[6]"]) == (20, 24.5)
        send(box, "Plain", 20, 22)
        send(box, "Cutout", 20.5, 25)
        send(box, "Rival", 20, 24)
        send(box, "Off", 40, 45)
        box.step(18)
        ignoring, astray = box.log
    assert ignoring.endswith('overrides them, in "Cutout", "Rival"')
    assert astray.endswith('at a limit, in "Off"')


def test_crossed_set_points_fail_the_step_and_name_the_zone(boxes):
    with running(boxes, JULY) as box:
        send(box, "Triple", 24, 23)
        with pytest.raises(FMICallException):
            box.step()
        assert '"Triple" was sent a heating set-point of 24' in box.log[0]


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("RefBldgSmallOfficeNew2004_Chicago", date(2019, 3, 9)),
        ("ASHRAE901_RestaurantFastFood_STD2019_Denver", date(2019, 7, 3)),
    ],
)
def test_an_example_that_is_left_alone_runs_as_in_plain_energyplus(name, first, tmp_path):
    idf, weather = EXAMPLES / f"{name}.idf", WEATHER / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
    fmu = export_energyplus(idf, weather, tmp_path / "own.fmu", hvac="own")
    plain = plain_run(idf, weather, first, 3)
    assert building_in(fmu).fuels == ("Electricity", "NaturalGas")
    assert plain.energy["Electricity"] > 0
    assert gaps(fmu_run(fmu, first, 3), plain) == pytest.approx((0, 0), abs=1e-6)


def test_the_zones_named_are_controlled_in_that_order_and_the_start_tells_its_stages(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    idf, stages = EXAMPLES / "RefBldgSmallOfficeNew2004_Chicago.idf", []
    zones = ["perimeter_zn_2", "Core_ZN"]
    fmu = cached_fmu(idf, idfs.CHICAGO, actuators=["setpoints"], zones=zones, progress=stages.append)
    building = building_in(fmu)
    assert [zone.name for zone in building.zones] == ["Perimeter_ZN_2", "Core_ZN"]
    assert [zone.floor_area for zone in building.zones] == pytest.approx([67.3, 149.66], abs=0.01)
    assert building.daylight_saving_days(2019) == (date(2019, 3, 10), date(2019, 11, 3))
    assert stages[1:3] == [f"{idf.name}: sizing", f"{idf.name}: warming up, day 1"]
    with running(fmu, seconds(1, 15, 9)) as office:
        assert office["energy"] == office["fuel"] == 0
        office["enable[2]"], office["heating_setpoint[2]"] = True, 23.0
        office.step(12)
        assert [office[f"temperature[{at}]"] for at in (1, 2)] == pytest.approx([21, 23], abs=0.05)
        assert office["fuel"] == office["fuel_NaturalGas"] > office["delivered_heat[2]"] > 0


@pytest.mark.parametrize(
    ("text", "zones", "message"),
    [
        (idfs.adiabatic_boxes({"Room": 1}), None, "no zone has a ZoneControl:Thermostat"),
        (boxes_text(), ["Tripel"], 'no zone "Tripel"; did you mean "Triple"'),
        (boxes_text(), ["Attic"], 'zone "Attic" has no ZoneControl:Thermostat'),
        (boxes_text(), ["Off", "OFF"], "named twice"),
        (boxes_text(), "Off", "give a list"),
    ],
    ids=["no thermostat", "misspelt", "unconditioned", "twice", "no list"],
)
def test_a_zone_that_cannot_take_set_points_is_named(text, zones, message, tmp_path):
    with pytest.raises(InputError, match=message):
        export(text, tmp_path, hvac="own", zones=zones)


def test_what_the_outputs_or_the_set_points_miss_is_mentioned(tmp_path):
    text = idfs.edited(
        idfs.conditioned_boxes({"A": 1, "B": 1}),
        "HVACTemplate:Zone:IdealLoadsAirSystem, B;",
        "ZoneHVAC:EquipmentList, L, , ZoneHVAC:HighTemperatureRadiant, R, 1, 1; "
        "ZoneHVAC:EquipmentConnections, B, L;",
    )
    text = idfs.edited(text, "Band;\nZoneControl", "Band, , , , , , , 0.5;\nZoneControl")
    (tmp_path / "mixed.idf").write_text(text, encoding="utf-8")
    with collect_warnings() as warnings:
        assert prepare_model(tmp_path / "mixed.idf", idfs.CHICAGO, ["setpoints"]).metered
    assert 'cut-out difference, as in "A".' in warnings[1]
    assert 'radiant equipment in "B"' in warnings[2]
    assert 'ideal loads serve "A"' in warnings[3]


@pytest.mark.parametrize("text", ["3/10", " 3/10/2019", "10 March", "Mar 10", "2nd Sunday in March", "69"])
def test_a_day_is_read_in_each_of_energypluss_forms(text):
    assert day_in(2019, text) == date(2019, 3, 10)


@pytest.mark.parametrize(
    "driven",
    [
        "ExternalInterface, PtolemyServer;\nExternalInterface:Schedule, High, , 23;",
        """ExternalInterface, FunctionalMockupUnitExport;
        ExternalInterface:FunctionalMockupUnitExport:From:Variable, Room, Zone Air Temperature, TRoo;
        ExternalInterface:FunctionalMockupUnitExport:To:Schedule, High, , TSet, 23;""",
    ],
    ids=["BCVTB", "EnergyPlusToFMU"],
)
def test_a_schedule_that_another_program_set_keeps_its_initial_value(driven, tmp_path):
    text = idfs.edited(idfs.conditioned_boxes({"Room": 1000}), "Schedule:Constant, High, , 25;", driven)
    with collect_warnings() as warnings:
        fmu = export(text, tmp_path, hvac="own")
    assert any("High = 23" in message for message in warnings)
    with running(fmu, JULY) as room:
        room.step()
        assert room["temperature[1]"] == pytest.approx(23, abs=0.01)
