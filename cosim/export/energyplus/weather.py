"""Checking an EPW file, and putting it in the form that EnergyPlus reads without surprises."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.scenario.readers.text import read_text

_HEADER_LINES = 8
_LEAP_YEAR = 2020
_ADVICE = "Give an EnergyPlus weather file (.epw or .epw.gz) as it was published"
# The columns that drive a building, each with the value from which on EPW means "missing".
_COLUMNS = {
    6: ("dry-bulb temperature", 99.9),
    7: ("dew point", 99.9),
    8: ("relative humidity", 999),
    9: ("pressure", 999_999),
    14: ("direct radiation", 9999),
    15: ("diffuse radiation", 9999),
    21: ("wind speed", 999),
}


@dataclass(frozen=True)
class Weather:
    text: str
    days: list[str]  # "MM-DD", in the file's order
    leap_day_repeated: bool  # 29 February is a copy of the 28th
    daylight_saving: tuple[str, ...]  # its first and last day as the header words them, or nothing


@dataclass(frozen=True)
class _Row:
    line: int
    day: date
    hour: int
    cells: list[str]


def read_weather(path: Path, *, special_days: bool = False) -> Weather:
    """With `special_days`, the header keeps its holidays and daylight saving."""
    lines = read_text(path, limits.TABLE_BYTES).split("\n")
    numbered = [(number, line.strip()) for number, line in enumerate(lines, start=1) if line.strip(", \t")]
    header = [line for _, line in numbered[:_HEADER_LINES]]
    if not (
        len(numbered) > _HEADER_LINES
        and header[0].upper().startswith("LOCATION,")
        and header[-1].upper().startswith("DATA PERIODS,")
    ):
        raise InputError(
            f"{path}: expected 8 header lines, from LOCATION to DATA PERIODS, then rows of data, all with "
            f"commas. {_ADVICE}"
        )
    rows = [_read_row(number, line, path) for number, line in numbered[_HEADER_LINES:]]
    days = [list(group) for _, group in groupby(rows, key=lambda row: row.day)]
    rows_an_hour = max(len(days[0]) // 24, 1)
    _check_clock(days, rows_an_hour, path)
    _warn_of_missing_values(rows, path)

    cells = {f"{day[0].day:%m-%d}": [row.cells for row in day] for day in days}
    order = list(cells)
    repeated = "02-29" not in cells and "02-28" in cells and "03-01" in cells
    if repeated:  # or EnergyPlus would skip the day in a leap year, and be a day ahead of the FMU's time
        cells["02-29"] = [[*row[:2], "29", *row[3:]] for row in cells["02-28"]]
        order.insert(order.index("02-28") + 1, "02-29")
    first, last = (day.replace("-", "/") for day in (order[0], order[-1]))
    calendar = [cell.strip() for cell in header[4].split(",")[2:]]
    if not special_days or len(calendar) < 3:
        calendar = ["0", "0", "0"]
    header[4] = ",".join(["HOLIDAYS/DAYLIGHT SAVINGS", "Yes", *calendar])
    header[7] = f"DATA PERIODS,1,{rows_an_hour},Data,Sunday,{first},{last}"
    text = "\n".join([*header, *(",".join(row) for day in order for row in cells[day])]) + "\n"
    return Weather(text, order, repeated, () if {"", "0"} & {*calendar[:2]} else tuple(calendar[:2]))


def _read_row(number: int, line: str, path: Path) -> _Row:
    cells = line.split(",")
    try:
        if all(math.isfinite(float(cells[column])) for column in _COLUMNS):
            return _Row(number, date(_LEAP_YEAR, int(cells[1]), int(cells[2])), int(cells[3]), cells)
    except (ValueError, IndexError, OverflowError):
        pass
    raise InputError(f'{path}, line {number}: "{line[:40]}" is not a complete row of weather data. {_ADVICE}')


def _check_clock(days: list[list[_Row]], rows_an_hour: int, path: Path) -> None:
    hours = [hour for hour in range(1, 25) for _ in range(rows_an_hour)]
    seen = set()
    for rows in days:
        where = f"{path}, line {rows[0].line}: {rows[0].day.day} {rows[0].day:%B}"
        if [row.hour for row in rows] != hours:
            raise InputError(f"{where} does not have the hours 1 to 24 in order. Mend or remove that day")
        if rows[0].day in seen:
            raise InputError(f"{where} comes a second time. Cut the file to one year at most")
        seen.add(rows[0].day)
    for before, after in pairwise(rows[0] for rows in days):
        following = (before.day + timedelta(days=1)).replace(year=_LEAP_YEAR)
        if after.day != following and (f"{following:%m-%d}", f"{after.day:%m-%d}") != ("02-29", "03-01"):
            raise InputError(
                f"{path}, line {after.line}: {following.day} {following:%B} is missing. Fill the gap, or cut "
                "the file there"
            )


def _warn_of_missing_values(rows: list[_Row], path: Path) -> None:
    for column, (name, code) in _COLUMNS.items():
        lines = [row.line for row in rows if float(row.cells[column]) >= code]
        if lines:
            warn(
                f"{path}: the {name} is marked as missing in {len(lines)} of {len(rows)} rows, first on line "
                f"{lines[0]}. EnergyPlus puts values of its own there"
            )
