"""Stored runs are used again exactly when nothing that they depend on has changed."""

import pytest

import cosim
from cosim.study.execution.journal import open_journal
from tests.support.studies import NO_SEARCH, STEADY, finish, start, stored_runs, write_study

TEXT = (
    'scenario = "paper"\nsamples = 3\ncontrollers = ["pi", "my.py:Steady"]\nset.duration = "1h"\n'
    'vary."sensors.noise" = { uniform = [0, 0.1] }\n' + NO_SEARCH
)
SCRIPT = """
import sys, cosim
import controllers

class Steady(controllers.Steady):
    pass

class Counting:
    steps = 0

    def step(self, observation):
        self.steps += 1
        return [self.steps / 10, FLOW]

FLOW = float(sys.argv[1])
own = Counting()
result = cosim.run_study("study.toml", {"counting": own, "steady": Steady()}, jobs=1, out="out", report=False)
assert own.steps == 0
again = cosim.run(result.scenario(5), own).summary["energy_kWh"]
print(result.summary["runs_made"], set(result.runs["energy_kWh"][::2]) == {again})
"""


@pytest.fixture
def again(tmp_path):
    (tmp_path / "my.py").write_text("import limit\n" + STEADY.replace("0.5", "limit.FLOW"))
    (tmp_path / "limit.py").write_text("FLOW = 0.5")
    write_study(tmp_path, TEXT)

    def run(overrides=None, progress=None):
        study = cosim.load_study(tmp_path / "study.toml", overrides)
        return cosim.run_study(study, jobs=1, out=tmp_path / "out", report=False, progress=progress)

    return run


def test_a_change_is_named_and_costs_only_the_runs_that_it_touches(again, tmp_path, caplog):
    first = again()
    assert not caplog.text

    require = {"step_time_ms": {"max": 1e6}, "emissions_kg": {"max": 1e6}}
    second = again({"samples": 4, "require": require})
    assert (second.summary["runs_reused"], second.summary["runs_made"]) == (6, 2)
    assert "were made: samples, require." in caplog.text
    assert second.runs["unmet"].tolist() == ["emissions_kg"] * 8
    assert "emissions_kg is required, but the run has no such figure" in caplog.text
    assert "step_time_ms" in second.runs and "step_time_ms" not in first.runs

    (tmp_path / "limit.py").write_text("FLOW = 0.75")
    third = again()
    assert (third.summary["runs_reused"], third.summary["runs_made"]) == (3, 3)
    assert str(tmp_path / "limit.py") in caplog.text
    assert (third.runs["energy_kWh"] > first.runs["energy_kWh"]).tolist() == [False, True] * 3


def test_a_file_that_changes_meanwhile_stops_the_study(again, tmp_path):
    with pytest.raises(cosim.RunError, match=r"limit\.py changed while the study ran"):
        again(progress=lambda done, total: (tmp_path / "limit.py").write_text("FLOW = 0.75"))
    assert stored_runs(tmp_path / "out") == 1


def test_a_full_disk_stops_the_study_and_keeps_what_was_stored(tmp_path):
    script = (
        "import pathlib, resource\n"
        "from cosim.study.execution.journal import open_journal\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))\n"
        "with open_journal(pathlib.Path('out')) as journal:\n"
        "    for key in 'abc':\n"
        "        journal.put(key, {'error': key * 1000})\n"
    )
    assert "RunError: a run could not be stored in out" in finish(start(tmp_path, "-B", "-c", script))[2]
    with open_journal(tmp_path / "out") as journal:
        assert [journal.get(key) for key in "bc"] == [{"error": "b" * 1000}, None]
        journal.put("c", {"error": None})
    with open_journal(tmp_path / "out") as journal:
        assert journal.get("c") == {"error": None}


def test_a_folder_with_other_files_is_left_alone(again, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/thesis.tex").touch()
    with pytest.raises(cosim.InputError, match=r"thesis\.tex"):
        again()


def test_objects_from_a_script_start_afresh_in_each_run_and_resume(tmp_path):
    deciding = STEADY.replace("[self.flow, self.flow]", "Decision([self.flow, self.flow])")
    (tmp_path / "controllers.py").write_text("from cosim import Decision\n" + deciding)
    write_study(tmp_path, TEXT)
    answers = [finish(start(tmp_path, "-c", SCRIPT, flow)) for flow in (0.5, 0.6)]
    assert [out for _, out, _ in answers] == ["6 True\n", "3 True\n"], answers
    assert 'were made: the controller "counting".' in answers[1][2]


def test_an_object_that_cannot_travel_is_refused():
    class Connected:
        flows = (flow for flow in ())

    with pytest.raises(cosim.InputError, match="Connected cannot be sent to a worker"):
        cosim.run_study("robustness", [Connected()])
