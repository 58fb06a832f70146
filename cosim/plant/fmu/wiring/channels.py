"""The loop's signals, each found among an FMU's variables and given its conversion."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from cosim.common import units
from cosim.common.errors import InputError, warn
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Variable
from cosim.scenario.signals import FlowSignal, Signal


@dataclass(frozen=True)
class Role:
    """What a signal is to the loop."""

    causality: str
    default: str  # the variable's name in the shipped plants
    quantities: tuple[str, ...]
    examples: str
    zonal: bool = False
    required: bool = False


ROLES = {
    "flow": Role(
        "input",
        "airflow",
        (units.MASS_FLOW, units.VOLUME_FLOW, units.FRACTION),
        "kg/s, kg/h, m3/s, m3/h, L/s or cfm",
        zonal=True,
        required=True,
    ),
    "temperature": Role(
        "output", "temperature", (units.TEMPERATURE,), "K, degC or degF", zonal=True, required=True
    ),
    "outdoor": Role("input", "outdoor", (units.TEMPERATURE,), "K, degC or degF"),
    "gain": Role("input", "gain", (units.POWER,), "W or kW", zonal=True),
    "extra_gain": Role("input", "extra_gain", (units.POWER,), "W or kW", zonal=True),
    "solar": Role("input", "solar", (units.IRRADIANCE,), "W/m2 or kW/m2"),
    "power": Role("output", "power", (units.POWER,), "W or kW"),
    "energy": Role("output", "energy", (units.ENERGY,), "J, kJ, Wh or kWh"),
}
INPUTS = [name for name, role in ROLES.items() if role.causality == "input"]  # in the order of sending


@dataclass(frozen=True, slots=True)
class Channel:
    """A variable whose value `x` is `x * scale + offset` to the loop."""

    variable: Variable
    scale: float
    offset: float
    damper_open: float | None = None  # a damper's value when fully open


def default_names(fmu: Description, name: str) -> list[str]:
    """The variables of `fmu` that bear the shipped plants' names for a signal."""
    role = ROLES[name]

    def offered(candidate: str) -> bool:
        return candidate in fmu.variables and fmu.variables[candidate].causality == role.causality

    candidates = (f"{role.default}[{zone}]" for zone in itertools.count(1)) if role.zonal else [role.default]
    return list(itertools.takewhile(offered, candidates))


def find_channels(
    fmu: Description, name: str, signal: Signal | None, zones: int, taken: Collection[str]
) -> tuple[Channel, ...]:
    """The channels of one signal; none if it is optional and absent, or its default names are `taken`."""
    role, key = ROLES[name], f"plant.signals.{name}"
    names = signal.names if signal else default_names(fmu, name)
    if signal is None and not role.required and (not names or any(each in taken for each in names)):
        return ()
    if not names:
        raise InputError(
            f'{key}: {fmu.path.name} has no {role.causality} "{role.default}[1]", so name its own variables '
            "here, one a zone; `cosim inspect` suggests them"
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
    if name == "flow":
        flow = signal if isinstance(signal, FlowSignal) else FlowSignal(names=names)
        return _flow_channels(fmu, variables, flow)
    found_units = [_unit(fmu, each, signal.unit if signal else None, name) for each in variables]
    return tuple(
        Channel(each, unit.scale, unit.offset) for each, unit in zip(variables, found_units, strict=True)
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


def _unit(fmu: Description, variable: Variable, given: str | None, name: str) -> units.Unit:
    role, key = ROLES[name], f"plant.signals.{name}"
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


def _flow_channels(fmu: Description, variables: list[Variable], signal: FlowSignal) -> tuple[Channel, ...]:
    key = "plant.signals.flow"
    full = signal.full_flow if isinstance(signal.full_flow, list) else [signal.full_flow] * len(variables)
    if len(full) != len(variables):
        raise InputError(f"{key}.full_flow: give one number, or one for each of the {len(variables)} zone(s)")
    channels = []
    for variable, full_flow in zip(variables, full, strict=True):
        implied = "1" if full_flow is not None and variable.unit is None else None
        unit = _unit(fmu, variable, implied if signal.unit is None else signal.unit, "flow")
        if (
            unit.quantity != units.VOLUME_FLOW
            and signal.density != FlowSignal.model_fields["density"].default
        ):
            raise InputError(
                f'{key}.density: it is for volume flows, but "{variable.name}" is a {unit.quantity}'
            )
        if unit.quantity == units.FRACTION:
            if full_flow is None:
                raise InputError(
                    f'{key}: "{variable.name}" is a fraction; give `full_flow`, the open damper\'s kg/s'
                )
            fully_open = (1 - unit.offset) / unit.scale
            channels.append(Channel(variable, unit.scale * full_flow, unit.offset * full_flow, fully_open))
        elif full_flow is not None:
            raise InputError(
                f'{key}.full_flow: it is for dampers, but "{variable.name}" is a {unit.quantity}'
            )
        else:
            density = signal.density if unit.quantity == units.VOLUME_FLOW else 1.0
            channels.append(Channel(variable, unit.scale * density, unit.offset * density))
    return tuple(channels)
