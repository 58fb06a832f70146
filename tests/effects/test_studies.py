"""A study's keys and statistics, where an hour at a flow f costs (price + demand_charge) (f + fan f³)."""

import numpy as np
import pytest
import tomli_w
from scipy import stats

import cosim
from cosim.study.analysis.economy import baseline_of
from cosim.study.execution.inputs import Inputs
from tests.effects.rig import IDEAL, ROOM

FAN, PRICE, CHARGE = "power.fan", "conditions.price", "conditions.demand_charge"
FLOW = "controller.options.flow"
HOUR = IDEAL | ROOM | {"step": "1h", "plant.initial_temperature": 19, "controller.model.integrator": "rk4"}
STEADY = """
class Steady:
    def __init__(self, flow, dearest=99):
        self.flow, self.dearest = flow, dearest

    def step(self, observation):
        assert observation.forecast.price[0] <= self.dearest
        return [self.flow]
"""
ONE, TWO = "my.py:Steady:flow=1", "my.py:Steady:flow=2"


@pytest.fixture
def study(tmp_path):
    """Runs a study with these keys. Later calls build on the stored runs."""
    (tmp_path / "my.py").write_text(STEADY)

    def run(**keys):
        plain = {"scenario": "paper", "set": HOUR, "controllers": {"one": ONE}}
        plain |= {"search": {"margins": False, "worst": False}}
        (tmp_path / "study.toml").write_text(tomli_w.dumps(plain | keys))
        return cosim.run_study(tmp_path / "study.toml", jobs=1, out=tmp_path / "out", report=False)

    return run


def student(values, confidence):
    return pytest.approx(list(stats.ttest_1samp(values, 0).confidence_interval(confidence)))


def test_a_grid_with_samples_counts_each_sample_once(study):
    keys = {"samples": 7, "confidence": 0.8, "controllers": {"one": ONE, "two": TWO}, "name": "Fans"}
    keys |= {"vary": {FAN: {"uniform": [0, 1]}, PRICE: [1, 2, 4]}, "require": {"cost": {"max": 7}}}
    result = study(**keys)
    summary, fan = result.summary, result.runs[FAN].to_numpy()[::6]
    costs = {"one": np.outer(1 + fan, [1, 2, 4]), "two": np.outer(2 + 8 * fan, [1, 2, 4])}
    assert [summary[key] for key in ("study", "samples", "grid_points", "met")] == ["Fans", 7, 3, False]
    assert result.margins.empty and summary["runs_made"] == 42

    for label, cost in costs.items():
        verdict, share = summary["controllers"][label], np.mean(cost <= 7)
        assert (verdict["passed"], verdict["share"]) == pytest.approx((21 * share, share))
        levels = {"min": 0, "5%": 1, "25%": 5, "50%": 10, "75%": 15, "95%": 19, "max": 20}  # places among 21
        ranked = np.sort(cost, axis=None)
        assert verdict["quantiles"]["cost"] == pytest.approx(
            {name: ranked[at] for name, at in levels.items()}
        )
        assert verdict["worst"]["figures"]["cost"] == pytest.approx(cost.max())
        low, high = verdict["interval"]
        assert low < share < high
        for end in (low, high):  # Hoeffding: each tail is exp(-n KL)
            assert np.exp(-7 * stats.entropy([share, 1 - share], [end, 1 - end])) == pytest.approx(0.1)

    (pair,), gaps = summary["differences"], costs["two"] - costs["one"]
    assert pair["figures"]["cost"]["interval"] == student(gaps.mean(axis=1), 0.8)
    assert pair["figures"]["energy_kWh"]["interval"] == student(1 + 7 * fan, 0.8)
    assert (pair["figures"]["cost"]["mean"], pair["figures"]["cost"]["pairs"]) == pytest.approx(
        (gaps.mean(), 21)
    )
    only_one = np.sum((costs["one"] <= 7) & (costs["two"] > 7))
    assert (pair["only_baseline_passed"], pair["only_controller_passed"]) == (only_one, 0)

    least = np.mean(costs["two"] <= 7)
    assert [study(**keys, share=share).summary["met"] for share in (least, least + 0.01)] == [True, False]


