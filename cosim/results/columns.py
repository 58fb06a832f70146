"""The columns of a time series: their names and units, and the record as a table of them."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.package import toolkit
from cosim.results.record import Record
from cosim.scenario.schema import Scenario
from cosim.world.world import World

# A name ends with its unit, and `{}` stands for the zone.
TIME, STATUS = "time_s", "status"
TEMPERATURE, READING = "temperature_{}_degC", "reading_{}_degC"
SETPOINT, LOWER, UPPER = "setpoint_{}_degC", "lower_{}_degC", "upper_{}_degC"
OUTDOOR, SOLAR, GAIN, UNKNOWN_GAIN = "outdoor_degC", "solar_W_m2", "gain_{}_kW", "unknown_gain_{}_kW"
POWER, PRICE, EMISSION_FACTOR = "power_kW", "price_per_kWh", "emission_factor_kg_kWh"
FUEL, FUEL_PRICE, FUEL_EMISSION_FACTOR = "fuel_kW", "fuel_price_per_kWh", "fuel_emission_factor_kg_kWh"
DELIVERED_HEAT = "delivered_heat_{}_kW"
# The details of the built-in MPC that have a value for each zone.
REFERENCE, PREDICTION_ERROR, DISTURBANCE = "reference_{}_degC", "prediction_error_{}_K", "disturbance_{}_kW"


def input_columns(space: toolkit.InputSpace, *, commanded: bool = False) -> dict[str, str]:
    """For each input, the column of what reached the plant, or of what was asked for."""
    words = {name: f"{name}_command".removeprefix("flow_") if commanded else name for name in space.units}
    return {name: f"{words[name]}_{{}}_{unit.replace('/', '_')}" for name, unit in space.units.items()}


def minimum_columns(space: toolkit.InputSpace) -> dict[str, str]:
    """For each input, the column of its lower limit. A run has it only if that is not zero."""
    return {name: f"min_{column}" for name, column in input_columns(space).items()}


def own_columns(scenario: Scenario, model: toolkit.Model) -> list[str]:
    """The names that a run keeps for itself, whether or not it has those columns."""
    space = model.commands
    return [
        *(TIME, STATUS, TEMPERATURE, READING, SETPOINT, LOWER, UPPER),
        *(OUTDOOR, SOLAR, GAIN, UNKNOWN_GAIN, POWER, PRICE, EMISSION_FACTOR),
        *(FUEL, FUEL_PRICE, FUEL_EMISSION_FACTOR) * scenario.uses_fuel,
        *(DELIVERED_HEAT,) * model.setpoints,
        *input_columns(space).values(),
        *input_columns(space, commanded=True).values(),
        *minimum_columns(space).values(),
    ]


def matcher(patterns: Iterable[str]) -> Callable[[str], object]:
    """A test of whether a name is one of these, for any zone."""
    return re.compile("|".join(re.escape(each).replace(r"\{\}", r"\d+") for each in patterns)).fullmatch


def tabulate(
    scenario: Scenario, world: World, record: Record, model: toolkit.Model, first: int = 0
) -> pd.DataFrame:
    """A row for each finished step from `first` on, and a last one with the state that was reached.

    No detail or recorded output takes a name of the run's own, even where that column is left out. Another
    thread may be adding to the record meanwhile.
    """
    rows, conditions, space = slice(first, record.started + record.steps), world.conditions, model.commands
    is_setpoint = scenario.comfort.setpoint is not None
    tolerance = scenario.comfort.tolerance if is_setpoint else 0.0
    unknown_gain = conditions.plant_gain - conditions.gain[: len(conditions.plant_gain)]

    def states(values: Mapping[str, NDArray[Any] | None]) -> dict[str, NDArray[Any]]:
        return {name: each[rows] for name, each in dict(values).items() if each is not None}

    def moves(values: Mapping[str, NDArray[Any] | None]) -> dict[str, NDArray[Any]]:
        """Blank in the last row, where a step that is under way, or that failed, may have left its move."""
        found = {name: each.copy() for name, each in states(values).items()}
        for each in found.values():
            each[-1:] = None
        return found

    applied, asked = space.by_name(record.applied), space.by_name(record.command)
    fuel = {FUEL_PRICE: conditions.fuel_price, FUEL_EMISSION_FACTOR: conditions.fuel_emission_factor}
    known = {
        SOLAR: 1000 * conditions.solar,
        GAIN: conditions.gain,
        UNKNOWN_GAIN: unknown_gain if unknown_gain.any() else None,
        SETPOINT: conditions.upper if is_setpoint else None,
        LOWER: conditions.lower - tolerance,
        UPPER: conditions.upper + tolerance,
        PRICE: conditions.price,
        EMISSION_FACTOR: conditions.emission_factor,
        **{column: conditions.minimum.get(name) for name, column in minimum_columns(space).items()},
    }
    commands = {column: asked[name] for name, column in input_columns(space, commanded=True).items()}
    columns = {
        **states({TIME: world.clock.times(), TEMPERATURE: record.temperature}),
        **moves({column: applied[name] for name, column in input_columns(space).items()}),
        **states({OUTDOOR: conditions.outdoor}),
        **moves({POWER: record.billed_power[:, 0]}),
        **(moves({FUEL: record.billed_power[:, 1]}) | states(fuel) if scenario.uses_fuel else {}),
        **moves({DELIVERED_HEAT: record.delivered_heat if model.setpoints else None, STATUS: record.status}),
        **states(known),
        **moves({READING: None if world.sensors.perfect else record.reading}),
        **moves({} if world.dampers.perfect else commands),
    }
    own = matcher(own_columns(scenario, model))
    groups = {"": columns, "controller.": moves(record.details), "plant.": states(record.recorded)}
    table: dict[str, Any] = {}
    for prefix, group in groups.items():
        for name, values in group.items():
            for column, series in _split(name, values).items():
                table[prefix + column if prefix and (own(column) or column in table) else column] = series
    return pd.DataFrame(table)


def _split(name: str, values: NDArray[Any]) -> dict[str, Any]:
    if values.dtype == object:
        return {name: pd.array([None if text in (None, "") else str(text) for text in values], dtype="str")}
    if values.ndim == 1:
        return {name: values}
    pattern = name if "{}" in name else name + "_{}"
    return {pattern.replace("{}", str(zone)): column for zone, column in enumerate(values.T, start=1)}


def zone_values(timeseries: pd.DataFrame, pattern: str) -> NDArray[np.float64]:
    """The columns of a pattern such as `flow_{}_kg_s`, one a zone. There are none if the run has none."""
    matches = matcher([pattern])
    columns = [timeseries[name].to_numpy(dtype=np.float64) for name in timeseries.columns if matches(name)]
    return np.column_stack(columns) if columns else np.empty((len(timeseries), 0))
