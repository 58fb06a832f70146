"""Killed and interrupted commands, and two that share a folder."""

import signal
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim.common.locks import claim_file, wait_for_turn
from cosim.results import step_log
from cosim.results.folder import claim_folder
from tests.support import paper
from tests.support.command import command, start
from tests.support.plants import eventually

OWN = """
import pathlib, signal, time

class Hangs:
    def step(self, observation):
        if observation.time == 3000:
            time.sleep(600)
        return [1.0, 0.5]

class Deaf:
    def __init__(self):
        pathlib.Path("designing").touch()
        while True:
            try:
                time.sleep(600)
            except KeyboardInterrupt:
                pass
"""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.py").write_text(OWN)


def steps_in(folder):
    try:
        return cosim.read_result(folder).summary["steps"]
    except cosim.InputError:
        return 0


def hour(controller="pi", **options):
    return cosim.run(paper.scenario(duration="1h"), controller, out="out", report=False, **options)


def test_a_killed_command_keeps_its_steps_harms_no_result_and_blocks_nobody(caplog):
    earlier = hour()
    controllers = ("--controller", "pi", "--controller", "my.py:Hangs")
    with start("compare", "paper", *controllers, "--out", "out") as process:
        try:
            assert eventually(lambda: steps_in("out/my-py-hangs") == 5)
            second = command("run", "paper", "--out", "out")
        finally:
            process.kill()
    assert second.exit_code == 2
    assert "another command is writing to out" in second.stderr
    assert cosim.read_result("out").summary == earlier.summary
    assert cosim.read_result("out/pi").summary["status"] == "completed"

    caplog.clear()
    killed = cosim.read_result("out/my-py-hangs")
    assert killed.summary["status"] == "partial"
    assert "partial result" in caplog.text
    whole = cosim.run(paper.scenario(duration="50min"), "my.py:Hangs")
    pd.testing.assert_frame_equal(killed.timeseries, whole.timeseries, check_exact=True)
    assert killed.summary["energy_kWh"] == whole.summary["energy_kWh"]

    hour("thermostat")
    assert {path.name for path in Path("out").glob("[!.]*")} == {
        "timeseries.csv",
        "summary.json",
        "scenario.toml",
    }


def test_the_log_follows_a_run_whose_columns_grow_and_survives_a_cut_row(monkeypatch):
    monkeypatch.setattr(step_log, "_INTERVAL", 0.01)
    with cosim.Session(paper.scenario(sensors__noise=0.1), out="out", report=False) as session:
        for k in range(1, 6):
            session.step(cosim.Decision([1, k / 5], details={"mode": "=a,b"} if k > 3 else {}))
            assert eventually(lambda k=k: steps_in("out") == k)
            pd.testing.assert_frame_equal(
                cosim.read_result("out").timeseries, session.result().timeseries, check_exact=True
            )
        file = Path("out/partial_run/timeseries.csv")
        file.write_bytes(file.read_bytes()[:-40])
        assert steps_in("out") == 4
    assert steps_in("out") == 5


def test_an_interrupted_run_displaces_no_finished_result(caplog):
    def press(done, total):
        if done == 3:
            signal.default_int_handler(signal.SIGINT, None)

    earlier = hour()
    with pytest.raises(KeyboardInterrupt):
        hour("thermostat", progress=press)
    caplog.clear()
    assert cosim.read_result("out").summary == earlier.summary
    assert str(Path("out/partial_run")) in caplog.text
    assert steps_in("out/partial_run") == 3


def test_ctrl_c_ends_a_command_that_is_stuck_in_its_design():
    with start("run", "paper", "--controller", "my.py:Deaf") as process:
        try:
            assert eventually(Path("designing").exists)
            process.send_signal(signal.SIGINT)
            assert "interrupted" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 1


def test_a_swallowed_ctrl_c_still_stops_the_design(monkeypatch):
    Path("my.py").write_text(
        "import signal\nclass Swallows:\n    step = print\n    def __init__(self):\n"
        "        try: signal.raise_signal(signal.SIGINT)\n        except KeyboardInterrupt: pass"
    )
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hour("my.py:Swallows")
    finally:
        signal.signal(signal.SIGINT, before)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "paper", "--out", "out"),
        ("compare", "paper", "--out", "out"),
        ("study", "robustness", "--set", "samples=1", "--set", "duration=10min", "--out", "out"),
        ("fit", "paper", "--out", "out.toml"),
        ("export", "model.mo", "--out", "out.fmu"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_command_shares_its_out(arguments):
    Path("model.mo").write_text("model M Real x(start = 1, fixed = true); equation der(x) = -x; end M;")
    out = Path(arguments[-1]).absolute()
    with claim_file(out) if out.suffix else claim_folder(out):
        done = command(*arguments)
    assert done.exit_code == 2
    assert "another command is writing" in done.stderr
    assert {path.name for path in Path().iterdir()} == {"model.mo", "my.py"}


def test_builders_of_one_cache_entry_take_turns():
    entry = Path("entry")
    entry.write_text("0")

    def count():
        for _ in range(5):
            with wait_for_turn(entry):
                found = int(entry.read_text())
                time.sleep(0.002)
                entry.write_text(str(found + 1))

    threads = [threading.Thread(target=count) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert entry.read_text() == "20"


def test_a_run_that_needs_over_2_gb_says_so_before_its_design(caplog):
    keys = {"plant__model": {}, "comfort__setpoint": 24, "zones": 200, "air__total_flow": 320}
    Path("my.py").write_text("class Stops:\n    def __init__(self):\n        raise SystemExit")
    for duration, warned in (("1d", False), ("250d", True)):
        with pytest.raises(cosim.InputError, match="cannot be made"):
            cosim.run(paper.scenario(duration=duration, **keys), "my.py:Stops")
        assert ("GB of memory; it needs less with a shorter duration" in caplog.text) == warned
