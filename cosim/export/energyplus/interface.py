"""The FMU's variables, and where each of them is in EnergyPlus."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from cosim.common.errors import InputError
from cosim.export.energyplus.model import VERSION, Model
from cosim.export.energyplus.zones import START_SCHEDULE, Zone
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
    integer: bool = False


def _parameter(name: str, unit: str, description: str, start: float, low: float, high: float) -> Variable:
    return Variable(name, "parameter", name, unit, description, start, (low, high), integer=not unit)


PARAMETERS = (
    _parameter("Ts", "degC", "Supply air temperature", 15, 0, 60),
    _parameter("T_start", "degC", "Zone air temperature held until the start time", 24, 14, 45),
    _parameter(
        "calendar_year", "", "The year in which time 0 falls; sets the weekdays", DEFAULT_YEAR, 1600, 9000
    ),
)


def standard_variables(zones: list[Zone]) -> list[Variable]:
    """What every exported FMU has."""
    variables = list(PARAMETERS)

    def add(zone: Zone, number: int, group: str, causality: str, unit: str, text: str, **more: Any) -> None:
        copies = f" (all {zone.copies:g} copies)" if zone.copies > 1 else ""
        variables.append(
            Variable(f"{group}[{number}]", causality, group, unit, f"{text} {zone.name}{copies}", **more)
        )

    for at, zone in enumerate(zones, start=1):
        add(zone, at, "airflow", "input", "kg/s", "Supply air flow to", start=0, range=(0, math.inf))
    for at, zone in enumerate(zones, start=1):
        add(zone, at, "extra_gain", "input", "kW", "Convective heat added to the IDF's own gains in", start=0)
    for at, zone in enumerate(zones, start=1):
        address = ("Zone Air Temperature", zone.name)
        add(zone, at, "temperature", "output", "degC", "Air temperature of", address=address)
    for at, zone in enumerate(zones, start=1):
        address = ("Zone Ideal Loads Supply Air Mass Flow Rate", zone.system)
        text = "Last step's mean supply air flow to"
        add(zone, at, "delivered_airflow", "output", "kg/s", text, address=address, over_step="mean")
    name, address = "outdoor_temperature", ("Site Outdoor Air Drybulb Temperature", "Environment")
    return [*variables, Variable(name, "output", name, "degC", "Outdoor air temperature", address=address)]


def named_variables(actuators: Mapping[str, str], outputs: Mapping[str, str]) -> list[Variable]:
    """The user's own inputs and outputs, still without units: only EnergyPlus knows those."""
    taken = {variable.group for variable in standard_variables([Zone("", "", "", 1, False)])}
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
        if variable.causality == "output":
            sensors.setdefault(variable.group, []).append((*variable.address, variable.over_step))
    return {
        "version": VERSION,
        "zones": [asdict(zone) for zone in model.zones],
        "sensors": sensors,
        "actuators": [each.address for each in variables if each.causality == "input" and each.address],
        "start_schedule": START_SCHEDULE,
        "period_options": model.period_options,
        "weather_days": model.weather.days,
        "leap_day_repeated": model.weather.leap_day_repeated,
    }
