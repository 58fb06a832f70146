"""EnergyPlus weather files."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Row, split_rows
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.sun import doubt_of_clock
from cosim.scenario.readers.text import read_text
from cosim.scenario.readers.timeline import DAY, Timeline, typical_years

_FIELDS = {
    "year": 0,
    "month": 1,
    "day": 2,
    "hour": 3,
    "minute": 4,
    "dry bulb": 6,
    "global": 13,
    "diffuse": 15,
}
_FIELDS_A_ROW = 35
_MISSING_TEMPERATURE = 99.9
_MISSING_RADIATION = 9999
_BRIGHTEST = 1400  # W/m2

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class WeatherRecord:
    """What a run needs of a weather file."""

    outdoor: Column
    solar: Column
    notes: tuple[str, ...]  # for `warn`, each time that the file is used
    site: tuple[float, float, float] | None = None  # degrees north and east, and hours ahead of UTC
    year: int | None = None  # if all rows are of one


def parse_epw(path: Path) -> WeatherRecord:
    """Read the dry-bulb temperature at each row's time, and the sun over the interval that it ends."""
    header, rows = _split(path)
    lines = np.array([line for line, _ in rows])
    numbers = np.array([_numbers(row, path) for row in rows])
    calendar = numbers[:, :5]
    valid = (
        (calendar == np.round(calendar))
        & (calendar >= [0, 1, 1, 1, 0])
        & (calendar <= [9999, 12, 31, 24, 60])
    )
    if not valid.all():
        row, field = np.argwhere(~valid)[0]
        raise InputError(
            f'{path}, line {lines[row]}: "{rows[row][1][field]}" is not a valid {list(_FIELDS)[field]}'
            + ("; the hours of an EPW file run from 1 to 24" if field == 3 else "")
        )
    timeline = _timeline(path, lines, calendar.astype(np.int64))
    dry_bulb, sun, diffuse = numbers[:, 5:].T
    record = weather_record(timeline, dry_bulb, sun, header[0][1])
    doubt = _doubt_of_amount(timeline, record.solar.values * 1000, diffuse)
    return replace(
        record,
        notes=(f"{path}: {doubt}", *record.notes) if doubt else record.notes,
        year=int(calendar[0, 0]) if np.ptp(calendar[:, 0]) == 0 else None,
    )


def weather_record(
    times: Timeline, dry_bulb: Array, sun: Array, location: list[str], sun_lag: float = 0.0
) -> WeatherRecord:
    """From the fields of an EPW file, which a Modelica weather file copies: degC, W/m2 and its first line."""
    dry_bulb = np.where((dry_bulb >= _MISSING_TEMPERATURE) | (dry_bulb <= -99), np.nan, dry_bulb)
    sun = np.where((sun >= _MISSING_RADIATION) | (sun <= -99), np.nan, sun)
    outdoor = Column(times, "the dry-bulb temperature", "outdoor", dry_bulb)
    solar = Column(times, "the global horizontal radiation", "solar", sun / 1000, lag=sun_lag)
    try:
        latitude, longitude, zone = (float(cell.replace(",", ".")) for cell in location[6:9])
    except ValueError:
        return WeatherRecord(outdoor, solar, ())  # a run does not need the location
    doubt = doubt_of_clock(solar, longitude, zone) if np.isfinite([longitude, zone]).all() else None
    return WeatherRecord(
        outdoor, solar, (f"{times.path}: {doubt}",) if doubt else (), (latitude, longitude, zone)
    )


def _split(path: Path) -> tuple[list[Row], list[Row]]:
    """The rows of the header, and those of the data."""
    # Comments may hold an odd quote, and no field that is read needs one.
    _, rows = split_rows(
        re.sub(r'"(\d+),(\d+)"', r"\1.\2", read_text(path, limits.TABLE_BYTES)).replace('"', ""), path
    )
    names = [cells[0].upper() for _, cells in rows[:50]]
    if "DATA PERIODS" not in names:
        raise InputError(f'{path}: is not an EPW file, as it has no "DATA PERIODS" line above its data')
    first = names.index("DATA PERIODS") + 1
    if len(rows) < first + 2:
        raise InputError(f"{path}: has no weather after its header; get the file again")
    return rows[:first], rows[first:]


