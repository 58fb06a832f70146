"""An FMU's variables, and the values that each may take."""

import math
from dataclasses import dataclass

from cosim.common import units

REALS = frozenset({"Real", "Float32", "Float64"})
_OPAQUE = frozenset({"String", "Binary", "Clock"})
_WHOLE_RANGES = {
    "Integer": (-(2**31), 2**31 - 1),
    "Enumeration": (-(2**31), 2**31 - 1),
    **{f"Int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)},
    **{f"UInt{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)},
}

Value = float | int | bool | str
# Where a value lives in the binary: type, value reference, index in its array, and the array's size.
Slot = tuple[str, int, int, int]


@dataclass(frozen=True, slots=True)
class Variable:
    """One scalar. The elements of an FMI 3 array are named `x[1]`, `x[2]` and so on."""

    name: str
    causality: str
    type: str
    unit: str | None
    start: Value | None
    description: str
    slot: Slot
    minimum: float = -math.inf
    maximum: float = math.inf
    settable: bool = False  # as a parameter, before initialisation
    negated: bool = False  # an FMI 1.0 alias that stands for minus its slot
    base_unit: units.Unit | None = None  # `unit` as the FMU defines it in SI units, if it does

    @property
    def known_unit(self) -> units.Unit | None:
        """What `unit` means: by its name if that is one of the loop's quantities, else by its definition."""
        named = units.parse_unit(self.unit) if self.unit else None
        return named if named and named.quantity != units.OTHER else self.base_unit or named

    @property
    def unit_is_disputed(self) -> bool:
        """Whether the FMU defines `unit` as something other than what its name means."""
        known = self.known_unit
        return bool(known and self.base_unit and not known.agrees_with(self.base_unit))

    @property
    def numeric(self) -> bool:
        """Whether it is a real, an integer or a boolean."""
        return self.type not in _OPAQUE

    def coerce(self, number: float) -> float | int | bool:
        """`number` in this variable's type. Raises ValueError, saying what it takes, if it does not fit."""
        if not math.isfinite(number):
            raise ValueError("a finite number")
        if self.type in REALS:
            return float(number)
        if self.type == "Boolean":
            if number not in (0, 1):
                raise ValueError("true or false (1 or 0)")
            return bool(number)
        if number != int(number):
            raise ValueError("a whole number")
        low, high = _WHOLE_RANGES[self.type]
        if not low <= number <= high:
            raise ValueError(f"a whole number from {low} to {high}")
        return int(number)

    @property
    def declared_range(self) -> str:
        """The minimum and maximum, in words."""
        unit = f" {self.unit}" if self.unit else ""
        if self.maximum == math.inf:
            return f"at least {self.minimum:g}{unit}"
        if self.minimum == -math.inf:
            return f"at most {self.maximum:g}{unit}"
        return f"from {self.minimum:g} to {self.maximum:g}{unit}"
