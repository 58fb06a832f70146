"""Values that vary in time: a number, a schedule, steps, or a column of a CSV file."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta, tzinfo
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from cosim.common.arrays import Array
from cosim.common.errors import suggest
from cosim.scenario.clock import Clock
from cosim.scenario.durations import seconds
from cosim.scenario.readers.boptest import is_fmu, read_case
from cosim.scenario.readers.quantities import KINDS, Quantity
from cosim.scenario.readers.resampling import on_clock
from cosim.scenario.readers.table import TimeZone, check_rate, read_table
from cosim.scenario.readers.timeline import DAY
from cosim.scenario.readers.timezones import find_zone
from cosim.scenario.readers.units import rate_in
from cosim.scenario.readers.zero_order_hold import held_at, held_mean
from cosim.scenario.section import Section


def _time_of_day(text: str) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if match is None:
        raise ValueError(f'"{text}" is not a time of day; write one from "00:00" to "23:59"')
    return 3600.0 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)


def _check_distinct(keys: Iterable[str], parse: Callable[[str], float]) -> None:
    seen: dict[float, str] = {}
    for key in keys:
        if (other := seen.setdefault(parse(key), key)) != key:
            raise ValueError(f'"{other}" and "{key}" are the same time; keep one')


def _check_day(entries: dict[str, float]) -> dict[str, float]:
    if not entries:
        raise ValueError('is empty; give a number, or values by time, as in { "07:00" = 24, "19:00" = 28 }')
    _check_distinct(entries, _time_of_day)
    return entries


def _check_steps(entries: dict[str, float]) -> dict[str, float]:
    _check_distinct(entries, seconds)
    if 0 not in map(seconds, entries):
        raise ValueError('needs a value for the start of the run, as in { "0h" = 0, "6h" = 2 }')
    return entries


_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Day = Annotated[
    Annotated[_Number, Tag("<number>")]
    | Annotated[dict[str, _Number], AfterValidator(_check_day), Tag("<times>")],
    Discriminator(lambda value: "<times>" if isinstance(value, dict) else "<number>"),
]


class Schedule(Section):
    """Values by time of day. Each holds until the next; a day's last also holds before its first."""

    daily: _Day | None = None
    """Every day: values by time of day."""
    weekday: _Day | None = None
    """Monday to Friday: a number, or values by time of day."""
    weekend: _Day | None = None
    """Saturday and Sunday: a number, or values by time of day."""
    clock: Literal["plant"] | TimeZone | None = None
    """The wall clock that the times follow: a time zone, or `plant`. Without it they are standard time."""

    @model_validator(mode="after")
    def _covers_the_week(self) -> Self:
        given = [day is not None for day in (self.daily, self.weekday, self.weekend)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("a schedule has either daily, or both weekday and weekend")
        return self


class Steps(Section):
    """Values by time since the start of the run."""

    steps: Annotated[dict[str, _Number], AfterValidator(_check_steps)]
    """Each value holds from its time until the next."""


class Series(Section):
    """A column of a CSV file or an Excel workbook."""

    file: str = Field(min_length=1)
    """The CSV file or workbook; or a BOPTEST FMU, for a column of the CSV files in it."""
    column: str | None = None
    """The column's header. Needed if the file has several columns of values, or rows of several places."""
    unit: str | None = None
    """The column's unit. Needed if its header has none, and must agree with it if it does."""
    timezone: TimeZone | None = None
    """The site's time zone, such as "Europe/Berlin". Needed for times in UTC or with daylight saving."""
    date_format: str | None = None
    """How times are written, such as "%d/%m/%Y %H:%M". Needed if that is ambiguous."""


_TABLES: dict[str, type[Section]] = {"<series>": Series, "<steps>": Steps, "<schedule>": Schedule}
_FORMS = (
    'a number, a schedule such as { daily = { "07:00" = 24, "19:00" = 28 } }, '
    'steps such as { steps = { "0h" = 0, "6h" = 2 } }, or a series such as { file = "data.csv" }'
)


def _form(value: object) -> str | None:
    for tag, table in _TABLES.items():
        if isinstance(value, table) or (isinstance(value, dict) and value.keys() & table.model_fields):
            return tag
    return "<number>" if isinstance(value, int | float) else None


def _check_form(value: object) -> object:
    if _form(value) is not None:
        return value
    if isinstance(value, dict) and value:
        key = str(next(iter(value)))
        if hint := suggest(key, (name for table in _TABLES.values() for name in table.model_fields)):
            raise ValueError(f'unknown key "{key}"{hint}')
    raise ValueError(f"must be {_FORMS}")


def _booleans_as_numbers(value: object) -> object:
    if isinstance(value, dict):
        return {key: _booleans_as_numbers(entry) for key, entry in value.items()}
    return float(value) if isinstance(value, bool) else value


Profile = Annotated[
    Annotated[_Number, Tag("<number>")]
    | Annotated[Schedule, Tag("<schedule>")]
    | Annotated[Steps, Tag("<steps>")]
    | Annotated[Series, Tag("<series>")],
    Discriminator(_form),
    BeforeValidator(_check_form),
]
ProfileOrPlant = Annotated[
    Annotated[Literal["plant"], Tag("<plant>")] | Annotated[Profile, Tag("<profile>")],
    Discriminator(lambda value: "<plant>" if value == "plant" else "<profile>"),
]
Saving = Callable[[datetime], float]  # the seconds by which a wall clock's reading is ahead of standard time
InputProfile = Annotated[Profile, BeforeValidator(_booleans_as_numbers)]


def sample(
    profile: Profile,
    clock: Clock,
    quantity: Quantity,
    *,
    before: int = 0,
    after: int = 0,
    saving: Saving | None = None,
) -> Array:
    """The profile at `clock.times(before, after)`, in degC, kW, kW/m2 or kg/s.

    Temperatures and FMU inputs are the value at each instant. The other quantities are the mean over
    the step that starts there, so that energy and cost add up when a value changes within a step.
    `saving` is that of the plant's clock.
    """
    times = clock.times(before, after)
    if isinstance(profile, Series):
        return _sample_series(profile, clock, quantity, before, after)
    scale = 1000.0 if quantity == "solar" else 1.0
    if isinstance(profile, Schedule):
        knots, values = _schedule_changes(profile, clock.start, times[0], times[-1] + clock.step)
        if profile.clock:
            ahead = saving if profile.clock == "plant" else partial(_zone_saving, find_zone(profile.clock))
            assert ahead
            knots = _in_standard_time(knots, clock.start, ahead)
    elif isinstance(profile, Steps):
        knots, values = _changes(profile.steps, seconds)
    else:
        return np.full(len(times), profile / scale)
    if KINDS[quantity].sampling != "mean":
        return held_at(knots, values, times)
    return held_mean(knots, values, times, clock.step) / scale


def _sample_series(series: Series, clock: Clock, quantity: Quantity, before: int, after: int) -> Array:
    if is_fmu(series.file):
        packed = read_case(Path(series.file)).column(series.column, quantity, series.unit)
        return on_clock(packed, clock, before, after)
    table = read_table([Path(series.file)], timezone=series.timezone, date_format=series.date_format)
    column = table.column(series.column, quantity, series.unit)
    values = on_clock(column, clock, before, after)
    if quantity == "plain" and not rate_in(series.unit or table.unit(series.column) or ""):
        check_rate(column)
    return values


def _changes(entries: dict[str, float], parse: Callable[[str], float]) -> tuple[Array, Array]:
    knots, values = np.array(sorted((parse(key), value) for key, value in entries.items())).T
    return knots, values


def _day_changes(day: float | dict[str, float]) -> tuple[Array, Array]:
    knots, values = _changes(day if isinstance(day, dict) else {"00:00": day}, _time_of_day)
    return (knots, values) if knots[0] == 0 else (np.append(0.0, knots), np.append(values[-1], values))


def _schedule_changes(schedule: Schedule, start: datetime, first: float, last: float) -> tuple[Array, Array]:
    """When the schedule changes and to what, on the days from `first` to `last` seconds after `start`."""
    kinds = [day for day in (schedule.daily, schedule.weekday, schedule.weekend) if day is not None]
    weekday, weekend = _day_changes(kinds[0]), _day_changes(kinds[-1])
    since_midnight = (start - datetime.combine(start, time())).total_seconds()
    knots, values = [], []
    for day in range(int((first + since_midnight) // DAY), int((last + since_midnight) // DAY) + 2):
        day_knots, day_values = weekday if (start.weekday() + day) % 7 < 5 else weekend
        knots.append(day_knots + day * DAY - since_midnight)
        values.append(day_values)
    return np.concatenate(knots), np.concatenate(values)


def _in_standard_time(knots: Array, start: datetime, saving: Saving) -> Array:
    """A change in the hour that the clock skips comes no later than the next one."""
    moved = knots - [saving(start + timedelta(seconds=knot)) for knot in knots.tolist()]
    return np.minimum.accumulate(moved[::-1])[::-1]


def _zone_saving(zone: tzinfo, wall: datetime) -> float:
    offsets = [zone.utcoffset(each) for each in (wall, datetime(wall.year, 1, 1), datetime(wall.year, 7, 1))]
    now, *seasons = ((offset or timedelta()).total_seconds() for offset in offsets)
    return now - min(seasons)
