"""Robust mode on plants that are not its model."""

import itertools

import numpy as np
import pytest

from tests.support import paper

ROBUST = {"controller__mode": "robust"}
CORNERS = list(itertools.product((0.65, 1.35), (0.65, 1.35), (13, 17)))
ALONE = [(0.65, 1, 15), (1.35, 1, 15), (1, 0.65, 15), (1, 1.35, 15), (1, 1, 13), (1, 1, 17)]


def first_day_energy(result):
    return result.timeseries["power_kW"][:144].sum() / 6


@pytest.mark.parametrize(("gain", "capacity", "supply"), CORNERS + ALONE)
def test_three_days_on_a_wrong_plant(gain, capacity, supply):
    parameters = {"C1": 9163 * capacity, "C2": 9163 * capacity, "Ts": supply}
    plant = {"plant__gain_factor": gain, "plant__parameters": parameters, "duration": "3d"}
    specs = ("tracking", "lempc:m=1", "lempc:m=4", "lempc:m=8")
    tracking, one, _, eight = results = [paper.on_fmu(spec, **plant, **ROBUST) for spec in specs]
    assert [(r.summary["steps"], r.summary["steps_fallback"]) for r in results] == [(432, 0)] * 4
    for result in (tracking, one):
        assert np.abs(paper.temperatures(result)[-36:] - paper.SETPOINT).mean(axis=0).max() < 0.02
    assert first_day_energy(eight) < first_day_energy(tracking)


@pytest.mark.parametrize("spec", ["tracking", "lempc:m=1", "lempc:m=8"])
def test_on_the_ideal_plant_it_is_strict_mode(spec):
    strict, robust = paper.ideal(spec), paper.ideal(spec, **ROBUST)
    assert robust.summary["steps_optimal"] == 144
    assert not robust.timeseries.filter(like="loosened").iloc[:-1].to_numpy().any()
    assert paper.flows(robust) == pytest.approx(paper.flows(strict), abs=1e-6)


@pytest.mark.parametrize(("m", "duration"), [(1, "2d"), (8, "5d")])
def test_sensor_noise_leaves_no_fallback_and_no_offset(m, duration):
    result = paper.on_fmu(
        f"lempc:m={m}", sensors__noise=0.1, plant__gain_factor=1.25, duration=duration, **ROBUST
    )
    assert result.summary["steps_fallback"] == 0
    # The mean of a day's noise has a deviation of 0.1 / 12 K.
    assert paper.temperatures(result)[-144:].mean(axis=0) == pytest.approx(paper.SETPOINT, abs=0.03)


def test_the_estimate_finds_a_hidden_step_of_gain_despite_dropouts():
    hidden = [{"steps": {"0h": 0, "6h": 1.5}}, -1]
    result = paper.ideal("tracking", plant__extra_gain=hidden, sensors__dropout=0.3, **ROBUST)
    estimates = result.timeseries[["disturbance_1_kW", "disturbance_2_kW"]].to_numpy()
    assert estimates[35] == pytest.approx([0, -1], abs=0.01)
    assert estimates[-2] == pytest.approx([1.5, -1], abs=1e-4)


def test_a_bound_is_loosened_by_just_what_the_applied_plan_needs():
    table = paper.on_fmu("lempc:m=1", plant__gain_factor=1.3, sensors__noise=0.05, **ROBUST).timeseries[1:-1]
    relaxed = table[table["loosened_xi"] > 0]
    assert len(relaxed) > 10
    assert set(relaxed["status"]) == {"relaxed"}
    assert relaxed["V"].to_numpy() == pytest.approx(relaxed["xi"] + relaxed["loosened_xi"], rel=1e-9)
    kept = table[table["status"] == "optimal"]
    assert np.all(kept["V"] <= kept["xi"] * (1 + 1e-6))


# After one day m = 8 is still on its way, 0.2 to 0.4 K off by the local optima that it met, from any start.
@pytest.mark.parametrize(
    ("spec", "duration", "error"),
    [("tracking", "1d", 0.05), ("lempc:m=1", "1d", 0.05), ("lempc:m=8", "2d", 0.15)],
)
def test_from_35_degrees_it_cools_as_hard_as_it_may(spec, duration, error):
    start = {"T1_start": 35, "T2_start": 35}
    result = paper.on_fmu(spec, plant__parameters=start, duration=duration, **ROBUST)
    assert paper.flows(result)[0].sum() == pytest.approx(3.2, abs=1e-4)
    assert "outside the feasible domain" in paper.warnings(result)
    assert result.summary["steps_fallback"] == 0
    assert (paper.temperatures(result) - paper.SETPOINT).min() > -0.3
    assert paper.temperatures(result)[-1] == pytest.approx(paper.SETPOINT, abs=error)


@pytest.mark.parametrize("spec", ["tracking", "lempc:m=1", "lempc:m=8", "pi"])
def test_under_an_overload_it_saturates_says_so_and_recovers_without_windup(spec):
    def run(until):
        extra = {"steps": {"0h": 0, "2h": 16, until: 0}}
        return paper.ideal(spec, paper.SETPOINT, plant__extra_gain=extra, duration="36h", **ROBUST)

    short, long = run("10h"), run("20h")
    assert paper.flows(long)[30:120].sum(axis=1) == pytest.approx(3.2, abs=1e-3)
    # 20 kW a zone leave through 1.6 kg/s of supply air and the outer wall.
    assert paper.temperatures(long)[119].mean() == pytest.approx(
        (20 + 1.6 * 1.012 * 15 + 32 / 50) / (1.6 * 1.012 + 1 / 50), abs=0.05
    )
    assert (paper.temperatures(long) - paper.SETPOINT).max() < 4  # no zone is left to bear it alone
    assert "the cooling capacity falls short" in paper.warnings(long)
    assert long.summary["steps_fallback"] == 0
    # Wind-up would make the undershoot grow with the time spent at the limit.
    undershoots = [(paper.SETPOINT - paper.temperatures(result)).max() for result in (short, long)]
    assert undershoots[1] < min(undershoots[0] + 0.05, 1.5)
    assert long.summary["final_error_K"] < (0.5 if "8" in spec else 0.01)


def test_an_unreachable_setpoint_gives_the_nearest_reachable_temperatures():
    result = paper.ideal("lempc", comfort__setpoint=34, conditions__gain=0, **ROBUST)
    assert "needs heating" in paper.warnings(result)
    assert paper.flows(result).max() < 0.01
