"""Measurements from a CSV file: a run's own time series, or a building's log."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, suggest, warn
from cosim.common.wording import quoted_headers
from cosim.fitting.measurements import Measurements, check_length
from cosim.scenario.clock import Clock
from cosim.scenario.readers.quantities import Quantity
from cosim.scenario.readers.resampling import Column, resample
from cosim.scenario.readers.table import Table, read_table
from cosim.scenario.schema import Scenario
from cosim.scenario.validation import validate
from cosim.world.conditions import sample_conditions

Names = Mapping[str, str | Sequence[str]]

# What each signal is, and the headers that it has unless others are named. A run with faults records both
# the truth and what its controller saw, and the latter comes first.
_SIGNALS: dict[str, tuple[Quantity, tuple[str, ...]]] = {
    "temperature": ("temperature", ("reading_{}", "temperature_{}")),
    "flow": ("flow", ("command_{}", "flow_{}")),
    "gain": ("gain", ("gain_{}",)),
    "outdoor": ("outdoor", ("outdoor",)),
    "solar": ("solar", ("solar",)),
    "supply_temperature": ("temperature", ("supply_temperature",)),
}
_LONGEST_SPACING = 3600.0  # s
_FLOW_EXCESS = 1.5  # times the limit
_LEAST_FLOW = -0.05  # of the largest: a meter reads a little below zero


def read_log(
    path: Path,
    scenario: Scenario,
    columns: Names,
    units: Mapping[str, str],
    timezone: str | None,
    date_format: str | None,
) -> Measurements:
    """The part of the file in which every column has values."""
    for signal in (*columns, *units):
        if signal not in _SIGNALS:
            hint = suggest(signal, _SIGNALS) or f"; the signals are {', '.join(_SIGNALS)}"
            raise InputError(f'there is no signal "{signal}" to give a column or a unit for{hint}')
    table = read_table(path, timezone=timezone, date_format=date_format)
    found = _columns(table, path, scenario.zone_count, columns, units)
    step = _step(table, path, scenario.clock.step)
    begin, end = _common_span(table, [column for group in found.values() for column in group])
    steps = int((end - begin) / step + 0.1)
    check_length(steps, step, scenario.zone_count, str(path))
    start = table.start and table.start + timedelta(seconds=begin)
    times, rows = np.arange(steps + 1, dtype=np.float64) * step, np.arange(len(table.seconds))
    series = {
        signal: np.column_stack(
            [resample(each, table.seconds - begin, rows, start, times, step, times[-1]) for each in group]
        )
        for signal, group in found.items()
    }
    if missing := [signal for signal in ("outdoor", "solar", "gain") if signal not in series]:
        elapsed = timedelta(seconds=found["flow"][0].timeline.seconds[0] + begin)
        series |= _known(scenario, Clock(start or scenario.clock.start + elapsed, step, steps), missing, path)
    flow, gain, air = _checked_flow(series["flow"], found["flow"], scenario), series["gain"], scenario.air
    if "supply_temperature" in series:  # air that is warmer than the model's is the model's, and a gain
        gain = gain + flow * air.specific_heat * (series["supply_temperature"] - air.supply_temperature)
    return Measurements(
        step=step,
        temperature=series["temperature"],
        fresh=np.ones(flow.shape, dtype=bool),
        flow=flow,
        outdoor=series["outdoor"][:, 0],
        solar=series["solar"][:, 0],
        gain=gain,
    )


def _columns(
    table: Table, path: Path, zones: int, columns: Names, units: Mapping[str, str]
) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for signal, (quantity, usual) in _SIGNALS.items():
        count, given = zones if "{}" in usual[0] else 1, columns.get(signal)
        names = _usual_names(table, path, usual, count) if given is None else given
        names = [names] if isinstance(names, str) else names
        if given is None and not names:
            if signal in ("temperature", "flow") or signal in units:
                raise InputError(
                    f'{path}: has no column "{usual[-1].format(1)}"; name the {signal} column'
                    f"{' of each zone in turn' * (count > 1)}, as in --column {signal}=HEADER. It has "
                    + (quoted_headers(table.columns) or "only times")
                )
            continue
        if len(names) != count:
            needed = f"a column for each of the scenario's {zones} zones" if count > 1 else "one column"
            raise InputError(f"{path}: {signal} takes {needed}, not {len(names)}")
        try:
            found[signal] = [table.column(name, quantity, units.get(signal)) for name in names]
        except InputError as error:
            hint = f"with --unit {signal}=UNIT"
            raise InputError(str(error).replace("beside the name of the file", hint)) from None
    used = [column.name for group in found.values() for column in group]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"{path}: {twice[0]} is named twice; each signal of each zone needs its own")
    return found


def _usual_names(table: Table, path: Path, patterns: tuple[str, ...], count: int) -> list[str]:
    for pattern in patterns:
        if table.find(pattern.format(1)) is None:
            continue
        if "{}" in pattern and (further := table.find(pattern.format(count + 1))):
            raise InputError(
                f'{path}: has the column "{further}", but the scenario has {count} zone{"s" * (count > 1)}; '
                "use a scenario of the same building, or name the columns to use"
            )
        return [pattern.format(zone + 1) for zone in range(count)]
    return []


def _step(table: Table, path: Path, control_step: float) -> float:
    """Readings between the rows of a file would be made up, so a coarse file is fitted at its own spacing."""
    if table.spacing > 1.1 * max(_LONGEST_SPACING, control_step):
        raise InputError(f"{path}: its rows are {table.spacing / 3600:.3g} h apart; a fit needs 1 h or less")
    if table.spacing <= 1.1 * control_step:
        return control_step
    return 60.0 * round(table.spacing / 60) if table.spacing > 300 else table.spacing


def _common_span(table: Table, columns: list[Column]) -> tuple[float, float]:
    """Seconds from the first row."""
    spans = []
    for column in columns:
        present = table.seconds[~np.isnan(column.values)]
        if not len(present):
            raise InputError(f"{column} has no values: every one is empty or marked as missing")
        spans.append((present[0], present[-1], column))
    (begin, _, late), (_, end, early) = max(spans, key=lambda s: s[0]), min(spans, key=lambda s: s[1])
    # The last row of a run's own file has no flows, and that is no loss.
    for lost, harmless, column, side in (
        (begin, 0, late, "first"),
        (table.seconds[-1] - end, 1.5 * table.spacing, early, "last"),
    ):
        if lost > harmless:
            warn(f"{column} has no values in the file's {side} {lost / 3600:.3g} h, so those are left out")
    return float(begin), float(max(end, begin))


def _known(scenario: Scenario, clock: Clock, signals: list[str], path: Path) -> dict[str, Array]:
    """The scenario's conditions at the times of the log."""
    wanted = scenario.conditions.model_dump(include={"weather", *signals}, exclude_none=True)
    if signals == ["gain"]:  # the weather need not cover the log
        wanted = {"gain": wanted["gain"], "outdoor": 0.0}
    elif "weather" not in wanted:
        wanted.setdefault("outdoor", 0.0)
    elif "solar" not in signals:
        wanted["solar"] = 0.0
    period = {
        "start": f"{clock.start:%Y-%m-%d %H:%M:%S}",
        "duration": f"{clock.steps * clock.step}s",
        "step": f"{clock.step}s",
        "zones": scenario.zone_count,
        "comfort": {"setpoint": 0.0},
        "forecast": {"length": f"{clock.step}s"},
    }
    try:
        known = sample_conditions(validate(Scenario, period | {"conditions": wanted}, lambda _: ""))
    except InputError as error:
        raise InputError(
            f"{path}: has no {' or '.join(signals)}, and the scenario's cannot stand in: {error}"
        ) from None
    series = {
        signal: getattr(known, signal)[: clock.steps + 1].reshape(clock.steps + 1, -1) for signal in signals
    }
    for signal in signals:
        if signal != "gain" and series[signal].any():
            warn(
                f"{path}: has no {signal} column, so the scenario's conditions stand in, from "
                f"{clock.start:%Y-%m-%d %H:%M} on. Unless they are what the building really had, name the "
                f"column, as in --column {signal}=HEADER"
            )
    return series


def _checked_flow(flow: Array, columns: list[Column], scenario: Scenario) -> Array:
    for values, column in zip(flow.T, columns, strict=True):
        if values.min() < _LEAST_FLOW * values.max():
            raise InputError(f"{column} falls to {values.min():.3g} kg/s; a supply flow cannot be negative")
        if values.max() > _FLOW_EXCESS * scenario.air.total_flow:
            raise InputError(
                f"{column} comes to {values.max():.3g} kg/s, far above air.total_flow, "
                f"{scenario.air.total_flow:g} kg/s; check the column's unit, or raise the limit"
            )
    return np.maximum(flow, 0.0)
