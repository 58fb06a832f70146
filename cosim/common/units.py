"""From the units of FMUs and files to the loop's: degC, kg/s, kW, kJ and kW/m2."""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

TEMPERATURE = "temperature"
MASS_FLOW = "mass flow"
VOLUME_FLOW = "volume flow"
FRACTION = "fraction"
POWER = "power"
ENERGY = "energy"
IRRADIANCE = "irradiance"
OTHER = "other"


@dataclass(frozen=True, slots=True)
class Unit:
    """A value `x` in this unit is `x * scale + offset` in the loop's unit of the same quantity."""

    quantity: str
    scale: float
    offset: float = 0.0

    def agrees_with(self, other: "Unit") -> bool:
        """Whether the two are spellings of one unit, allowing for a factor that was rounded."""
        return (
            self.quantity == other.quantity
            and math.isclose(self.scale, other.scale, rel_tol=1e-3)
            and math.isclose(self.offset, other.offset, abs_tol=0.01)
        )


_CUBIC_FOOT = 0.3048**3  # m3
_BTU = 1.055056  # kJ
_CELSIUS = Unit(TEMPERATURE, 1.0)
_FAHRENHEIT = Unit(TEMPERATURE, 5 / 9, -32 * 5 / 9)
# Each unit as an FMU may spell it. A file's header may do so in any case, or use what follows the bar.
_SPELLINGS = {
    "degC °C ℃ C celsius Celsius deg_C | oc degreec degreesc degreecelsius degreescelsius": _CELSIUS,
    "K degK kelvin Kelvin | °k": Unit(TEMPERATURE, 1.0, -273.15),
    "degF °F ℉ F fahrenheit Fahrenheit deg_F | of degreef degreesf degreesfahrenheit": _FAHRENHEIT,
    "degR degRk": Unit(TEMPERATURE, 5 / 9, -273.15),
    "kg/s | kgs kg/sec kgs-1": Unit(MASS_FLOW, 1.0),
    "kg/h kg/hr | kgh": Unit(MASS_FLOW, 1 / 3600),
    "m3/s": Unit(VOLUME_FLOW, 1.0),
    "m3/h m3/hr | m3h cmh": Unit(VOLUME_FLOW, 1 / 3600),
    "L/s l/s | lps": Unit(VOLUME_FLOW, 1e-3),
    "ft3/min cfm CFM": Unit(VOLUME_FLOW, _CUBIC_FOOT / 60),
    "1 - fraction": Unit(FRACTION, 1.0),
    "% percent": Unit(FRACTION, 0.01),
    "W | watt watts": Unit(POWER, 1e-3),
    "kW": Unit(POWER, 1.0),
    "Btu/h Btu/hr | btuh": Unit(POWER, _BTU / 3600),
    "kBtu/h kBtu/hr | mbh": Unit(POWER, _BTU / 3.6),
    "refrigeration_ton | ton tons": Unit(POWER, 12_000 * _BTU / 3600),
    "J": Unit(ENERGY, 1e-3),
    "kJ": Unit(ENERGY, 1.0),
    "Wh W.h": Unit(ENERGY, 3.6),
    "kWh kW.h": Unit(ENERGY, 3600.0),
    "W/m2 | wm2 wm-2": Unit(IRRADIANCE, 1e-3),
    "kW/m2": Unit(IRRADIANCE, 1.0),
    "Wh/m2": Unit(OTHER, 1.0),
}
_COMMON = {name: unit for names, unit in _SPELLINGS.items() for name in names.partition("|")[0].split()}
HEADER_SPELLINGS = {
    name: names.split()[0]
    for names, unit in _SPELLINGS.items()
    for name in names.casefold().replace("|", "").split()
    if unit.quantity != FRACTION
}
_IN_PINT = {MASS_FLOW: "kg/s", VOLUME_FLOW: "m**3/s", POWER: "kW", ENERGY: "kJ", IRRADIANCE: "kW/m**2"}
_IN_SI = {
    "K": {"K": 1},
    "kg/s": {"kg": 1, "s": -1},
    "m3/s": {"m": 3, "s": -1},
    "1": {},
    "W": {"kg": 1, "m": 2, "s": -3},
    "J": {"kg": 1, "m": 2, "s": -2},
    "W/m2": {"kg": 1, "s": -3},
}
_FACTOR = r"\(?[A-Za-z_]+(?:-?[1-9])?\)?"


@functools.lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in Modelica's notation or an everyday one. None if it is unknown."""
    plain = text.strip().replace("³", "3").replace("²", "2").replace("**", "").replace("^", "")
    plain = re.sub(r"\s*/\s*", "/", plain)
    if plain in _COMMON:
        return _COMMON[plain]
    # MBtu is a thousand Btu to some engineers and a million to others.
    if (
        len(plain) > 40
        or "mbtu" in plain.lower()
        or not re.fullmatch(f"{_FACTOR}(?:[./* ]{_FACTOR})*", plain)
    ):
        return None
    try:
        one = unit_registry().Quantity(1.0, re.sub(r"(-?\d)", r"**\1", plain.replace(".", "*")))
    except Exception:  # pint's parser raises many kinds
        return None
    for quantity, ours in _IN_PINT.items():
        if one.is_compatible_with(ours):
            return Unit(quantity, float(one.to(ours).magnitude))
    return Unit(OTHER, 1.0)


def unit_from_si(exponents: Mapping[str, int], factor: float, offset: float) -> Unit:
    """The unit in which `x` is `x * factor + offset` of the SI base units to these powers."""
    powers = {base: power for base, power in exponents.items() if power}
    si = next((_COMMON[name] for name, its in _IN_SI.items() if its == powers), None)
    if si is None:
        return Unit(OTHER, 1.0)
    return Unit(si.quantity, factor * si.scale, offset * si.scale + si.offset)


@functools.cache
def unit_registry() -> Any:
    """pint's, which is slow to make, and so is made once and only for an uncommon unit."""
    import pint

    return pint.UnitRegistry()
