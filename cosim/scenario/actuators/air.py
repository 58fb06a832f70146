"""The `[air]` and `[power]` tables."""

from typing import Any

from cosim.common.package import toolkit
from cosim.scenario.section import NotNegative, PerZone, Positive, Section, Temperature, each


class AirSettings(Section):
    """The air handler as it is designed. An FMU has its own supply temperature, which may differ."""

    total_flow: Positive = 3.2
    """The most that the fan delivers to all zones together, in kg/s."""
    zone_flow: PerZone[Positive] | None = None
    """The most that one zone takes, in kg/s. Without it, a zone may take the total."""
    supply_temperature: Temperature = 15.0
    """°C."""
    specific_heat: Positive = 1.012
    """kJ/(kg·K)."""

    def actuator(self, scenario: Any) -> toolkit.Actuator:
        limits = each(self.zone_flow or self.total_flow, scenario.zone_count)
        return toolkit.Air(
            upper=tuple(min(limit, self.total_flow) for limit in limits),
            total=self.total_flow,
            supply_temperature=self.supply_temperature,
            specific_heat=self.specific_heat,
            **dict(scenario.power),
        )


class PowerSettings(Section):
    """The power model l_e. Controllers minimise it, and it stands in for a meter where the plant has none."""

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
