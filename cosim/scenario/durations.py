"""Lengths of time, and the start of a run, as a scenario spells them."""

import re
from datetime import date, datetime
from fractions import Fraction
from functools import lru_cache
from typing import Annotated

from pydantic import BeforeValidator

from cosim.scenario.clock import DEFAULT_YEAR

_UNITS = {
    name: size
    for size, names in {
        Fraction(1, 1000): "ms millisecond milliseconds",
        Fraction(1): "s sec secs second seconds",
        Fraction(60): "min mins minute minutes",
        Fraction(3600): "h hr hrs hour hours",
        Fraction(86_400): "d day days",
        Fraction(7 * 86_400): "w wk week weeks",
        Fraction(365 * 86_400): "y yr year years",
    }.items()
    for name in names.split()
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,2})?"
_TERM = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_START = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d))?)?")
_EXAMPLES = 'write a number and a unit (s, min, h, d, w or y), such as "10min", "1.5h" or "1h30min"'
_LONGEST_TEXT = 100
_YEARS = range(1800, 2201)


@lru_cache(maxsize=256)
def seconds(text: str) -> float:
    """The length of a duration such as "10min", "1h30min" or "2 weeks". A year is 365 days."""
    spelling = text.strip().lower()
    if len(spelling) > _LONGEST_TEXT:
        raise ValueError(f'"{text[:20]}..." is not a duration; {_EXAMPLES}')
    if spelling.startswith("-"):
        raise ValueError(f'"{text}" is negative; a duration is zero or more')
    if re.fullmatch(_NUMBER, spelling):
        raise ValueError(f'"{text}" has no unit; write "{spelling}s", "{spelling}min" or "{spelling}h"')
    if not spelling or _TERM.sub("", spelling):
        raise ValueError(f'"{text}" is not a duration; {_EXAMPLES}')
    total = Fraction(0)
    for number, unit in _TERM.findall(spelling):
        if unit not in _UNITS:
            raise ValueError(f'"{text}" has the unknown unit "{unit}"; {_EXAMPLES}')
        total += Fraction(number) * _UNITS[unit]
    return float(total)


def spell(length: float) -> str:
    """A length in seconds as a duration, in the largest unit that it fills."""
    for unit, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if length >= 2 * size or length == size:
            return f"{length / size:.6g}{unit}"
    return f"{length:.6g}s"


def parse_start(text: str) -> tuple[datetime, bool]:
    """The instant that "07-15", "07-15 06:00" or "2023-07-15T06:00" names, and whether it has a year."""
    match = _START.fullmatch(text.strip())
    if match is None:
        raise ValueError(
            f'"{text}" is not a start; write month-day ("07-15") or year-month-day ("2023-07-15"), and '
            'if need be a local standard time with no zone ("07-15 06:00")'
        )
    year_given = match[1] is not None
    year = int(match[1]) if year_given else DEFAULT_YEAR
    month, day, hour, minute, second = (int(part or 0) for part in match.groups()[1:])
    if year not in _YEARS:
        raise ValueError(f'"{text}": the year must be from {_YEARS[0]} to {_YEARS[-1]}')
    if (month, day) == (2, 29) and not year_given:
        raise ValueError(f'"{text}" needs a leap year, as in "2024-02-29"')
    try:
        return datetime(year, month, day, hour, minute, second), year_given
    except ValueError as error:
        raise ValueError(f'"{text}" is not a date ({error}); the month comes before the day') from None


def _check_duration(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        raise ValueError(f"{value} has no unit; {_EXAMPLES}")
    if not isinstance(value, str):
        raise ValueError(f"must be a duration; {_EXAMPLES}")
    seconds(value)
    return value


def _check_start(value: object) -> str:
    text = value.isoformat() if isinstance(value, date) else str(value)
    parse_start(text)
    return text


Duration = Annotated[str, BeforeValidator(_check_duration)]
Start = Annotated[str, BeforeValidator(_check_start)]
