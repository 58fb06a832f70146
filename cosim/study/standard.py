"""The study of a scenario that comes without one: a standard set of faults, and default requirements."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from cosim.common.errors import collect_warnings
from cosim.plant.fmu.reading.description import describe
from cosim.plant.fmu.wiring.channels import ROLES, find_channels
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.durations import seconds
from cosim.scenario.merging import Table
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.scenario.unused_keys import why_unused
from cosim.study.relative import SCALE, SHIFT, own_value
from cosim.world.building import PlantBuilding, plant_fmu

SAMPLES = 20
_MEAN_DISCOMFORT = 0.5  # K outside the band, over the whole run
_UNTOLD = 3.0  # K by which the largest untold gain would warm a zone that is left alone
_MODEL_ERROR = {"loguniform": [0.7, 1.4]}

Fault = tuple[str, Table, Table]  # its name in the description, its varied keys, and its fixed ones


def standard_study(scenario: Scenario, under: Sequence[Scenario], fixed: Collection[str]) -> Table:
    """A study file's tables. `under` is the scenario under each controller, and the user set `fixed`."""
    with collect_warnings():  # of the plant, which are given when the study opens it
        faults = [
            _sensors(scenario),
            _actuators(scenario),
            *([] if "forecast.type" in fixed else _forecast(scenario, under)),
            *_gains(scenario, under),
            *_model(scenario, under),
        ]
    hours = seconds(scenario.duration) / 3600
    return {
        "description": f"The standard faults: {'; '.join(name for name, _, _ in faults)}.",
        "samples": SAMPLES,
        "set": {key: value for _, _, keys in faults for key, value in keys.items() if key not in fixed},
        "vary": {key: law for _, keys, _ in faults for key, law in keys.items()},
        "require": {
            "steps_fallback": {"max": 0},
            "discomfort_Kh": {"max": float(f"{_MEAN_DISCOMFORT * hours:.4g}")},
        },
        "search": {"margins": False, "worst": False},  # they would take several times the samples' runs
    }


def _fault(scenario: Scenario, key: str, low: float, high: float, how: str = SHIFT) -> Table:
    """Drawn evenly, and on top of any such fault that the scenario has."""
    faultless = own_value(scenario, key) == (1 if how == SCALE else 0)
    return {key if faultless else how + key: {"uniform": [low, high]}}


def _sensors(scenario: Scenario) -> Fault:
    keys = _fault(scenario, "sensors.noise", 0, 0.1) | _fault(scenario, "sensors.bias", -0.3, 0.3)
    if any(each(scenario.sensors.dropout, scenario.zone_count)):
        return "sensor noise and bias", keys, {}
    # At most one drop-out in ten hours, whatever the step.
    chance = float(f"{min(scenario.clock.step / 36_000, 0.1):.2g}")
    keys |= {"sensors.dropout": {"uniform": [0, chance]}}
    return "sensor noise, bias and drop-outs", keys, {"sensors.dropout_duration": "30min"}


def _actuators(scenario: Scenario) -> Fault:
    if SETPOINTS in scenario.actuators:
        return "thermostats that miss their set-points", _fault(scenario, "dampers.offset", -0.3, 0.3), {}
    return "weak actuators", _fault(scenario, "dampers.fraction", 0.8, 1, SCALE), {}


def _forecast(scenario: Scenario, under: Sequence[Scenario]) -> Iterator[Fault]:
    """A forecast that is wrong already stays as it is."""
    looks_ahead = any(
        run.controller.shield or run.controller.type not in ("pi", "thermostat", "native") for run in under
    )
    if scenario.forecast.type != "perfect" or not looks_ahead:
        return
    if _keeps_its_hvac(scenario) and any(run.controller.type in MPC_TYPES for run in under):
        # Under any other forecast, an MPC would plan against a native run of the very days that are scored.
        yield "forecasts from the days before", {}, {"forecast.type": "persistence"}
        return
    keys: dict[str, Any] = {"forecast.outdoor_error": {"uniform": [0, 1]}}
    if scenario.conditions.weather or scenario.conditions.solar:
        keys["forecast.solar_error"] = {"uniform": [0, 0.2]}
    yield "wrong forecasts", keys, {"forecast.type": "noisy"}


def _keeps_its_hvac(scenario: Scenario) -> bool:
    return not scenario.plant.ideal and PlantBuilding(scenario).keeps_its_hvac


def _gains(scenario: Scenario, under: Sequence[Scenario]) -> Iterator[Fault]:
    """Into the plant if it has inputs for them, and else out of the controller's model."""
    known = any(each(scenario.conditions.gain, scenario.zone_count))
    plain = all(
        isinstance(gain, int | float) for gain in each(scenario.plant.extra_gain, scenario.zone_count)
    )
    if known and _takes(scenario, "gain"):
        yield "untold gains", _fault(scenario, "plant.gain_factor", 0.7, 1.3, SCALE), {}
    elif plain and (_takes(scenario, "gain") or _takes(scenario, "extra_gain")):
        yield "untold gains", _fault(scenario, "plant.extra_gain", 0, _untold_gain(scenario)), {}
    elif _model_can_err(scenario, under):
        keys = _fault(scenario, "controller.model.base_gain", -_untold_gain(scenario), 0)
        yield "gains that the model lacks", keys, {}


def _takes(scenario: Scenario, signal: str) -> bool:
    """Whether the plant has inputs for `gain` or `extra_gain`."""
    plant = scenario.plant
    if plant.ideal or plant.model:
        return True
    fmu, named = describe(plant_fmu(scenario)), getattr(plant.signals, signal)
    taken = {*plant.inputs, *(name for _, given in plant.signals if given for name in given.names)}
    return bool(find_channels(fmu, signal, ROLES[signal], named, [0.0] * scenario.zone_count, taken))


def _untold_gain(scenario: Scenario) -> float:
    """kW, by the model's heat loss from its best-insulated zone."""
    model, zones = scenario.controller.model, scenario.zone_count
    loss = 1 / np.array(each(model.outdoor_resistance, zones))
    if mass := model.mass:
        loss += 1 / np.add(each(mass.resistance, zones), each(mass.outdoor_resistance, zones))
    return float(f"{_UNTOLD * loss.min():.2g}")


def _model(scenario: Scenario, under: Sequence[Scenario]) -> Iterator[Fault]:
    if _model_can_err(scenario, under):
        parts = ("", "mass.") if scenario.controller.model.mass else ("",)
        keys = [f"{part}{name}" for part in parts for name in ("capacity", "outdoor_resistance")]
        yield "a wrong model", {f"{SCALE}controller.model.{key}": _MODEL_ERROR for key in keys}, {}


def _model_can_err(scenario: Scenario, under: Sequence[Scenario]) -> bool:
    """The ideal plant is the model, and would change with it."""
    users = [run for run in under if run.controller.type not in ("native", "thermostat")]
    used = any(not why_unused(run, "controller.model.capacity") for run in users)
    return used and not (scenario.plant.ideal or scenario.missing_model)
