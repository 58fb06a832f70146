"""The FMU's variables, and where each of them is in EnergyPlus."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from cosim.common.errors import InputError
from cosim.export.energyplus.ideal_loads import START_SCHEDULE
from cosim.export.energyplus.model import Model
from cosim.export.energyplus.runtime.hvac import FUELS
from cosim.export.energyplus.schema import written
from cosim.scenario.clock import DEFAULT_YEAR


@dataclass(frozen=True)
class Variable:
    name: str
    causality: str  # parameter, input or output
    group: str  # its name without the index, or "named" for one of the user's
    unit: str
    description: str
    start: float = math.nan
    range: tuple[float, float] | None = None
    address: tuple[str, ...] = ()  # an actuator's type, control and key, or an output's variable and key
    over_step: str = "last"  # of an output's values in the HVAC sub-steps: the last, their mean or their sum
    type: str = "Real"  # or Integer or Boolean


def _parameter(name: str, unit: str, description: str, start: float, low: float, high: float) -> Variable:
    kind = "Real" if unit else "Integer"
    return Variable(name, "parameter", name, unit, description, start, (low, high), type=kind)


def _output(name: str, unit: str, description: str, *address: str) -> Variable:
    return Variable(name, "output", name, unit, description, address=address)


_SUPPLY = _parameter("Ts", "degC", "Supply air temperature", 15, 0, 60)
_START = _parameter("T_start", "degC", "Zone air temperature held until the start time", 24, 14, 45)
_YEAR = _parameter(
    "calendar_year", "", "The year in which time 0 falls; sets the weekdays", DEFAULT_YEAR, 1600, 9000
)
_SETPOINT_RANGE = (-100, 200)


def standard_variables(model: Model) -> list[Variable]:
    """What the FMU has, apart from the user's own variables and the meters of single fuels."""

    def zonal(
        group: str, causality: str, unit: str, text: str, sensor: str = "", **more: Any
    ) -> list[Variable]:
        variables = []
        for number, zone in enumerate(model.zones, start=1):
            share = "one of" if model.own_hvac and group != "extra_gain" else "all"
            copies = f" ({share} {zone.copies:g} copies)" if zone.copies > 1 else ""
            more["address"] = (sensor, zone.name) if sensor else ()
            variables.append(
                Variable(f"{group}[{number}]", causality, group, unit, f"{text} {zone.name}{copies}", **more)
            )
        return variables

    shared = [
        *zonal("extra_gain", "input", "kW", "Convective heat added to the IDF's own gains in", start=0),
        *zonal("temperature", "output", "degC", "Air temperature of", "Zone Air Temperature"),
    ]
    outdoor = _output(
        "outdoor_temperature",
        "degC",
        "Outdoor air temperature",
        "Site Outdoor Air Drybulb Temperature",
        "Environment",
    )
    if not model.own_hvac:
        inputs = {
            "air": ("airflow", "input", "kg/s", "Supply air flow to"),
            "heating": ("heating", "input", "kW", "Heat put into the air of"),
            "cooling": ("cooling", "input", "kW", "Heat taken from the air of"),
        }
        commands = [
            each for name in model.actuators for each in zonal(*inputs[name], start=0, range=(0, math.inf))
        ]
        if "air" not in model.actuators:
            return [_START, _YEAR, *commands, *shared, outdoor]
        delivered = zonal("delivered_airflow", "output", "kg/s", "Last step's mean supply air flow to")
        return [_SUPPLY, _START, _YEAR, *commands, *shared, *delivered, outdoor]
    meters = [
        _output("energy", "kJ", "The HVAC's electric energy since the start"),
        _output("fuel", "kJ", "The HVAC's energy from all other fuels since the start"),
    ]
    return [
        _YEAR,
        *zonal("heating_setpoint", "input", "degC", "Heating set-point of", start=20, range=_SETPOINT_RANGE),
        *zonal("cooling_setpoint", "input", "degC", "Cooling set-point of", start=26, range=_SETPOINT_RANGE),
        *zonal(
            "enable",
            "input",
            "",
            "Whether the set-points override the thermostat of",
            start=0,
            type="Boolean",
        ),
        *shared,
        *zonal(
            "delivered_heat", "output", "kJ", "The HVAC's sensible heat, less its cooling, since the start in"
        ),
        *zonal("own_heating_setpoint", "output", "degC", "The IDF's own heating set-point of"),
        *zonal("own_cooling_setpoint", "output", "degC", "The IDF's own cooling set-point of"),
        *zonal("occupancy", "output", "1", "Number of people in"),
        *zonal("internal_gain", "output", "kW", "The IDF's convective and radiant internal gains in"),
        *(meters if model.metered else []),
        outdoor,
    ]


def fuel_variables(fuels: Iterable[str]) -> list[Variable]:
    """The parts of `fuel`."""
    return [
        _output(f"fuel_{fuel}", "kJ", f"The HVAC's energy from {fuel} since the start")
        for fuel in fuels
        if fuel != "Electricity"
    ]


def named_variables(model: Model, actuators: Mapping[str, str], outputs: Mapping[str, str]) -> list[Variable]:
    """The user's own inputs and outputs, still without units: only EnergyPlus knows those."""
    taken = {
        variable.group
        for variable in [*standard_variables(model), *fuel_variables(FUELS if model.own_hvac else ())]
    }
    variables = []
    for role, causality, specs, form in (
        ("actuator", "input", actuators, "component type,control type,key"),
        ("output", "output", outputs, "variable,key"),
    ):
        for name, spec in specs.items():
            address = tuple(part.strip() for part in spec.split(","))
            if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
                raise InputError(f'{role} "{name}": a name is a letter, then letters, digits or underscores')
            if name in taken:
                raise InputError(
                    f'{role} "{name}": the FMU already has a variable of that name; choose another'
                )
            if len(address) != len(form.split(",")) or not all(address):
                raise InputError(f'{role} "{name}": "{spec}" is not of the form "{form}"')
            taken.add(name)
            variables.append(Variable(name, causality, "named", "", ", ".join(address), address=address))
    return variables


def engine_settings(model: Model, variables: list[Variable]) -> dict[str, Any]:
    """What the engine must know, apart from the values of the variables and the start time."""
    sensors: dict[str, list[tuple[str, ...]]] = {}
    for variable in variables:
        if variable.causality == "output" and variable.address:
            sensors.setdefault(variable.group, []).append((*variable.address, variable.over_step))
    zones = [
        {
            "name": zone.name,
            "copies": zone.copies,
            "gain_schedule": zone.gain_schedule,
            "system": next(iter(zone.ideal_systems), None),
            "thermostat": zone.thermostat and asdict(zone.thermostat),
        }
        for zone in model.zones
    ]
    return {
        "version": written(model.installation.version),
        "installation": model.installation.folder and str(model.installation.folder),
        "own_hvac": model.own_hvac,
        "metered": model.metered,
        "zones": zones,
        "sensors": sensors,
        "actuators": [each.address for each in variables if each.causality == "input" and each.address],
        "start_schedule": START_SCHEDULE,
        "period_options": model.period_options,
        "weather_days": model.weather.days,
        "leap_day_repeated": model.weather.leap_day_repeated,
    }
