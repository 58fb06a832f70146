"""What an MPC says, and does not say, when a limit is near."""

import pytest

import cosim
from tests.support import paper

COLD = {"comfort__lower": 10, "comfort__upper": 26, "conditions__outdoor": 12, "conditions__gain": 0.05}


def test_a_zone_that_is_left_to_warm_up_has_no_want_of_cooling():
    raised = {"steps": {"0h": 24, "6h": 26}}
    result = paper.ideal("tracking:mode=robust", 24, comfort__setpoint=raised, duration="9h")
    assert paper.flows(result).min() < 1e-3
    assert result.timeseries["loosened_target_K"].max() == 0


def test_a_setpoint_that_drops_faster_than_the_fan_can_follow_has_one():
    dropped = {"steps": {"0h": 30, "2h": 20}}
    table = paper.ideal("tracking:mode=robust", 30, comfort__setpoint=dropped, duration="5h").timeseries
    short = table[table["loosened_target_K"] > 0]
    assert len(short) > 2
    assert (short["flow_1_kg_s"] + short["flow_2_kg_s"]).to_numpy() == pytest.approx(3.2, abs=0.01)


@pytest.mark.parametrize("mode", ["strict", "robust"])
def test_a_steady_state_outside_the_state_limits_is_told_before_the_run(mode, caplog):
    told = []
    start = {"plant__ideal": True, "plant__initial_temperature": 19, "duration": "10min"}
    cosim.run(
        paper.scenario(**COLD, **start), f"lempc:mode={mode}", progress=lambda *_: told.append(caplog.text)
    )
    # With no air, 0.05 kW through 50 K/kW hold a zone 2.5 K above the 12 degrees outdoors.
    assert "controller.state_limits: " in told[0]
    assert "settles at 14.5 °C" in told[0]
    assert caplog.text.count("settles at") == 1


def test_wider_state_limits_cure_it():
    result = paper.ideal("lempc:state_limits=[5,35],mode=robust", 19, **COLD, duration="12h")
    assert (result.summary["steps_fallback"], result.summary["warnings"]) == (0, [])
