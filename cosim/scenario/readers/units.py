"""The unit in a column's header, and the conversion from it to the internal one."""

import math
import re
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import Any

from cosim.common.errors import InputError, warn
from cosim.common.units import HEADER_SPELLINGS, parse_unit, unit_registry
from cosim.scenario.readers.quantities import KINDS, Quantity

Conversion = tuple[float, float]  # internal value = scale * value + offset

AIR_DENSITY = 1.2  # kg/m3, at sea level and 20 degC

_ENERGIES = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6}  # kWh
_RATE = re.compile(rf"([^\s\[(_/]*)(?:[_ ]per[_ ]|[/_ ]+)({'|'.join(_ENERGIES)})(?![a-z])")
_SMALL_COINS = r"(?:euro?|us|€)?-?(?:c|cts?|cents?|¢)|p|pence|rp\.?|[øö]re"
_MASSES = {"g": 1e-3, "kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_SUFFIX = re.compile(
    r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[_ ]+)"
    r"((?:deg(?:rees?)?[_ ]?|° ?)?[CFK]|celsius|fahrenheit|kelvin|[kM]?Wh?(?:[_/ ]?(?:per_)?m\^?2)?"
    r"|k?Btu[_/]?hr?|(?:kg|g|lb|m3|L)[_/](?:per_)?(?:s|min|hr?)|cfm"
    r"|(?:[^\W_]+|[$€£¢])(?:_per_| per |[_/])[kMG]?Wh|ms|s|secs?|seconds|min|minutes|h|hr|hours|d|days)",
    re.IGNORECASE,
)


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in a header such as "Outdoor [degF]", "gain (W)" or "flow_1_kg_s"."""
    text = _normalise(header)[:300]
    for brackets in (r"\[([^][]*)\]", r"\(([^()]*)\)", r"\{([^{}]*)\}"):
        if found := list(re.finditer(brackets, text)):
            last = found[-1]
            return (text[: last.start()] + text[last.end() :]).strip(" _"), last[1].strip() or None
    match = _SUFFIX.fullmatch(text)
    if match is None or (len(match[2]) == 1 and re.search(r"(zone|room|wing|floor)$", match[1], re.I)):
        return text, None  # "zone_F" is a zone's name
    return match[1], match[2]


def is_unit(text: str) -> bool:
    """Whether a cell looks like a unit, as those in a row of units under the headers do."""
    return bool(
        re.fullmatch(r"[\[(].*[\])]|[-%$€£]|\S{1,8}/\S{1,8}", text)
        or spelling(text) in HEADER_SPELLINGS.values()
        or split_header(f"x {text}") == ("x", _normalise(text))
    )


def rate_in(text: str) -> str | None:
    """The unit of a price or an emission factor in a text, such as "EUR/MWh"."""
    match = re.search(_RATE.pattern, _normalise(text), re.IGNORECASE)
    return match[0].strip(" _") if match and _per_kilowatt_hour(text) else None


def with_unit(header: str, unit: str, where: str) -> str:
    """A header joined with its cell in a row of units, which may repeat a unit that it has already."""
    own = split_header(header)[1] if header.endswith(("]", ")", "}")) else None
    if not unit or (own and spelling(own) == spelling(unit)):
        return header
    rates = {_per_kilowatt_hour(text) for text in (own or "", unit)} - {None}
    if own and (len(rates) == 2 or {spelling(own), spelling(unit)} <= set(HEADER_SPELLINGS.values())):
        raise InputError(f'{where}: "{header}" has "{unit}" in the row of units under it; mend one')
    return header if own and _per_kilowatt_hour(own) else f"{header} [{unit}]"


def conversion(
    header: str, given: str | None, quantity: Quantity, spacing: float, where: str, in_rows: str | None = None
) -> Conversion:
    """How to convert a column whose unit is in its header, is `in_rows` or is `given`. All must agree.

    `spacing` is the time between rows, in seconds. `where` starts each message.
    """
    if quantity == "input":
        if given is not None:
            raise InputError(f"{where}: values go to the FMU as they are, in its own unit; remove the unit")
        return 1.0, 0.0
    stated = {
        "the header says": header if quantity == "plain" else split_header(header)[1],
        "the rows say": in_rows,
        "the unit given is": given,
    }
    found = {
        unit: _per_kilowatt_hour(unit) if quantity == "plain" else _physical(unit, quantity, spacing, where)
        for unit in stated.values()
        if unit is not None
    }
    example = "W/m2" if quantity == "solar" else KINDS[quantity].unit or "EUR/MWh"
    if given is not None and found[given] is None:
        raise InputError(f'{where}: "{given}" is not a known unit; write one such as "{example}"')
    known = {f'{who} "{unit}"': pair for who, unit in stated.items() if unit and (pair := found[unit])}
    for (one, first), (other, second) in pairwise(known.items()):
        if not all(map(math.isclose, first, second)):
            raise InputError(f"{where}: {one}, but {other}; mend one")
    if not known and quantity != "plain":
        raise InputError(
            f"{where} has no known unit; put it in the header, as in "
            f'"{split_header(header)[0]} [{example}]", or give it beside the name of the file'
        )
    return next(iter(known.values()), (1.0, 0.0))


def _normalise(text: str) -> str:
    # Besides the degree sign's look-alikes: how it comes out of a file in the DOS or Macintosh code page.
    text = re.sub(r"(?<![^\W_])(?:Â°|[º˚ø¡\ufffd])(?=[CF]\b)", "°", text)
    return unicodedata.normalize("NFKC", text.replace("Â²", "²")).replace("−", "-").strip()


def spelling(unit: str) -> str:
    """One text for all the ways to write a common unit."""
    text = re.sub(r"\^|\*\*", "", re.sub(r"[_ ]per[_ ]", "/", _normalise(unit)))
    bare = re.sub(r"[ .]", "", text.casefold())
    return (
        HEADER_SPELLINGS.get(bare) or HEADER_SPELLINGS.get(bare.replace("_", "/")) or text.replace("_", "/")
    )


def _per_kilowatt_hour(unit: str) -> Conversion | None:
    """For a price, to whole currency units per kWh; for an emission factor, to kg per kWh."""
    match = _RATE.search(re.sub(r"[ _-]*co2[a-z-]*", "", _normalise(unit).casefold()[:300]))
    if match is None:
        return None
    scale = 0.01 if re.fullmatch(_SMALL_COINS, match[1]) else _MASSES.get(match[1], 1.0)
    return scale / _ENERGIES[match[2]], 0.0


def _physical(unit: str, quantity: Quantity, spacing: float, where: str) -> Conversion | None:
    """None if `unit` is no unit at all, as in the header "Temperature (west)"."""
    source, target = spelling(unit), KINDS[quantity].unit or ""
    common = parse_unit(source) if source in HEADER_SPELLINGS.values() else None
    if common and (ours := parse_unit(target)) and common.quantity == ours.quantity:
        return common.scale, common.offset
    if _parse(source) is None:
        return None
    if direct := _convert(source, target):
        return direct
    if quantity == "flow" and (volume := _convert(source, "m3/s")):
        warn(f"{where} is a volume flow; it is read as air of {AIR_DENSITY} kg/m3")
        return volume[0] * AIR_DENSITY, 0.0
    if quantity == "solar" and (energy := _convert(source, "kJ/m2")):
        return energy[0] / spacing, 0.0
    raise InputError(
        f'{where} is in "{unit}", which cannot be converted to {target}; is it the right column?'
    )


@lru_cache(maxsize=256)
def _parse(unit: str) -> Any:
    factor = r"[^\W\d]{1,24}(?:-?[1-4])?"
    if not re.fullmatch(rf"{factor}(?:[ ./*·]{factor}){{0,3}}", unit):
        return None
    expression = re.sub(r"(-?\d)", r"**\1", re.sub(r"[ .·]", "*", unit))
    try:
        return unit_registry().parse_units(expression)
    except Exception:  # pint has no one class for text that it cannot read
        return None


def _convert(source: str, target: str) -> Conversion | None:
    try:
        zero, far = (unit_registry().convert(value, _parse(source), _parse(target)) for value in (0.0, 1e6))
    except Exception:  # nor for units that it cannot convert: a squared decibel fails an assertion
        return None
    return (far - zero) / 1e6, zero
