"""When the rows of a file are, and where that puts them in a run."""

from calendar import isleap
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.clock import DEFAULT_YEAR, Clock
from cosim.scenario.durations import spell
from cosim.scenario.readers.zero_order_hold import TOLERANCE

DAY = 86_400.0
YEAR = 365 * DAY
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Timeline:
    """The times of two or more rows, in rising order."""

    path: Path
    lines: NDArray[np.int64]  # where each row is in the file; 0 for a time that only other columns have
    seconds: Array  # from `origin`; without one, from the start of the run
    origin: datetime | None = None
    typical: bool = False  # the dates stand for any year
    ending: bool = False  # a row's time ends the interval that it describes, instead of starting it
    undated: bool = False  # the seconds count from 1 January of the run's year, as a Modelica model's do

    @classmethod
    def of_year(cls, path: Path, lines: NDArray[np.int64], seconds: Array) -> "Timeline":
        """Times that count from 1 January, 00:00, of any year."""
        return cls(path, lines, seconds, datetime(DEFAULT_YEAR, 1, 1), typical=True, undated=True)

    @cached_property
    def spacing(self) -> float:
        """The usual time between rows, in seconds."""
        return float(np.quantile(np.diff(self.seconds[self.lines > 0]), 0.5, method="lower"))

    @cached_property
    def longest_hold(self) -> float:
        """The same, but a file that has a row only where its value changes may hold one for longer."""
        intervals = np.diff(self.seconds[self.lines > 0])
        if np.mean(np.abs(intervals - self.spacing) <= self.spacing / 10) >= 0.7:
            return self.spacing
        return float(np.quantile(intervals, 0.9, method="lower"))

    def place(self, row: int) -> str:
        """Such as "line 12 (2023-07-15 06:00)"."""
        return f"line {self.lines[row]} ({self.when(self.origin, float(self.seconds[row]))})"

    def when(self, origin: datetime | None, seconds: float) -> str:
        """An instant, in the same terms as the file's own."""
        if origin is None or self.origin is None:
            return spell(seconds)
        moment = origin + timedelta(seconds=round(seconds))
        text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
        return text[5:] if self.typical else text


def typical_years(months: NDArray[np.int64], days: NDArray[np.int64]) -> NDArray[np.int64]:
    """A year for each date of a file that has none: it rises at New Year, and allows any 29 February."""
    passed = np.concatenate([[0], np.cumsum((months[:-1] == 12) & (months[1:] == 1))])
    leap_days = passed[(months == 2) & (days == 29)]
    return passed + (DEFAULT_YEAR + 1 - leap_days[0] if len(leap_days) else DEFAULT_YEAR - passed[-1])


def start_in_file(timeline: Timeline, clock: Clock) -> datetime:
    """The date in the file at which the run starts. A start without a year takes the file's."""
    origin = timeline.origin
    if origin is None or timeline.typical or clock.year_given:
        return clock.start
    first = origin + timedelta(seconds=timeline.seconds[0] - timeline.spacing)
    last = origin + timedelta(seconds=timeline.seconds[-1] + timeline.longest_hold)
    years = range(first.year, last.year + 1)
    leap_day = (clock.start.month, clock.start.day) == (2, 29)
    starts = [clock.start.replace(year=year) for year in years if isleap(year) or not leap_day]
    inside = [start for start in starts if first <= start <= last]
    covered = [start for start in inside if (last - start).total_seconds() >= clock.steps * clock.step]
    if len(covered) > 1:
        raise InputError(
            f"{timeline.path}: holds {clock.start:%d %B} of more than one year; put the year in the "
            f'start, as in "{covered[0]:%Y-%m-%d}"'
        )
    return (covered or inside or sorted(starts, key=lambda start: abs(start - first)) or [clock.start])[0]


def rows_in_run(timeline: Timeline, start: datetime, first: float, last: float) -> tuple[Array, Rows]:
    """Times from `start`, and the row at each. A typical year repeats, to span `first` to `last`."""
    rows = np.arange(len(timeline.seconds))
    if timeline.origin is None:
        return timeline.seconds, rows
    if not timeline.typical:
        return timeline.seconds + (timeline.origin - start).total_seconds(), rows
    if timeline.undated:
        return _repeated(timeline, (start - datetime(start.year, 1, 1)).total_seconds(), first, last)
    midnight = timeline.origin.replace(hour=0, minute=0, second=0, microsecond=0)
    seconds = timeline.seconds + (timeline.origin - midnight).total_seconds()
    day_numbers = np.floor((seconds - TOLERANCE * timeline.ending) / DAY).astype(np.int64)
    days = np.datetime64(midnight, "D") + day_numbers.astype("timedelta64[D]")
    months = days.astype("datetime64[M]")
    times, kept = [], []
    for year in range(start.year + int(first // YEAR) - 2, start.year + int(last // YEAR) + 3):
        moved_months = months + np.timedelta64(12 * (year - midnight.year), "M")
        moved = moved_months.astype("datetime64[D]") + (days - months.astype("datetime64[D]"))
        exists = moved.astype("datetime64[M]") == moved_months  # 29 February may not
        since_start = (
            (moved - np.datetime64(start, "us")) / np.timedelta64(1, "s") + seconds - day_numbers * DAY
        )
        near = exists & (since_start > first - 366 * DAY) & (since_start < last + 366 * DAY)
        times.append(since_start[near])
        kept.append(rows[near])
    distinct, index = np.unique(np.concatenate(times), return_index=True)
    return distinct, np.concatenate(kept)[index]


def _repeated(timeline: Timeline, start: float, first: float, last: float) -> tuple[Array, Rows]:
    """The rows over and over, in periods of a whole number of years of 365 days."""
    seconds = timeline.seconds - start
    period = YEAR * np.ceil((seconds[-1] - seconds[0] - timeline.spacing / 2) / YEAR)
    shifts = period * np.arange((first - seconds[-1]) // period, (last - seconds[0]) // period + 2)
    shifts = shifts[np.argsort(np.abs(shifts))]  # where two rows meet, the one that is not shifted counts
    distinct, index = np.unique(seconds + shifts[:, None], return_index=True)
    return distinct, index % len(seconds)
