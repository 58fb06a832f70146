"""Each mistake is named: before the run where it can be known, and otherwise at its step."""

import pytest

import cosim
from tests.actuators import rig
from tests.effects.rig import Script

ON_FMU = {"plant.ideal": False, "plant.initial_temperature": None}


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("heating", ON_FMU, r'plant\.signals\.heating: two_zone\.fmu has no input "heating\[1\]"'),
        (
            "air",
            {"plant.signals.heating.names": ["a", "b"]},
            r'plant\.signals\.heating: it is for the actuator "heating"',
        ),
        ("both", {"actuators": ["setpoints", "heating"]}, r'actuators: "setpoints" .* stands alone'),
        ("both", {"actuators": ["heatng"]}, r'no actuator "heatng".*heating'),
        ("air", {"actuators": ["heating"]}, r"heating\.capacity: is needed"),
        (
            "both",
            {"controller.model.actuators": ["air"]},
            r"controller\.model: it was fitted for the actuators air",
        ),
        (
            "both",
            {"controller.type": "native"},
            r'controller\.type: "native" cannot run, as the plant has no controls',
        ),
        ("both", {"heating.fuel": "gas"}, r"conditions\.fuel_price: is needed"),
        ("air", {"air.min_flow": 2}, r"air\.min_flow: the zones' 4 kg/s together leave nothing to control"),
        ("both", {"zones": ["a", "a"]}, r'zones: "a" is there twice'),
        ("both", {"dampers.stuck": [{"zone": "nort"}]}, r'no zone "nort".*north'),
        ("setpoints", {"dampers.fraction": 0.5}, r"dampers\.fraction: it cannot act on heating_setpoint"),
        ("both", {"controller.rate_limit": {"flow": 1}}, r'controller\.rate_limit: there is no input "flow"'),
    ],
)
def test_a_scenario_that_cannot_work_is_refused(tmp_path, kind, keys, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(rig.scenario(tmp_path, kind, keys))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"heating": [1, 1]}, "returned no 'cooling'"),
        ({"heating": [1, 1], "cooling": [0, 0], "heat": [1, 1]}, "the unknown input 'heat'"),
        ([1, 1], 'it must return {"heating": [...], "cooling": [...]}'),
        ({"heating": [1], "cooling": [0, 0]}, "not one heating in kW for each of 2 zones"),
        (cosim.Decision({"heating": [1, 1], "cooling": [0, 0]}, released=True), "has no controls of its own"),
    ],
)
def test_a_bad_answer_ends_the_run_at_its_step(tmp_path, answer, message):
    good = {"heating": [1, 1], "cooling": [0, 0]}
    summary = cosim.run(rig.scenario(tmp_path, "both"), Script(good, answer)).summary
    assert (summary["status"], summary["steps"]) == ("failed", 1)
    assert "at step 1" in summary["error"]
    assert message in summary["error"]
