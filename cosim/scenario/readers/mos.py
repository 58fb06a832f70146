"""Modelica weather files, as the Buildings library's ReaderTMY3 reads them."""

import re
from pathlib import Path

import numpy as np

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.scenario.readers.epw import WeatherRecord, weather_record
from cosim.scenario.readers.text import read_text
from cosim.scenario.readers.timeline import YEAR, Timeline

_TIME, _DRY_BULB, _GLOBAL = 0, 1, 8
_SUN_LEAD = 1800.0  # s: ReaderTMY3 looks the radiation up this much later than the model's time


def parse_mos(path: Path) -> WeatherRecord:
    """Read the dry-bulb temperature at each row's time, and the sun as centred half an hour before it."""
    text = read_text(path, limits.TABLE_BYTES)
    location = re.search(r"(?m)^#LOCATION,.*", text)
    table = re.search(r"(?m)^\s*(?:double|float)\s+tab1\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)", text)
    if location is None or table is None or int(table[1]) < 2 or int(table[2]) <= _GLOBAL:
        raise InputError(
            f'{path}: is not a Modelica weather file, which has a "#LOCATION" line and a table such as '
            '"double tab1(8760,30)"; name the EPW file that it was made from'
        )
    body = enumerate(text[table.end() :].split("\n"), text.count("\n", 0, table.end()) + 1)
    rows = [(line, cells) for line, row in body if (cells := re.findall(r"[^\s,;]+", row.partition("#")[0]))]
    count, width = int(table[1]), int(table[2])
    if len(rows) < count:
        raise InputError(f"{path}: has {len(rows)} of the {count} rows that it declares; get the file again")
    lines = np.array([line for line, _ in rows[:count]])
    seconds, dry_bulb, sun = np.array([_numbers(path, *row, width) for row in rows[:count]]).T
    if (wrong := ~(np.diff(seconds) > 0) | ~(np.abs(seconds[1:] - seconds[0]) < 1000 * YEAR)).any():
        raise InputError(
            f"{path}, line {lines[wrong.argmax() + 1]}: its time does not follow that of the row before; "
            "put the rows in order, one for each time"
        )
    timeline = Timeline.of_year(path, lines, seconds)
    return weather_record(timeline, dry_bulb, sun, location[0].split(","), -_SUN_LEAD - timeline.spacing / 2)


def _numbers(path: Path, line: int, cells: list[str], width: int) -> list[float]:
    if len(cells) != width:
        raise InputError(f"{path}, line {line}: a row has {width} numbers, not {len(cells)}; mend it")
    try:
        return [float(cells[index]) for index in (_TIME, _DRY_BULB, _GLOBAL)]
    except ValueError as error:
        raise InputError(f"{path}, line {line}: {str(error)[:80]}; mend it") from None