def test_runs_that_crash_fail_and_are_left_out_of_quantiles_and_pairs(study):
    keys = {"samples": 12, "confidence": 0.9, "controllers": {"one": ONE, "two": TWO + ",dearest=3"}}
    keys |= {"vary": {PRICE: {"uniform": [1, 4]}}, "require": {"cost": {"min": 3}}}
    result = study(**keys, seed=5)
    price, verdict = result.runs[PRICE].to_numpy()[::2], result.summary["controllers"]["two"]
    finished, passed = price[price <= 3], int(np.sum((price >= 1.5) & (price <= 3)))
    assert verdict["unmet"] == {"run failed": np.sum(price > 3), "cost": np.sum(price < 1.5)}
    assert verdict["interval"] == pytest.approx(list(stats.binomtest(passed, 12).proportion_ci(0.9)))
    assert verdict["quantiles"]["cost"]["25%"] == pytest.approx(2 * np.quantile(finished, 0.25))
    assert result.summary["differences"][0]["figures"]["cost"]["interval"] == student(finished, 0.9)
    assert verdict["worst"]["values"][PRICE] > 3


def test_influence_is_an_analysis_of_variance_less_what_chance_explains(study):
    fans, prices = [0.0, 0.5, 1.0], [1.0, 2.0, 6.0]
    summary = study(vary={FAN: fans, PRICE: prices}, require={"cost": {"max": 99}}).summary
    cost = np.outer(np.add(fans, 1), prices)
    by_price, by_fan = cost.mean(axis=0).var(), cost.mean(axis=1).var()
    chance = 9 * (cost.var() - by_price - by_fan) / 4  # the interaction, with its four degrees of freedom
    shares = (np.array([by_price, by_fan]) - 2 * chance / 9) / (by_price + by_fan + chance)
    verdict = summary["controllers"]["one"]
    assert [rank["key"] for rank in verdict["influence"]] == [PRICE, FAN]
    assert [rank["share"] for rank in verdict["influence"]] == pytest.approx(shares, abs=1e-4)
    assert (verdict["interval"], summary["samples"], summary["met"]) == (None, 1, True)


def test_margins_bracket_the_limit_to_the_precision_and_the_worst_case_is_the_corner(study):
    vary = {PRICE: {"uniform": [0.2, 3.4]}, FAN: {"uniform": [0.1, 0.3]}, CHARGE: {"normal": [0.35, 0.1]}}
    search = {"precision": 0.02, "reach": {FAN: [0.1, 4.1]}}
    require, fixed = {"cost": {"min": 0.8, "max": 3}}, HOUR | {CHARGE: 0.2}
    result = study(samples=2, vary=vary, search=search, require=require, set=fixed)
    margins = result.margins.set_index(["key", "direction"])
    # The price and the charge are the scenario's. Its fan, 0, is out of range, so the median stands in.
    assert margins["nominal"].tolist() == pytest.approx([1, 1, 0.2, 0.2, 0.2, 0.2])
    assert margins["end"].tolist() == pytest.approx([0.2, 3.4, 0.1, 4.1, 0.05, 0.65])
    limits = {(PRICE, "down"): (0.8 / 1.2 - 0.2, 3.2), (PRICE, "up"): (2.3, 3.2), (FAN, "up"): (1.5, 4)}
    for way, (limit, width) in limits.items():
        holds, breaks = margins.loc[way, ["holds_to", "breaks_at"]]
        assert 0 <= (limit - holds) / (breaks - holds) <= 1
        assert 0.01 * width < abs(breaks - holds) <= 0.02 * width
    unbroken = margins.drop(list(limits))
    assert unbroken["breaks_at"].isna().all() and unbroken["holds_to"].equals(unbroken["end"])
    worst = result.summary["controllers"]["one"]["worst"]
    assert worst["figures"]["cost"] == pytest.approx((3.4 + 0.65) * 1.3)


def test_the_search_for_the_worst_case_keeps_to_its_runs(study):
    vary = {key: {"uniform": [1, 2]} for key in (PRICE, FAN, CHARGE)}
    result = study(samples=2, vary=vary, search={"margins": False, "worst_runs": 3})
    assert result.summary["runs_made"] == 2 + 3


def test_the_search_finds_a_worst_case_inside_the_range(study):
    """Supply air at the zone's own 19 °C takes no power."""
    vary, require = {"air.supply_temperature": {"uniform": [10, 22]}}, {"cost": {"min": 1}}
    result = study(samples=1, vary=vary, require=require, search={"margins": False, "precision": 0.005})
    assert result.worst("one").air.supply_temperature == pytest.approx(19, abs=0.06)


def test_of_several_requirements_the_one_that_matters_most_counts(study):
    require = {"cost": {"max": 4}, "energy_kWh": {"max": 0.5}, "steps_fallback": {"max": 0}}
    result = study(vary={FAN: [0.0, 1.0], PRICE: [1.0, 3.0], "floor_area": [1.0, 2.0]}, require=require)
    assert result.runs["unmet"].tolist() == ["energy_kWh"] * 6 + ["cost, energy_kWh"] * 2  # a limit passes
    swayed = {rank["key"]: rank["figure"] for rank in result.summary["controllers"]["one"]["influence"]}
    assert (swayed[FAN], swayed[PRICE]) == ("energy_kWh", "cost")


