"""epJSON, templates, other versions and other installations."""

import json
import subprocess
import sys

import pytest

from benchmarks.energyplus_examples import EXAMPLES
from cosim.common.errors import InputError, collect_warnings
from cosim.export.energyplus.building import building_in
from cosim.export.energyplus.idf import format_idf, parse_idf, select
from cosim.export.energyplus.source import read_building
from cosim.export.energyplus.transition import convert
from cosim.plant.fmu.reading.locating import fmu_of
from tests.support import idfs
from tests.support.energyplus import export, running, seconds

CONVERT = """
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
api.runtime.run_energyplus(api.state_manager.new_state(), ["--convert-only", "model.idf"])
"""
BOX = idfs.conditioned_boxes({"Room": 1000})
VERSION = {"Version": {"Version 1": {"version_identifier": "25.2"}}}


def converted(text):
    with collect_warnings():
        return [
            each for each in convert(parse_idf(text, "old.idf"), (25, 2), "old.idf") if each.kind != "Version"
        ]


def test_energypluss_own_epjson_of_the_office_runs_as_the_idf_does(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    (tmp_path / "model.idf").write_text(idfs.office(), encoding="utf-8")
    subprocess.run([sys.executable, "-c", CONVERT], cwd=tmp_path, check=True, capture_output=True)
    found = []
    for name in ("model.idf", "model.epJSON"):
        fmu = fmu_of(tmp_path / name, idfs.CHICAGO, "", actuators=["setpoints"], zones=["West", "East"])
        with running(fmu, seconds(7, 15)) as office:
            office.step(72)
            found.append([office["delivered_heat[1]"], office["delivered_heat[2]"]])
    assert found[1] == pytest.approx(found[0], rel=1e-6)
    assert found[0][0] < found[0][1] < 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "must be a JSON object"),
        ("{}", "no Version"),
        ('{"Zone": {"A": {}, "A": {}}}', '"A" is there twice'),
        (json.dumps(VERSION | {"Zoen": {"A": {}}}), 'type "Zoen"; did you mean "Zone"'),
        (json.dumps(VERSION | {"Zone": {"A": {"multiplyer": 2}}}), 'Zone "A" has no field "multiplyer"'),
        (json.dumps(VERSION | {"Zone": {"A": {"multiplier": [2]}}}), "a number or a text"),
        (json.dumps(VERSION | {"Zone": {"A, B": {}}}), "cannot hold the ','"),
        (json.dumps(VERSION | {"ZoneList": {"A": {"zones": "B"}}}), "must be a list"),
    ],
)
def test_bad_epjson_is_refused(text, message, tmp_path):
    (tmp_path / "model.epJSON").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_building(tmp_path / "model.epJSON")


def test_a_template_becomes_real_hvac_with_meters(tmp_path):
    text = idfs.edited(
        idfs.adiabatic_boxes({"Room": 0}),
        "HVACTemplate:Zone:IdealLoadsAirSystem, Room;",
        """HVACTemplate:Thermostat, Wall, , 21, , 26;
        HVACTemplate:Zone:BaseboardHeat, Room, Wall, , Electric, , 5000;
        OtherEquipment, Loss, None, Room, Always, EquipmentLevel, -800, , , 0, 0, 0;""",
    )
    with collect_warnings() as warnings:
        fmu = export(text, tmp_path, hvac="own")
    assert "2 HVACTemplate objects were expanded" in warnings[0]
    with running(fmu, seconds(1, 15)) as room:
        room.step(6)
        assert (room["energy"], room["delivered_heat[1]"]) == pytest.approx((0.8 * 3600,) * 2, rel=1e-3)
        assert (room["fuel"], room["temperature[1]"]) == pytest.approx((0, 21), abs=1e-3)


def test_a_building_of_9_5_runs_and_the_user_is_told_what_was_converted(tmp_path):
    text = idfs.edited(idfs.edited(BOX, "25.2", "9.5.0"), "Foam, Room, ,", "Foam, Room,")
    with collect_warnings() as warnings:
        fmu = export(text, tmp_path, hvac="own")
    assert "from EnergyPlus 9.5 to 25.2" in warnings[0]
    assert warnings[0].endswith("rewritten: BuildingSurface:Detailed")
    assert building_in(fmu).zones[0].floor_area == pytest.approx(20)


