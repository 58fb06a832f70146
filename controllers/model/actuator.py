"""What the model knows of any equipment."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import casadi as ca

from ..protocol.inputs import Array
from .network import Values


@dataclass(frozen=True, kw_only=True)
class Actuator(ABC):
    """Equipment with one input a zone, which is never negative, and to which its heat is proportional."""

    name: str  # of its input
    unit: str
    sign: int  # 1 if it is there to heat, and -1 to cool
    upper: Values
    lower: Values = ()  # the typical lower limits, if a forecast has any
    scale: Values = ()  # see `Input`
    total: float = math.inf  # the most for all zones together
    electric: bool = True  # or else it takes the other fuel

    @abstractmethod
    def heat(self, air: Array | ca.SX, inputs: Array | ca.SX) -> Array | ca.SX:
        """The kW that it gives to zones at these temperatures. Cooling is negative."""

    @abstractmethod
    def power(self, air: ca.SX, inputs: ca.SX, total: ca.SX, outdoor: ca.SX, corner: float) -> ca.SX:
        """Its kW of l_e. `total` is the inputs' sum, and a kink is rounded off over `corner` kelvin."""

    def obstacle(self, air: float) -> str | None:
        """Why no amount of it could hold this temperature, if that is so."""
        return None
