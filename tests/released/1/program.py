"""A user's program for release 1.0. It is run in a copy of this folder, and must never be changed."""

import shutil

from my import Mine

import controllers
import cosim

scenario = cosim.load("scenario.toml", {"controller.horizon": 4})
assert isinstance(scenario, cosim.Scenario)
assert (scenario.controller.horizon, scenario.plant.parameters["R12"]) == (4, 10)
assert "horizon = 4" in scenario.to_toml()

told = []
result = cosim.run(scenario, Mine(0.2), out="mine", report=False, progress=lambda *both: told.append(both))
assert isinstance(result, cosim.Result)
assert (result.summary["status"], told[-1]) == ("completed", (6, 6))
assert {"seen", "zone_2", "temperature_1_degC", "flow_2_kg_s"} <= set(result.timeseries)
assert cosim.read_result("mine").scenario == result.scenario
assert cosim.plot(result)["temperature"].axes

comparison = cosim.compare(scenario, {"a": "lempc:m=2", "b": "my.py:Mine:gain=0.2"})
assert isinstance(comparison, cosim.Comparison)
assert comparison.table["controller"].tolist() == list(comparison.results) == ["a", "b"]
assert comparison.table["energy_kWh"][1] == result.summary["energy_kWh"]
assert comparison.bound is None
assert comparison.why_no_bound

study = cosim.load_study("study.toml", {"search.margins": False, "search.worst": False})
verdict = cosim.run_study(study, ["pi"], jobs=1, client=None)
assert isinstance(study, cosim.Study)
assert isinstance(verdict, cosim.StudyResult)
assert (verdict.summary["met"], len(verdict.runs), len(verdict.margins)) == (True, 4, 0)
assert cosim.run(verdict.scenario(2)).summary["cost"] == verdict.runs["cost"][1]
assert isinstance(verdict.worst("pi"), cosim.Scenario)

fit = cosim.fit("paper", mass=False, out="fitted.toml", report=False)
assert isinstance(fit, cosim.Fit)
assert fit.errors.loc["1h", "error_K"] < 0.1
assert isinstance(fit.warnings, list)
assert cosim.load("paper", {"controller.model": fit.model}).controller.model.mass is None

inspection = cosim.inspect_fmu(shutil.copy(cosim.shipped_file("two_zone.fmu"), "own.fmu"))
assert "R12" in set(inspection.variables["name"])
assert not inspection.summary["why_not"]
assert "own.fmu" in inspection.scenario

assert issubclass(cosim.InputError, ValueError)
assert issubclass(cosim.RunError, RuntimeError)
assert (controllers.Observation, controllers.Decision) == (cosim.Observation, cosim.Decision)
