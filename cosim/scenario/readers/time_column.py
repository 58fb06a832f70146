"""Which columns of a table tell the time, and what each row of them says."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario import durations
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.dates import Stamp, is_compact_date, is_time_of_day, looks_like_date, parse_dates
from cosim.scenario.readers.numbers import parse_numbers
from cosim.scenario.readers.providers import Provider, plain_name
from cosim.scenario.readers.timeline import DAY, YEAR
from cosim.scenario.readers.timezones import zone_in_header
from cosim.scenario.readers.units import split_header

_TIME_NAME = re.compile(r"time|date|elapsed|epoch|unix|zeit|datum|^ts?$|^(second|minute|hour|day)s?$")
_HOUR_NAME = re.compile(r"(delivery|trade|opr|operating)?(hour|hr|he|stunde)(ending|beginning|ofday)?")
_HOUR_SPAN = re.compile(r"([0-2]\d)\s*[-–]\s*[0-2]\d")
_END = re.compile(r"(?i)ending|(?<![a-z])end(?![a-z])|(period|interval)end|endtime|^he$")
_START = re.compile(r"(?i)start|begin")
_FROM_NEW_YEAR = re.compile(
    r"(?i)(?:\b(second|minute|hour|day)s )?(?:from|since) "
    r"(?:1(?:st)? (?:of )?jan\w*|jan\w* 1(?:st)?\b|(?:the )?(?:start|beginning) of (?:the )?year)"
)


@dataclass(frozen=True)
class TimeColumns:
    """The time of each row of a sheet: a stamp, or else a number of seconds."""

    indices: list[int]
    stamps: list[Stamp]
    elapsed: Array | None = None
    zone: str | None = None  # that the file says its stamps are in
    ending: bool = False  # a row's time ends its period
    from_new_year: bool = False  # `elapsed` counts from 1 January, and not from the run's start


def read_time_columns(sheet: Sheet, provider: Provider, date_format: str | None) -> TimeColumns:
    """Find and read the columns that tell the time."""
    if len(sheet.lines) < 2:
        raise InputError(f"{sheet.path}: has one row of data; a series needs two or more")
    names = [split_header(header)[0].casefold() for header in sheet.headers]
    if dated := _date_cells(sheet, names, date_format):
        columns, cells = dated
        return _stamped(
            sheet, provider, columns, parse_dates(cells, date_format, sheet.place, provider.date_order)
        )
    column = _time_named(sheet, names)
    numbers, _ = parse_numbers(sheet, column)
    if np.isnan(numbers).any():
        raise InputError(
            f"{sheet.place(int(np.isnan(numbers).argmax()))}: has no time; mend or remove the row"
        )
    if unix_stamps := _unix_stamps(numbers):
        return _stamped(sheet, provider, [column], unix_stamps)
    return _elapsed(sheet, column, numbers)


def time_columns(sheet: Sheet) -> list[int]:
    """The columns of dates, or else the first that is headed as a time; and any with the same header."""
    named = [index for index, header in enumerate(sheet.headers) if _TIME_NAME.search(header.casefold())]
    found = _date_columns(sheet) or named[:1]
    headers = {re.sub(r"\.\d+$", "", sheet.headers[index]) for index in found}  # pandas numbers its repeats
    return sorted(
        {*found, *(index for index in named if re.sub(r"\.\d+$", "", sheet.headers[index]) in headers)}
    )


def _date_columns(sheet: Sheet) -> list[int]:
    """The columns whose first cell is a date."""
    first_row = sheet.cells[0].tolist()
    named = [bool(_TIME_NAME.search(split_header(header)[0].casefold())) for header in sheet.headers]
    # Under any other header, "3-4" is not enough to make a date.
    found = [
        index
        for index, cell in enumerate(first_row)
        if (named[index] or len(re.findall(r"[^\W_]+", cell)) > 2)
        and looks_like_date(cell)
        and not _is_hour_span(sheet, index)
    ]
    return sorted(found, key=lambda index: not named[index])


def _stamped(sheet: Sheet, provider: Provider, columns: list[int], stamps: list[Stamp]) -> TimeColumns:
    headers = [sheet.headers[column] for column in columns]
    times_of_day = {stamp.seconds for stamp in stamps}
    ending = provider.ending or (DAY in times_of_day and 0 not in times_of_day)
    ending = ending or any(_END.search(header) and not _START.search(header) for header in headers)
    zone = next(filter(None, map(zone_in_header, reversed(headers))), provider.zone)
    for index, header in enumerate(sheet.headers):
        if plain_name(header) in ("dstflag", "repeatedhourflag") and provider.name == "ERCOT":
            flags = [cell.casefold() in ("y", "true") for cell in sheet.column(index)]
            stamps = [Stamp(s.day, s.seconds, s.zone, flag) for s, flag in zip(stamps, flags, strict=True)]
            columns = [*columns, index]
    return TimeColumns(columns, stamps, zone=zone, ending=ending)


def _date_cells(
    sheet: Sheet, names: list[str], date_format: str | None
) -> tuple[list[int], list[str]] | None:
    """The columns that hold the date and time, and their cells joined; None if the file has no dates."""
    first_row = sheet.cells[0].tolist()
    named = [index for index, name in enumerate(names) if _TIME_NAME.search(name)]
    dates = _date_columns(sheet) or [
        index for index in named if is_compact_date(first_row[index]) and _dateless(sheet, index)
    ]
    if dates and _END.search(sheet.headers[dates[0]]):
        dates = [index for index in dates if _START.search(sheet.headers[index])] or dates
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
    clock_columns, times = _clock_cells(sheet, [plain_name(name) for name in names])
    # A spreadsheet may show a bare date with the time 00:00.
    if not clock_columns or any(":" in cell and not cell.endswith(" 00:00:00") for cell in cells[:2]):
        return columns, cells
    cells = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cell.removesuffix(" 00:00:00")) for cell in cells]
    # A date with no time beside it must not pass for midnight.
    return columns + clock_columns, [
        f"{day} {time or '(no time)'}" for day, time in zip(cells, times, strict=True)
    ]


def _clock_cells(sheet: Sheet, names: list[str]) -> tuple[list[int], list[str]]:
    """The columns that hold the time of day apart from the date, and each row's."""
    first_row = sheet.cells[0].tolist()
    hours = [
        index
        for index, cell in enumerate(first_row)
        if is_time_of_day(cell.partition(" - ")[0]) or _is_hour_span(sheet, index)
    ]
    hours = (hours or [index for index, name in enumerate(names) if _HOUR_NAME.fullmatch(name)])[:1]
    if not hours:
        return [], []
    cells = [span[1] if (span := _HOUR_SPAN.fullmatch(cell)) else cell for cell in sheet.column(hours[0])]
    if "deliveryinterval" in names:  # the quarter of an hour that is named by its end
        part = names.index("deliveryinterval")
        ends = 60 * (parse_numbers(sheet, hours[0])[0] - 1) + 15 * parse_numbers(sheet, part)[0]
        return [*hours, part], [f"{end // 60:.0f}:{end % 60:02.0f}" for end in ends.tolist()]
    minutes = [names.index("minute")] if "minute" in names else []
    rows = zip(cells, sheet.cells[:, minutes].tolist(), strict=True)
    return hours + minutes, [
        f"{hour}:{''.join(rest):0>2}" if hour.isdecimal() else hour for hour, rest in rows
    ]


