"""The quantities that vary in time, and how each is read."""

import math
from dataclasses import dataclass
from typing import Literal

# "plain" is a price or an emission factor. "input" goes to an FMU as it is, and is never averaged,
# so that a switch or a mode stays a whole number. "temperature" is a measured one, indoors.
Quantity = Literal["outdoor", "temperature", "setpoint", "gain", "solar", "flow", "plain", "input"]


@dataclass(frozen=True)
class Kind:
    """How a quantity behaves."""

    unit: str | None  # the internal one
    sampling: Literal["interpolated", "held", "mean"]
    lowest: float = -math.inf  # anything outside these is a wrong unit or a fault in the file
    highest: float = math.inf


KINDS: dict[Quantity, Kind] = {
    "outdoor": Kind("degC", "interpolated", -90, 70),
    "temperature": Kind("degC", "interpolated", -60, 70),
    "setpoint": Kind("degC", "held", -100, 200),
    "gain": Kind("kW", "mean"),
    "solar": Kind("kW/m2", "mean", -0.05, 2),
    "flow": Kind("kg/s", "mean"),
    "plain": Kind(None, "mean"),
    "input": Kind(None, "held"),
}