def _numbers(row: Row, path: Path) -> list[float]:
    line, cells = row
    if not max(_FIELDS.values()) < len(cells) <= _FIELDS_A_ROW:
        cause = "is it cut short?" if len(cells) < _FIELDS_A_ROW else "do its numbers hold commas?"
        raise InputError(f"{path}, line {line}: a row has {_FIELDS_A_ROW} fields, not {len(cells)}; {cause}")
    numbers = []
    for name, index in _FIELDS.items():
        try:
            numbers.append(float(cells[index].replace(",", ".").replace("−", "-") or "nan"))
        except ValueError:
            raise InputError(f'{path}, line {line}: "{cells[index][:40]}" is not a number ({name})') from None
    return numbers


def _timeline(path: Path, lines: Integers, calendar: Integers) -> Timeline:
    years, months, days, hours, minutes = calendar.T
    stand_in = typical_years(months, days)
    # The years mean something only if the file is longer than one: a typical year mixes them.
    typical = bool((stand_in[-1] - stand_in[0], months[-1], days[-1]) < (1, months[0], days[0]))
    years = stand_in if typical else np.maximum(years, 1)
    month_starts = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    dates = month_starts.astype("datetime64[D]") + (days - 1).astype("timedelta64[D]")
    if (wrong := dates.astype("datetime64[M]") != month_starts).any():
        row = wrong.argmax()
        raise InputError(f"{path}, line {lines[row]}: month {months[row]} has no day {days[row]}")
    hour_starts = (dates - dates[0]).astype(np.int64) * DAY + (hours - 1) * 3600.0
    seconds = hour_starts + 60 * _minutes_into_hour(path, lines, hour_starts, minutes)
    if (wrong := np.diff(seconds) <= 0).any():
        row = wrong.argmax()
        raise InputError(
            f"{path}, line {lines[row + 1]}: its time does not come after that of line {lines[row]}; "
            "put the rows in order, one for each time"
        )
    origin = datetime(int(years[0]), int(months[0]), int(days[0]))
    return Timeline(path, lines, seconds, origin, typical, ending=True)


def _minutes_into_hour(path: Path, lines: Integers, hour_starts: Array, minutes: Integers) -> Array:
    """When each row's interval ends. Writers disagree on the minute field, so a whole hour goes by order."""
    firsts = np.flatnonzero(np.diff(hour_starts, prepend=np.nan) != 0)
    counts = np.diff(firsts, append=len(minutes))
    usual = int(np.bincount(counts).argmax())
    if usual == 1:
        return np.full(len(minutes), 60.0)
    by_order = (np.arange(len(minutes)) - np.repeat(firsts, counts) + 1) * 60 / usual
    whole = np.repeat(counts == usual, counts)
    by_field = np.where(minutes == 0, 60, minutes)
    if not whole.all() and not np.array_equal(by_order[whole], by_field[whole]):
        raise InputError(
            f"{path}, line {lines[whole.argmin()]}: this hour does not have {usual} rows like the others"
        )
    return np.where(whole, by_order, by_field)


def _doubt_of_amount(timeline: Timeline, sun: Array, diffuse: Array) -> str | None:
    peak = np.max(sun, initial=0, where=~np.isnan(sun))
    if peak == 0 and np.any((diffuse > 0) & (diffuse < _MISSING_RADIATION)):
        return "its global horizontal radiation is zero throughout, though its diffuse radiation is not"
    if timeline.spacing < 3600 and 0 < peak * 3600 / timeline.spacing < _BRIGHTEST:
        return f"its sun peaks at only {peak:g}; that is read as W/m2, not as Wh/m2 in each interval"
    return None
