"""`cosim run` and `cosim compare`: what they print, and their exit status."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cosim
from tests.support.command import command, start
from tests.support.plants import eventually


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_run_prints_energy_beside_discomfort_and_says_where_its_report_is():
    done = command("run", "paper", "--set", "controller.m=4", "--set", "duration=3h")
    summary = json.loads(Path("results/paper-run/summary.json").read_text())
    assert (done.exit_code, summary["steps"]) == (0, 18)
    row = next(line for line in done.stdout.splitlines() if line.startswith("lempc:m=4"))
    assert row.split()[1:3] == [f"{summary['energy_kWh']:.1f}", f"{summary['discomfort_Kh']:.2f}"]
    assert Path(done.stdout.split()[-1]).is_file()


def test_a_failed_controller_gives_status_1_after_the_others_have_run():
    Path("my.py").write_text(
        "class Broken:\n    def step(self, observation):\n        raise OSError('[red]')"
    )
    done = command("compare", "paper", "--controller", "my.py:Broken", "--controller", "pi", "--no-report")
    assert done.exit_code == 1
    assert "my.py:Broken (failed)" in done.stdout
    assert cosim.read_result("results/paper-compare/pi").summary["steps"] == 144


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["papr"], 'did you mean "paper"'),
        (["paper", "--set", "controller.horizn=3"], 'did you mean "horizon"'),
        (["paper", "--set", "controller.m=0"], "controller.m"),
        (["paper", "--set", "controller.m"], "key=value"),
        (["paper", "--set", "comfort.setpoint=[14, 25]"], "comfort.setpoint"),
        (["paper", "--set", "plant.parameters.R21=3"], "R21"),
        (["paper", "--controller", "lempc:n=3"], "lempc:n=3"),
    ],
)
@pytest.mark.parametrize("verb", ["run", "compare"])
def test_bad_input_gives_status_2_and_writes_nothing(verb, arguments, named):
    done = command(verb, *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert named in done.stderr
    assert not list(Path().iterdir())


def test_ctrl_c_while_ipopt_runs_saves_the_finished_steps():
    script = (
        "import pathlib, cosim\n"
        "def progress(done, total):\n"
        "    if done == 5: pathlib.Path('running').touch()\n"
        "cosim.run(cosim.load('paper', {'duration': '30d'}), out='out', report=False, progress=progress)"
    )
    with start(program=("-c", script)) as process:
        assert eventually(Path("running").exists)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
    summary = cosim.read_result("out").summary
    assert (summary["status"], summary["error"]) == ("failed", "interrupted by the user")
    assert summary["steps"] >= 4
    assert summary["steps_fallback"] == 0


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cosim", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


def test_help_imports_no_numerical_library():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "casadi", "fmpy", "matplotlib", "pydantic"}


def test_a_run_without_a_report_imports_no_plotting_library():
    imported = imported_by("run", "paper", "--no-report", "--set", "duration=1h")
    assert "casadi" in imported
    assert not imported & {"matplotlib", "pint", "distributed"}
