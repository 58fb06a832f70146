"""A user's own controller, from a file or as an object."""

import math

import pytest

import cosim
from tests.support import paper

PROPORTIONAL = """
class Mine:
    def __init__(self, gain=1.0):
        self.gain = gain

    def step(self, observation):
        return observation.limits.clip(self.gain * (observation.temperature - observation.setpoint))
"""


class FailsAtStep3:
    def __init__(self, answer):
        self.answer = answer

    def step(self, observation):
        return [0.5, 0.5] if observation.time < 1800 else self.answer(observation)


def test_a_file_is_found_beside_its_scenario_and_gets_its_options(tmp_path):
    (tmp_path / "my.py").write_text(PROPORTIONAL)
    text = 'extends = "paper"\n[controller]\ntype = "my.py:Mine"\noptions = { gain = 0.2 }\n'
    (tmp_path / "mine.toml").write_text(text)
    assert paper.flows(cosim.run(tmp_path / "mine.toml"))[0] == pytest.approx([1.4, 1.0])
    assert paper.flows(paper.on_fmu(f"{tmp_path}/my.py:Mine:gain=0.1"))[0] == pytest.approx([0.7, 0.5])


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        (PROPORTIONAL, "my.py:Mien", 'no class "Mien"; did you mean "Mine"'),
        (PROPORTIONAL, "my.py:Mine:gian=1", "unexpected keyword argument 'gian'"),
        (PROPORTIONAL, "other.py:Mine", r"other\.py"),
        ("import nothing_of_that_name", "my.py:Mine", r"ModuleNotFoundError.*my\.py, line 1"),
        ("class Mine(", "my.py:Mine", "SyntaxError"),
        ("class Mine: pass", "my.py:Mine", "step"),
        ("", "lmpec", 'did you mean "lempc"'),
    ],
)
def test_a_controller_that_cannot_be_made_is_bad_input(tmp_path, monkeypatch, source, spec, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(source)
    with pytest.raises(cosim.InputError, match=message):
        paper.on_fmu(spec)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda _: [1, 1, 1], "shape (3,)"),
        (lambda _: 1.0, "shape ()"),
        (lambda _: None, "returned None"),
        (lambda _: ["1", "2"], "not one flow in kg/s for each of 2 zones"),
        (lambda _: [math.nan, 1], "not finite"),
        (lambda _: [math.inf, -math.inf], "not finite"),
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda _: exit(0), "SystemExit"),
        (lambda _: cosim.Decision([1, 1], "fine"), "status"),
        (lambda _: cosim.Decision([1, 1], details={"x": [1, 2, 3]}), "details"),
        (lambda observation: observation.forecast.outdoor.fill(0), "read-only"),
    ],
)
def test_a_fault_ends_the_run_with_its_step_and_keeps_the_steps_before(tmp_path, answer, message):
    cosim.run("paper", FailsAtStep3(answer), out=tmp_path, report=False)
    stored = cosim.read_result(tmp_path)
    assert stored.summary["status"] == "failed"
    assert stored.summary["error"].startswith("at step 3 (0.5 h): ")
    assert message in stored.summary["error"]
    assert paper.flows(stored).tolist() == [[0.5, 0.5]] * 3


def test_flows_outside_the_limits_are_clipped_and_counted():
    result = paper.on_fmu(FailsAtStep3(lambda _: [-1, 5]), duration="2h")
    assert paper.flows(result)[3:].tolist() == [[0, 3.2]] * 9
    assert result.summary["steps_clipped"] == 9
    assert "outside the limits on 9 steps" in paper.warnings(result)


def test_a_decision_adds_columns_and_cannot_replace_the_true_ones():
    details = {"error_{}_K": [1.0, 2.0], "why": "late", "power_kW": -1.0}
    result = paper.on_fmu(
        FailsAtStep3(lambda _: cosim.Decision([1, 1], "fallback", details, "Look!")), duration="1h"
    )
    assert result.timeseries.loc[4, ["error_2_K", "why", "controller.power_kW"]].tolist() == [2, "late", -1]
    assert result.timeseries["power_kW"].min() > 0
    assert result.summary["steps_fallback"] == 3
    assert result.summary["warnings"].count("Look!") == 1


def test_a_controller_that_fails_does_not_stop_the_others():
    candidates = {"broken": FailsAtStep3(lambda _: None), "pi": "pi"}
    assert cosim.compare("paper", candidates).table["status"].tolist() == ["failed", "completed"]
