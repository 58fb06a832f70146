"""FMUs that misbehave as those of LBNL's EnergyPlusToFMU do."""

import os
import tempfile
from contextlib import closing
from datetime import datetime

import psutil
import pytest
from numpy.testing import assert_allclose

from cosim.common.errors import InputError, RunError, collect_warnings
from tests.support.fmus import IDF, exact_step, install_energyplus
from tests.support.plants import (
    INITIAL,
    JULY_15,
    drive,
    exact_temperatures,
    inputs_at,
    open_plant,
    temperatures,
)

SIGNALS = {
    "flow": {"names": ["airflow[1]", "airflow[2]"], "unit": "kg/s"},
    "temperature": {"names": ["temperature[1]", "temperature[2]"], "unit": "degC"},
    "gain": {"names": ["gain[1]", "gain[2]"], "unit": "kW"},
    "outdoor": {"names": ["outdoor"], "unit": "degC"},
    "solar": {"names": ["solar"], "unit": "kW/m2"},
    "energy": {"names": ["energy"], "unit": "kJ"},
}


@pytest.fixture(autouse=True)
def energyplus(tmp_path, monkeypatch):
    return install_energyplus(tmp_path / "EnergyPlus-9-6-0", monkeypatch)


@pytest.mark.parametrize("version", [1, 2])
def test_one_write_and_one_read_a_step_give_the_closed_form(build, version):
    with collect_warnings() as warnings:
        outputs = drive(build(lbnl=True, version=version), signals=SIGNALS, record=["airflow[1]", "clock"])
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert outputs[1].recorded == {"airflow[1]": 0.5, "clock": JULY_15 + 600}
    assert any("breaks the FMI standard" in warning for warning in warnings) == (version == 2)


def test_the_first_step_gets_its_own_inputs_and_unfed_ones_their_start_values(build):
    signals = {name: signal for name, signal in SIGNALS.items() if name != "outdoor"}
    with closing(open_plant(build(lbnl=True, names={"outdoor": "TOut"}), signals=signals)) as plant:
        plant.start(inputs_at(3))
        first = inputs_at(0)
        assert_allclose(
            plant.step(first).temperature, exact_step(INITIAL, first.commands["flow"], 32, first.gain, 600)
        )


def test_the_idfs_timestep_is_sub_stepped_and_its_energy_added_up(build):
    expected = [output.power for output in drive(build())]
    path = build(lbnl=True, fixed_step=120, idf="Version,9.6.0;Timestep,30;")
    outputs = drive(path, signals=SIGNALS, record=["steps"])
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert outputs[-1].recorded["steps"] == 30
    assert [output.power for output in outputs] == pytest.approx(expected)


def test_a_meter_wrongly_called_cumulative_is_doubted(build):
    with collect_warnings() as warnings:
        drive(build(lbnl=True), signals=SIGNALS | {"energy": SIGNALS["energy"] | {"cumulative": True}})
    assert any("the meter ran backwards" in warning for warning in warnings)


def test_a_start_at_noon_is_reached_by_stepping(build):
    with collect_warnings() as warnings:
        outputs = drive(build(lbnl=True), signals=SIGNALS, start=datetime(2019, 7, 15, 12), record=["clock"])
    first = inputs_at(0)
    at_noon = exact_step(INITIAL, first.commands["flow"], first.outdoor, first.gain, 43200)
    assert outputs[0].recorded["clock"] == JULY_15 + 43200
    assert_allclose(temperatures(outputs), exact_temperatures(initial=at_noon))
    assert any("first run for 12 h" in warning for warning in warnings)


def test_it_runs_to_the_last_instant_of_the_year(build):
    outputs = drive(
        build(lbnl=True), signals=SIGNALS, start=datetime(2019, 12, 31), steps=144, record=["clock"]
    )
    assert outputs[-1].recorded["clock"] == 365 * 86400


@pytest.mark.parametrize(
    ("idf", "options", "message"),
    [
        ("Version,9.6;Timestep,4;", {}, 'step = "15min"'),
        ("Version,9.6;", {}, "needs a Timestep"),
        ("Version,22.1;Timestep,6;", {}, r"needs EnergyPlus 22\.1, but .* is version 9\.6"),
        (IDF, {"start": datetime(2019, 7, 15, 0, 5)}, "^start: "),
        (IDF, {"start": datetime(2019, 12, 31, 23, 30)}, "^duration: "),
        (IDF, {"signals": {}}, "declares no unit"),
    ],
)
def test_what_it_cannot_do_is_refused(build, idf, options, message):
    with pytest.raises(InputError, match=message):
        open_plant(build(lbnl=True, idf=idf), **{"signals": SIGNALS} | options)


def test_a_broken_installation_is_found_before_it_can_hang(build, energyplus, monkeypatch, tmp_path):
    path = build(lbnl=True)
    (energyplus / "EPMacro").touch(0o644)
    with pytest.raises(InputError, match="EPMacro is not executable"):
        open_plant(path, signals=SIGNALS)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="no `energyplus` is on PATH"):
        open_plant(path, signals=SIGNALS)


def test_a_bad_idf_times_out_and_quotes_the_error_file(build):
    with pytest.raises(
        RunError, match=r'(?s)while starting.*no answer.*eplusout\.err: \*\* Severe .*"Broken"'
    ):
        drive(build(lbnl=True, idf=f"{IDF}Broken,1;"), signals=SIGNALS, timeout=2.0)


@pytest.mark.parametrize(("fault", "message"), [("die_frozen", "frozen"), ("die_to_zero", "zeros")])
def test_the_death_of_energyplus_fails_that_very_step(build, fault, message):
    with pytest.raises(RunError, match=f"from 07-15 00:20.*{message}.*EnergyPlus has stopped"):
        drive(build(lbnl=True, fault=fault), signals=SIGNALS)


def test_a_building_at_rest_is_not_taken_for_dead(build):
    with closing(open_plant(build(lbnl=True), signals=SIGNALS, step=86400.0, steps=8)) as plant:
        plant.start(inputs_at(4))
        outputs = [plant.step(inputs_at(4)) for _ in range(8)]
    assert (outputs[-1].temperature == outputs[-2].temperature).all()


def test_an_error_in_fmi_1_is_a_crash_that_is_survived(build):
    with pytest.raises(RunError, match=r"(?s)crashed \(SIGSEGV\).*wrong step"):
        drive(build(lbnl=True, version=1, fixed_step=900), signals=SIGNALS)


def test_the_users_folder_umask_and_processes_are_untouched(build, tmp_path, scratch, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = build(lbnl=True)
    (tmp_path / "building1").mkdir()  # the instance's name
    before, umask = sorted(tmp_path.iterdir()), os.umask(0o027)
    with closing(open_plant(path, signals=SIGNALS, record=["process"])) as plant:
        (energyplus,) = psutil.Process(int(plant.start(inputs_at(0)).recorded["process"])).children()
    assert os.umask(umask) == 0o027
    assert not energyplus.is_running()
    assert sorted(tmp_path.cwd().iterdir()) == before
    assert list(scratch.iterdir()) == []


def test_spaces_in_the_fmus_path_and_the_temporary_folder_do_no_harm(build, tmp_path, monkeypatch):
    spaced = tmp_path / "my files"
    spaced.mkdir()
    path = build(lbnl=True).rename(spaced / "my office.fmu")
    monkeypatch.setattr(tempfile, "tempdir", str(spaced))
    assert_allclose(temperatures(drive(path, signals=SIGNALS)), exact_temperatures())
