"""The package as users install it, with no extras and no compiler, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
OWN = "class Mine:\n    def step(self, observation):\n        return [0.5, 0.4]\n"
STUDY = """
scenario = "paper"
samples = 2
controllers = ["controllers.py:Mine", "lempc"]
set = { duration = "1h" }
search = { margins = false, worst = false }
vary = { "plant.parameters.R12" = { uniform = [7, 28] } }
require = { energy_kWh = { max = 100 } }
"""


def call(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def needed_by(name, found):
    for requirement in map(Requirement, metadata.requires(name) or ()):
        distribution = requirement.name.lower().replace("_", "-")
        if distribution not in found and (
            not requirement.marker or requirement.marker.evaluate({"extra": ""})
        ):
            found.add(distribution)
            needed_by(distribution, found)
    return found


def environment(folder):
    """A new virtual environment with just the declared dependencies, linked to spare the downloads."""
    venv.create(folder)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    for distribution in map(metadata.distribution, needed_by("hvac-cosim", set())):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(distribution.locate_file(name))
    return folder / "bin"


def repository(folder):
    """The files that git tracks, as they are now, in a repository of their own."""
    for name in call(
        "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT
    ).stdout.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
        call("git", *command, cwd=folder)
    return folder


def wheel(folder):
    """Built by way of the source distribution, so that both are complete."""
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", repository(folder))
    return next((folder / "dist").glob("*.whl"))


@pytest.mark.parametrize(
    "source", [wheel, lambda folder: f"git+{repository(folder).as_uri()}"], ids=["wheel", "git"]
)
def test_an_install_does_its_jobs_beside_a_users_controllers_py(tmp_path, source):
    programs = environment(tmp_path / "venv")
    call(sys.executable, "-m", "pip", "--python", programs / "python", "install", source(tmp_path / "source"))
    shutil.rmtree(tmp_path / "source")
    home = tmp_path / "Büro d'été"
    home.mkdir()
    (home / "controllers.py").write_text(OWN)
    (home / "study.toml").write_text(STUDY)
    options = {"cwd": home, "env": os.environ | {"PATH": str(programs)}}

    call("cosim", "run", "office", "--set", "duration=1h", "--out", "out", **options)
    assert json.loads((home / "out" / "summary.json").read_text())["steps_optimal"] == 6
    assert (home / "out" / "report.html").is_file()

    call("python", "-m", "cosim", "study", "study.toml", "--jobs", "1", "--out", "study", **options)
    assert len((home / "study" / "runs.csv").read_text().splitlines()) == 5

    script = (
        "import controllers, cosim, shutil\n"
        "shutil.copy(cosim.shipped_file('two_zone.fmu'), 'own.fmu')\n"
        "scenario = cosim.load('paper', {'plant.fmu': 'own.fmu', 'duration': '1h'})\n"
        "print(*cosim.compare(scenario, [controllers.Mine(), 'tracking']).table['steps'])\n"
        "print(cosim.shipped_file('HvacCosim') / 'package.mo')"
    )
    steps, library = call("python", "-c", script, **options).stdout.splitlines()
    assert steps == "6 6"
    assert Path(library).is_relative_to(programs.parent)
    assert Path(library).is_file()

    assert '"energyplus" extra' in call("cosim", "run", "energyplus", status=2, **options).stderr
