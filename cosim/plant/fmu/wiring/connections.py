"""Everything that passes between the loop and an FMU, checked before the run."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from cosim.common.errors import InputError, warn
from cosim.common.package import toolkit
from cosim.common.wording import first_few
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Slot, Variable
from cosim.plant.fmu.wiring.channels import (
    CONDITIONS,
    ROLES,
    Channel,
    Role,
    command_role,
    default_names,
    find_channels,
)
from cosim.scenario.actuators.tables import Signals
from cosim.scenario.signals import InputSignal

_NAMES_SHOWN = 8
_ENABLE = Role("input", "enable", (), "", zonal=True)


@dataclass(frozen=True)
class Wiring:
    """The variables that are written and read at each step."""

    commands: Mapping[str, tuple[Channel, ...]]  # by input
    channels: Mapping[str, tuple[Channel, ...]]  # by any other signal
    flags: Mapping[Variable, tuple[int, ...]]  # each enable flag, and the zones whose release turns it off
    releasable: bool  # whether every command has such flags
    fed: tuple[Variable, ...]  # `plant.inputs`
    held: tuple[Variable, ...]  # inputs that stay at their start values
    recorded: tuple[Variable, ...]  # `plant.record`
    cumulative: Mapping[str, bool]  # for each meter of energy, whether it is a running total

    @property
    def driven(self) -> list[Channel]:
        """The channels into the FMU. A signed variable comes twice."""
        signals = (*self.commands.values(), *(self.channels[name] for name in CONDITIONS))
        return [channel for signal in signals for channel in signal]

    @property
    def written(self) -> list[Variable]:
        """Every input, in the order in which values are sent."""
        return [
            *dict.fromkeys(channel.variable for channel in self.driven),
            *self.fed,
            *self.flags,
            *self.held,
        ]

    @property
    def read(self) -> list[Variable]:
        """What is read, in order. Inputs never are, since some FMUs answer 0 for them."""
        measured = (each.variable for name in ROLES if name not in CONDITIONS for each in self.channels[name])
        return [*measured, *(variable for variable in self.recorded if variable.causality != "input")]


def wire(
    fmu: Description,
    space: toolkit.InputSpace,
    signals: Signals,
    inputs: Sequence[str],
    record: Sequence[str],
    *,
    uses_fuel: bool,
) -> Wiring:
    """Match the commands, the other signals and inputs, and the recorded outputs to the FMU's variables."""
    named = {*inputs, *(each for _, signal in signals if signal for each in signal.names)}
    limits = {name: upper.tolist() for name, upper in space.by_name(space.upper).items()}
    commands = {
        name: find_channels(fmu, name, command_role(name, unit), getattr(signals, name), limits[name], named)
        for name, unit in space.units.items()
    }
    zones, unread = next(iter(limits.values())), _unread_meters(fmu, space, signals, uses_fuel)
    channels = {
        name: () if name in unread else find_channels(fmu, name, role, getattr(signals, name), zones, named)
        for name, role in ROLES.items()
    }
    fed = tuple(_other_input(fmu, name) for name in inputs)
    of_commands = [_flags(fmu, name, getattr(signals, name), len(zones)) for name in commands]
    always_on = [_flags(fmu, name, signal, 0) for name in CONDITIONS if (signal := getattr(signals, name))]
    flags = {flag: served for each in (*always_on, *of_commands) for flag, served in each.items()}
    given = {name: getattr(getattr(signals, name), "cumulative", None) for name in ROLES}
    return Wiring(
        commands=commands,
        channels=channels,
        flags=flags,
        releasable=all(of_commands),
        fed=fed,
        held=_unfed(fmu, _claim(commands | channels, flags, fed)),
        recorded=tuple(_number(fmu, name, "plant.record", "output") for name in dict.fromkeys(record)),
        cumulative={name: not fmu.from_lbnl if total is None else total for name, total in given.items()},
    )