def test_the_worst_run_is_furthest_out_as_a_share_of_its_limit_and_margins_keep_the_scenarios_seed(study):
    """At the price's low end the cost is 0.4 short, or 80 %. At its high end it is 4 over, or 50 %."""
    keys = {"vary": {PRICE: {"uniform": [0.1, 12]}}, "require": {"cost": {"min": 0.5, "max": 8}}}
    worst = study(**keys, samples=1, set=HOUR | {"seed": 7}, search={"worst": False}).worst("one")
    assert (worst.conditions.price, worst.seed) == (0.1, 7)


def test_the_saving_is_paired_and_against_the_first_controller(study):
    result = study(samples=6, controllers={"two": TWO, "one": ONE}, vary={FAN: {"uniform": [0, 1]}})
    fan, verdicts = result.runs[FAN].to_numpy()[::2], result.summary["controllers"]
    base, saved, found = 2 + 8 * fan, 1 + 7 * fan, verdicts["one"]["saving"]
    assert verdicts["two"]["saving"] is None and found["baseline"] == "two"
    assert found["interval"] == student(saved, 0.95)
    assert (found["mean"], found["share"]) == pytest.approx((saved.mean(), saved.sum() / base.sum()))
    # The variance of a ratio of means, from the covariances.
    gradient = np.array([1, -found["share"]]) / base.mean()
    half = stats.t.isf(0.025, 5) * np.sqrt(gradient @ np.cov(saved, base) @ gradient / 6)
    assert found["share_interval"] == pytest.approx([found["share"] - half, found["share"] + half])
    assert f"{100 * found['share']:.1f} ±" in result._repr_html_()
    assert baseline_of(cosim.load_study(result.study, {"controllers": {"a": "pi", "b": "native"}})) == "b"


@pytest.mark.parametrize(
    ("least", "best"), [(0.5, {FLOW: 1, PRICE: 2}), (3.5, {FLOW: 2, PRICE: 2}), (99, None)]
)
def test_minimise_names_the_best_point_that_meets_the_requirements(study, least, best):
    vary = {FLOW: [3, 1, 2], PRICE: [4, 2], FAN: {"uniform": [0.5, 1]}}
    keys = {
        "controllers": {"own": "my.py:Steady"},
        "set": HOUR | {"controller.type": "my.py:Steady", FLOW: 1},
    }
    result = study(samples=2, vary=vary, require={"energy_kWh": {"min": least}}, minimise="cost", **keys)
    verdict, fan = result.summary["controllers"]["own"], result.runs[FAN].mean()
    assert verdict["best"] == best
    assert verdict["best_mean"] == (best and pytest.approx(2 * (best[FLOW] + fan * best[FLOW] ** 3)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"minimise": "cost"}, "point of a grid"), ({"minimise": "costs", "vary": {PRICE: [1, 2]}}, '"cost"')],
)
def test_minimise_needs_a_figure_and_a_grid(study, keys, message):
    with pytest.raises(cosim.InputError, match=message):
        study(**keys)


def test_constraints_reach_the_workers_as_a_file_or_a_function_and_a_change_is_seen(study, tmp_path):
    def at_most(most):
        return lambda flow: flow <= most

    def energy(keys):
        loaded = cosim.load_study(first.study, keys)
        return cosim.run_study(loaded, jobs=1, out=tmp_path / "out", report=False).runs["energy_kWh"][0]

    warm = HOUR | {"plant.initial_temperature": 30, "step": "10min", "duration": "10min"}
    (tmp_path / "terms.py").write_text("def limits(flow):\n    return flow <= 0.5")
    first = study(controllers=["tracking"], set=warm | {"controller.constraints": "terms.py:limits"})
    # Ten minutes of a flow f, cooled by 15 K at an efficiency of 4.
    assert first.runs["energy_kWh"][0] == pytest.approx(0.5 * 15 / 4 / 6, rel=1e-4)
    (inputs := Inputs(first.study, {})).job(first.study.scenario, "tracking")
    assert inputs.files == [tmp_path / "terms.py"]  # these are watched, and sent to a cluster
    for most in (0.6, 0.7):
        found = energy({"controller.constraints": at_most(most)})
        assert found == pytest.approx(most * 15 / 4 / 6, rel=1e-4)
