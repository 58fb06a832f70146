"""The published table, and what strict mode does where the paper's assumptions fail."""

import numpy as np
import pytest

import cosim
from tests.support import paper


@pytest.mark.parametrize(
    ("spec", "published", "within"),
    [
        ("tracking", 243.7, 0.01),
        ("lempc:m=1", 240.3, 0.02),
        ("lempc:m=4", 219.1, 0.035),
        ("lempc:m=8", 194.2, 0.055),
    ],
)
def test_energy_is_near_the_published_figure(spec, published, within):
    result = paper.on_fmu(spec, plant__ideal=True)
    assert result.summary["steps_optimal"] == 144
    assert result.summary["energy_kWh"] == pytest.approx(published, rel=within)
    by_hand = paper.power(paper.temperatures(result)[:-1], paper.flows(result)).sum() / 6
    assert result.summary["energy_kWh"] == pytest.approx(by_hand)


def test_on_the_fmu_a_larger_m_trades_comfort_for_energy():
    table = cosim.compare("paper").table
    assert table["controller"].tolist() == ["tracking", "lempc:m=1", "lempc:m=4", "lempc:m=8"]
    assert table["energy_kWh"].is_monotonic_decreasing
    assert table["discomfort_Kh"].is_monotonic_increasing


def test_with_gains_5_percent_off_many_steps_fall_back_and_say_why():
    result = paper.on_fmu("lempc:m=1", plant__gain_factor=1.05)
    failed = result.timeseries.query("status == 'fallback'")
    assert len(failed) == result.summary["steps_fallback"] > 48
    assert set(failed["violated"]) == {"xi"}
    assert failed["violation"].min() > 0
    assert f"{len(failed)} of 144 steps fell back" in paper.warnings(result)


def test_a_fallback_applies_the_shifted_previous_plan():
    run = paper.watch(controller__m=1, plant__gain_factor=1.25, duration="6h")
    failed = np.flatnonzero(run.result.timeseries["status"] == "fallback")
    assert len(failed) > 10
    for k in failed:
        assert paper.flows(run.result)[k] == pytest.approx(run.plans[k - 1].inputs[1], abs=1e-9)


def test_a_start_outside_the_feasible_domain_is_reported_with_what_would_help():
    result = paper.ideal(start=(35, 35), duration="3h")
    assert result.timeseries.loc[0, ["status", "violated"]].tolist() == ["fallback", "terminal"]
    assert "outside the feasible domain" in paper.warnings(result)
    assert "controller.horizon" in paper.warnings(result)
    assert paper.ideal(start=(35, 35), duration="3h", controller__horizon=10).summary["steps_fallback"] == 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"comfort__setpoint": 14}, "supply air is at 15"),
        ({"comfort__setpoint": 18.1, "conditions__gain": 6}, "limit is 3.2 kg/s"),
        ({"comfort__setpoint": 34, "conditions__gain": 0}, "needs heating"),
        ({"comfort__setpoint": 17}, "state_limits"),
    ],
)
def test_a_setpoint_that_no_flow_can_hold_is_refused(keys, cause):
    with pytest.raises(cosim.InputError, match=rf"comfort\.setpoint: .*{cause}"):
        paper.on_fmu(**keys)


@pytest.mark.parametrize("zones", [1, 7])
@pytest.mark.parametrize("spec", ["tracking", "lempc:m=1"])
def test_any_number_of_zones(zones, spec):
    setpoint = np.linspace(23, 26, zones)
    result = paper.ideal(
        spec, start=27, comfort__setpoint=setpoint, air__total_flow=1.6 * zones, duration="12h"
    )
    assert result.summary["steps_optimal"] == 72
    assert paper.temperatures(result)[-1] == pytest.approx(setpoint, abs=0.05)
