"""Everything that passes between the loop and an FMU, checked before the run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cosim.common.errors import InputError, warn
from cosim.common.wording import first_few
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Slot, Variable
from cosim.plant.fmu.wiring.channels import INPUTS, ROLES, Channel, default_names, find_channels
from cosim.scenario.signals import Signals

_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Wiring:
    """The variables that are written and read at each step."""

    channels: Mapping[str, tuple[Channel, ...]]  # by signal
    fed: tuple[Variable, ...]  # `plant.inputs`
    held: tuple[Variable, ...]  # inputs that stay at their start values
    recorded: tuple[Variable, ...]  # `plant.record`
    cumulative: bool  # whether the energy meter is a running total

    @property
    def driven(self) -> list[Channel]:
        """The channels into the FMU."""
        return [channel for name in INPUTS for channel in self.channels[name]]

    @property
    def written(self) -> list[Variable]:
        """Every input, in the order in which values are sent."""
        return [*(channel.variable for channel in self.driven), *self.fed, *self.held]

    @property
    def read(self) -> list[Variable]:
        """What is read, in order. Inputs never are, since some FMUs answer 0 for them."""
        measured = (
            each.variable for name in ("temperature", "power", "energy") for each in self.channels[name]
        )
        return [*measured, *(variable for variable in self.recorded if variable.causality != "input")]


def wire(
    fmu: Description, zones: int, signals: Signals, inputs: Sequence[str], record: Sequence[str]
) -> Wiring:
    """Match the scenario's signals, other inputs and recorded outputs to the FMU's variables."""
    named = {
        *inputs,
        *(each for name in ROLES if (signal := getattr(signals, name)) for each in signal.names),
    }
    # One meter is read. One that merely has the default name must not outrank the user's choice.
    by_energy = signals.energy or (not signals.power and default_names(fmu, "energy"))
    unread = "power" if by_energy else "energy"
    if signals.power and signals.energy:
        warn("plant.signals.power: it is not used, as `energy` is named too; put it in plant.record")
    channels = {
        name: () if name == unread else find_channels(fmu, name, getattr(signals, name), zones, named)
        for name in ROLES
    }
    fed = tuple(_other_input(fmu, name) for name in inputs)
    cumulative = signals.energy.cumulative if signals.energy else None
    return Wiring(
        channels=channels,
        fed=fed,
        held=_unfed(fmu, _claim(channels, fed)),
        recorded=tuple(_number(fmu, name, "plant.record", "output") for name in dict.fromkeys(record)),
        cumulative=not fmu.from_lbnl if cumulative is None else cumulative,
    )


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


def _claim(channels: Mapping[str, Sequence[Channel]], fed: Sequence[Variable]) -> set[Slot]:
    """The slots in use. None may serve two keys."""
    claims = [(f"plant.signals.{name}", each.variable) for name, found in channels.items() for each in found]
    owners: dict[Slot, str] = {}
    for key, variable in [*claims, *(("plant.inputs", variable) for variable in fed)]:
        if variable.slot in owners:
            raise InputError(f'{key}: "{variable.name}" is already used by {owners[variable.slot]}')
        owners[variable.slot] = key
    return set(owners)


def _unfed(fmu: Description, claimed: set[Slot]) -> tuple[Variable, ...]:
    unfed: dict[Slot, Variable] = {}
    for variable in fmu.variables.values():
        if variable.causality == "input" and variable.slot not in claimed and not variable.negated:
            unfed.setdefault(variable.slot, variable)
    if unfed:
        shown = [f"{each.name} = {each.start or 0}" if each.numeric else each.name for each in unfed.values()]
        warn(
            f"plant.inputs: nothing feeds these inputs of {fmu.path.name}, so they keep their start values: "
            f"{first_few(shown, _NAMES_SHOWN)}"
        )
    return tuple(variable for variable in unfed.values() if variable.numeric)
