"""What was released keeps working. Each numbered folder holds one release's samples, and is never changed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cosim
from tests.support.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def samples(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "samples")


def test_no_promised_name_is_gone(samples):
    assert set((samples / "surface.txt").read_text().splitlines()) - set(surface()) == set()


def test_a_users_program_runs(samples):
    done = subprocess.run([sys.executable, "program.py"], cwd=samples, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["scenario.toml", "result/scenario.toml"])
def test_a_stored_scenario_and_model_still_mean_the_same(samples, name):
    stored, now = cosim.read_result(samples / "result"), cosim.run(samples / name)
    assert set(stored.summary) <= set(now.summary)
    pd.testing.assert_frame_equal(now.timeseries[stored.timeseries.columns], stored.timeseries, atol=1e-3)


def test_a_stored_comparison_opens(samples):
    table = pd.read_csv(samples / "comparison" / "comparison.csv")
    assert cosim.read_result(samples / "comparison" / "pi").summary["cost"] == pytest.approx(table["cost"][0])


def test_a_stored_study_opens_and_draws_the_same_samples(samples):
    stored = cosim.read_study(samples / "study-result")
    assert stored.study.vary == cosim.load_study(samples / "study.toml").vary
    assert len(stored.margins) == 4
    for run, cost in zip(stored.runs["run"], stored.runs["cost"], strict=True):
        assert cosim.run(stored.scenario(run)).summary["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "opener", "opened"),
    [
        ("scenario.toml", cosim.load, "scenario.toml"),
        ("model.toml", cosim.load, "scenario.toml"),
        ("study.toml", cosim.load_study, "study.toml"),
        ("result/summary.json", cosim.read_result, "result"),
        ("study-result/summary.json", cosim.read_study, "study-result"),
    ],
)
def test_a_newer_format_is_refused(samples, name, opener, opened):
    text = (samples / name).read_text()
    (samples / name).write_text(
        text.replace("format = ", "format = 9", 1).replace('"format": ', '"format": 9', 1)
    )
    with pytest.raises(cosim.InputError, match=rf"{Path(name).name}: its format is 9.*upgrade"):
        opener(samples / opened)
