"""The loop's signals, each found among an FMU's variables and given its conversion."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cosim.common import units
from cosim.common.errors import InputError, warn
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Variable
from cosim.scenario.actuators.air import FlowSignal
from cosim.scenario.signals import Signal

_DENSITY = FlowSignal.model_fields["density"].default


@dataclass(frozen=True)
class Role:
    """What a signal is to the loop."""

    causality: str
    default: str  # the variable's name in the shipped plants
    quantities: tuple[str, ...]
    examples: str
    zonal: bool = False
    required: bool = False


# For a command, by its unit.
_COMMANDS = {
    "kg/s": ((units.MASS_FLOW, units.VOLUME_FLOW, units.FRACTION), "kg/s, kg/h, m3/s, m3/h, L/s or cfm"),
    "kW": ((units.POWER, units.FRACTION), "W or kW, or 1 or % for a signal"),
    "degC": ((units.TEMPERATURE,), "K, degC or degF"),
}
_METERED = ((units.POWER, units.ENERGY), "W or kW, or J, kJ, Wh or kWh")
ROLES = {
    "temperature": Role(
        "output", "temperature", (units.TEMPERATURE,), "K, degC or degF", zonal=True, required=True
    ),
    "outdoor": Role("input", "outdoor", (units.TEMPERATURE,), "K, degC or degF"),
    "gain": Role("input", "gain", (units.POWER,), "W or kW", zonal=True),
    "extra_gain": Role("input", "extra_gain", (units.POWER,), "W or kW", zonal=True),
    "solar": Role("input", "solar", (units.IRRADIANCE,), "W/m2 or kW/m2"),
    "power": Role("output", "power", (units.POWER,), "W or kW"),
    "energy": Role("output", "energy", (units.ENERGY,), "J, kJ, Wh or kWh"),
    "fuel": Role("output", "fuel", *_METERED),
    "delivered_heat": Role("output", "delivered_heat", *_METERED, zonal=True),
}
CONDITIONS = [name for name, role in ROLES.items() if role.causality == "input"]


def command_role(name: str, unit: str) -> Role:
    return Role("input", "airflow" if name == "flow" else name, *_COMMANDS[unit], zonal=True, required=True)


@dataclass(frozen=True, slots=True)
class Channel:
    """A variable whose value `x` is `x * scale + offset` to the loop."""

    variable: Variable
    quantity: str
    scale: float
    offset: float
    fully_on: float | None = None  # the value of a damper or a signal at the end of its travel


def default_names(fmu: Description, role: Role) -> list[str]:
    """The variables of `fmu` that bear the shipped plants' names for a signal."""

    def offered(candidate: str) -> bool:
        return candidate in fmu.variables and fmu.variables[candidate].causality == role.causality

    candidates = (f"{role.default}[{zone}]" for zone in itertools.count(1)) if role.zonal else [role.default]
    return list(itertools.takewhile(offered, candidates))


def find_channels(
    fmu: Description,
    name: str,
    role: Role,
    signal: Signal | None,
    limits: Sequence[float],
    taken: Collection[str],
) -> tuple[Channel, ...]:
    """The channels of one signal; none if it is optional and absent, or its default names are `taken`.

    `limits` has an entry for each zone: for a command, its upper limit.
    """
    key, zones = f"plant.signals.{name}", len(limits)
    names = signal.names if signal else default_names(fmu, role)
    if signal is None and not role.required and (not names or any(each in taken for each in names)):
        return ()
    if not names:
        raise InputError(
            f'{key}: {fmu.path.name} has no {role.causality} "{role.default}[1]", so name its own variables '
            "here, one a zone; `cosim inspect` suggests them"
            + (". Or choose the actuators that it does have" if role.causality == "input" else "")
        )
    variables = [_variable(fmu, each, key, role) for each in names]
    if len({variable.slot for variable in variables}) < len(variables):
        raise InputError(f"{key}: the same variable is named twice")
    if role.zonal and len(names) != zones:
        found = f"it names {len(names)}" if signal else f"{fmu.path.name} has {len(names)}"
        raise InputError(
            f"{key}: the scenario has {zones} zone(s), but {found}; comfort, the controller's model and "
            "the signals must all have one entry a zone"
        )
    if units.FRACTION in role.quantities:
        return _proportional_channels(fmu, variables, name, role, signal, limits)
    found_units = [_unit(fmu, each, signal.unit if signal else None, name, role) for each in variables]
    if len({unit.quantity for unit in found_units}) > 1:
        raise InputError(f"{key}: some of these are powers and some energies; name one kind")
    return tuple(
        Channel(each, unit.quantity, unit.scale, unit.offset)
        for each, unit in zip(variables, found_units, strict=True)
    )


