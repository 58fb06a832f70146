import re

import numpy as np
import pytest
from scipy import stats

import cosim
from cosim.study.sampling import draw_cases
from tests.support.studies import STEADY, study_of, write_study

PAPER = 'scenario = "paper"\ncontrollers = ["pi"]\n'
FORMAT_1 = """
scenario = "paper"
samples = 200
seed = 1
controllers = ["pi", "lempc:m=8,mode=strict", "lempc:m=8,mode=robust"]

[vary]                      # any scenario key: a list is a grid, a table is a distribution
"plant.parameters.R12" = { uniform = [7, 28] }
"sensors.noise" = { uniform = [0.0, 0.1] }

[require]                   # any figure of the summary
steps_fallback = { max = 0 }
discomfort_Kh = { max = 30 }
"""
# Stored results find their runs' scenarios by drawing again, so the draws must never change.
FIRST_CASE = {
    "seed": 248283061483392,
    "plant.parameters.R12": 23.332564241658915,
    "sensors.noise": 0.02650972721987376,
}


def drawn(study, key):
    return [case.values[key] for case in draw_cases(study)]


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ("uniform = [7, 28]", stats.uniform(7, 21)),
        ("loguniform = [7, 28]", stats.loguniform(7, 28)),
        ("normal = [14, 2]", stats.norm(14, 2)),
        ("normal = [14, 4], within = [12, 22]", stats.truncnorm(-0.5, 2, 14, 4)),
        ("lognormal = [14, 0.3]", stats.lognorm(0.3, scale=14)),
    ],
)
def test_samples_follow_their_distribution(tmp_path, given, law):
    study = study_of(tmp_path, PAPER + f'samples = 4000\nvary."plant.parameters.R12" = {{ {given} }}')
    assert stats.kstest(drawn(study, "plant.parameters.R12"), law.cdf).statistic < 0.03


def test_keys_are_independent_and_choices_equally_likely(tmp_path):
    vary = '[vary]\n"sensors.noise" = { uniform = [0, 1] }\n"sensors.bias" = { uniform = [0, 1] }\n'
    study = study_of(tmp_path, PAPER + "samples = 3000\n" + vary + 'step = { choice = ["5min", "1h", "2h"] }')
    columns = [drawn(study, key) for key in ("sensors.noise", "sensors.bias", "seed")]
    assert np.abs(np.corrcoef(columns) - np.eye(3)).max() < 0.06
    assert stats.chisquare([drawn(study, "step").count(step) for step in ("5min", "1h", "2h")]).pvalue > 0.01
    assert len(set(drawn(study, "seed"))) == 3000


def test_more_samples_or_keys_leave_earlier_draws_alone_but_another_seed_does_not(tmp_path):
    few = study_of(tmp_path, PAPER + 'samples = 5\nvary."sensors.noise" = { uniform = [0, 1] }')
    more = cosim.load_study(few, {"samples": 9, "vary.air.total_flow": {"uniform": (3, 4)}})
    for key in ("sensors.noise", "seed"):
        assert drawn(more, key)[:5] == drawn(few, key)
        assert not set(drawn(cosim.load_study(few, {"seed": 1}), key)) & set(drawn(few, key))


def test_each_sample_meets_the_whole_grid(tmp_path):
    vary = '[vary]\n"controller.m" = [1, 8]\nstep = ["5min", "1h"]\n"sensors.noise" = { uniform = [0, 1] }'
    cases = draw_cases(study_of(tmp_path, PAPER + "samples = 3\n" + vary))
    assert len({(case.sample, case.values["controller.m"], case.values["step"]) for case in cases}) == 12
    assert len({(case.sample, case.values["seed"], case.values["sensors.noise"]) for case in cases}) == 3


def test_keys_need_no_quotes(tmp_path):
    study = study_of(
        tmp_path, PAPER + "[vary]\nplant.parameters.R12 = { uniform = [7, 28] }\nsensors.noise = [0, 1]"
    )
    assert list(study.vary) == ["plant.parameters.R12", "sensors.noise"]
    assert study.sample_count == 100


def test_overrides_reach_the_study_or_else_its_scenario():
    overrides = {"samples": 7, "seed": 5, "duration": "2h", "search.worst": False, "require.cost.max": 9}
    study = cosim.load_study("robustness", overrides)
    assert (study.samples, study.seed, study.search.worst, study.require["cost"].max) == (7, 5, False, 9)
    assert (study.scenario.duration, study.scenario.seed) == ("2h", 0)
    assert study.scenario.plant.gain_factor == [1, 1]
    assert "steps_fallback" in study.require


def test_a_study_file_of_format_1_stays_readable(tmp_path):
    study = study_of(tmp_path, FORMAT_1)
    assert (study.sample_count, study.grid_size, len(study.controllers)) == (200, 1, 3)
    assert draw_cases(study)[0].values == pytest.approx(FIRST_CASE, rel=1e-15)


