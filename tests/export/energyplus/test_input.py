"""IDFs and weather files as people save them, and those that are refused."""

import pytest

from cosim.common.errors import InputError, collect_warnings
from cosim.export.energyplus.build import export_energyplus
from cosim.export.energyplus.model import prepare_model
from cosim.export.energyplus.weather import read_weather
from tests.support import idfs
from tests.support.energyplus import chicago_lines, export, running, seconds

BOX = idfs.adiabatic_boxes({"Room": 1000})
RIVAL = """
EnergyManagementSystem:Actuator, Flow, Room Ideal Loads Air System,
  Ideal Loads Air System, Air Mass Flow Rate;
EnergyManagementSystem:ProgramCallingManager, Calls, InsideHVACSystemIterationLoop, Rival;
EnergyManagementSystem:Program, Rival, SET Flow = 0.3;
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
def test_encoding_line_ends_and_comments_change_nothing(encoding, tmp_path):
    text = idfs.adiabatic_boxes({"Café": 1000})
    (tmp_path / "plain.idf").write_text(text, encoding="utf-8")
    (tmp_path / "saved.idf").write_bytes(text.replace("\n", "\t! 24 °C; Zone, X;\r\n").encode(encoding))
    plain, saved = (prepare_model(tmp_path / name, idfs.CHICAGO) for name in ("plain.idf", "saved.idf"))
    assert saved.files == plain.files
    assert saved.zones[0].name == "Café"


def test_accents_letter_case_and_a_schedule_file_reach_energyplus(tmp_path):
    folder = tmp_path / "Bâtiment n° 1"
    (folder / "data é").mkdir(parents=True)
    (folder / "data é" / "use.csv").write_text("use\n" + "0.5\n" * 8760, encoding="utf-16")
    text = idfs.adiabatic_boxes({"Café <&>": 1000}).lower().replace("zone, café", "ZONE, CAFé")
    text = idfs.edited(
        text, "schedule:constant, always, , 1;", r"Schedule:File, Always, , data é\use.csv, 1, 1;"
    )
    fmu = export(text, folder)
    (folder / "data é" / "use.csv").unlink()
    with running(fmu, seconds(7, 15)) as box:
        box["airflow[1]"] = 0.1
        box.step(36)
        assert box["temperature[1]"] == pytest.approx(15 + 0.5 / (0.1 * 1.02), abs=0.02)


def test_the_idfs_own_limits_and_thermostat_do_not_stand_in_the_way(tmp_path):
    limited = "West supply, Occupied, West inlet, , , 50, 18, , , , , , LimitFlowRate, 0.01;"
    text = idfs.edited(idfs.office(), "West supply, , West inlet;", limited)
    # Only the west zone keeps its system, so the two zones' thermostat must be split.
    text = "\n".join(
        line for line in text.split("\n") if not line.startswith("ZoneHVAC") or "East" not in line
    )
    text += "\n".join(
        [
            "ZoneHVAC:Baseboard:Convective:Electric, Heater, Always, HeatingDesignCapacity, 1000, , , 1;",
            "ZoneHVAC:EquipmentList, Heating, SequentialLoad, ZoneHVAC:Baseboard:Convective:Electric,",
            "Heater, 1, 1; ZoneHVAC:EquipmentConnections, East, Heating, , , East air, East return;",
        ]
    )
    fmu = export(text, tmp_path, outputs={"east": "Zone Thermostat Heating Setpoint Temperature,East"})
    with running(fmu, seconds(7, 15), T_start=22.0) as office:
        assert "temperature[2]" not in office.variables
        assert (office["temperature[1]"], office["east"]) == pytest.approx((22, 20), abs=1e-3)
        office["airflow[1]"] = 1.5
        office.step()
        assert office["delivered_airflow[1]"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("25.2", "8.6.0", r"line 1: .* 8\.6, .* 25\.2.*IDFVersionUpdater"),
        ("25.2", "new", '"new" is not a version'),
        ("Version, 25.2;", "", "no Version"),
        ("Version, 25.2;", '{"Version": {}}', "line 2: this is not valid epJSON"),
        ("Timestep, 6;", "##include other.imf", "line 2.*EPMacro"),
        ("HVACTemplate:Zone:IdealLoadsAirSystem, Room;", "", "no zone has an ideal-loads system.*add"),
        ("Timestep, 6;", "HVACTemplate:Zone:IdealLoadsAirSystem, ROOM;", "ideal-loads system already"),
        ("AirSystem, Room;", "AirSystem, Rom;", 'no zone "Rom"; did you mean "Room"'),
        ("AirSystem, Room;", "AirSystem, Room", "no closing semicolon"),
        ("Zone:IdealLoadsAirSystem", "Zone:VAV", "(?s)cannot be expanded.*HVACTemplate:Zone:VAV"),
        ("Zone, Room;", "Zone, Room, 0, 0, 0, 0, 1, many;", 'multiplier "many"'),
        ("Timestep, 6;", "ExternalInterface:Variable, Shade, 1;", "line 2: ExternalInterface:Variable"),
        ("Timestep, 6;", "Schedule:File, S, , gone.csv, 1, 0;", r"line 2: Schedule:File names .*gone\.csv"),
        ("Construction, Foam, Foam;", "Construction, Foam, Fome;", "(?s)trial start.*Severe.*FOME"),
        ("Timestep, 6;", "\n\nTimstep, 6;", "(?s)trial start.*Line: 4 .*Timstep"),
        ("Timestep, 6;", RIVAL, "was sent 0.01 kg/s but got 0.3"),
    ],
)
def test_a_bad_idf_is_refused_and_the_old_fmu_is_kept(old, new, message, tmp_path):
    (tmp_path / "model.fmu").write_bytes(b"earlier")
    with pytest.raises(InputError, match=message):
        export(idfs.edited(BOX, old, new), tmp_path)
    assert (tmp_path / "model.fmu").read_bytes() == b"earlier"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outputs": {"a b": "x,y"}}, "a name is a letter"),
        ({"outputs": {"Ts": "x,y"}}, "already has"),
        ({"actuators": {"a": "x,y"}}, "component type,control type,key"),
        ({"outputs": {"a": "Zone Air Temprature,Room"}}, 'did you mean "Zone Air Temperature"'),
        ({"outputs": {"a": "Zone Air Temperature,Hall"}}, 'with the key "Hall"'),
        ({"actuators": {"a": "Schedule:Constant,Schedule Value,Alway"}}, 'did you mean ".*ALWAYS"'),
    ],
)
def test_a_bad_actuator_or_output_is_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        export(BOX, tmp_path, **options)


def test_the_idf_cannot_be_overwritten_by_its_fmu(tmp_path):
    with pytest.raises(InputError, match=r"must end in \"\.fmu"):
        export_energyplus(str(tmp_path / "a.idf"), str(idfs.CHICAGO), str(tmp_path / "a.idf"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[1:], "8 header lines"),
        (lambda lines: [line.replace(",", ";") for line in lines], "commas"),
        (lambda lines: [*lines[:-1], lines[-1][:30]], "line 8768.*not a complete row"),
        (lambda lines: lines[:40] + lines[41:], "line 33: 2 January does not have the hours"),
        (lambda lines: lines[:32] + lines[56:], "2 January is missing"),
        (lambda lines: lines + lines[8:], "1 January comes a second time"),
    ],
)
def test_bad_weather_is_refused(spoil, message, tmp_path):
    (tmp_path / "site.epw").write_text("\n".join(spoil(chicago_lines())), encoding="latin-1")
    with pytest.raises(InputError, match=message):
        export(BOX, tmp_path, tmp_path / "site.epw")


def test_missing_weather_values_are_mentioned(tmp_path):
    lines = chicago_lines()
    cells = lines[20].split(",")
    lines[20] = ",".join([*cells[:6], "99.9", *cells[7:]])
    (tmp_path / "site.epw").write_text("\n".join(lines), encoding="latin-1")
    with collect_warnings() as warnings:
        read_weather(tmp_path / "site.epw")
    assert len(warnings) == 1
    assert "dry-bulb temperature is marked as missing in 1 of 8760 rows, first on line 21" in warnings[0]
