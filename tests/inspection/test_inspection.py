"""`inspect_fmu`: the facts, the trial, and a scenario that runs."""

import gzip
import re
import tomllib

import fmpy
import pytest
from numpy.testing import assert_allclose

import cosim
from cosim.inspection.proposal import Request, propose
from cosim.inspection.scenario_template import scenario_template
from cosim.plant.fmu.reading.description import describe
from tests.support.fmus import OTHER_NAMES, edit_description, install_energyplus, rewrite
from tests.support.idfs import CHICAGO
from tests.support.plants import replayed


def saved(text, folder):
    (folder / "start.toml").write_text(text, encoding="utf-8")
    return folder / "start.toml"


def unprobed(path):
    return scenario_template(propose(describe(path), Request(str(path))))


def guessed(tmp_path, variables):
    """The signals suggested for an FMU with these lines of `causality name | unit | description`."""
    rows = ""
    for reference, line in enumerate(variables.strip().splitlines()):
        head, unit, description = map(str.strip, [*line.split("|"), "", ""][:3])
        causality, name = head.split(maxsplit=1)
        rows += f'<ScalarVariable name="{name}" valueReference="{reference}" causality="{causality}" '
        rows += f'description="{description}"><Real unit="{unit}"/></ScalarVariable>'
    text = '<fmiModelDescription fmiVersion="2.0" modelName="m" guid="g"><CoSimulation modelIdentifier="m"/>'
    text += f"<ModelVariables>{rows}</ModelVariables><ModelStructure/></fmiModelDescription>"
    path = tmp_path / "described.fmu"
    path.write_bytes(b"PK\x05\x06" + bytes(18))  # an empty archive
    rewrite(path, lambda _: {"modelDescription.xml": text})
    return tomllib.loads(unprobed(path))["plant"]["signals"]


def test_the_facts_are_the_fmus_own(build, scratch):
    path = build(version=3, model_exchange=True, temperature="K")
    inspection = cosim.inspect_fmu(path, probe=False)
    assert inspection.probe == "skipped"
    assert inspection.summary == {
        "file": str(path),
        "model": "Test building",
        "fmi_version": "3.0",
        "kinds": ["model exchange"],
        "exporter": "hvac-cosim tests",
        "platforms": [fmpy.platform_tuple],
        "sources": False,
        "variable_step": True,
        "step_multiple_s": None,
        "breaches": [],
        "why_not": None,
    }
    variables = inspection.variables.set_index("name")
    assert variables.loc["outdoor"].tolist() == ["input", "Float64", "K", 305.15, ""]
    assert variables.loc["initial[2]", "start"] == 27
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"binary": False}, "no binary for this platform"),
        ({"fault": "unlicensed"}, "the licence file was not found"),
        ({"fault": "crash_on_creation"}, "crashed (SIGSEGV)"),
        ({"version": 1, "model_exchange": True}, "not supported"),
        ({"lbnl": True, "idf": "Version,1.0;Timestep,6;"}, "needs EnergyPlus 1.0"),
        ({"lbnl": True, "idf": "Version,9.6;"}, "needs a Timestep"),
    ],
)
def test_an_fmu_that_cannot_run_here_is_still_described(build, options, cause):
    inspection = cosim.inspect_fmu(build(**options))
    assert cause in inspection.summary["why_not"]
    assert "temperature[2]" in set(inspection.variables["name"])


def test_declared_units_give_a_scenario_that_runs_as_it_is(build, tmp_path):
    names = OTHER_NAMES | {"airflow[1]": "m&quot;West\\", "temperature[2]": "T.East[ü]"}
    path = build(names=names, flow="cfm", temperature="degF", power="W", energy="kWh", fixed_step=420)
    result = cosim.run(
        cosim.load(
            saved(cosim.inspect_fmu(path, probe=False).scenario, tmp_path),
            {"conditions.gain": 3, "warmup": "0s"},
        )
    )
    assert (result.summary["status"], result.scenario.step) == ("completed", "7min")
    assert result.scenario.plant.signals.energy.names == ["EEl"]
    assert_allclose(*replayed(result.timeseries))


def test_a_unit_that_is_not_declared_is_left_for_the_user(build, tmp_path, monkeypatch):
    install_energyplus(tmp_path / "EnergyPlus", monkeypatch)
    path = build(names=OTHER_NAMES, lbnl=True, temperature="K", idf="Version,9.6;Timestep,4;", fixed_step=900)
    text = cosim.inspect_fmu(path).scenario
    with pytest.raises(cosim.InputError, match=r'plant\.signals\.flow: "\?" is not a unit'):
        cosim.run(saved(text, tmp_path))
    for unit in ("K", "kg/s", "kW/m2", "kW", "kJ"):  # the outdoor temperature's start value tells its own
        text = text.replace('unit = "?"', f'unit = "{unit}"', 1)
    result = cosim.run(saved(text, tmp_path))
    assert result.summary["steps"] == 96
    assert not any("meter ran backwards" in warning for warning in result.summary["warnings"])
    assert_allclose(*replayed(result.timeseries))


def test_a_dampers_full_flow_is_left_for_the_user(build, tmp_path):
    path = edit_description(build(flow="%", extras=True), '"airflow[', '"damper[')
    text = unprobed(path)
    with pytest.raises(cosim.InputError, match="full_flow"):
        cosim.load(saved(text, tmp_path))
    text = text.replace('full_flow = "?"', "full_flow = 2")
    text = re.sub(r"# (heater_|boost)", r"\1", text)
    result = cosim.run(cosim.load(saved(text, tmp_path), {"duration": "1h", "warmup": "0s"}))
    assert tomllib.loads(text)["warmup"] == "1d"
    assert result.scenario.plant.inputs.keys() == {"heater_on", "heater_level", "boost"}
    assert_allclose(*replayed(result.timeseries))


