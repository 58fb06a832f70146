"""Failures during a run, and what is left afterwards."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fmpy
import psutil
import pytest
from fmpy.fmi1 import FMICallException

from tests.support import idfs
from tests.support.energyplus import Instance, export, running

# An EnergyManagementSystem program that takes the logarithm of a negative number once the room is hot.
FATAL_WHEN_HOT = """
EnergyManagementSystem:Sensor, Air, Room, Zone Air Temperature;
EnergyManagementSystem:ProgramCallingManager, Calls, BeginTimestepBeforePredictor, Faulty;
EnergyManagementSystem:Program, Faulty, SET Result = @Ln (40 - Air);
"""
HOST = """
import sys, fmpy, fmpy.fmi2
sys.modules["cosim"] = None
description = fmpy.read_model_description(sys.argv[1])
fmu = fmpy.instantiate_fmu(sys.argv[1], description)
fmu.setupExperiment(startTime=0)
fmu.enterInitializationMode()
fmu.exitInitializationMode()
fmu.doStep(0, 600)
print("stepped", flush=True)
input()
"""


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return export(idfs.adiabatic_boxes({"Room": 100}) + FATAL_WHEN_HOT, tmp_path_factory.mktemp("box"))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def engines(parent=None):
    children = psutil.Process(parent).children(recursive=True)
    return [child for child in children if child.is_running() and "energyplus_engine" in str(child.cmdline())]


def test_freeing_an_instance_leaves_nothing(box, scratch):
    with running(box, 0):
        (engine,) = engines()
    assert not engine.is_running()
    assert list(scratch.iterdir()) == []


def test_a_fatal_error_fails_the_step_and_is_quoted(box, scratch):
    with running(box, 0) as room:
        room["extra_gain[1]"] = 5.0
        with pytest.raises(FMICallException):
            room.step(3)
        assert any("Severe" in line and "EMS" in line for line in room.log)
        assert any("FAULTY" in line for line in room.log)
        assert math.isnan(room["temperature[1]"])
    assert list(scratch.iterdir()) == []


def test_the_death_of_energyplus_fails_the_step(box, scratch, capsys):
    with running(box, 0) as room:
        engines()[0].kill()
        with pytest.raises(FMICallException):
            room.step()
        assert "EnergyPlus died" in room.log[0]
    assert "EnergyPlus died" in capsys.readouterr().err
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("flow", [-0.1, math.nan])
def test_an_impossible_flow_fails_the_step(box, flow):
    with running(box, 0) as room:
        room["airflow[1]"] = flow
        with pytest.raises(FMICallException):
            room.step()
        assert "airflow[1]" in room.log[0]


def test_killing_the_host_leaves_nothing_even_among_awkward_names(box, tmp_path):
    home, scratch = tmp_path / "José's files", tmp_path / "temp é"
    for folder in (home, scratch):
        folder.mkdir()
    for module in ("json", "queue", "pyenergyplus"):
        (home / f"{module}.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    command = [sys.executable, "-P", "-c", HOST, fmpy.extract(box, tmp_path / "un packed")]
    environment = os.environ | {"TMPDIR": str(scratch)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=home, env=environment, text=True, **pipes) as host:
        assert host.stdout.readline() == "stepped\n"
        (engine,) = engines(host.pid)
        assert list(scratch.iterdir())
        host.kill()
    for _ in range(300):
        try:
            if engine.status() != psutil.STATUS_ZOMBIE:
                engine.wait(0.1)
            break
        except psutil.TimeoutExpired:
            continue
        except psutil.NoSuchProcess:
            break
    else:
        pytest.fail("EnergyPlus outlived its host")
    assert list(scratch.iterdir()) == []


def test_many_instances_can_be_made_in_one_process(box, tmp_path):
    folder, before = fmpy.extract(box, tmp_path), list(sys.path)
    for _ in range(100):
        instance = Instance(Path(folder), 0)
        assert instance["Ts"] == 15
        instance.fmu.freeInstance()
    assert sys.path == before


def test_outputs_can_be_read_during_initialization_and_after_a_reset(box):
    with running(box, 0) as room:
        room.fmu.reset()
        assert engines() == []
        room.fmu.setupExperiment(startTime=0)
        room.fmu.enterInitializationMode()
        assert room["temperature[1]"] == pytest.approx(24, abs=1e-3)
        room["T_start"] = 20.0
        room.fmu.exitInitializationMode()
        assert room["temperature[1]"] == pytest.approx(20, abs=1e-3)
