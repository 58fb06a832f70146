"""A user's FMU through the `cosim` command: exit statuses, what is saved, and what is left behind."""

import json
import os
import signal
import zipfile

import pandas as pd
import psutil
import pytest
from numpy.testing import assert_allclose

from cosim.common import shipped
from tests.support.command import command, start
from tests.support.fmus import LIBRARY, OTHER_NAMES, build_fmu, edit_description, needy_library, rewrite
from tests.support.plants import eventually, is_running, replayed

RUN = ["run", "paper", "--controller", "pi", "--set", "plant.fmu=building.fmu", "--set", "duration=1h"]
RUN += ["--out", "out", "--no-report"]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))


def saved(folder):
    summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    return summary, pd.read_csv(folder / "out" / "timeseries.csv")


def check_two_steps_are_saved_and_nothing_is_left(folder):
    summary, timeseries = saved(folder)
    assert (summary["status"], summary["steps"], len(timeseries)) == ("failed", 2, 3)
    assert_allclose(*replayed(timeseries))
    assert not any(map(is_running, timeseries["process"]))
    assert list((folder / "scratch").iterdir()) == []
    assert {path.name for path in folder.iterdir()} == {"building.fmu", "out", "scratch"}
    return summary["error"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("exit", "exit status 0"),
        ("hang", "no answer in 2 s"),
        ("error", 'status "error"'),
        ("discard", 'status "discard"'),
        ("nan", "returned nan"),
        ("too_hot", "impossible temperature"),
    ],
)
def test_a_fault_gives_status_1_with_its_cause_and_the_finished_steps(tmp_path, fault, cause):
    build_fmu("building.fmu", fault=fault)
    timeout = f"plant.timeout={2 if fault == 'hang' else 60}s"
    assert command(*RUN, "--set", 'plant.record=["process"]', "--set", timeout).exit_code == 1
    error = check_two_steps_are_saved_and_nothing_is_left(tmp_path)
    assert cause in error
    assert "logged before the fault" in error


def test_a_crash_is_told_on_standard_error(tmp_path):
    build_fmu("building.fmu", fault="litter_and_crash")
    with start(*RUN, "--set", 'plant.record=["process"]') as run:
        told = run.stderr.read()
    assert run.returncode == 1
    assert "crashed (SIGSEGV)" in told
    assert check_two_steps_are_saved_and_nothing_is_left(tmp_path) in told
    assert "printed before the fault" in told
    assert "Traceback" not in told


def test_ctrl_c_while_the_fmu_hangs_saves_the_finished_steps(tmp_path):
    build_fmu("building.fmu", fault="litter_and_hang")
    with start(*RUN, "--set", 'plant.record=["process"]') as run:
        assert eventually(
            lambda: any(b"logged" in log.read_bytes() for log in tmp_path.glob("scratch/*/log"))
        )
        family = [process.pid for process in psutil.Process(run.pid).children(recursive=True)]
        os.killpg(run.pid, signal.SIGINT)
        told = run.stderr.read()
    assert run.returncode == 1
    assert "Traceback" not in told
    assert "interrupted" in check_two_steps_are_saved_and_nothing_is_left(tmp_path)
    assert len(family) == 3
    assert not any(map(is_running, family))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda path: rewrite(
                path,
                lambda files: {
                    name.replace(LIBRARY, "binaries/win32/building.dll"): data for name, data in files.items()
                },
            ),
            "binaries for: win32",
        ),
        (
            lambda path: rewrite(path, lambda files: files | {LIBRARY: needy_library(path.parent)[0]}),
            "needs the shared library libsolver.so.3",
        ),
        (lambda path: edit_description(path, '"clock"', '"clocks"'), 'did you mean "clocks"?'),
        (
            lambda path: edit_description(path, '"temperature[2]"', '"TEast"'),
            '"temperature[2]" is not in building.fmu',
        ),
        (lambda path: path.write_text("a note"), "building.fmu is not an FMU"),
    ],
    ids=["platform", "library", "record", "signal", "no FMU"],
)
def test_what_cannot_run_gives_status_2_before_the_run(tmp_path, spoil, cause):
    spoil(build_fmu(tmp_path / "building.fmu"))
    names = 'plant.signals.temperature.names=["temperature[1]", "temperature[2]"]'
    done = command(*RUN, "--set", names, "--set", 'plant.record=["clock"]')
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not (tmp_path / "out").exists()
    assert list((tmp_path / "scratch").iterdir()) == []


