"""Heating and cooling as inputs, and ideal loads in place of a building's HVAC."""

import numpy as np
import pytest

from benchmarks.energyplus_examples import EXAMPLES, run_a_day, weather_of
from cosim.common.errors import InputError, collect_warnings
from cosim.export.energyplus.build import export_energyplus
from cosim.export.energyplus.cache import cached_fmu
from cosim.export.energyplus.model import prepare_model
from tests.support import idfs
from tests.support.energyplus import running, seconds

OFFICE = EXAMPLES / "RefBldgSmallOfficeNew2004_Chicago.idf"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))


def test_heating_and_cooling_act_in_their_own_step_and_no_air_flows(tmp_path):
    text = idfs.adiabatic_boxes({"Single": 1000, "Triple": 1000, "Twin": 1100})
    (tmp_path / "box.idf").write_text(idfs.edited(text, "Zone, Triple;", "Zone, Triple, 0, 0, 0, 0, 1, 3;"))
    fmu = cached_fmu(tmp_path / "box.idf", idfs.CHICAGO, actuators=["cooling", "heating"])
    with running(fmu, seconds(7, 15)) as box:
        assert not {"airflow[1]", "Ts"} & set(box.variables)
        box["cooling[1]"], box["cooling[2]"], box["heating[2]"] = 1.0, 3.0, 0.3
        box["cooling[3]"] = 1.0  # its own gain is larger by a third of that heating
        box.step()
        assert box["temperature[1]"] == pytest.approx(24, abs=0.02)
        assert box["temperature[2]"] > 24.2
        box.step(4)
        assert box["temperature[2]"] == pytest.approx(box["temperature[3]"], abs=0.02)


def test_the_hvac_is_replaced_and_the_other_zones_keep_their_thermostats():
    before = OFFICE.read_bytes()
    with collect_warnings() as warnings:
        fmu = cached_fmu(OFFICE, idfs.CHICAGO, actuators=["heating"], zones=["Perimeter_ZN_3"])
    assert "the building has changed" in warnings[0]
    assert "water heaters" in warnings[0]
    assert OFFICE.read_bytes() == before
    with running(fmu, seconds(1, 15, 9), T_start=21.0) as office:
        assert not {"cooling[1]", "heating[2]", "energy"} & set(office.variables)
        office.step(6)
        cold = office["temperature[1]"]
        office["heating[1]"] = 6.0
        office.step(6)
        assert cold < 20 < 22 < office["temperature[1]"]
    model = prepare_model(OFFICE, idfs.CHICAGO, zones=["Perimeter_ZN_3"]).files["model.idf"].decode()
    assert model.count("\nZoneHVAC:IdealLoadsAirSystem,") == 5
    assert model.count("ThermostatSetpoint:DualSetpoint,FMU set-point;") == 1


def test_without_the_flag_an_export_replaces_nothing(tmp_path):
    with pytest.raises(InputError, match=r"no zone has an ideal-loads system.*--hvac own.*--hvac ideal"):
        export_energyplus(OFFICE, "chicago", tmp_path / "office.fmu")
    templated = tmp_path / "templated.idf"
    templated.write_bytes(OFFICE.read_bytes() + b"HVACTemplate:Zone:IdealLoadsAirSystem, Core_ZN;")
    with pytest.raises(InputError, match='"Core_ZN" still has its own HVAC'):
        export_energyplus(templated, "chicago", tmp_path / "office.fmu")
    assert len(prepare_model(templated, idfs.CHICAGO).zones) == 5


@pytest.mark.parametrize(
    "name", ["RefBldgSuperMarketNew2004_Chicago", "ASHRAE901_OfficeSmall_STD2019_Denver"]
)
def test_an_example_runs_a_day_with_ideal_loads(name, tmp_path):
    idf = EXAMPLES / f"{name}.idf"
    temperatures = np.array([*run_a_day(idf, weather_of(idf), "ideal", tmp_path).temperatures.values()])
    assert 15 < temperatures.min() < temperatures.max() < 45


@pytest.mark.parametrize(
    ("actuators", "message"), [(["setpoints", "air"], "alone"), ([], "any of"), (["heat"], '"heating"')]
)
def test_actuators_that_make_no_sense_are_refused(actuators, message):
    with pytest.raises(InputError, match=message):
        cached_fmu(idfs.OFFICE, idfs.CHICAGO, actuators=actuators)
