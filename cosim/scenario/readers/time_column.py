"""Which columns of a CSV file tell the time, and the timeline that they give."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario import durations
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.dates import Stamp, is_compact_date, is_time_of_day, looks_like_date, parse_dates
from cosim.scenario.readers.numbers import parse_numbers
from cosim.scenario.readers.timeline import DAY, Rows, Timeline, typical_years
from cosim.scenario.readers.timezones import GIVE_TIMEZONE, near_clock_change, standard_times
from cosim.scenario.readers.units import split_header
from cosim.scenario.readers.zero_order_hold import TOLERANCE

_TIME_NAME = re.compile(r"time|date|elapsed|epoch|unix|zeit|datum|^ts?$|^(second|minute|hour|day)s?$")
_HOUR_NAME = re.compile(r"(hour|hr|he|stunde)([ _]?(ending|beginning|of[ _]day))?")
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Times:
    """What the time columns of a sheet say."""

    timeline: Timeline
    rows: Rows  # the sheet's row for each entry of the timeline
    columns: list[int]
    notes: list[str]


def read_times(sheet: Sheet, timezone: str | None, date_format: str | None) -> Times:
    """Find the time columns, and put the rows in order."""
    if len(sheet.lines) < 2:
        raise InputError(f"{sheet.path}: has one row of data; a series needs two or more")

    def place(row: int) -> str:
        return f"{sheet.path}, line {sheet.lines[row]}"

    names = [split_header(header)[0].casefold() for header in sheet.headers]
    if dated := _date_cells(sheet, names, date_format):
        columns, cells = dated
        stamps = parse_dates(cells, date_format, place)
        if zone := re.search(
            r"(?i)(?<![a-z])(UTC|GMT)( ?[-+]\d[\d:]*)?(?![a-z])", sheet.headers[columns[-1]]
        ):
            stamps = [replace(stamp, zone=stamp.zone or zone[0].upper()) for stamp in stamps]
        return _from_stamps(sheet, stamps, columns, timezone, place)
    column = _time_named(sheet, names)
    numbers = parse_numbers(sheet, column)
    if np.isnan(numbers).any():
        raise InputError(f"{place(int(np.isnan(numbers).argmax()))}: has no time; mend or remove the row")
    if unix_stamps := _unix_stamps(numbers):
        return _from_stamps(sheet, unix_stamps, [column], timezone, place)
    if timezone is not None or date_format is not None:
        raise InputError(f"{sheet.path}: has no dates, so it takes no timezone or date_format")
    rows = np.arange(len(numbers))[:: -1 if numbers[0] > numbers[-1] else 1]
    if np.abs(numbers).max() * (scale := _time_unit(sheet, column)) > 1000 * 365 * DAY:
        raise InputError(
            f'{sheet.path}: column "{sheet.headers[column]}" runs past 1000 years; check its unit'
        )
    seconds, rows = _in_order(sheet, numbers[rows] * scale, rows, None)
    return Times(Timeline(sheet.path, sheet.lines[rows], seconds), rows, [column], [])


def _date_cells(
    sheet: Sheet, names: list[str], date_format: str | None
) -> tuple[list[int], list[str]] | None:
    """The columns that hold the date and time, and their cells joined; None if the file has no dates."""
    first_row = sheet.cells[0].tolist()
    named = [index for index, name in enumerate(names) if _TIME_NAME.search(name)]
    dates = [index for index in named if looks_like_date(first_row[index])]
    # Under any other header, "3-4" is not enough to make a date.
    whole = [index for index, cell in enumerate(first_row) if len(re.findall(r"[^\W_]+", cell)) > 2]
    dates = dates or [index for index in whole if looks_like_date(first_row[index])]
    dates = dates or [
        index for index in named if is_compact_date(first_row[index]) and _dateless(sheet, index)
    ]
    if dates:
        columns, cells = dates[:1], sheet.column(dates[0])
    elif "month" in names and "day" in names:
        columns = [names.index(name) for name in ("year", "month", "day") if name in names]
        cells = ["-".join(parts) for parts in sheet.cells[:, columns].tolist()]
        cells = cells if "year" in names else [".".join(cell.split("-")[::-1]) + "." for cell in cells]
    elif date_format is not None:
        return (named or [0])[:1], sheet.column((named or [0])[0])
    else:
        return None
    if any(":" in cell for cell in cells[:2]):
        return columns, cells
    hours = [index for index, cell in enumerate(first_row) if is_time_of_day(cell.partition(" - ")[0])]
    hours = (hours or [index for index, name in enumerate(names) if _HOUR_NAME.fullmatch(name)])[:1]
    if not hours:
        return columns, cells
    minutes = [names.index("minute")] if "minute" in names else []
    clock_cells = sheet.cells[:, hours + minutes].tolist()
    times = [f"{hour}:{''.join(minute):0>2}" if hour.isdecimal() else hour for hour, *minute in clock_cells]
    cells = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cell) for cell in cells]
    # A date with no time beside it must not pass for midnight.
    return columns + hours + minutes, [
        f"{day} {time or '(no time)'}" for day, time in zip(cells, times, strict=True)
    ]


def _dateless(sheet: Sheet, column: int) -> bool:
    """Whether the header lacks a unit of elapsed time, under which 20001000 would be a number."""
    return split_header(sheet.headers[column])[1] not in ("s", "ms", "sec", "seconds")


def _time_named(sheet: Sheet, names: list[str]) -> int:
    first_row = sheet.cells[0].tolist()
    for index, name in sorted(enumerate(names), key=lambda entry: entry[1] != "time"):
        if _TIME_NAME.search(name):
            if not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", first_row[index]):
                raise InputError(
                    f'{sheet.path}, line {sheet.lines[0]}: "{first_row[index][:40]}" is not a date and time; '
                    'write it as "2023-07-15 06:00", or give the date_format'
                )
            return index
    raise InputError(
        f"{sheet.path}: no column tells the time among {', '.join(sheet.headers[:12])}; it needs dates and "
        'times such as "2023-07-15 06:00", or the time since the start under a header such as "time_s"'
    )


def _time_unit(sheet: Sheet, column: int) -> float:
    header = sheet.headers[column]
    name, unit = split_header(header)
    try:
        return durations.seconds(f"1 {unit or re.split('[ _]', name)[-1]}")
    except ValueError:
        raise InputError(
            f'{sheet.path}: column "{header}" holds numbers with no unit of time; name it "time_s", '
            '"time_min" or "time_h", or, if these are a spreadsheet\'s day numbers, format them as dates'
        ) from None


def _unix_stamps(numbers: Array) -> list[Stamp]:
    """Seconds or milliseconds since 1970 that fall in this century. No run is that long."""
    for scale in (1, 1000):
        if numbers.min() >= 9e8 * scale and numbers.max() < 4.2e9 * scale:
            days, seconds = np.divmod(numbers / scale, DAY)
            pairs = zip(days.tolist(), seconds.tolist(), strict=True)
            return [Stamp(_EPOCH.date() + timedelta(day), second, "UTC") for day, second in pairs]
    return []


def _from_stamps(
    sheet: Sheet, stamps: list[Stamp], columns: list[int], timezone: str | None, place: Callable[[int], str]
) -> Times:
    if mixed := [row for row, stamp in enumerate(stamps) if stamp.has_year != stamps[0].has_year]:
        raise InputError(f"{place(mixed[0])}: some dates have a year and some have none; write all alike")
    rows = np.arange(len(stamps))
    steps = np.diff([stamp.day.toordinal() * DAY + stamp.seconds for stamp in stamps])
    if np.sum(steps < 0) > np.sum(steps > 0):  # newest first
        rows, stamps = rows[::-1], stamps[::-1]
    typical = not stamps[0].has_year or _months_of_mixed_years(stamps)
    if typical:
        stamps = _in_typical_year(stamps, sheet, timezone)
    moments, notes = standard_times(stamps, timezone, lambda index: place(rows[index]))
    seconds = np.array([(moment - moments[0]).total_seconds() for moment in moments])
    wall_start = moments[0] if timezone is None and not stamps[0].zone and not typical else None
    seconds, rows = _in_order(sheet, seconds, rows, wall_start)
    times_of_day = {stamp.seconds for stamp in stamps}
    ending = DAY in times_of_day and 0 not in times_of_day
    ending = ending or any("ending" in sheet.headers[column].casefold() for column in columns)
    return Times(
        Timeline(sheet.path, sheet.lines[rows], seconds, moments[0], typical, ending), rows, columns, notes
    )


def _months_of_mixed_years(stamps: list[Stamp]) -> bool:
    """Whether the rows run through one year, with months taken from different ones."""
    keys = [(stamp.day.month, stamp.day.day, stamp.seconds) for stamp in stamps]
    years = {(stamp.day.month, stamp.day.year) for stamp in stamps}
    months = {month for month, _ in years}
    return len({year for _, year in years}) > 1 and len(years) == len(months) and keys == sorted(keys)


def _in_typical_year(stamps: list[Stamp], sheet: Sheet, timezone: str | None) -> list[Stamp]:
    if timezone is not None and not stamps[0].zone:
        raise InputError(f"{sheet.path}: its dates are of no one year, so it takes no timezone; remove that")
    years = typical_years(*np.array([(stamp.day.month, stamp.day.day) for stamp in stamps]).T).tolist()
    if years[-1] > years[0] and (years[-1] - years[0], stamps[-1].day) > (1, stamps[0].day):
        raise InputError(f"{sheet.path}: covers more than a year, but its dates have no year; add it")
    try:
        return [
            replace(stamp, day=stamp.day.replace(year)) for stamp, year in zip(stamps, years, strict=True)
        ]
    except ValueError:
        raise InputError(f"{sheet.path}: has 29 February in two years running; add the years") from None


def _in_order(sheet: Sheet, seconds: Array, rows: Rows, wall_start: datetime | None) -> tuple[Array, Rows]:
    """Drop rows that were saved twice, and refuse any other time that does not move forwards.

    `wall_start` is the first time of a file that may follow daylight saving without saying so.
    """
    steps = np.diff(seconds)
    usual = float(np.median(steps))
    kept = np.ones(len(rows), dtype=bool)
    skips_an_hour = (np.abs(steps - usual - 3600) < 60) & (usual <= 3600)
    for index in np.flatnonzero((steps < TOLERANCE) | skips_an_hour):
        earlier, later = rows[index], rows[index + 1]
        place = f"{sheet.path}, line {sheet.lines[later]}"
        moment = wall_start and wall_start + timedelta(seconds=seconds[index])
        if moment and near_clock_change(moment) and abs(abs(steps[index] - usual) - 3600) < 60:
            raise InputError(
                f"{place}: the time jumps by an hour, as it does for daylight saving; {GIVE_TIMEZONE}"
            )
        if steps[index] < TOLERANCE:
            if not np.array_equal(sheet.cells[earlier], sheet.cells[later]):
                fault = "is the same as" if steps[index] > -TOLERANCE else "comes before"
                raise InputError(
                    f"{place}: its time {fault} that of line {sheet.lines[earlier]}; sort the rows by time, "
                    "and keep one for each"
                )
            kept[index + 1] = False
    if kept.sum() < 2:
        raise InputError(f"{sheet.path}: all rows have the same time; a series needs two or more")
    return seconds[kept], rows[kept]
