"""A key that is set in vain is warned of."""

import pytest

import cosim
from tests.support import paper


@pytest.mark.parametrize(
    ("idle", "cure"),
    [
        ({"forecast.outdoor_error": 3}, {"forecast.type": "noisy"}),
        ({"sensors.dropout_duration": "1h"}, {"sensors.dropout": [0, 0.1]}),
        ({"comfort.tolerance": 3, "comfort.lower": 20, "comfort.upper": 25}, {"comfort.setpoint": 24}),
    ],
)
def test_in_a_scenario(idle, cure):
    scenario = cosim.load("paper", idle | {"duration": "10min"})
    assert f"{next(iter(idle))}: it has no effect" in paper.warnings(cosim.run(scenario, "pi"))
    assert paper.warnings(cosim.run(cosim.load(scenario, cure), "pi")) == ""


@pytest.mark.parametrize(
    ("spec", "idle"),
    [
        ("pi:m=4", True),
        ("pi:mode=robust", True),
        ("pi:margin=1", True),
        ("tracking:proportional_gain=4", True),
        ("tracking:mode=robust", False),
        ("thermostat:lead=1h", False),
    ],
)
def test_in_a_specification(spec, idle, caplog):
    paper.on_fmu(spec, duration="10min")
    assert ("has no effect" in caplog.text) == idle


def test_in_a_study(tmp_path):
    (tmp_path / "study.toml").write_text(
        'scenario = "paper"\ncontrollers = ["pi"]\nset.duration = "10min"\nrequire.steps = { min = 1 }\n'
        "search = { margins = false, worst = false }\n"
        '[vary]\n"controller.beta" = [0.5]\n"controller.lead" = ["1h"]\n"forecast.outdoor_error" = [2]'
    )
    told = "\n".join(cosim.run_study(tmp_path / "study.toml", jobs=1).summary["warnings"])
    assert "vary.controller.beta: none of the controllers uses it" in told
    assert "forecast.outdoor_error: it has no effect" in told
    assert "controller.lead" not in told
