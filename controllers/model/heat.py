"""Heating or cooling that is commanded as a flow of heat: a boiler, a heat pump or a chiller."""

from dataclasses import dataclass
from itertools import pairwise

import casadi as ca

from ..protocol.inputs import Array
from .actuator import Actuator


@dataclass(frozen=True, kw_only=True)
class Heat(Actuator):
    unit: str = "kW"
    efficiency: tuple[tuple[float, float], ...]  # degC outdoors, rising, and the heat per kW of power there

    def heat(self, air: Array | ca.SX, inputs: Array | ca.SX) -> Array | ca.SX:
        return self.sign * inputs

    def power(self, air: ca.SX, inputs: ca.SX, total: ca.SX, outdoor: ca.SX, corner: float) -> ca.SX:
        """The efficiency is linear between its points, and constant beyond them."""
        efficiency = self.efficiency[0][1]
        for (start, low), (end, high) in pairwise(self.efficiency):
            efficiency += (high - low) * ca.fmin(ca.fmax((outdoor - start) / (end - start), 0), 1)
        return total / efficiency
