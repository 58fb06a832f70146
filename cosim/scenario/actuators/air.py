"""The `[air]` and `[power]` tables."""

from typing import Any, ClassVar

from pydantic import PositiveFloat

from cosim.common.package import toolkit
from cosim.scenario.actuators.base import ActuatorSettings
from cosim.scenario.profiles import Profile
from cosim.scenario.section import NotNegative, PerZone, Positive, Section, Temperature, each
from cosim.scenario.signals import InputSignal


class FlowSignal(InputSignal):
    """Supply air as a mass flow, a volume flow or a damper's position."""

    full_flow: PositiveFloat | list[PositiveFloat] | None = None
    """Makes the variables damper positions: the flow when fully open, in kg/s, for all zones or for each."""
    density: PositiveFloat = 1.2
    """Density of the supply air, in kg/m3. Only volume flows use it."""


class AirSettings(ActuatorSettings):
    """The air handler as it is designed. An FMU has its own supply temperature, which may differ."""

    input: ClassVar[str] = "flow"
    signal: ClassVar[type[InputSignal]] = FlowSignal

    total_flow: Positive = 3.2
    """The most that the fan delivers to all zones together, in kg/s."""
    zone_flow: PerZone[Positive] | None = None
    """The most that one zone takes, in kg/s. Without it, a zone may take the total."""
    min_flow: PerZone[Profile] = 0.0
    """The least that a zone gets, in kg/s: its ventilation."""
    supply_temperature: Temperature = 15.0
    """°C."""
    specific_heat: Positive = 1.012
    """kJ/(kg·K)."""

    def actuator(self, scenario: Any) -> toolkit.Actuator:
        limits = each(self.zone_flow or self.total_flow, scenario.zone_count)
        fitted = scenario.controller.model.power or ()
        return toolkit.Air(
            upper=tuple(min(limit, self.total_flow) for limit in limits),
            total=self.total_flow,
            supply_temperature=self.supply_temperature,
            specific_heat=self.specific_heat,
            **dict(scenario.power) | {key: value for key, value in fitted if value is not None},
        )

    def minimum(self) -> tuple[str, Profile | list[Profile]] | None:
        return ("min_flow", self.min_flow) if self.min_flow else None


class PowerSettings(Section):
    """The power model of the air. Controllers minimise it, and it stands in where the plant has no meter."""

    fan: NotNegative = 0.065
    """kW per (kg/s)³ of total flow."""
    cooling_efficiency: Positive = 4.0
    """The chiller's coefficient of performance."""
    reheat: NotNegative = 0.0
    """A factor on the reheat term. The paper's case has 1."""
    heating_efficiency: Positive = 0.9
    """The reheat coil's efficiency."""
    heating_temperature: Temperature = 32.0
    """The reheat coil's set-point, in °C."""