def _unread_meters(
    fmu: Description, space: toolkit.InputSpace, signals: Signals, uses_fuel: bool
) -> set[str]:
    # One electric meter is read. One that merely has the default name must not outrank the user's choice.
    by_energy = signals.energy or (not signals.power and default_names(fmu, ROLES["energy"]))
    unread = {"power" if by_energy else "energy"}
    if signals.power and signals.energy:
        warn("plant.signals.power: it is not used, as `energy` is named too; put it in plant.record")
    if space.effect.any():
        unread.add("delivered_heat")
    if not uses_fuel:
        unread.add("fuel")
        if default_names(fmu, ROLES["fuel"]):
            warn(f'conditions.fuel_price: without it, the "fuel" meter of {fmu.path.name} is not counted')
    return unread


def _flags(
    fmu: Description, name: str, signal: InputSignal | None, zones: int
) -> dict[Variable, tuple[int, ...]]:
    """A signal's enable flags, each with its zones."""
    key = f"plant.signals.{name}.enable"
    names = signal.enable if signal else default_names(fmu, _ENABLE)
    flags = [_number(fmu, each, key, "input") for each in names]
    for flag in flags:
        if flag.causality != "input":
            raise InputError(f'{key}: "{flag.name}" is not an input of {fmu.path.name}')
    each_its_own = len(set(flags)) == len(flags) == zones
    return {flag: (zone,) if each_its_own else tuple(range(zones)) for zone, flag in enumerate(flags)}


def _number(fmu: Description, name: str, key: str, causality: str) -> Variable:
    variable = fmu.find(name, key, causality)
    if not variable.numeric:
        raise InputError(
            f'{key}: "{name}" is a {variable.type}; only reals, integers and booleans can be used'
        )
    return variable


def _other_input(fmu: Description, name: str) -> Variable:
    variable = _number(fmu, name, "plant.inputs", "input")
    if variable.causality != "input":
        advice = "; set it in plant.parameters" if variable.settable else ""
        raise InputError(f'plant.inputs: "{name}" is not an input of {fmu.path.name}{advice}')
    return variable


def _claim(
    channels: Mapping[str, Sequence[Channel]], flags: Iterable[Variable], fed: Sequence[Variable]
) -> set[Slot]:
    """The slots in use. None may serve two keys, but for a zone's heating and cooling."""
    signed = {
        cooling.variable
        for heating, cooling in zip(channels.get("heating", ()), channels.get("cooling", ()), strict=False)
        if heating.variable == cooling.variable
    }
    claims = [
        (f"plant.signals.{name}", each.variable)
        for name, found in channels.items()
        for each in found
        if not (name == "cooling" and each.variable in signed)
    ]
    claims += [("plant.signals: enable", flag) for flag in flags] + [("plant.inputs", each) for each in fed]
    owners: dict[Slot, str] = {}
    for key, variable in claims:
        if variable.slot in owners:
            raise InputError(f'{key}: "{variable.name}" is already used by {owners[variable.slot]}')
        owners[variable.slot] = key
    return set(owners)


def _unfed(fmu: Description, claimed: set[Slot]) -> tuple[Variable, ...]:
    unfed: dict[Slot, Variable] = {}
    for variable in fmu.variables.values():
        if variable.causality == "input" and variable.slot not in claimed and not variable.negated:
            unfed.setdefault(variable.slot, variable)
    # BOPTEST's `X_u` does nothing while its `X_activate` is off.
    off = {each.name for each in unfed.values() if each.name.endswith("_activate") and not each.start}
    acting = [each for each in unfed.values() if re.sub(r"_u$", "_activate", each.name) not in off]
    if acting:
        shown = [f"{each.name} = {each.start or 0}" if each.numeric else each.name for each in acting]
        warn(
            f"plant.inputs: nothing feeds these inputs of {fmu.path.name}, so they keep their start values: "
            f"{first_few(shown, _NAMES_SHOWN)}"
        )
    return tuple(variable for variable in unfed.values() if variable.numeric)
