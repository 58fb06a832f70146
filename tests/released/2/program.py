"""A user's program for release 2.0. It is run in a copy of this folder, and must never be changed."""

import shutil

import numpy as np
from my import Mine, limits

import cosim

scenario = cosim.load("scenario.toml")
result = cosim.run(scenario, Mine())
summary = result.summary
assert {"heating_1_kW", "cooling_2_kW", "fuel_kW", "unit", "seen"} <= set(result.timeseries)
assert summary["fuel_kWh"] > 0
assert np.isclose(summary["energy_kWh"], summary["electricity_kWh"] + summary["fuel_kWh"])
assert np.isclose(summary["cost"], summary["electricity_cost"] + summary["fuel_cost"])

with cosim.Session(scenario, out="stepped", report=False) as session:
    while not session.done:
        session.step(Mine().step(session.observation))
assert session.steps == 4
assert session.result().summary["cost"] == cosim.read_result("stepped").summary["cost"] == summary["cost"]

own = cosim.load(scenario, {"controller.cost": "my.py:cost", "controller.constraints": limits})
planned = cosim.run(own, "lempc").timeseries
assert (planned["heating_1_kW"] + planned["heating_2_kW"]).max() < 9.001

shielded = cosim.run(scenario, "my.py:Mine:controller.shield=true").timeseries
assert {"shield_active", "shield_change", "proposed_heating_1_kW"} <= set(shielded)
assert cosim.run(cosim.load("paper", {"duration": "1h"}), "tracking:solver=fast").summary["solves"] > 0
assert list(cosim.compare(scenario).results) == ["pi", "rule"]

env = cosim.make_env(
    scenario,
    forecast="2h",
    forecast_step="1h",
    observations=["temperature", "lower"],
    reward={"discomfort_Kh": 2},
    vary={"sensors.noise": {"uniform": [0, 0.1]}},
    starts=("01-10", "01-31"),
    exclude=[("01-20", "01-22")],
)
observation, _ = env.reset(seed=1)
bill, truncated = 0.0, False
while not truncated:
    observation, _, _, truncated, info = env.step(np.zeros(len(env.unwrapped.action_names)))
    bill += info["cost"]
assert np.isclose(bill, env.unwrapped.result().summary["cost"])
assert set(observation) == {"temperature", "lower"}
assert cosim.run(scenario, env.unwrapped.controller(lambda seen: np.zeros(4))).summary["steps"] == 4
env.close()

standard = cosim.run_study(cosim.load_study("scenario.toml", {"samples": 2}), jobs=1).summary["controllers"]
assert standard["rule"]["saving"]
assert "controller.margin" in cosim.read_study("study-result").summary["controllers"]["pi"]["best"]

inspection = cosim.inspect_fmu(shutil.copy(cosim.shipped_file("house.fmu"), "own.fmu"), weather="chicago")
assert {"key", "value", "basis", "status"} <= set(inspection.choices)
assert 'actuators = ["heating"]' in inspection.scenario

building = {"plant.fmu": "office", "actuators": ["setpoints"], "zones": ["East"], "duration": "1h"}
building |= {"comfort.lower": "plant", "comfort.upper": "plant", "conditions.gain": "plant"}
building |= {"controller.model": "not-yet-fitted.toml"}
native = cosim.run(cosim.load("office", building), "native").timeseries
assert {"heating_setpoint_1_degC", "cooling_setpoint_1_degC", "delivered_heat_1_kW"} <= set(native)