@pytest.mark.parametrize("name", ["ten_zone", "office"])
def test_a_shipped_plant_runs_as_proposed(name, tmp_path):
    text = cosim.inspect_fmu(name, probe=False).scenario
    assert tomllib.loads(text)["plant"]["fmu"] == name
    baseline = tomllib.loads(text)["controllers"][0]
    summary = cosim.run(
        cosim.load(saved(text, tmp_path), {"duration": "1h", "controller.type": baseline})
    ).summary
    assert summary["status"] == "completed"
    assert not any(warning.startswith(("plant.", "conditions.", "air.")) for warning in summary["warnings"])
    assert not any("meter" in warning for warning in summary["warnings"])


def test_the_power_model_follows_the_meter_of_our_own_plants():
    assert tomllib.loads(cosim.inspect_fmu("two_zone").scenario)["power"] == {"reheat": 1}


def test_the_power_model_is_shown_where_it_stands_in_for_a_meter(build):
    assert "[power]" not in unprobed(build())
    text = unprobed(build(without=["power", "energy"]))
    assert "DOUBTFUL: kW per (kg/s)³ of total flow. No meter was found" in text
    assert tomllib.loads(text)["power"] == {"fan": 0.065, "cooling_efficiency": 4}


def only_march(epw):
    return re.sub(rb"(?m)^\d+,(?!3,)\d+,\d+,\d+,.*\n", b"", epw)


@pytest.mark.parametrize(
    ("change", "weather", "start", "comment"),
    [
        (lambda epw: epw, "plant", "07-15", "the file that the FMU holds"),
        (only_march, "plant", "03-", "the file that the FMU holds"),
        (lambda _: b"LOCATION,M\xfcnchen\x1b,BY\r\nbroken", "?", "07-15", "is refused: a.epw"),
    ],
)
def test_packed_weather_gives_a_start_that_it_covers_or_is_refused(build, change, weather, start, comment):
    epw = change(gzip.decompress(CHICAGO.read_bytes()))
    text = unprobed(
        rewrite(build(without=["outdoor", "solar"]), lambda files: files | {"resources/a.epw": epw})
    )
    assert tomllib.loads(text)["conditions"]["weather"] == weather
    assert tomllib.loads(text)["start"].startswith(start)
    assert comment in text


def test_an_fmu_that_crashes_in_the_probe_still_gets_a_scenario_by_its_names(build, scratch):
    inspection = cosim.inspect_fmu(build(names=OTHER_NAMES, fault="crash"))
    assert "crashed (SIGSEGV)" in inspection.probe
    flow = inspection.choices.set_index("key").loc["plant.signals.flow.names"]
    assert (flow["value"], flow["status"]) == (["mWest", "mEast"], "doubtful")
    assert list(scratch.iterdir()) == []


def test_zones_are_paired_by_their_names_among_look_alikes(tmp_path):
    signals = guessed(
        tmp_path,
        """
        input hvac_oveDamSou_u | 1 | Damper position
        input hvac_oveDamCor_u | 1 | Damper position
        input hvac_oveOutDam_u | 1 | Outside air damper position
        input hvac_oveValCor_u | 1 | Reheat valve
        input hvac_oveTSetCor_u | K | Zone temperature setpoint
        output hvac_reaTZonCor_y | K | Zone air temperature
        output hvac_reaTZonPle_y | K | Zone air temperature
        output hvac_reaTZonSou_y | K | Zone air temperature
        output hvac_reaTSupCor_y | K | Discharge air temperature to zone
        output weaSta_reaWeaTDryBul_y | K | Outside drybulb temperature
        output reaPFan_y | W | Electrical power of the fan
        output reaPChi_y | W | Electrical power of the chiller
        output reaQCoo_y | W | Thermal power of the coil
        """,
    )
    assert signals == {
        "flow": {"names": ["hvac_oveDamCor_u", "hvac_oveDamSou_u"], "full_flow": "?"},
        "temperature": {"names": ["hvac_reaTZonCor_y", "hvac_reaTZonSou_y"]},
        "power": {"names": ["reaPFan_y", "reaPChi_y"]},
    }


def test_words_alone_find_the_signals_but_never_their_units(tmp_path):
    signals = guessed(
        tmp_path,
        """
        input EAST_ZONE_AirFlow
        input WEST_ZONE_AirFlow
        input Q_flow
        input ShadeStatus
        output WEST_ZONE_Temp | | in degC
        output EAST_ZONE_Temp | | in degC
        output TOutEnv
        output FanElectricPower
        output FacilityTotalElectricPower
        """,
    )
    assert signals == {
        "flow": {"names": ["WEST_ZONE_AirFlow", "EAST_ZONE_AirFlow"], "unit": "?"},
        "temperature": {"names": ["WEST_ZONE_Temp", "EAST_ZONE_Temp"], "unit": "?"},
        "power": {"names": ["FacilityTotalElectricPower"], "unit": "?"},
    }


def test_a_local_temperature_will_do_and_a_missing_signal_is_left_open(tmp_path):
    signals = guessed(tmp_path, "input u\nlocal room.T | K\nlocal wall.T | K\nlocal pipe.T | K")
    assert signals == {"temperature": {"names": ["room.T"]}}
    text = unprobed(tmp_path / "described.fmu")
    assert tomllib.loads(text)["actuators"] == ["?"] and "Candidates: u" in text
