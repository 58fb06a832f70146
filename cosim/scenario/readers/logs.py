"""The good stretches of a building's log: past gaps, drop-outs, and values logged only when they change."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.errors import InputError, collect_warnings, warn
from cosim.common.wording import first_few
from cosim.scenario.durations import spell
from cosim.scenario.readers.resampling import LONGEST_GAP, Column, resample, stretches
from cosim.scenario.readers.table import Table
from cosim.scenario.readers.timeline import DAY

Mask = NDArray[np.bool_]

_JUMP = 4.0  # K between two readings, to or from a 0, that no air makes
_LONGEST_HOLD = 7 * DAY  # of a value that is logged only when it changes


@dataclass(frozen=True)
class GoodStretch:
    """A part of a log in which every column is known, at a regular step."""

    begin: float  # s from the table's first row
    start: datetime | None  # the same in local standard time, if the log has dates
    values: Array  # samples by columns: a temperature at each sample, a flow or a power over the step from it
    fresh: Mask  # the same shape: whether a reading lies within half a step, so that it is not filled in


def good_stretches(
    table: Table, columns: Sequence[Column], step: float, shortest: float = 0.0
) -> list[GoodStretch]:
    """Each stretch of at least `shortest` seconds, and one step, that all of a table's `columns` cover.

    Warnings tell what was left out, filled in or held. With no such stretch, the error says why.
    """
    columns = _with_holds(without_dropouts(columns), table.seconds)
    times = np.arange(int(table.seconds[-1] / step + 0.1) + 1, dtype=np.float64) * step
    covered = np.array([_covered(column, table.seconds, times) for column in columns])
    parts = [
        (first, end)
        for first, end in _runs(np.logical_and.reduce(covered))
        if (end - first - 1) * step >= max(shortest, step)
    ]
    used = np.zeros(len(times), dtype=bool)
    for first, end in parts:
        used[first:end] = True
    left_out = _left_out(table, columns, times, covered, used)
    if not parts:
        raise InputError(
            f"{table.path}: has no stretch of {spell(max(shortest, step))} in which every column has values: "
            f"{left_out}; use a longer log, or other columns"
        )
    if left_out:
        warn(f"{table.path}: {_about(np.sum(~used) * step)} of {_about(times[-1])} is left out: {left_out}")
    with collect_warnings() as warnings:
        found = [_sampled(table, columns, times[first:end], step) for first, end in parts]
    for column in columns:  # once a column is enough
        for told in [each for each in warnings if each.startswith(str(column))][:1]:
            warn(told)
    return found


def without_dropouts(columns: Sequence[Column]) -> list[Column]:
    """The columns of one table, with each 0 that stands for a lost reading marked as missing.

    A temperature shows one by its jump. A flow or a power may well be 0, so there a run of zeros counts only
    if a temperature drops out just as long.
    """
    lost = [_jumps_to_zero(column) if column.interpolated else None for column in columns]
    outages = [
        (
            column.timeline.seconds[rows[0]] - column.spacing,
            column.timeline.seconds[rows[-1]] + column.spacing,
        )
        for column, runs in zip(columns, lost, strict=True)
        for rows in runs or ()
    ]
    cleaned = []
    for column, runs in zip(columns, lost, strict=True):
        if runs is None:
            seconds = column.timeline.seconds
            runs = [
                rows
                for rows, _ in _zero_runs(column)
                if any(begin < seconds[rows[0]] and seconds[rows[-1]] < end for begin, end in outages)
                and not logged_on_change(column)
            ]
        values = column.values.copy()
        if runs:
            rows = np.concatenate(runs)
            values[rows] = np.nan
            first = column.timeline.place(rows[0])
            warn(f"{column}: {len(rows)} reading(s) of 0 are taken as drop-outs, the first at {first}")
        cleaned.append(replace(column, values=values))
    return cleaned


def logged_on_change(column: Column) -> bool:
    """Whether a column has a value only where it changes: unevenly, and seldom twice the same."""
    present = ~np.isnan(column.values)
    values, intervals = column.values[present], np.diff(column.timeline.seconds[present])
    if len(intervals) < 2 or column.timeline.ending or column.quantity == "solar":
        return False
    usual = np.quantile(intervals, 0.5, method="lower")
    uneven, repeats = np.mean(np.abs(intervals - usual) > usual / 10), np.mean(np.diff(values) == 0)
    # A coarse signal that is logged at a regular step would repeat itself.
    is_coarse = 2 * len(np.unique(values)) <= len(values)
    return bool((uneven >= 0.3 and repeats <= 0.25) or (uneven >= 0.05 and repeats == 0 and is_coarse))


def _about(seconds: float) -> str:
    """A length of time, to a tenth of its unit."""
    return re.sub(r"[\d.]+(?=[a-z]+$)", lambda number: f"{round(float(number[0]), 1):g}", spell(seconds))


def _runs(mask: Mask) -> list[tuple[int, int]]:
    """The first index of each run of true values, and the one after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _zero_runs(column: Column) -> list[tuple[NDArray[np.intp], Array]]:
    """The rows of each run of zeros, and the readings on either side of it."""
    rows = np.flatnonzero(~np.isnan(column.values))
    values = column.values[rows]
    return [
        (rows[first:end], np.append(values[max(first - 1, 0) : first], values[end : end + 1]))
        for first, end in _runs(values == column.zero)
    ]


