"""Small studies, and commands that run them."""

import os
import subprocess
import sys

import psutil

import cosim
from tests.support.plants import is_running

NO_SEARCH = "[search]\nmargins = false\nworst = false\n"
STEADY = """
class Steady:
    def __init__(self, flow=0.5):
        self.flow = flow

    def step(self, observation):
        return [self.flow, self.flow]
"""
# IPOPT, sensor noise, a grid, and both searches.
MIXED = """
scenario = "paper"
samples = 4
seed = 3
controllers = ["pi", "lempc:m=4,mode=robust"]
set = { duration = "1h" }
search = { precision = 0.2, worst_runs = 4 }
require = { energy_kWh = { max = 25 } }

[vary]
"plant.parameters.Ts" = [14, 16]
"sensors.noise" = { uniform = [0.0, 0.1] }
"""


def write_study(folder, text, name="study.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def study_of(folder, text, overrides=None):
    return cosim.load_study(write_study(folder, text), overrides)


def findings(folder):
    """What must not depend on where, or in how many sittings, a study ran."""
    files = [folder / "runs.csv", folder / "margins.csv", *sorted((folder / "worst").iterdir())]
    summary = cosim.read_study(folder).summary
    del summary["runs_made"], summary["runs_reused"]
    return {file.name: file.read_text(encoding="utf-8") for file in files} | summary


def start(folder, *arguments):
    """Python in `folder`, with its temporary files in `folder`/tmp, marked for `survivors`."""
    (folder / "tmp").mkdir(exist_ok=True)
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "tmp"), "STUDY_UNDER_TEST": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    try:
        out, errors = process.communicate(timeout=300)
    finally:
        process.kill()
    return process.returncode, out, errors


def survivors(folder):
    """The processes that stem from a `start` in `folder`."""
    return [
        process
        for process in psutil.process_iter(["environ"])
        if (process.info["environ"] or {}).get("STUDY_UNDER_TEST") == str(folder) and is_running(process.pid)
    ]


def stored_runs(out):
    journal = out / ".cosim-journal"
    return journal.read_bytes().count(b'{"key"') if journal.exists() else 0
