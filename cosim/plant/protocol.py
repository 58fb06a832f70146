"""What the loop asks of a building."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.world.conditions import Conditions


@dataclass(frozen=True, slots=True)
class PlantInput:
    """What acts on the building, held for one control step."""

    commands: Mapping[str, Array]  # one a zone for each input, by its name
    outdoor: float  # degC
    gain: Array  # kW, one a zone, with `extra_gain`
    solar: float  # kW/m2, global horizontal
    other: Mapping[str, float] = field(default_factory=dict)  # `plant.inputs`, in the FMU's own units
    extra_gain: Array | float = 0.0  # kW: the part of `gain` that is `plant.extra_gain`
    released: NDArray[np.bool_] | None = None  # the zones that are left to the building's own controls

    @classmethod
    def at(
        cls,
        known: Conditions,
        k: int,
        commands: Mapping[str, Array],
        released: NDArray[np.bool_] | None = None,
    ) -> "PlantInput":
        other = {name: float(values[k]) for name, values in known.inputs.items()}
        return cls(
            commands,
            known.outdoor[k],
            known.plant_gain[k],
            known.solar[k],
            other,
            known.extra_gain[k],
            released,
        )


@dataclass(frozen=True, slots=True)
class PlantOutput:
    """The building at one instant. Powers are means over the step just taken, or None if not metered."""

    temperature: Array  # degC, one a zone
    power: float | None = None  # kW of electricity
    recorded: Mapping[str, float] = field(default_factory=dict)  # `plant.record`, in the FMU's own units
    fuel: float | None = None  # kW of the other fuel
    delivered_heat: Array | None = None  # kW, one a zone


class Plant(Protocol):
    """A building that is stepped in time. Faults raise `RunError`; what is known beforehand, `InputError`."""

    @property
    def driven_by(self) -> frozenset[str]:
        """Which of "outdoor", "gain", "extra_gain" and "solar" reach the building. It ignores the others."""

    @property
    def meters(self) -> frozenset[str]:
        """Which of "power", "fuel" and "delivered_heat" it gives."""

    @property
    def has_own_controls(self) -> bool:
        """Whether zones can be released."""

    def start(self, inputs: PlantInput) -> PlantOutput:
        """Initialise, and return the state at the start of the run."""

    def step(self, inputs: PlantInput) -> PlantOutput:
        """Hold `inputs` for one control step, and return the state at its end."""

    def close(self) -> None:
        """Release everything. Safe at any time, and more than once."""


class Opened(NamedTuple):
    plant: Plant
    digest: str | None = None  # the SHA-256 of its FMU, if it has one
