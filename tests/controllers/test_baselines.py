import numpy as np
import pytest

from tests.support import paper


@pytest.mark.parametrize("spec", ["pi", "thermostat"])
def test_a_baseline_keeps_the_shared_and_the_zone_limits(spec):
    result = paper.on_fmu(spec, air__zone_flow=[1.2, 2.5])
    flows = paper.flows(result)
    assert result.summary["steps_clipped"] == 0
    assert flows.sum(axis=1).max() == pytest.approx(3.2)
    assert np.all(flows.max(axis=0) <= (1.2, 2.5))


@pytest.mark.parametrize("gain", [0.65, 1, 1.35])
def test_pi_is_as_comfortable_as_tracking_mpc_and_leaves_no_offset(gain):
    pi, mpc = (paper.on_fmu(spec, plant__gain_factor=gain) for spec in ("pi", "tracking:mode=robust"))
    assert pi.summary["discomfort_Kh"] < 1.05 * mpc.summary["discomfort_Kh"]
    assert pi.summary["final_error_K"] < 1e-4
    assert (paper.SETPOINT - paper.temperatures(pi)).max() < 0.5


def test_pi_settles_with_a_step_of_sensor_delay():
    assert paper.on_fmu("pi", sensors__delay="10min").summary["final_error_K"] < 0.01


def test_the_thermostat_cycles_within_the_comfort_band():
    result = paper.on_fmu("thermostat")
    assert np.abs(paper.temperatures(result)[24:] - paper.SETPOINT).max() < 0.5
    assert 0.3 < (paper.flows(result)[24:] > 0).mean() < 0.7


@pytest.mark.parametrize("spec", ["pi", "thermostat"])
def test_with_an_optimal_start_the_zones_are_cool_when_people_arrive(spec):
    band = {"comfort__lower": 20, "comfort__upper": {"daily": {"08:00": 24, "18:00": 30}}, "duration": "9h"}
    late, early = (
        paper.temperatures(paper.on_fmu(f"{spec}:lead={lead}", **band))[48] for lead in ("0h", "3h")
    )
    assert late.min() > 29
    assert early.max() < 24.9
