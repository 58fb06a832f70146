"""Refusing, or warning of, a scenario's settings that would miss its FMU unnoticed."""

import math

import numpy as np

from cosim.common.errors import InputError, warn
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.packed_weather import own_weather
from cosim.scenario.readers.boptest import KPIS
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions

_SAME_OUTDOOR = 0.1  # K, the resolution of an EPW file
_SAME_SOLAR = 0.005  # kW/m2
# Keys of `[air]`, each with the name and unit of its parameter in the FMUs that this package exports.
_AIR = {"supply_temperature": ("Ts", "degC"), "specific_heat": ("cp", "kJ/(kg.K)")}


def check_reach(
    scenario: Scenario, conditions: Conditions, fmu: Description, driven_by: frozenset[str]
) -> None:
    """`driven_by` holds the signals that the FMU has inputs for."""
    if "gain" not in driven_by:
        _check_gains(scenario, conditions, fmu, "extra_gain" in driven_by)
    if "outdoor" not in driven_by:
        _check_weather(scenario, conditions, fmu, "solar" in driven_by)
    elif "solar" not in driven_by and scenario.conditions.solar is not None and conditions.solar.any():
        warn(f"conditions.solar: it informs only the controller, as it reaches no input of {fmu.path.name}")
    if "air" in scenario.actuators:
        _check_air(scenario, fmu)


def _check_gains(scenario: Scenario, conditions: Conditions, fmu: Description, takes_extra: bool) -> None:
    name = fmu.path.name
    if any(factor != 1 for factor in each(scenario.plant.gain_factor, scenario.zone_count)):
        advice = "use plant.extra_gain" if takes_extra else "name them in plant.signals.gain"
        raise InputError(f"plant.gain_factor: {name} has no gain inputs for it to act on; {advice}")
    if conditions.extra_gain.any() and not takes_extra:
        raise InputError(
            f"plant.extra_gain: it reaches no input of {name}; name the inputs in plant.signals.extra_gain "
            "if they add to the FMU's own gains, or in plant.signals.gain if they are all of them"
        )
    # An EnergyPlus building or a BOPTEST case is expected to have gains of its own.
    if conditions.gain.any() and not (takes_extra or fmu.from_lbnl or KPIS in fmu.files):
        warn(
            f"conditions.gain: it informs only the controller, as it reaches no input of {name}; if the FMU "
            "has such inputs, name them in plant.signals.gain"
        )


def _check_weather(scenario: Scenario, conditions: Conditions, fmu: Description, takes_sun: bool) -> None:
    name = fmu.path.name
    key = "conditions.weather" if scenario.conditions.outdoor is None else "conditions.outdoor"
    own = own_weather(fmu, scenario.plant_clock)
    if own is None or own.solar is None:
        warn(
            f"{key}: the outdoor temperature informs only the controller, as it reaches no input of {name}. "
            "Name that input in plant.signals.outdoor; or, if the FMU has weather of its own, make sure that "
            "the two agree"
        )
        return
    samples = len(own.outdoor)
    outdoor = np.abs(own.outdoor - conditions.outdoor[:samples]).max()
    solar = 0.0 if takes_sun else np.abs(own.solar - conditions.solar[:samples]).max()
    if outdoor > _SAME_OUTDOOR or solar > _SAME_SOLAR:
        warn(
            f"{key}: {name} runs on weather of its own, which differs from the "
            f"scenario's by up to {outdoor:.1f} K and {1000 * solar:.0f} W/m². The forecast and the results "
            "show the scenario's; set conditions.weather = \"plant\" to use the FMU's"
        )


def _check_air(scenario: Scenario, fmu: Description) -> None:
    for key, (name, unit) in _AIR.items():
        variable, designed = fmu.variables.get(name), getattr(scenario.air, key)
        if variable is None or name in scenario.plant.parameters:
            continue
        comparable = variable.causality == "parameter" and variable.unit == unit
        if comparable and isinstance(variable.start, float) and not math.isclose(variable.start, designed):
            warn(
                f"air.{key}: the controller is told {designed:g}, but {fmu.path.name} keeps its own "
                f"{variable.start:g}; set plant.parameters.{name} to the plant's value"
            )