def _jumps_to_zero(column: Column) -> list[NDArray[np.intp]]:
    return [rows for rows, sides in _zero_runs(column) if (np.abs(sides - column.zero) > _JUMP).any()]


def _with_holds(columns: list[Column], seconds: Array) -> list[Column]:
    """Let a value that is logged on change stand until the next, unless the logger was down."""
    heard = seconds[np.any([~np.isnan(column.values) for column in columns], axis=0)]
    on_change = [logged_on_change(column) for column in columns]
    # Silence is an outage only if some point was due, or if it is far longer than any other.
    silences = np.diff(heard)
    usual = np.quantile(silences, 0.99 if all(on_change) else 0.5) if len(silences) else 0.0
    outages = heard[:-1][silences > max(3 * usual, usual + LONGEST_GAP)]
    return [
        _held(column, seconds, outages) if held else column
        for column, held in zip(columns, on_change, strict=True)
    ]


def _held(column: Column, seconds: Array, outages: Array) -> Column:
    rows = np.flatnonzero(~np.isnan(column.values))
    at, values = seconds[rows], column.values[rows]
    next_outage = np.append(outages, np.inf)[np.searchsorted(outages, at)]
    stands = np.minimum(np.diff(at, append=seconds[-1]), np.minimum(next_outage - at, _LONGEST_HOLD))
    if column.interpolated:  # it is logged in small steps, so a large one shows that readings were lost
        changes = np.abs(np.diff(values))
        stands[:-1][changes > 2.5 * np.median(changes)] = 0
        stands[-1] = min(stands[-1], stands[:-1].max())
    warn(f"{column} is read as logged only when it changes: values stand for up to {_about(stands.max())}")
    holds = np.zeros(len(seconds))
    holds[rows] = stands
    return replace(column, holds=holds)


def _covered(column: Column, seconds: Array, times: Array) -> Mask:
    covered = np.zeros(len(times), dtype=bool)
    for stretch in stretches(column, seconds, np.arange(len(seconds))):
        begin, end = stretch.begin, stretch.end
        if column.interpolated:  # beyond its readings a temperature would be made up
            begin, end = stretch.knots[0], stretch.knots[-1] if column.holds is None else end
        slack = min(column.spacing / 10, 60)
        covered[np.searchsorted(times, begin - slack) : np.searchsorted(times, end + slack, side="right")] = (
            True
        )
    return covered


def _left_out(table: Table, columns: list[Column], times: Array, covered: Mask, used: Mask) -> str:
    timeline = columns[0].timeline
    parts = []
    for first, end in _runs(~used):
        lacking = [
            column.name for column, own in zip(columns, covered, strict=True) if not own[first:end].all()
        ]
        edges = (
            timeline.when(table.start, times[index])
            for index in (max(first - 1, 0), min(end, len(times) - 1))
        )
        parts.append(
            f"{' to '.join(edges)} ({'gap in ' + first_few(lacking, 2) if lacking else 'too short'})"
        )
    return first_few(parts, 5)


def _sampled(table: Table, columns: list[Column], times: Array, step: float) -> GoodStretch:
    begin, rows = float(times[0]), np.arange(len(table.seconds))
    start = table.start and table.start + timedelta(seconds=begin)
    values, fresh = [], []
    for column in columns:
        values.append(
            resample(column, table.seconds - begin, rows, start, times - begin, step, times[-1] - begin)
        )
        read = table.seconds[~np.isnan(column.values)] + column.lag
        fresh.append(np.searchsorted(read, times + step / 2) > np.searchsorted(read, times - step / 2))
    return GoodStretch(begin, start, np.column_stack(values), np.column_stack(fresh))
