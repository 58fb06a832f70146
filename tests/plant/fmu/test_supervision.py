"""A faulty FMU cannot take the run with it, and nothing is left behind."""

import gc
import os
import signal
import subprocess
import sys
import textwrap
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from numpy.testing import assert_allclose

from cosim.common.errors import InputError, RunError, collect_warnings
from tests.support.plants import (
    drive,
    eventually,
    exact_temperatures,
    inputs_at,
    is_running,
    open_plant,
    temperatures,
)

PRELUDE = f"""
import sys
sys.path.append({str(Path(__file__).parents[3])!r})
from pathlib import Path
from tests.support.plants import *
path = Path("building.fmu")
"""


def start_script(folder, text):
    """Run a script that has no main guard, in `folder`."""
    (folder / "script.py").write_text(PRELUDE + textwrap.dedent(text), encoding="utf-8")
    command = [sys.executable, "-u", "script.py"]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True)


@pytest.mark.parametrize(
    ("fault", "fmu", "cause"),
    [
        ("crash", {}, "crashed (SIGSEGV)"),
        ("litter_and_crash", {}, "crashed (SIGSEGV)"),
        ("exit", {}, "ended its process with exit status 0"),
        ("hang", {}, "gave no answer in 2 s"),
        ("error", {}, 'returned status "error" from fmi2DoStep'),
        ("error", {"version": 1}, 'returned status "error" from fmi1DoStep'),
        ("error", {"model_exchange": True}, 'returned status "error" from fmi2GetDerivatives'),
        ("discard", {"version": 1}, 'returned status "discard"'),
        ("discard", {}, 'returned status "discard"'),
        ("discard", {"model_exchange": True, "version": 3}, 'returned status "discard"'),
        ("discard", {"version": 3}, "asked to end the simulation"),
        ("nan", {}, 'returned nan for "temperature[1]"'),
        ("huge", {}, 'returned 1e+208 for "energy"'),
        ("too_hot", {}, "returned an impossible temperature"),
    ],
)
def test_a_fault_ends_the_run_with_its_cause_and_the_fmus_log(build, scratch, fault, fmu, cause):
    plant = open_plant(
        build(fault=fault, **fmu), timeout=2.0 if fault == "hang" else 60.0, record=["process"]
    )
    outputs = [plant.start(inputs_at(0)), plant.step(inputs_at(0)), plant.step(inputs_at(1))]
    with pytest.raises(RunError) as error:
        plant.step(inputs_at(2))
    plant.close()
    assert str(error.value).startswith(f"in the step from 07-15 00:20, building.fmu {cause}")
    assert "  printed before the fault\n  logged before the fault" in str(error.value)
    assert_allclose(temperatures(outputs), exact_temperatures(2), atol=1e-5)
    assert not any(is_running(output.recorded["process"]) for output in outputs)
    assert list(scratch.iterdir()) == []
    with pytest.raises(RunError, match="closed"):
        plant.step(inputs_at(3))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_missing_licence_is_quoted_before_the_run(build, scratch, version):
    with pytest.raises(InputError, match=r"(?s)^plant\.fmu: .*instantiated.*the licence file was not found"):
        open_plant(build(version=version, fault="unlicensed"))
    assert list(scratch.iterdir()) == []


def test_a_crash_while_loading_is_survived(build):
    with pytest.raises(RunError, match=r"while loading, building\.fmu crashed"):
        open_plant(build(fault="crash_on_creation"))


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ("warning", "logged: logged before the fault"),
        ("hang_on_finish", "after the run, building.fmu gave no"),
    ],
)
def test_lesser_faults_are_warnings(build, fault, warning):
    with collect_warnings() as warnings:
        outputs = drive(build(fault=fault), timeout=2.0)
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert warning in warnings[0]


def test_an_fmu_that_floods_its_output_and_reads_its_input_disturbs_nothing(build, scratch, capfd):
    with closing(open_plant(build(fault="chatter"))) as plant:
        outputs = [plant.start(inputs_at(0)), *(plant.step(inputs_at(k)) for k in range(6))]
        (log,) = scratch.glob("*/log")
        assert eventually(lambda: log.stat().st_size < 9_000_000)  # of 12 MB
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert capfd.readouterr() == ("", "")


def test_runs_leave_no_process_file_or_descriptor(build, scratch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = build(fault="litter")
    gc.collect()
    before = psutil.Process().num_fds()
    for _ in range(3):
        worker, helper = (output.recorded["process"] for output in drive(path, steps=1, record=["process"]))
        assert worker != helper
        assert not psutil.pid_exists(int(worker))
        assert not psutil.pid_exists(int(helper))
    assert eventually(lambda: psutil.Process().num_fds() <= before)
    assert list(scratch.iterdir()) == []
    assert list(tmp_path.iterdir()) == [path]


def test_a_forgotten_plant_is_cleaned_up(build, scratch):
    worker = open_plant(build(), record=["process"]).start(inputs_at(0)).recorded["process"]
    gc.collect()
    assert not is_running(worker)
    assert list(scratch.iterdir()) == []


def test_the_worker_goes_when_its_watchdog_is_killed(build, scratch):
    with closing(open_plant(build(fault="hang", fault_step=1), record=["process"])) as plant:
        worker = int(plant.start(inputs_at(0)).recorded["process"])
        psutil.Process(worker).parent().kill()
        with pytest.raises(RunError, match="lost its supervising process"):
            plant.step(inputs_at(0))
    assert eventually(lambda: not is_running(worker))
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_nothing_outlives_a_run_that_is_killed_while_its_fmu_hangs(build, scratch, tmp_path, sent):
    build(fault="litter_and_hang", fault_step=2)
    script = """
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        plant = open_plant(path, record=["process"], timeout=600)
        plant.start(inputs_at(0))
        try:
            print(plant.step(inputs_at(0)).recorded["process"])
            plant.step(inputs_at(1))
        except KeyboardInterrupt:
            plant.close()
            print("interrupted")
    """
    with start_script(tmp_path, script) as run:
        helper = float(run.stdout.readline())
        family = [process.pid for process in psutil.Process(run.pid).children(recursive=True)]
        (log,) = scratch.glob("*/log")
        assert eventually(lambda: b"logged before" in log.read_bytes())
        os.killpg(run.pid, sent)
        assert run.stdout.read() == ("interrupted\n" if sent == signal.SIGINT else "")
    assert helper in family
    assert eventually(lambda: not any(map(is_running, family)))
    assert list(scratch.iterdir()) == []


def test_it_starts_from_a_daemonic_process_among_files_that_shadow_modules(build, tmp_path):
    build()
    script = """
        import multiprocessing
        for name in ("random", "controllers", "json", "queue", "numpy", "cosim"):
            Path(f"{name}.py").write_text("raise SystemExit('shadowed')")
        def work():
            print(drive(path)[-1].temperature[0])
        process = multiprocessing.get_context("fork").Process(target=work, daemon=True)
        process.start()
        process.join()
    """
    with start_script(tmp_path, script) as run:
        assert float(run.stdout.read()) == pytest.approx(exact_temperatures()[-1, 0])
