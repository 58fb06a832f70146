"""The record as a table with units in its column names."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.package import toolkit
from cosim.results.record import Record
from cosim.scenario.schema import Scenario
from cosim.world.world import World


def tabulate(scenario: Scenario, world: World, record: Record, power: toolkit.PowerModel) -> pd.DataFrame:
    """A row for each finished step, and a last one with the final state."""
    rows, conditions = record.steps + record.started, world.conditions
    is_setpoint = scenario.comfort.setpoint is not None
    tolerance = scenario.comfort.tolerance if is_setpoint else 0.0
    unknown_gain = conditions.plant_gain - conditions.gain[: len(conditions.plant_gain)]
    metered = not np.isnan(record.power[0])
    # A step that failed half way may have left its move behind.
    for applied in (
        record.reading,
        record.command,
        record.flow,
        record.power,
        record.status,
        *record.details.values(),
    ):
        applied[record.steps] = None
    columns: dict[str, NDArray[Any] | None] = {
        "time_s": world.clock.times(),
        "temperature_{}_degC": record.temperature,
        "flow_{}_kg_s": record.flow,
        "outdoor_degC": conditions.outdoor,
        "power_kW": record.power if metered else power.power(record.temperature, record.flow),
        "status": record.status,
        "solar_W_m2": 1000 * conditions.solar,
        "gain_{}_kW": conditions.gain,
        "unknown_gain_{}_kW": unknown_gain if unknown_gain.any() else None,
        "setpoint_{}_degC": conditions.upper if is_setpoint else None,
        "lower_{}_degC": conditions.lower - tolerance,
        "upper_{}_degC": conditions.upper + tolerance,
        "price_per_kWh": conditions.price,
        "emission_factor_kg_kWh": conditions.emission_factor,
        "reading_{}_degC": None if world.sensors.perfect else record.reading,
        "command_{}_kg_s": None if world.dampers.perfect else record.command,
    }
    table: dict[str, Any] = {}
    for prefix, group in (("", columns), ("controller.", record.details), ("plant.", record.recorded)):
        for name, values in group.items():
            for column, series in _split(name, None if values is None else values[:rows]).items():
                table[prefix + column if column in table else column] = series
    return pd.DataFrame(table)


def _split(name: str, values: NDArray[Any] | None) -> dict[str, Any]:
    if values is None:
        return {}
    if values.dtype == object:
        return {name: pd.array([None if text in (None, "") else str(text) for text in values], dtype="str")}
    if values.ndim == 1:
        return {name: values}
    pattern = name if "{}" in name else name + "_{}"
    return {pattern.replace("{}", str(zone)): column for zone, column in enumerate(values.T, start=1)}


def zone_values(timeseries: pd.DataFrame, pattern: str) -> NDArray[np.float64]:
    """The columns of a pattern such as `flow_{}_kg_s`, one a zone. There are none if the run has none."""
    matches = re.compile(re.escape(pattern).replace(r"\{\}", r"\d+")).fullmatch
    columns = [timeseries[name].to_numpy(dtype=np.float64) for name in timeseries.columns if matches(name)]
    return np.column_stack(columns) if columns else np.empty((len(timeseries), 0))
