"""Rows put in order of local standard time, one for each time."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.dates import Stamp
from cosim.scenario.readers.numbers import is_number
from cosim.scenario.readers.providers import Provider, site_zone
from cosim.scenario.readers.time_column import TimeColumns
from cosim.scenario.readers.timeline import DAY, Rows, Timeline, typical_years
from cosim.scenario.readers.timezones import (
    GIVE_TIMEZONE,
    check_loose_zone,
    fixed_offset,
    near_clock_change,
    standard_times,
)
from cosim.scenario.readers.zero_order_hold import TOLERANCE


@dataclass(frozen=True)
class Times:
    """When some rows of a sheet are."""

    timeline: Timeline
    rows: Rows  # the sheet's row for each entry of the timeline
    zone: str | None = None  # that the file's times were read in
    offset: timedelta | None = None  # of the timeline from UTC
    notes: list[str] = field(default_factory=list)


def order_rows(
    sheet: Sheet, rows: Rows, columns: TimeColumns, provider: Provider, timezone: str | None
) -> Times:
    """The timeline of those rows. `timezone` is the site's, if the user gave it."""
    if columns.elapsed is None:
        return _by_stamps(sheet, rows, columns, provider, timezone)
    rows = rows[:: -1 if columns.elapsed[rows[0]] > columns.elapsed[rows[-1]] else 1]
    seconds, rows = _one_each(sheet, columns.elapsed[rows], rows)
    make = Timeline.of_year if columns.from_new_year else Timeline
    return Times(make(sheet.path, sheet.lines[rows], seconds), rows)


def _by_stamps(
    sheet: Sheet, rows: Rows, columns: TimeColumns, provider: Provider, timezone: str | None
) -> Times:
    first = columns.stamps[rows[0]]
    if mixed := [row for row in rows if columns.stamps[row].has_year != first.has_year]:
        raise InputError(
            f"{sheet.place(mixed[0])}: some dates have a year and some have none; write all alike"
        )
    rows = np.array([row for row in rows if not _fills_skipped_hour(sheet, row, columns)] or rows)
    stamps = [columns.stamps[row] for row in rows]
    steps = np.diff([stamp.day.toordinal() * DAY + stamp.seconds for stamp in stamps])
    if np.sum(steps < 0) > np.sum(steps > 0):  # newest first
        rows, stamps = rows[::-1], stamps[::-1]
    site, notes = (timezone, []) if timezone else site_zone(provider, sheet)
    unzoned = not (first.zone or columns.zone)
    typical = provider.typical or not first.has_year or _months_of_mixed_years(stamps)
    if typical:
        stamps = _in_typical_year(stamps, sheet, wall_clock=unzoned and timezone is not None)
    if unzoned and site:
        for index in columns.indices:
            check_loose_zone(sheet.headers[index], site, first.day.year, str(sheet.path))
    local = standard_times(stamps, columns.zone, site, columns.ending, lambda index: sheet.place(rows[index]))
    origin = local.moments[0] if typical else min(local.moments)
    seconds = np.array([(moment - origin).total_seconds() for moment in local.moments])
    if unzoned and not typical and (site is None or fixed_offset(site.upper()) is not None):
        notes += _check_clock_changes(sheet, seconds, rows, origin, site)
    if not typical and (back := np.flatnonzero(np.diff(seconds) < 0)).size:
        if unzoned:  # a mistyped date looks the same
            notes.append(
                f"{sheet.place(rows[back[0] + 1])}: its time is out of order, so the rows are sorted"
            )
        order = np.argsort(seconds, kind="stable")
        seconds, rows = seconds[order], rows[order]
    seconds, rows = _one_each(sheet, seconds, rows)
    timeline = Timeline(sheet.path, sheet.lines[rows], seconds, origin, typical, columns.ending)
    return Times(timeline, rows, first.zone or columns.zone or site, local.offset, notes + local.notes)