def test_paths_start_from_the_study_file(tmp_path):
    (tmp_path / "site.toml").write_text('extends = "paper"\ncontrollers = []')
    text = 'scenario = "site.toml"\nfiles = ["a.npz"]\nvary."conditions.weather" = ["chicago", "b.epw"]\n'
    study = study_of(tmp_path, text + 'controllers = ["my.py:Mine:gain=2"]')
    assert study.controllers == {"my.py:Mine:gain=2": f"{tmp_path / 'my.py'}:Mine:gain=2"}
    assert study.files == [str(tmp_path / "a.npz")]
    assert study.vary["conditions.weather"] == ["chicago", str(tmp_path / "b.epw")]
    assert study_of(tmp_path, text).controllers == {"lempc:m=8,mode=strict": "lempc"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "upgrade hvac-cosim"),
        ("sample = 3", 'sample: unknown key; did you mean "samples"'),
        ('duration = "1h"', "go under [set]"),
        ("samples = 0", "samples: must be greater"),
        ("samples = 100001", "samples: must be less than or equal to 100000"),
        ("samples = 60000\nvary.seed = [1, 2]", "make 120,000 runs; the limit is 100,000"),
        ('samples = 99999\nvary."sensors.noise" = { uniform = [0, 1] }', "with its searches"),
        ("share = 95", "share: must be less than or equal to 1"),
        ('vary."sensors.nose" = [0, 1]', 'did you mean "noise"'),
        ('vary."sensors.noise" = []', "the list is empty"),
        ('vary."sensors.noise" = [1, 1]', "a value twice"),
        ('vary."sensors.noise" = 0.1', "a fixed value goes under [set]"),
        ('vary."sensors.noise" = { uniform = [1, 1] }', "the range from 1 to 1 is empty"),
        ('vary."sensors.noise" = { unifrom = [0, 1] }', 'did you mean "uniform"'),
        ("vary.sensors.noise = { unifrom = [0, 1] }", 'did you mean "uniform"'),
        ('vary."sensors.noise" = { uniform = [0, 1], choice = [1] }', "exactly one of"),
        ('vary."sensors.noise" = { loguniform = [0, 1] }', "needs values above 0"),
        ('vary."sensors.noise" = { normal = [1, 0] }', "standard deviation"),
        ('vary."sensors.noise" = { normal = [1, 0.01], within = [2, 3] }', "next to none"),
        ('vary."sensors.noise" = { normal = [0.1, 0.05] }', "within = [lowest, highest]"),
        ('vary."sensors.noise" = { uniform = [-1e-9, 1] }', "vary.sensors.noise reaches -1e-09"),
        ('vary."controller.m" = { uniform = [1, 8] }', "must be an integer"),
        ('vary."controller.type" = ["pi"]', "list them in controllers"),
        ('vary.step = ["10min", "7min"]', "not a whole number of steps"),
        ('vary."conditions.weather" = ["chicago", "none.epw"]', "there is no file"),
        ('vary."plant.parameters.R123" = [7, 8]', 'did you mean "R12"'),
        ('vary."plant.parameters.R12" = { uniform = [-1, 28] }', "R12: -1.0 is out of range"),
        ('vary."sensors.noise" = [0, 1]\nsearch.reach."sensors.noise" = [0.5, 2]', "its nominal value, 0"),
        ('search.reach."sensors.noise" = [0, 2]', "is not in [vary]"),
        ("require.discomfort = { max = 1 }", 'did you mean "discomfort_Kh"'),
        ("require.cost = {}", "give max, min or both"),
        ("require.cost = { min = 2, max = 1 }", "no value is at least 2"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(tmp_path, text, message):
    with pytest.raises(cosim.InputError, match=re.escape(message)):
        cosim.run_study(write_study(tmp_path, PAPER + text), jobs=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "paper"\nduration = 3', "duration"),
        ('samples = 3\nduration = "1h"', "a scenario's keys go under [set]"),
        ("samples = 3", "scenario: must be a shipped name or a path"),
        ('scenario = "papre"', 'did you mean "paper"'),
        ('scenario = "paper"\ncontrollers = []', "must list at least one"),
        ('scenario = "paper"\ncontrollers = ["pi", "pi"]', "is there twice"),
        ('scenario = "paper"\ncontrollers = ["lempc:n=3"]', 'controller "lempc:n=3"'),
        ('scenario = "paper"\nvary."controller.m" = [1, 2]', 'the controller "lempc:m=1" sets it too'),
        ('scenario = "paper"\ncontrollers = ["my.py:Stedy"]', 'did you mean "Steady"'),
    ],
)
def test_a_bad_scenario_or_controller_is_refused(tmp_path, text, message):
    (tmp_path / "my.py").write_text(STEADY)
    with pytest.raises(cosim.InputError, match=re.escape(message)):
        cosim.run_study(write_study(tmp_path, text), jobs=1)


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 2, "client": "tcp://127.0.0.1:1"}])
def test_bad_jobs_are_refused(options):
    with pytest.raises(cosim.InputError, match="jobs"):
        cosim.run_study("robustness", **options)
