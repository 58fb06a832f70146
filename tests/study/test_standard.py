"""A scenario in place of a study file."""

import pytest

import cosim
from cosim.study.sampling import draw_cases
from cosim.study.trials import Trial, scenario_of
from tests.support import modelica
from tests.support.command import command

SENSORS = {"sensors.noise", "sensors.bias", "sensors.dropout"}
FORECAST = {"forecast.outdoor_error", "forecast.solar_error"}
MODEL = {"scale.controller.model.capacity", "scale.controller.model.outdoor_resistance"}
MASS = {"scale.controller.model.mass.capacity", "scale.controller.model.mass.outdoor_resistance"}
BARE = """
model Room
  input Real air(unit = "kg/s");
  output Real T(unit = "degC", start = 24, fixed = true);
equation
  der(T) = -air / 1000;
end Room;
"""
SITE = """
duration = "2h"
step = "30min"
zones = ["north", "south"]
actuators = ["setpoints"]
controllers = ["thermostat", "pi"]
heating = { capacity = 6, efficiency = 3 }
cooling = { capacity = 6, efficiency = 3 }
comfort = { lower = 21, upper = 24 }
conditions = { outdoor = 0, price = 0.2 }
controller.model = { capacity = [3000, 2000], outdoor_resistance = 10 }
plant = { model = { capacity = 2500, outdoor_resistance = 9 }, initial_temperature = 21 }
"""


@pytest.mark.parametrize(
    ("name", "keys", "varied"),
    [
        ("house", {}, {"dampers.fraction", "plant.gain_factor"} | FORECAST | MODEL | MASS),
        (
            "house",
            {"forecast.type": "perfect", "plant.ideal": True},
            {"dampers.fraction", "plant.gain_factor"},
        ),
        (
            "paper",
            {"controllers": ["pi"], "conditions.gain": 0},
            {"dampers.fraction", "plant.extra_gain"} | MODEL,
        ),
        (
            "paper",
            {"controllers": ["thermostat"], "dampers.fraction": 0.5},
            {"scale.dampers.fraction", "plant.gain_factor"},
        ),
    ],
)
def test_the_faults_suit_the_scenario(name, keys, varied):
    assert set(cosim.load_study(name, keys).vary) == SENSORS | varied


def test_a_plant_without_inputs_for_gains_has_them_taken_out_of_the_model(tmp_path):
    modelica.export(tmp_path, BARE)
    keys = {
        "zones": 1,
        "comfort.setpoint": 24,
        "plant.fmu": str(tmp_path / "model.fmu"),
        "controllers": ["pi"],
    }
    # 3 K over the model's 50 K/kW
    assert cosim.load_study("paper", keys).vary["controller.model.base_gain"].uniform == [-0.06, 0]


def test_overrides_are_laid_over_the_standard_study():
    keys = {
        "duration": "3d",
        "require.steps_fallback.max": 4,
        "vary.sensors.noise": [0, 1],
        "search.worst": True,
    }
    study = cosim.load_study(cosim.load("house"), keys)
    assert {name: limits.max for name, limits in study.require.items()} == {
        "steps_fallback": 4,
        "discomfort_Kh": 36,
    }
    assert study.grid == {"sensors.noise": [0, 1]} and "sensors.bias" in study.vary
    assert (study.name, study.search.worst, study.search.margins) == ("house", True, False)
    assert study.scenario.forecast.type == "noisy"


def test_factors_and_shifts_act_on_each_zones_own_value():
    vary = {"scale.sensors.bias": [2], "shift.sensors.bias": [0.5], "sensors.bias": [[1, -1]]}
    study = cosim.load_study("robustness", {"vary": vary, "search.reach": {}})
    assert scenario_of(study, Trial("PI", draw_cases(study)[0].values)).sensors.bias == [2.5, -1.5]
    with pytest.raises(cosim.InputError, match=r"scale\.duration: the scenario has no number"):
        scenario_of(study, Trial("PI", {"scale.duration": 2}))


def test_the_command_states_its_requirements_and_saves_a_study_that_runs_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(SITE)
    said = command(
        "study", "site.toml", "--set", "samples=3", "--jobs", "1", "--no-report", "--out", "out"
    ).output
    assert "steps_fallback ≤ 0 and discomfort_Kh ≤ 1." in said and "out/study.toml" in said
    first = cosim.read_study("out")
    assert set(first.study.vary) == SENSORS | MODEL | {"dampers.offset", "plant.extra_gain"}
    assert (first.runs["status"] == "completed").all()
    cost = first.runs.groupby("controller")["cost"].mean()
    assert f"{100 * (1 - cost['pi'] / cost['thermostat']):.1f} ±" in said
    factor = first.runs["scale.controller.model.capacity"][0]
    assert first.scenario(1).controller.model.capacity == pytest.approx([3000 * factor, 2000 * factor])
    again = cosim.run_study("out/study.toml", jobs=1, out="out", report=False)
    assert again.summary["runs_made"] == 0 and again.runs["cost"].tolist() == pytest.approx(
        first.runs["cost"].tolist()
    )