def _fills_skipped_hour(sheet: Sheet, row: int, columns: TimeColumns) -> bool:
    """Markets keep an empty row for the hour that clocks skip."""
    stamp = columns.stamps[row]
    if not (stamp.seconds < 4 * 3600 and stamp.has_year and near_clock_change(stamp.moment)):
        return False
    cells = [cell for index, cell in enumerate(sheet.cells[row].tolist()) if index not in columns.indices]
    return not any(is_number(cell) or cell.casefold() in ("on", "off", "true", "false") for cell in cells)


def _months_of_mixed_years(stamps: list[Stamp]) -> bool:
    """Whether the rows run through one year, with months taken from different ones."""
    years = {(stamp.day.month, stamp.day.year) for stamp in stamps}
    if len({year for _, year in years}) == 1 or len(years) != len({month for month, _ in years}):
        return False
    keys = [(stamp.day.month, stamp.day.day, stamp.seconds) for stamp in stamps]
    return keys == sorted(keys)


def _in_typical_year(stamps: list[Stamp], sheet: Sheet, wall_clock: bool) -> list[Stamp]:
    if wall_clock:
        raise InputError(
            f"{sheet.path}: its dates are of no one year, so it takes no timezone; if it follows daylight "
            "saving, write the year in each date, and if not, remove the timezone"
        )
    years = typical_years(*np.array([(stamp.day.month, stamp.day.day) for stamp in stamps]).T).tolist()
    first, last = stamps[0].day, stamps[-1].day
    if (years[-1] - years[0], last.month, last.day) > (1, first.month, first.day):
        raise InputError(f"{sheet.path}: covers more than a year, but its dates have no year; add it")
    try:
        return [
            replace(stamp, day=stamp.day.replace(year)) for stamp, year in zip(stamps, years, strict=True)
        ]
    except ValueError:
        raise InputError(f"{sheet.path}: has 29 February in two years running; add the years") from None


def _check_clock_changes(
    sheet: Sheet, seconds: Array, rows: Rows, origin: datetime, fixed_zone: str | None
) -> list[str]:
    """Look for daylight saving in times that are read as standard time."""
    for order in (np.arange(len(rows)), np.argsort(seconds, kind="stable")):
        steps = np.diff(seconds[order])
        usual = float(np.median(steps)) if len(steps) else 0.0
        skips = (np.abs(steps - usual - 3600) < 60) & (0 < usual <= 3600)
        for index in np.flatnonzero(skips | ((steps < TOLERANCE) & (steps >= -3600))):
            earlier, later = rows[order[index : index + 2]]
            saved_twice = abs(usual - 3600) > 60 and np.array_equal(sheet.cells[earlier], sheet.cells[later])
            if saved_twice or not near_clock_change(origin + timedelta(seconds=seconds[order[index]])):
                continue
            problem = f"{sheet.place(later)}: the time jumps by an hour, as it does for daylight saving"
            if fixed_zone is None or not skips[index]:
                raise InputError(f"{problem}; {GIVE_TIMEZONE}")
            return [f"{problem}, but is read as {fixed_zone} throughout; if that is wrong, {GIVE_TIMEZONE}"]
    return []


def _one_each(sheet: Sheet, seconds: Array, rows: Rows) -> tuple[Array, Rows]:
    """Drop rows that were saved twice, and refuse any other time that does not move forwards."""
    steps = np.diff(seconds)
    for index in np.flatnonzero(steps < TOLERANCE):
        earlier, later = rows[index], rows[index + 1]
        if np.array_equal(sheet.cells[earlier], sheet.cells[later]):
            continue
        if steps[index] <= -TOLERANCE:
            fault, advice = "comes before", "put the rows in order of time"
        elif len(np.unique(seconds)) > 0.75 * len(seconds):
            fault, advice = "is the same as", "keep one row for each time"
        else:
            fault, advice = (
                "is the same as",
                (
                    'if a column holds the hour, name it "hour beginning" or "hour ending"; if one '
                    'tells points or places apart, name it "point"'
                ),
            )
        raise InputError(
            f"{sheet.place(later)}: its time {fault} that of line {sheet.lines[earlier]}; {advice}"
        )
    kept = np.append(True, steps >= TOLERANCE)
    if kept.sum() < 2:
        raise InputError(f"{sheet.place(rows[0])}: all rows have the same time; a series needs two or more")
    return seconds[kept], rows[kept]