def _is_hour_span(sheet: Sheet, index: int) -> bool:
    return bool(
        re.match(r"(?i)hour|stunde", sheet.headers[index]) and _HOUR_SPAN.fullmatch(sheet.cells[0, index])
    )


def _dateless(sheet: Sheet, column: int) -> bool:
    """Whether the header lacks a unit of elapsed time, under which 20001000 would be a number."""
    return split_header(sheet.headers[column])[1] not in ("s", "ms", "sec", "seconds")


def _time_named(sheet: Sheet, names: list[str]) -> int:
    first_row = sheet.cells[0].tolist()
    for index, name in sorted(enumerate(names), key=lambda entry: entry[1] != "time"):
        if _TIME_NAME.search(name):
            if not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", first_row[index]):
                raise InputError(
                    f'{sheet.place(0)}: "{first_row[index][:40]}" is not a date and time; '
                    'write it as "2023-07-15 06:00", or give the date_format'
                )
            return index
    raise InputError(
        f"{sheet.path}: no column tells the time among {', '.join(sheet.headers[:12])}; it needs dates and "
        'times such as "2023-07-15 06:00", or seconds under the header "time_s" if they count from the '
        'run\'s start, and "time_of_year_s" if from 1 January'
    )


def _elapsed(sheet: Sheet, column: int, numbers: Array) -> TimeColumns:
    header = sheet.headers[column]
    name, unit = split_header(header)
    titles = (",".join(cells) for cells in sheet.titles)
    stated = next((found for text in titles if (found := _FROM_NEW_YEAR.search(text)) and found[1]), None)
    try:
        scale = durations.seconds(f"1 {unit or (stated[1] if stated else re.split('[ _]', name)[-1])}")
    except ValueError:
        raise InputError(
            f'{sheet.path}: column "{header}" holds numbers with no unit of time; name it "time_s" if they '
            'are seconds from the run\'s start, or "time_of_year_s" if from 1 January (or end it in "_min" '
            'or "_h"). If they are the day numbers of a spreadsheet, format them as dates'
        ) from None
    if np.abs(numbers).max() * scale > 1000 * YEAR:
        raise InputError(f'{sheet.path}: column "{header}" runs past 1000 years; check its unit')
    from_new_year = bool(stated or _FROM_NEW_YEAR.search(header) or "ofyear" in plain_name(name))
    return TimeColumns([column], [], numbers * scale, from_new_year=from_new_year)


def _unix_stamps(numbers: Array) -> list[Stamp]:
    """Seconds or milliseconds since 1970 that fall in this century. No run is that long."""
    for scale in (1, 1000):
        if numbers.min() >= 9e8 * scale and numbers.max() < 4.2e9 * scale:
            days, seconds = np.divmod(numbers / scale, DAY)
            pairs = zip(days.tolist(), seconds.tolist(), strict=True)
            return [Stamp(date(1970, 1, 1) + timedelta(day), second, "UTC") for day, second in pairs]
    return []
