"""What a controller is told at each step, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .inputs import Array, FlowLimits, InputSpace

Status = Literal["optimal", "relaxed", "fallback"]


class DesignError(ValueError):
    """No controller of this kind exists for the task as it is posed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class NativeRun:
    """A run of the building under its own controls. The arrays have a row a step and a column a zone.

    Attributes
    ----------
    temperature : array
        The air at the start of the step, °C.
    delivered_heat : array
        The HVAC's mean heat over the step, kW. Cooling is negative.
    lower, upper : array
        The thermostats' own set-points, °C.
    gain : array
        Internal heat gain, kW.
    power : array or None
        The metered kW, with a column for electricity and one for the other fuels.
    """

    temperature: Array
    delivered_heat: Array
    lower: Array
    upper: Array
    gain: Array
    power: Array | None

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "NativeRun":
        arrays = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{name: array[rows] for name, array in arrays.items() if array is not None})


@dataclass(frozen=True, slots=True, kw_only=True)
class Forecast:
    """What is expected. Row k holds for the step that starts k steps from now; the arrays are read-only.

    Attributes
    ----------
    outdoor : array
        Outdoor temperature, °C.
    solar : array
        Global horizontal irradiance, kW/m².
    gain : array
        Internal heat gain, kW, with a column for each zone.
    lower, upper : array
        The comfort band's edges, or both the set-point, °C, with a column for each zone.
    price : array
        The price of a kWh of electricity.
    fuel_price : array or None
        The price of a kWh of any other fuel, if the building uses one.
    hour : array or None
        The time of day, from 0 to 24, in local standard time.
    minimum : mapping
        For an input whose lower limit varies, such as "flow", that limit, with a column for each zone.
    native : NativeRun or None
        For a built-in MPC on an EnergyPlus building: what that would do under its own controls.

    Examples
    --------
    >>> def is_cheapest_now(observation):
    ...     return observation.forecast.price[0] <= observation.forecast.price.min()
    """

    outdoor: Array
    solar: Array
    gain: Array
    lower: Array
    upper: Array
    price: Array
    fuel_price: Array | None = None
    hour: Array | None = None
    minimum: Mapping[str, Array] = field(default_factory=dict)
    native: NativeRun | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Observation:
    """All that a controller knows of the building at one step. Arrays have an entry for each zone.

    Attributes
    ----------
    time : float
        Seconds from the start of the run.
    step : float
        Seconds until the next decision.
    temperature : array
        The latest readings, °C.
    fresh : array of bool
        False where a reading dropped out, and `temperature` repeats the last one.
    previous_flow : array
        The air flow that was commanded over the last step, kg/s. It is zero at first, and with no air.
    forecast : Forecast
        Weather, gains, comfort limits and prices from now on.
    limits : FlowLimits
        The most air that can be supplied, kg/s.
    previous : mapping
        What was commanded over the last step, by the input's name. It is NaN in a released zone.
    inputs : InputSpace
        The inputs at this step. `inputs.units` maps each name to its unit, and
        `inputs.by_name(inputs.upper)` to its upper limits; the same goes for `inputs.lower`.
    delivered_heat : array or None
        With set-points: the mean heat that the HVAC gave over the last step, kW. Cooling is negative.

    Examples
    --------
    >>> def step(self, observation):
    ...     return {"heating": 2.0 * (observation.forecast.lower[0] - observation.temperature)}
    """

    time: float
    step: float
    temperature: Array
    fresh: NDArray[np.bool_]
    previous_flow: Array
    forecast: Forecast
    limits: FlowLimits
    previous: Mapping[str, Array] = field(default_factory=dict)
    inputs: InputSpace = field(default_factory=lambda: InputSpace(()))
    delivered_heat: Array | None = None

    @property
    def setpoint(self) -> Array:
        """Each zone's set-point now, or the upper edge of its band, in °C."""
        return self.forecast.upper[0]


@dataclass(frozen=True, slots=True)
class Decision:
    """The inputs to hold for the next step, and how they came about.

    Parameters
    ----------
    flow : array or mapping
        Each zone's air flow in kg/s, or a mapping from each input's name to a value for each zone: "flow" in
        kg/s, "heating" and "cooling" in kW, "heating_setpoint" and "cooling_setpoint" in °C.
    status : {"optimal", "relaxed", "fallback"}
        How the step is counted in the summary.
    details : mapping
        Further columns of the time series. A value is a number, a text, or one number a zone, and then `{}`
        in its name stands for the zone.
    note : str, optional
        Reaches the user as a warning, once.
    released : bool or array of bool
        The zones that are left to the building's own controls for this step.

    Examples
    --------
    >>> Decision({"heating": [2.0, 0.0], "cooling": [0.0, 1.5]}, details={"mode": "day"})
    """

    flow: ArrayLike | Mapping[str, ArrayLike]
    status: Status = "optimal"
    details: Mapping[str, float | str | Array] = field(default_factory=dict)
    note: str | None = None
    released: ArrayLike = False


class Controller(Protocol):
    """Anything with a `step` method, which takes an `Observation` and returns the move.

    Examples
    --------
    >>> class Proportional:
    ...     def step(self, observation):  # kW, from the K below the band
    ...         below = observation.forecast.lower[0] - observation.temperature
    ...         return {"heating": (3 * below).clip(0, 10)}
    >>> result = cosim.run("house", Proportional())
    """

    def step(self, observation: Observation, /) -> Decision | ArrayLike | Mapping[str, ArrayLike]:
        """Return the inputs as `Decision` takes them, bare or in one."""
