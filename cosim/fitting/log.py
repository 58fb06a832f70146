"""Measurements from a log: a run's own time series, or the trends of a building management system."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, warn
from cosim.common.package import toolkit
from cosim.fitting.log_columns import METERS, Names, find_columns
from cosim.fitting.measurements import Measurements, check_length, unfitted
from cosim.scenario.clock import Clock
from cosim.scenario.readers.logs import good_stretches, logged_on_change
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.table import Table, read_table
from cosim.scenario.schema import Scenario
from cosim.scenario.validation import validate
from cosim.world.conditions import sample_conditions

_LONGEST_SPACING = 3600.0  # s
_SHORTEST_STRETCH = 8 * 3600.0  # s: the filter needs the first few hours of each to settle
_EXCESS = 1.5  # times an input's limit
_LEAST = -0.05  # of an input's largest value: a meter reads a little below zero


def read_log(
    path: Path,
    scenario: Scenario,
    columns: Names,
    units: Mapping[str, str],
    timezone: str | None,
    date_format: str | None,
) -> Measurements:
    """The stretches of the log in which every column has values. Warnings tell what is left out."""
    table, model = read_table(path, timezone=timezone, date_format=date_format), unfitted(scenario)
    found = find_columns(table, scenario, columns, units)
    step = _step(table, found["temperature"], scenario.clock.step)
    check_length(int(table.seconds[-1] / step + 0.1), step, model.zones, str(path))
    parts = good_stretches(
        table, [each for group in found.values() for each in group], step, _SHORTEST_STRETCH
    )
    rows = np.concatenate(
        [round((part.begin - parts[0].begin) / step) + np.arange(len(part.values)) for part in parts]
    )
    check_length(len(rows) - 1, step, model.zones, str(path))
    edges = np.cumsum([len(group) for group in found.values()])[:-1]
    series = dict(zip(found, np.hsplit(np.vstack([part.values for part in parts]), edges), strict=True))
    elapsed = timedelta(seconds=table.timeline.seconds[0] + parts[0].begin)
    start = parts[0].start or scenario.clock.start + elapsed
    if missing := [signal for signal in ("outdoor", "solar", "gain") if signal not in series]:
        known = _known(scenario, Clock(start, step, int(rows[-1])), missing, path)
        series |= {signal: values[rows] for signal, values in known.items()}
    gain, air = series["gain"], scenario.air
    if "supply_temperature" in series:  # air that is warmer than the model's is the model's, and a gain
        warmer = series["supply_temperature"] - air.supply_temperature
        gain = gain + series["flow"].clip(0) * air.specific_heat * warmer
    inputs, power = _inputs_and_power(series, found, model)
    return Measurements(
        step=step,
        start=start,
        time=Clock(start, step, 0).start_of_year_offset % 86_400 + rows * step,
        temperature=series["temperature"],
        fresh=np.vstack([part.fresh[:, : model.zones] for part in parts]),
        inputs=inputs,
        power=power,
        outdoor=series["outdoor"][:, 0],
        solar=series["solar"][:, 0],
        gain=gain,
    )


def _step(table: Table, temperatures: list[Column], control_step: float) -> float:
    """Readings between the rows of a file would be made up, so a coarse file is fitted at its own spacing."""
    intervals = [np.diff(table.seconds[~np.isnan(column.values)]) for column in temperatures]
    if any(map(logged_on_change, temperatures)):
        return control_step
    spacing = min((float(np.median(each)) for each in intervals if len(each)), default=table.spacing)
    if spacing > 1.1 * max(_LONGEST_SPACING, control_step):
        raise InputError(f"{table.path}: its rows are {spacing / 3600:.3g} h apart; a fit needs 1 h or less")
    if spacing <= 1.1 * control_step:
        return control_step
    return 60.0 * round(spacing / 60) if spacing > 300 else spacing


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
        "plant": {"fmu": scenario.plant.fmu},  # which may hold the weather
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


def _inputs_and_power(
    series: dict[str, Array], found: dict[str, list[Column]], model: toolkit.Model
) -> tuple[Array, Array]:
    air = series["temperature"]
    power = np.column_stack([series.get(name, np.nan * air).sum(axis=1) for name in METERS])
    if not model.setpoints:
        inputs = [_checked(series[each.name], found[each.name], each) for each in model.actuators]
        return np.hstack(inputs), power
    if "delivered_heat" in series:
        return model.inputs_of(np.empty(0), series["delivered_heat"]), power
    setpoints = np.hstack([series[name] for name in model.commands.units])
    steps = zip(
        np.nan_to_num(power), np.vstack((air[1:], air[-1])), setpoints, series["outdoor"], strict=True
    )
    heat = np.array([toolkit.heat_from_meters(model, *each) for each in steps])
    return model.inputs_of(setpoints, heat), np.nan * power  # it would only give back what was assumed


def _checked(inputs: Array, columns: list[Column], actuator: toolkit.Actuator) -> Array:
    shared, unit = np.isfinite(actuator.total), actuator.unit
    key = "air.total_flow" if shared else f"{actuator.name}.capacity"
    for values, column, upper in zip(inputs.T, columns, actuator.upper, strict=True):
        if values.min() < _LEAST * values.max():
            raise InputError(
                f"{column} falls to {values.min():.3g} {unit}; {actuator.name} cannot be negative"
            )
        if values.max() > _EXCESS * (limit := actuator.total if shared else upper):
            raise InputError(
                f"{column} comes to {values.max():.3g} {unit}, far above {key}, {limit:g} {unit}; check the "
                "column's unit, or raise the limit"
            )
    return np.maximum(inputs, 0.0)