@pytest.mark.parametrize(
    ("version", "old", "new"),
    [
        ("9.2", "ShadowCalculation,TimestepFrequency,7;", "ShadowCalculation,,Timestep,7;"),
        ("9.2", "Building,B;", "Building,B,,,,,,,6;"),  # the default changed
        ("9.5", "Controller:MechanicalVentilation,C,,,VentilationRateProcedure;", ",Standard62.1Vent"),
        ("22.1", "Coil:Cooling:DX:SingleSpeed,C,,1,2,3,4,500,In,Out;", "SingleSpeed,C,,1,2,3,4,500,,In,Out;"),
        (
            "23.1",
            "Branch,DistrictHeating,,DistrictHeating,D;",
            "Branch,DistrictHeating,,DistrictHeating:Water,D;",
        ),
        ("23.1", "DistrictHeating,D,In,Out,9;", "DistrictHeating:Water,D,In,Out,9;"),
        ("23.2", "ZoneHVAC:PackagedTerminalAirConditioner,P,,,,,,1,2,3,4;", ",1,2,3,No,4;"),
        ("9.3", "EnergyManagementSystem:Sensor,S,*,Fan Electric Power;", "Fan Electricity Rate;"),
        ("26.1", "Zone,A,10;", "Zone,A,10;"),
    ],
)
def test_fields_and_words_move_to_their_new_places(version, old, new):
    assert new in format_idf(converted(f"Version,{version};{old}"))


def test_a_heat_exchangers_part_load_effectiveness_becomes_a_table():
    found = converted(
        "Version,23.2; HeatExchanger:AirToAir:SensibleAndLatent,X,,1,.7,.6,.8,.6,.5,.4,.5,.4,In;"
    )
    (table,) = select(found, "Table:Lookup")
    assert found[0].fields[:8] == ("X", "", "1", ".7", ".6", ".5", ".4", "In")
    assert found[0].fields[19:] == (table[0],)
    assert (table[3], *table.fields[10:]) == ("0.7", "0.8", "0.7")


def test_a_heat_pumps_cycling_moves_to_its_coil():
    kind = "Coil:Cooling:WaterToAirHeatPump:EquationFit"
    found = converted(
        f"Version,23.1; {kind},C; ZoneHVAC:WaterToAirHeatPump,P{',' * 16}{kind},C,3,75,0.01,30;"
    )
    (curve,) = select(found, "Curve:Linear")
    assert found[0].fields[17:] == (curve[0], "", "", "3", "75", "30")
    assert float(curve[2]) == pytest.approx(0.2454, abs=1e-4)  # 0.25 (1 - exp(-4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "9.4;\nConstruction:AirBoundary,Gap,GroupedZones;",
            'line 2: .*"Gap".*"solar_and_daylighting_method"',
        ),
        ("9.2; AirTerminal:SingleDuct:Uncontrolled,T;", 'Uncontrolled "T" .* 9.3: that version has no such'),
        (f"24.1; ZoneHVAC:TerminalUnit:VariableRefrigerantFlow,T{',' * 13}Fan:VariableVolume;", "not offer"),
        ("23.2; HeatExchanger:AirToAir:SensibleAndLatent,X,,1,much;", '"X" cannot be converted.*much'),
        ("9.5; Space,S;", '9.5 has no type "Space"'),
        ("9.5; People" + ",1" * 40 + ";", "has 40 fields"),
        ("99.1;", "only the releases from 9.0"),
    ],
)
def test_what_has_no_safe_place_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        converted(f"Version,{text}")


def test_an_installation_of_ones_own_is_the_one_that_runs(tmp_path):
    home = tmp_path / "Energy Plus"
    (home / "pyenergyplus").mkdir(parents=True)
    with pytest.raises(InputError, match="not an installation of EnergyPlus"):
        export(BOX, tmp_path, energyplus=home)
    (home / "pyenergyplus" / "__init__.py").touch()
    api = home / "pyenergyplus" / "api.py"
    api.write_text("raise OSError('no library')")
    with pytest.raises(InputError, match=r"cannot be loaded.*no library"):
        export(BOX, tmp_path, energyplus=home)

    # It lends the extra's modules, and notes each use.
    api.unlink()
    extra = EXAMPLES.parents[1]
    api.write_text(f"__file__ = {str(extra / 'api.py')!r}; exec(open(__file__).read())")
    note = f"__path__.append({str(extra)!r}); open({str(tmp_path / 'used')!r}, 'a').write('.')"
    (home / "pyenergyplus" / "__init__.py").write_text(note)
    fmu = export(BOX, tmp_path, energyplus=home)
    assert (tmp_path / "used").read_text() == ".."  # for its version, and for the trial
    home.rename(tmp_path / "moved")
    with running(fmu, 0) as room:
        assert "Energy Plus, which is not there" in room.log[0]
