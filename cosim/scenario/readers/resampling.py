"""A column's values at the instants of a run. Whatever has to be filled in is told, or refused."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, warn
from cosim.scenario.clock import Clock
from cosim.scenario.durations import spell
from cosim.scenario.readers.quantities import KINDS, Quantity
from cosim.scenario.readers.timeline import DAY, Rows, Timeline, rows_in_run, start_in_file
from cosim.scenario.readers.zero_order_hold import TOLERANCE, held_at, held_mean

LONGEST_GAP = 7200.0  # s of missing data that are bridged, with a warning


@dataclass(frozen=True)
class Column:
    """One quantity of a file."""

    timeline: Timeline
    name: str  # as messages call it
    quantity: Quantity
    values: Array  # in the internal unit, one a row; NaN where missing
    zero: float = 0.0  # what a 0 in the file has become
    lag: float = 0.0  # s by which a value belongs later than its row's time says
    holds: Array | None = None  # s that each row's value stands for, if it was logged only when it changed

    @property
    def interpolated(self) -> bool:
        return KINDS[self.quantity].sampling == "interpolated"

    @property
    def spacing(self) -> float:
        """The longest time between rows that is no gap. Weather never holds still."""
        continuous = self.interpolated or self.quantity == "solar"
        return self.timeline.spacing if continuous else self.timeline.longest_hold

    def __str__(self) -> str:
        return f"{self.timeline.path}: {self.name}"


@dataclass(frozen=True)
class Stretch:
    """Values with no long gap between them."""

    knots: Array
    rows: Rows
    begin: float
    end: float


def on_clock(column: Column, clock: Clock, before: int = 0, after: int = 0) -> Array:
    """The column at `clock.times(before, after)`. The file must cover the run, but not its margins."""
    times = clock.times(before, after)
    start = start_in_file(column.timeline, clock)
    span = column.timeline.seconds[-1] - column.timeline.seconds[0]
    if column.timeline.origin is None and clock.start_of_year_offset and span > max(360 * DAY, 2 * times[-1]):
        warn(
            f"{column.timeline.path}: its times are read as counting from the run's start; if from "
            '1 January, head them "time_of_year_s" (or "_min", "_h")'
        )
    if column.quantity not in ("outdoor", "solar") and start.weekday() != clock.start.weekday():
        warn(
            f"{column.timeline.path} is read from {start:%A %Y-%m-%d}, but a start without a year makes that "
            f"day a {clock.start:%A} for schedules; put the year in the start"
        )
    at, rows = rows_in_run(column.timeline, start, times[0], times[-1])
    return resample(column, at, rows, start, times, clock.step, clock.steps * clock.step)


def resample(
    column: Column, at: Array, rows: Rows, start: datetime | None, times: Array, step: float, duration: float
) -> Array:
    """The column, whose `rows` are `at` seconds after `start`, at `times`. It must span 0 to `duration`."""
    stretch = _covering_stretch(column, at, rows, start, duration)
    values = column.values[stretch.rows]
    _check_range(column, stretch, times[0], times[-1] + step)
    _warn_of_filling(column, stretch, times[0], times[-1], duration)
    inside = _repeat_nearest_day(column, stretch, times, duration)
    if column.interpolated:
        return np.interp(inside, stretch.knots, values)
    if KINDS[column.quantity].sampling == "held":
        return held_at(stretch.knots, values, inside)
    # An irradiance meter reads a little below zero at night.
    return held_mean(
        stretch.knots, np.maximum(values, 0) if column.quantity == "solar" else values, inside, step
    )


def stretches(column: Column, at: Array, rows: Rows) -> list[Stretch]:
    """The column, whose `rows` are `at` these times, cut at each gap that is too long to bridge."""
    spacing, ending = column.spacing, column.timeline.ending
    own = column.timeline.lines[rows] > 0
    at, rows = at[own] + column.lag, rows[own]
    present = ~np.isnan(column.values[rows])
    if not present.any():
        raise InputError(f"{column} has no values: every one is empty or marked as missing")
    if column.interpolated:  # the value at the open end of the file is taken from the row next to it
        reach = min(spacing, LONGEST_GAP)
        begins, ends = (at - reach, at) if ending else (at, at + reach)
    else:
        if ending:
            at = at - np.where(np.diff(at, prepend=-np.inf) > 1.5 * spacing, spacing, np.diff(at, prepend=0))
        begins, ends = at, at + spacing
    at, rows, begins, ends = at[present], rows[present], begins[present], ends[present]
    widths = np.diff(at)
    is_break = (widths > 1.5 * spacing) & (widths > spacing + LONGEST_GAP + TOLERANCE)
    if column.holds is not None:
        ends = at + column.holds[rows]
        is_break = at[1:] > ends[:-1] + LONGEST_GAP + TOLERANCE
    breaks = np.flatnonzero(is_break) + 1
    edges = pairwise([0, *breaks.tolist(), len(at)])
    return [Stretch(at[first:end], rows[first:end], begins[first], ends[end - 1]) for first, end in edges]


def _covering_stretch(
    column: Column, at: Array, rows: Rows, start: datetime | None, duration: float
) -> Stretch:
    found = stretches(column, at, rows)
    slack = min(column.spacing / 10, 60) + abs(column.lag)  # a logger's clock is a little off the hour
    index = int(np.searchsorted([each.begin for each in found], slack, side="right")) - 1
    stretch = found[index]
    if index >= 0 and stretch.end >= duration - slack:
        if column.lag and not column.interpolated:
            for short, row in ((stretch.begin, stretch.rows[0]), (duration - stretch.end, stretch.rows[-1])):
                if short > 60 and column.values[row] > 0:
                    warn(f"{column}: the value at {column.timeline.place(row)} is kept {spell(short)} longer")
        return replace(stretch, begin=min(stretch.begin, 0), end=max(stretch.end, duration))
    gap = (stretch.rows[-1], found[index + 1].rows[0]) if 0 <= index < len(found) - 1 else None
    if gap and start and column.timeline.typical and not column.timeline.undated:
        missing_from = start + timedelta(seconds=stretch.end - column.lag)
        if f"{missing_from:%m-%d %H}" == "02-29 00":
            raise InputError(f"{column} has no 29 February, which the run includes; start in another year")
    raise InputError(_why_not_covered(column, gap, start, duration))


def _why_not_covered(
    column: Column, gap: tuple[int, int] | None, start: datetime | None, duration: float
) -> str:
    """`gap` is the rows on either side of it. Between the end of a part year and its start there is none."""
    timeline = column.timeline
    if gap is not None and gap[0] < gap[1]:
        edges = timeline.place(gap[0]), timeline.place(gap[1])
        return (
            f"{column} has no values between {edges[0]} and {edges[1]}, and gaps of more than "
            f"{spell(LONGEST_GAP)} are not bridged; fill it in, or keep clear of it"
        )
    first, last = np.flatnonzero(~np.isnan(column.values))[[0, -1]]
    return (
        f"{column} has values from {timeline.place(first)} to {timeline.place(last)}, but is needed from "
        f"{timeline.when(start, 0)} to {timeline.when(start, duration)}; change the start or the duration, "
        "or add rows"
    )


def _check_range(column: Column, stretch: Stretch, first: float, last: float) -> None:
    kind = KINDS[column.quantity]
    begin, end = np.searchsorted(stretch.knots, [first - DAY, last + DAY]).tolist()
    used = stretch.rows[max(begin - 1, 0) : end + 1]
    wrong = used[(column.values[used] < kind.lowest) | (column.values[used] > kind.highest)]
    if len(wrong):
        value, place = column.values[wrong[0]], column.timeline.place(wrong[0])
        raise InputError(
            f"{column} comes to {value:.6g} {kind.unit} at {place}, "
            f"outside {kind.lowest:g} to {kind.highest:g}; check the unit, or leave the cell empty"
        )


def _warn_of_filling(column: Column, stretch: Stretch, first: float, last: float, duration: float) -> None:
    knots, rows, place = stretch.knots, stretch.rows, column.timeline.place
    missing_so_far = np.cumsum(np.isnan(column.values) & (column.timeline.lines > 0))[rows]
    is_gap = (np.diff(knots) > 1.5 * column.spacing) | (np.diff(missing_so_far) > 0)
    if column.holds is not None:
        is_gap = np.diff(knots) > column.holds[rows[:-1]] + TOLERANCE
    gaps = np.flatnonzero(is_gap & (knots[1:] > first) & (knots[:-1] < last))
    if len(gaps):
        how = "interpolated" if column.interpolated else "filled with the value before"
        more = f", as are {len(gaps) - 1} more" if len(gaps) > 1 else ""
        warn(
            f"{column}: the gap between {place(rows[gaps[0]])} and {place(rows[gaps[0] + 1])} is {how}{more}"
        )
    if column.interpolated and knots[0] > 60:
        warn(f"{column} begins {spell(knots[0])} late, at {place(rows[0])}; that value is used until then")
    if column.interpolated and knots[-1] < duration - 60:
        warn(f"{column} ends {spell(duration - knots[-1])} early, at {place(rows[-1])}; that value is kept")


def _repeat_nearest_day(column: Column, stretch: Stretch, times: Array, duration: float) -> Array:
    """Move the times outside the stretch into it, by whole days where it is long enough."""
    begin, end = stretch.begin, stretch.end
    if column.interpolated:
        begin, end = min(stretch.knots[0], 0), max(stretch.knots[-1], duration) + 2 * TOLERANCE
    early = times < begin - TOLERANCE
    late = (times > end - TOLERANCE) & (times > duration + TOLERANCE)
    moved = times.copy()
    moved[early] += np.ceil((begin - TOLERANCE - times[early]) / DAY) * DAY
    moved[late] -= (np.floor((times[late] - end + TOLERANCE) / DAY) + 1) * DAY
    whole_day = end - begin >= DAY - TOLERANCE
    for outside, side, row in ((early, "before", stretch.rows[0]), (late, "after", stretch.rows[-1])):
        if outside.any():
            warn(
                f"{column} has no values just {side} {column.timeline.place(row)}; the forecast repeats the "
                f"nearest {'day' if whole_day else 'value'}"
            )
    return moved if whole_day else times
