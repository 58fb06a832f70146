"""Cold supply air from one fan: the paper's actuator."""

from dataclasses import dataclass

import casadi as ca

from ..protocol.inputs import Array
from .actuator import Actuator


@dataclass(frozen=True, kw_only=True)
class Air(Actuator):
    name: str = "flow"
    unit: str = "kg/s"
    sign: int = -1
    supply_temperature: float  # degC
    specific_heat: float  # kJ/(kg K)
    fan: float  # kW/(kg/s)^3
    cooling_efficiency: float
    heating_efficiency: float
    reheat: float  # a factor on the reheat term
    heating_temperature: float  # degC

    def heat(self, air: Array | ca.SX, inputs: Array | ca.SX) -> Array | ca.SX:
        """u c_p (T_s - T), in eq. (32)."""
        return inputs * self.specific_heat * (self.supply_temperature - air)

    def power(self, air: ca.SX, inputs: ca.SX, total: ca.SX, outdoor: ca.SX, corner: float) -> ca.SX:
        """fan (sum u)^3 + sum u c_p (|T_s - T| / eta_c + reheat |T_h - T| / eta_h): eq. (33)."""
        cooling = ca.sqrt((air - self.supply_temperature) ** 2 + corner**2)
        heating = ca.sqrt((self.heating_temperature - air) ** 2 + corner**2)
        coils = cooling / self.cooling_efficiency + self.reheat * heating / self.heating_efficiency
        return self.fan * total**3 + ca.dot(inputs, self.specific_heat * coils)

    def obstacle(self, air: float) -> str | None:
        return (
            f"the supply air is at {self.supply_temperature:g} °C" if air <= self.supply_temperature else None
        )
