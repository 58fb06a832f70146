"""The economic stage cost l_e: the electric power that the supply air takes."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from .protocol import Array

# IPOPT needs two derivatives, so the optimiser rounds the corner of |x| off over this many kelvin.
_CORNER = 0.02


@dataclass(frozen=True, kw_only=True)
class PowerModel:
    """Fan, cooling coil and reheat coil."""

    fan: float  # kW/(kg/s)^3
    cooling_efficiency: float
    heating_efficiency: float
    reheat: float  # a factor on the reheat term
    heating_temperature: float  # degC
    supply_temperature: float  # degC
    specific_heat: float  # kJ/(kg K)

    def power(self, temperature: Array, flow: Array) -> Array:
        """kW, for temperatures in degC and flows in kg/s whose last axis is the zone."""
        cooling = np.abs(temperature - self.supply_temperature)
        heating = np.abs(self.heating_temperature - temperature)
        return self.fan * flow.sum(axis=-1) ** 3 + (flow * self._per_flow(cooling, heating)).sum(axis=-1)

    def smooth_power(self, temperature: ca.SX, flow: ca.SX, total_flow: ca.SX) -> ca.SX:
        """The same, for an optimiser. The total is an argument of its own to keep the Hessian sparse."""
        cooling = ca.sqrt((temperature - self.supply_temperature) ** 2 + _CORNER**2)
        heating = ca.sqrt((self.heating_temperature - temperature) ** 2 + _CORNER**2)
        return self.fan * total_flow**3 + ca.dot(flow, self._per_flow(cooling, heating))

    def _per_flow(self, cooling: Array | ca.SX, heating: Array | ca.SX) -> Array | ca.SX:
        coils = cooling / self.cooling_efficiency + self.reheat * heating / self.heating_efficiency
        return self.specific_heat * coils
