"""A crash or a hang costs one run, and leaves nothing behind."""

import signal

import pytest

import cosim
from tests.support.command import command
from tests.support.fmus import build_fmu
from tests.support.plants import eventually
from tests.support.studies import NO_SEARCH, finish, start, stored_runs, survivors, write_study

MOODY = """
import ctypes, os, pathlib, re, signal, subprocess, sys

class Moody:
    def __init__(self, mood):
        self.mood = mood

    def step(self, observation):
        assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
        print('{"error": "only chatter"}')
        if self.mood == "raises":
            raise ValueError("no flow today")
        if self.mood == "asks":
            input()
        if self.mood == "exits":
            os._exit(3)
        if self.mood == "crashes":
            subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            ctypes.string_at(0)
        if self.mood == "hangs":
            re.match("(a*)*b", "a" * 99)  # with the interpreter's lock held
        if self.mood == "killed once" and not os.path.exists("killed"):
            pathlib.Path("killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if self.mood == "waits":
            pathlib.Path("waiting").touch()
            signal.pause()
        return [0.5, 0.5]
"""
HEAD = 'scenario = "paper"\nset.duration = "1h"\n'
COMMAND = ("-m", "cosim", "study", "study.toml", "--jobs", 1, "--out", "out")


def moody(folder, moods, more=""):
    (folder / "my.py").write_text(MOODY)
    vary = f'controllers = ["my.py:Moody"]\nvary."controller.options.mood" = {moods}\n'
    write_study(folder, HEAD + vary + more + NO_SEARCH)


def test_a_controllers_faults_cost_their_own_runs(tmp_path):
    moods = ["fine", "raises", "asks", "exits", "crashes", "hangs", "killed once"]
    moody(tmp_path, moods, 'timeout = "4s"\n')
    status, out, errors = finish(start(tmp_path, *COMMAND))
    runs = cosim.read_study(tmp_path / "out").runs.set_index("controller.options.mood")
    assert runs["passed"].tolist() == [True, False, False, False, False, False, True]
    assert runs.loc["fine", "energy_kWh"] == runs.loc["killed once", "energy_kWh"]
    for mood, words in {
        "raises": "ValueError: no flow today (my.py, line 12)",
        "asks": "EOFError",
        "exits": "ended with exit status 3",
        "crashes": "crashed in step of my.py (SIGSEGV)",
        "hangs": "hung in step of my.py: no step ended in 4s",
    }.items():
        assert words in runs.loc[mood, "error"] and words in errors
    assert status == 1 and "2 of 7" in out and "5 runs did not complete" in out and "chatter" not in out
    assert not survivors(tmp_path) and not list((tmp_path / "tmp").iterdir())


def test_an_fmus_faults_cost_their_own_runs(tmp_path):
    faults = ["none", "litter_and_crash", "hang", "crash_on_creation"]
    names = [build_fmu(tmp_path / f"{fault}.fmu", fault=fault).name for fault in faults]
    text = f'controllers = ["pi"]\nset."plant.timeout" = "2s"\nshare = 0.25\nvary."plant.fmu" = {names}\n'
    write_study(tmp_path, HEAD + text + NO_SEARCH)
    status, _, _ = finish(start(tmp_path, *COMMAND, "--no-report"))
    runs = cosim.read_study(tmp_path / "out").runs
    assert (status, runs["passed"].tolist()) == (0, [True, False, False, False])
    for error, words in zip(runs["error"][1:], ("SIGSEGV", "no answer in 2 s", "while loading"), strict=True):
        assert words in error
    assert not survivors(tmp_path) and not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_during_a_run_that_hangs_leaves_nothing_but_the_finished_runs(tmp_path, number):
    plant = build_fmu(tmp_path / "own.fmu").name if number == signal.SIGKILL else "two_zone"
    moody(tmp_path, ["fine", "waits"], f'set."plant.fmu" = "{plant}"\n')
    process = start(tmp_path, *COMMAND)
    assert eventually(lambda: (tmp_path / "waiting").exists() and stored_runs(tmp_path / "out"))
    if number == signal.SIGINT:
        with pytest.raises(cosim.InputError, match="another command is writing"):
            cosim.run_study("robustness", out=tmp_path / "out")
    process.send_signal(number)
    status, _, errors = finish(process)
    if number == signal.SIGINT:
        assert status == 1 and "the same command resumes" in errors and "Traceback" not in errors
    assert eventually(lambda: not survivors(tmp_path) and not list((tmp_path / "tmp").iterdir()))
    assert stored_runs(tmp_path / "out") == 1


def test_a_study_in_which_no_run_can_start_has_a_report(tmp_path):
    text = HEAD + 'controllers = ["tracking"]\nvary."conditions.gain" = [90, 99]\n'
    result = cosim.run_study(write_study(tmp_path, text), jobs=1, out=tmp_path / "out")
    assert result.runs["error"].str.startswith("comfort.setpoint").all()
    assert result.margins["holds_to"].isna().all()
    assert "tracking has no margins" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_an_interrupt_during_start_up_promises_no_folder(tmp_path, monkeypatch):
    moody(tmp_path, ["fine"])

    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("cosim.study.running.rehearse", interrupted)
    monkeypatch.chdir(tmp_path)
    result = command(*map(str, COMMAND[2:]))
    assert result.exit_code == 1 and not (tmp_path / "out").exists()
    assert "nothing was saved" in result.stderr and "kept" not in result.stderr