@pytest.mark.parametrize(
    ("version", "model_exchange", "flow", "temperature"),
    [
        (1, False, "kg/h", "K"),
        (2, False, "cfm", "degF"),
        (3, False, "m3/h", "K"),
        (2, True, "L/s", "K"),
        (3, True, "m3/s", "degF"),
    ],
)
def test_each_kind_of_fmu_goes_from_inspect_to_the_same_closed_loop(
    tmp_path, reference, version, model_exchange, flow, temperature
):
    arrays = {"airflow": "mSup", "temperature": "TZon", "gain": "QInt"}
    names = {f"{old}[{zone}]": f"{new}[{zone}]" for old, new in arrays.items() for zone in (1, 2)}
    options = {"flow": flow, "temperature": temperature, "power": "W", "energy": "J"}
    names = OTHER_NAMES | (names if version == 3 else {})
    build_fmu("building.fmu", version=version, model_exchange=model_exchange, names=names, **options)
    timeseries = inspect_and_run(tmp_path, "--probe" if version == 1 else "--no-probe")
    columns = ["temperature_1_degC", "temperature_2_degC", "flow_1_kg_s", "power_kW"]
    assert_allclose(timeseries[columns], reference[columns], atol=1e-3 if model_exchange else 1e-9, rtol=0)


def inspect_and_run(folder, probe="--no-probe"):
    scenario, out = str(folder / "start.toml"), str(folder / "out")
    assert command("inspect", str(folder / "building.fmu"), probe, "--out", scenario).exit_code == 0
    noon = ["--set", "start=07-15 12:00", "--set", "duration=3h", "--set", "conditions.gain=[3, 5]"]
    noon += ["--set", "warmup=0s"]  # the replay begins from the FMU's start values
    assert command("run", scenario, *noon, "--out", out, "--no-report").exit_code == 0
    return saved(folder)[1]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The closed loop on the building under the shipped names and units."""
    folder = tmp_path_factory.mktemp("reference")
    build_fmu(folder / "building.fmu")
    timeseries = inspect_and_run(folder)
    assert_allclose(*replayed(timeseries))
    assert timeseries["flow_1_kg_s"].std() > 0.1
    return timeseries


def test_inspect_lists_thousands_of_variables_only_when_asked():
    row = '<ScalarVariable name="wall[{0}].R" valueReference="{0}" causality="parameter" variability="fixed" '
    row += 'description="[red]\x9b2J"><Real start="1"/></ScalarVariable>'
    walls = "".join(map(row.format, range(100, 3100)))
    edit_description(
        build_fmu("building.fmu", binary=False), "</ModelVariables>", f"{walls}</ModelVariables>"
    )
    brief = command("inspect", "building.fmu")
    assert brief.exit_code == 0
    assert "Runs here  no: building.fmu has no binary for this platform" in brief.stdout
    assert "2,973 more: use --filter" in brief.stdout
    assert "[red]?2J" in brief.stdout
    assert "[controller]" in brief.stdout
    assert command("inspect", "building.fmu", "--all").stdout.count("wall[") == 3000
    assert command("inspect", "building.fmu", "--filter", "WALL[30*9].r").stdout.count("wall[") == 11
    assert "No variable matches" in command("inspect", "building.fmu", "--filter", "(").stdout


def test_inspect_refuses_what_is_no_fmu_and_overwrites_nothing(tmp_path):
    (tmp_path / "mine.toml").write_text("mine", encoding="utf-8")
    for arguments, cause in [
        (["mine.toml"], "is not an FMU"),
        (["two_zones"], 'did you mean "two_zone"'),
        (["two_zone", "--out", "mine.toml"], "choose another name"),
    ]:
        done = command("inspect", *arguments)
        assert (done.exit_code, done.stdout) == (2, "")
        assert cause in done.stderr
    assert (tmp_path / "mine.toml").read_text(encoding="utf-8") == "mine"


def test_export_keeps_the_hvac_of_the_zones_named():
    office = str(shipped.FMUS / "office.idf")
    assert command("export", office, "--weather", "chicago", "--hvac", "own", "--zone", "east").exit_code == 0
    with zipfile.ZipFile("office.fmu") as archive:
        description = archive.read("modelDescription.xml")
    assert b"Cooling set-point of East" in description
    assert b"West" not in description
    mistyped = command("export", office, "--weather", "chicago", "--hvac", "real")
    assert (mistyped.exit_code, '"own" or "ideal"' in mistyped.stderr) == (2, True)


def test_export_takes_the_shipped_weather_by_name(tmp_path):
    (tmp_path / "office.v2.idf").write_bytes((shipped.FMUS / "office.idf").read_bytes())
    assert command("export", "office.v2.idf", "--weather", "chicago").exit_code == 0
    with zipfile.ZipFile("office.v2.fmu") as archive:
        assert archive.read("resources/model/weather.epw").startswith(b"LOCATION,Chicago")
    mistyped = command("export", "office.v2.idf", "--weather", "chicgo")
    assert mistyped.exit_code == 2
    assert 'did you mean "chicago"' in mistyped.stderr
