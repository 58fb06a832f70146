"""What a controller is told at each step, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .inputs import Array, FlowLimits, InputSpace

Status = Literal["optimal", "relaxed", "fallback"]


class DesignError(ValueError):
    """No controller of this kind exists for the task as it is posed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Forecast:
    """What is expected. Row k holds for the step that starts k steps from now; the arrays are read-only."""

    outdoor: Array  # degC
    solar: Array  # kW/m2, global horizontal
    gain: Array  # kW, a column a zone
    lower: Array  # degC, a column a zone: the band's lower edge, or the set-point
    upper: Array  # degC, a column a zone: the band's upper edge, or the set-point
    price: Array  # per kWh


@dataclass(frozen=True, slots=True, kw_only=True)
class Observation:
    """All that a controller knows of the building at one step."""

    time: float  # s from the start of the run
    step: float  # s until the next decision
    temperature: Array  # degC, the latest reading of each zone
    fresh: NDArray[np.bool_]  # False where a reading dropped out, and `temperature` repeats the last one
    previous_flow: Array  # kg/s, as commanded over the last step; zero at the first
    forecast: Forecast
    limits: FlowLimits
    previous: Mapping[str, Array] = field(default_factory=dict)  # the same for each input, by its name
    inputs: InputSpace = field(default_factory=lambda: InputSpace(()))

    @property
    def setpoint(self) -> Array:
        """Each zone's set-point now, or the upper edge of its band, in degC."""
        return self.forecast.upper[0]


@dataclass(frozen=True, slots=True)
class Decision:
    """The flows to hold for the next step, and how they came about.

    `details` become columns of the time series. A value is a number, a text, or one number a zone, and then
    `{}` in its name stands for the zone. `note` reaches the user as a warning, once.
    """

    flow: ArrayLike | Mapping[str, ArrayLike]  # kg/s, one a zone; or that for each input, by its name
    status: Status = "optimal"
    details: Mapping[str, float | str | Array] = field(default_factory=dict)
    note: str | None = None


class Controller(Protocol):
    """Anything with this one method."""

    def step(self, observation: Observation, /) -> Decision | ArrayLike | Mapping[str, ArrayLike]:
        """Return each zone's air flow in kg/s, bare or in a `Decision`."""
