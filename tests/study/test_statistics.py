from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from cosim.results.summary import FIGURES
from cosim.study.analysis.influence import rank_keys
from cosim.study.analysis.table import run_table, trials_of
from cosim.study.analysis.verdict import differences, interval_method, share_interval, verdict
from cosim.study.analysis.worst import climb
from cosim.study.axes import axes_of
from cosim.study.sampling import draw_cases
from cosim.study.trials import Outcome, Trial, severity, unmet
from tests.support.studies import study_of

NOISE, BIAS = "sensors.noise", "sensors.bias"
TEXT = """
scenario = "paper"
controllers = ["pi"]
require.cost.max = 1
vary."sensors.noise" = { uniform = [0, 1] }
vary."sensors.bias" = { uniform = [-1, 1] }
"""


def outcome(**figures):
    return Outcome(dict.fromkeys(FIGURES, 0) | figures)


def tabulated(study, respond):
    cases = draw_cases(study)
    return run_table(study, cases, [respond(trial) for trial in trials_of(study, cases)])


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.999])
@pytest.mark.parametrize(("passed", "runs"), [(0, 1), (1, 1), (0, 30), (7, 30), (199, 200), (1000, 1000)])
def test_the_interval_of_independent_samples_is_scipys(passed, runs, confidence):
    exact = stats.binomtest(passed, runs).proportion_ci(confidence, method="exact")
    assert share_interval(passed, runs, 1, confidence) == pytest.approx(list(exact), abs=1e-9)


@pytest.mark.parametrize("true", [0.02, 0.3, 0.5, 0.9])
def test_the_interval_holds_when_a_samples_grid_runs_all_pass_or_fail_together(true):
    def coverage(interval):
        held = [low <= true <= high for low, high in map(interval, range(21))]
        return stats.binom.pmf(range(21), 20, true) @ held

    assert coverage(lambda good: share_interval(10 * good, 20, 10, 0.95)) >= 0.95
    assert coverage(lambda good: share_interval(10 * good, 200, 1, 0.95)) < 0.7  # as if they were independent


def test_a_grid_that_always_passes_has_the_interval_of_its_samples():
    assert share_interval(200, 20, 10, 0.95) == pytest.approx([0.025 ** (1 / 20), 1])


def test_a_grid_alone_has_no_interval(tmp_path):
    study = study_of(tmp_path, 'scenario = "paper"\ncontrollers = ["pi"]\nvary."sensors.noise" = [0, 1]')
    assert verdict(study, tabulated(study, lambda _: outcome()))["interval"] is None
    assert interval_method(study.model_copy(update={"samples": 2})) == "hoeffding"


def test_limits_pass_but_missing_figures_and_crashes_do_not(tmp_path):
    require = study_of(tmp_path, TEXT, {"require.cost.min": -2}).require
    ordered = [
        outcome(cost=0),
        outcome(cost=1),
        outcome(cost=-2.1),
        outcome(cost=None),
        Outcome(error="lost"),
    ]
    assert [unmet(require, each) for each in ordered] == [[], [], ["cost"], ["cost"], ["run failed"]]
    assert all(severity(require, better) < severity(require, worse) for better, worse in pairwise(ordered))
    assert unmet(require, outcome(cost=float("nan"))) == ["cost"]
    assert unmet({}, Outcome(outcome().figures, "failed half way")) == ["run failed"]


@pytest.mark.parametrize(("share", "met"), [(0.7, True), (0.71, False)])
def test_the_verdict_counts_crashes_as_failed_and_leaves_them_out_of_quantiles(tmp_path, share, met):
    study = study_of(tmp_path, TEXT, {"samples": 10, "share": share})
    outcomes = iter(
        [Outcome(outcome(cost=-9).figures, "crashed"), *(outcome(cost=n / 7) for n in range(1, 10))]
    )
    found = verdict(study, tabulated(study, lambda _: next(outcomes)))
    assert (found["met"], found["passed"], found["unmet"]) == (met, 7, {"run failed": 1, "cost": 2})
    assert [found["quantiles"]["cost"][at] for at in ("min", "50%", "max")] == [1 / 7, 5 / 7, 9 / 7]


def test_paired_differences_are_scipys(tmp_path):
    study = study_of(tmp_path, TEXT, {"samples": 25, "controllers": ["pi", "thermostat"]})
    runs = tabulated(study, lambda t: outcome(cost=t.values[NOISE] + t.values[BIAS] * (t.controller != "pi")))
    (pair,) = differences(study, runs)
    first, second = runs["cost"].to_numpy().reshape(-1, 2).T
    assert (pair["controller"], pair["baseline"]) == ("thermostat", "pi")
    assert pair["figures"]["cost"]["interval"] == pytest.approx(
        stats.ttest_rel(second, first).confidence_interval()
    )
    assert (pair["only_controller_passed"], pair["only_baseline_passed"]) == (0, np.sum(second > 1))


def test_influence_is_the_share_of_variance_even_where_the_effect_is_not_monotonic(tmp_path):
    more = {"vary.step": {"choice": ["5min", "1h"]}, "vary.air.total_flow": {"uniform": [3, 4]}}
    study = study_of(tmp_path, TEXT, {"samples": 2000} | more)

    def respond(trial):
        values = trial.values
        return outcome(cost=values[NOISE] + 2 * values[BIAS] ** 2 + 0.4 * (values["step"] == "1h"))

    ranks = rank_keys(study, axes_of(study, None), tabulated(study, respond))
    variances = np.array([4 * 4 / 45, 1 / 12, 0.04, 0])
    assert [rank["key"] for rank in ranks] == [BIAS, NOISE, "step", "air.total_flow"]
    assert [rank["share"] for rank in ranks] == pytest.approx(variances / variances.sum(), abs=0.02)


@pytest.mark.parametrize(("budget", "within"), [(3, 2), (80, 0.02)])
def test_the_worst_case_is_found_inside_the_range_and_within_the_budget(tmp_path, budget, within):
    study = study_of(tmp_path, TEXT, {"search.worst_runs": budget, "require.steps_fallback.max": 0})

    def respond(trial):
        return outcome(cost=-((trial.values[NOISE] - 0.3) ** 2) - (trial.values[BIAS] - 0.62) ** 2)

    first = Trial("pi", {NOISE: 0.9, BIAS: -0.8})
    search, answer, asked = climb(study, axes_of(study, None), (first, respond(first))), None, 0
    with pytest.raises(StopIteration) as end:
        while True:
            answer = [respond(trial) for trial in search.send(answer)]
            asked += len(answer)
    assert asked <= budget
    assert end.value.value[0].values == pytest.approx({NOISE: 0.3, BIAS: 0.62}, abs=within)
