"""One worker, two, a Dask cluster, or a kill in between: the findings are the same, byte for byte."""

import json
import shutil
import signal

import pytest
from distributed import Client

import cosim
from cosim.common import shipped
from cosim.study.execution.cluster import cluster_workers
from cosim.study.execution.inputs import Inputs
from cosim.study.execution.jobs import results_of
from cosim.study.trials import Trial, scenario_of
from tests.support.fmus import build_fmu
from tests.support.plants import eventually
from tests.support.studies import MIXED, findings, finish, start, stored_runs, survivors, write_study

COMMAND = ("-m", "cosim", "study", "study.toml", "--no-report", "--out", "out")
MINE = """
from pathlib import Path
from tuning.flows import BASE

class Mine:
    def step(self, observation):
        return [BASE, float(Path(__file__).with_name("flow.txt").read_text())]
"""
SITE = """
scenario = "paper"
controllers = ["my.py:Mine", "tracking"]
files = ["flow.txt"]

[set]
duration = "1h"
plant.fmu = "own.fmu"
controller.model = "model.toml"
conditions = { weather = "site.epw.gz", gain = { file = "gain.csv" } }
"""


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    cosim.run_study(write_study(folder, MIXED), jobs=1, out=folder / "out", report=False)
    return folder / "out"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, one with two threads. Yields the address and their folder."""
    folder = tmp_path_factory.mktemp("cluster")
    shared = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    shared += ("--scheduler-file", "scheduler.json")
    processes = [start(folder, "-m", "dask", "scheduler", "--port", 0, *shared)]
    for threads in (1, 2):
        processes.append(start(folder, "-m", "dask", "worker", "--no-nanny", "--nthreads", threads, *shared))
    try:
        assert eventually(lambda: any(file.read_text().endswith("}") for file in folder.glob("*.json")))
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, folder
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def is_clear(cluster):
    return len(survivors(cluster[1])) == 3 and not list(cluster[1].rglob("cosim-*"))


def test_controllers_share_their_draws_and_samples_do_not(alone):
    result = cosim.read_study(alone)
    drawn = result.runs.groupby("sample")[["seed", "sensors.noise"]]
    assert (drawn.nunique() == 1).all(axis=None) and (drawn.first().nunique() == 4).all()
    assert result.summary["interval_method"] == "hoeffding"
    assert cosim.run(alone / "runs/16.toml").summary["energy_kWh"] == result.runs["energy_kWh"].iloc[15]


def test_two_workers(alone, tmp_path):
    cosim.run_study(write_study(tmp_path, MIXED), jobs=2, out=tmp_path / "out", report=False)
    assert findings(tmp_path / "out") == findings(alone)


def test_ctrl_c_then_a_kill_in_the_searches_then_the_end(alone, tmp_path):
    write_study(tmp_path, MIXED)
    script = (
        "import sys, time, pathlib, cosim\n"
        "def progress(done, total):\n"
        "    if done >= int(sys.argv[1]):\n"
        "        pathlib.Path(sys.argv[1]).touch()\n"
        "        time.sleep(300)\n"
        "cosim.run_study('study.toml', jobs=2, out='out', report=False, progress=progress)\n"
    )
    (tmp_path / "unguarded.py").write_text(script)
    for runs, number in ((5, signal.SIGINT), (24, signal.SIGKILL)):
        process = start(tmp_path, "unguarded.py", runs)
        assert eventually((tmp_path / str(runs)).exists)
        process.send_signal(number)
        finish(process)
        assert eventually(lambda: not survivors(tmp_path))
    stored = stored_runs(tmp_path / "out")
    with (tmp_path / "out/.cosim-journal").open("a") as journal:
        journal.write('\n{"key": "cut short by the ki')
    status, out, errors = finish(start(tmp_path, *COMMAND))
    assert (status, errors) == (0 if findings(alone)["met"] else 1, "")
    assert stored > 16 and f"Resumed: {stored} runs" in out
    assert findings(tmp_path / "out") == findings(alone)
    assert not survivors(tmp_path) and not list((tmp_path / "tmp").iterdir())


def test_a_dask_cluster_and_a_client_that_is_killed(alone, cluster, tmp_path):
    write_study(tmp_path, MIXED.replace("samples = 4", "samples = 100"))
    process = start(tmp_path, *COMMAND, "--scheduler", cluster[0], "--out", "killed")
    assert eventually(lambda: stored_runs(tmp_path / "killed"))
    assert not is_clear(cluster)
    process.kill()
    finish(process)
    assert eventually(lambda: is_clear(cluster))

    with Client(cluster[0], set_as_default=False) as client:
        cosim.run_study(write_study(tmp_path, MIXED), client=client, out=tmp_path / "out", report=False)
        assert client.submit(abs, -1).result() == 1
    assert findings(tmp_path / "out") == findings(alone)
    assert is_clear(cluster)


def test_files_travel_to_workers_that_cannot_see_them(cluster, tmp_path):
    site = tmp_path / "sité 1"
    (site / "tuning").mkdir(parents=True)
    build_fmu(site / "own.fmu")
    shutil.copy(shipped.WEATHER / "chicago.epw.gz", site / "site.epw.gz")
    for name, text in {
        "my.py": MINE,
        "tuning/flows.py": "BASE = 0.4",
        "flow.txt": "0.7",
        "model.toml": "capacity = 8000",
        "gain.csv": "time_s,gain_kW\n0,3\n1800,4\n3600,4\n7200,4\n",
    }.items():
        (site / name).write_text(text)
    study = cosim.load_study(write_study(site, SITE))
    scenarios = {label: scenario_of(study, Trial(label, {})) for label in study.controllers}
    expected = {label: cosim.run(each).summary["energy_kWh"] for label, each in scenarios.items()}
    inputs = Inputs(study, {})
    jobs = [(label, inputs.job(each, label)) for label, each in scenarios.items()]
    with cluster_workers(cluster[0], inputs.context, inputs.files) as workers:
        shutil.rmtree(site)
        replies = dict(results_of(workers, jobs))
    assert {
        label: reply["error"] or reply["figures"]["energy_kWh"] for label, reply in replies.items()
    } == expected