def _variable(fmu: Description, name: str, key: str, role: Role) -> Variable:
    variable = fmu.find(name, key, role.causality)
    if variable.causality not in (("input",) if role.causality == "input" else ("output", "local")):
        raise InputError(
            f'{key}: "{name}" must be an {role.causality}, but its causality in {fmu.path.name} is '
            f"{variable.causality}"
        )
    if variable.type not in REALS:
        raise InputError(f'{key}: "{name}" must be a real number, but its type is {variable.type}')
    return variable


def _unit(fmu: Description, variable: Variable, given: str | None, name: str, role: Role) -> units.Unit:
    key = f"plant.signals.{name}"
    declared = variable.known_unit
    stated = None if given is None else declared if given == variable.unit else units.parse_unit(given)
    if given is not None and (stated is None or stated.quantity not in role.quantities):
        raise InputError(f'{key}: "{given}" is not a unit for {name}; use {role.examples}')
    declares = f'{fmu.path.name} declares "{variable.name}" in "{variable.unit}"'
    if declared is None:
        if stated is None:
            lack = (
                f"{declares}, which is unknown"
                if variable.unit
                else f'{fmu.path.name} declares no unit for "{variable.name}"'
            )
            raise InputError(f"{key}: {lack}; give `names` and a `unit` here: {role.examples}")
        if variable.unit:
            warn(f'{key}: {declares}, which is unknown; "{given}" is used')
        return stated
    if declared.quantity not in role.quantities:
        raise InputError(f"{key}: {declares}, which is not a unit for {name}; is it the right variable?")
    if stated is not None and not stated.agrees_with(declared):
        raise InputError(
            f'{key}: the unit is "{given}" here, but {declares}; remove `unit`, or correct the FMU'
        )
    if variable.unit_is_disputed:
        warn(f"{key}: {declares}, but its BaseUnit defines another unit; the name's usual meaning is used")
    return declared


def _proportional_channels(
    fmu: Description,
    variables: list[Variable],
    name: str,
    role: Role,
    signal: Signal | None,
    limits: Sequence[float],
) -> tuple[Channel, ...]:
    """A flow of air or of heat, either of which may be given as a share of the full one."""
    key, is_air = f"plant.signals.{name}", units.MASS_FLOW in role.quantities
    full_key = "full_flow" if is_air else "full_power"
    given, density = getattr(signal, full_key, None), getattr(signal, "density", _DENSITY)
    fulls = given if isinstance(given, list) else [given] * len(variables)
    if len(fulls) != len(variables):
        raise InputError(
            f"{key}.{full_key}: give one number, or one for each of the {len(variables)} zone(s)"
        )
    channels = []
    for variable, full, limit in zip(variables, fulls, limits, strict=True):
        implied = "1" if full is not None and variable.unit is None else None
        unit = _unit(fmu, variable, (signal and signal.unit) or implied, name, role)
        is_a = f'"{variable.name}" is a {unit.quantity}'
        if unit.quantity != units.VOLUME_FLOW and density != _DENSITY:
            raise InputError(f"{key}.density: it is for volume flows, but {is_a}")
        if unit.quantity == units.FRACTION:
            if full is None and is_air:
                raise InputError(f"{key}: {is_a}; give `full_flow`, the open damper's kg/s")
            if not is_air and limit > (full or limit):
                raise InputError(
                    f"{key}.full_power: it is {full:g} kW, less than {name}.capacity, {limit:g} kW"
                )
            factor, fully_on = full or limit, (1 - unit.offset) / unit.scale
        elif full is not None:
            raise InputError(f"{key}.{full_key}: it is for {'dampers' if is_air else 'signals'}, but {is_a}")
        else:
            factor, fully_on = density if unit.quantity == units.VOLUME_FLOW else 1.0, None
        channels.append(Channel(variable, unit.quantity, unit.scale * factor, unit.offset * factor, fully_on))
    return tuple(channels)
