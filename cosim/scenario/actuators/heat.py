"""The `[heating]` and `[cooling]` tables."""

from typing import Any, ClassVar, Literal

from cosim.common.package import toolkit
from cosim.scenario.actuators.base import ActuatorSettings
from cosim.scenario.model import Efficiency
from cosim.scenario.section import PerZone, Positive, each
from cosim.scenario.signals import InputSignal

# Where nothing tells a thermostat's capacity, it can move its zone's air by this much in an hour.
_AMPLE = 20.0  # K


class HeatSignal(InputSignal):
    """A flow of heat, or a signal in 1 or %. A variable named for both heating and cooling is signed."""

    full_power: Positive | list[Positive] | None = None
    """For a signal: the kW at a signal of 1, for all zones or for each. Without it, the capacity."""


class HeatingSettings(ActuatorSettings):
    """Heat into each zone. With set-points, it is what the controller believes of the building's HVAC."""

    input: ClassVar[str] = "heating"
    signal: ClassVar[type[InputSignal]] = HeatSignal
    sign: ClassVar[int] = 1

    capacity: PerZone[Positive] | None = None
    """The most kW for a zone. No command exceeds it. With set-points, a fitted model can tell it."""
    efficiency: Efficiency = 1.0
    """Heat over fuel: a number, or `[[°C outdoors, efficiency], ...]`. A fitted model's replaces it."""
    fuel: Literal["electricity", "gas", "district"] = "electricity"
    """All but electricity is priced by `conditions.fuel_price`."""

    def actuator(self, scenario: Any) -> toolkit.Actuator:
        model, zones = scenario.controller.model, scenario.zone_count
        fitted = getattr(model, self.input)
        ample = [capacity * _AMPLE / 3600 for capacity in each(model.capacity, zones)]
        capacity: tuple[Any, ...] = each(self.capacity or (fitted and fitted.capacity) or ample, zones)
        efficiency = (fitted and fitted.efficiency) or self.efficiency
        return toolkit.Heat(
            name=self.input,
            sign=self.sign,
            upper=capacity,
            scale=capacity,
            electric=self.fuel == "electricity",
            efficiency=tuple((at, value) for at, value in efficiency)
            if isinstance(efficiency, list)
            else ((0.0, efficiency),),
        )


class CoolingSettings(HeatingSettings):
    """Heat out of each zone, as a positive number. Its keys are those of `heating`."""

    input: ClassVar[str] = "cooling"
    sign: ClassVar[int] = -1
