"""Which column of a log is which signal, and its values in the model's units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cosim.common.errors import InputError, suggest
from cosim.common.units import ENERGY, FRACTION, OTHER, parse_unit
from cosim.common.wording import quoted_headers
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.readers.quantities import Quantity
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.table import Table
from cosim.scenario.readers.units import spelling
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each

Names = Mapping[str, str | Sequence[str]]

METERS = ("power", "fuel")
_MOST_SHARE = 1.05
_RESETS = 0.02  # the share of its rows at which a running total may fall


class _Signal(NamedTuple):
    """A run with faults records both the truth and what its controller saw, and the latter comes first."""

    quantity: Quantity
    headers: tuple[str, ...]  # that it has unless others are named; `{}` stands for the zone
    needed: bool = False


def find_columns(
    table: Table, scenario: Scenario, columns: Names, units: Mapping[str, str]
) -> dict[str, list[Column]]:
    """Each signal that the log has, with a column for each zone if it is one of the zones."""
    signals, zones = _signals(scenario), scenario.zone_count
    for name in (*columns, *units):
        if name not in signals:
            hint = suggest(name, signals) or f"; with these actuators the signals are {', '.join(signals)}"
            raise InputError(f'there is no signal "{name}" to give a column or a unit for{hint}')
    found: dict[str, list[Column]] = {}
    for name, signal in signals.items():
        if name.endswith("_setpoint") and "delivered_heat" in found:
            continue
        count, given = zones if "{}" in signal.headers[0] else 1, columns.get(name)
        headers = _usual_headers(table, signal.headers, count) if given is None else given
        headers = [headers] if isinstance(headers, str) else headers
        if given is None and not headers:
            if signal.needed or name in units:
                raise _lacks(table, name, signal, count)
            continue
        if len(headers) != count and not (name in METERS and headers):
            needed = f"a column for each of the scenario's {zones} zones" if count > 1 else "one column"
            raise InputError(f"{table.path}: {name} takes {needed}, not {len(headers)}")
        try:
            found[name] = [
                _column(table, header, name, signal.quantity, units.get(name), _full(scenario, name, zone))
                for zone, header in enumerate(headers)
            ]
        except InputError as error:
            hint = f"with --unit {name}=UNIT"
            raise InputError(str(error).replace("beside the name of the file", hint)) from None
    if SETPOINTS in scenario.actuators and "delivered_heat" not in found:
        _check_meters(table, scenario, found)
    used = [each.name for name, group in found.items() if not name.endswith("_setpoint") for each in group]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"{table.path}: {twice[0]} is named twice; each signal of each zone needs its own")
    return found


def _signals(scenario: Scenario) -> dict[str, _Signal]:
    signals = {"temperature": _Signal("temperature", ("reading_{}", "temperature_{}"), needed=True)}
    inputs = [table.input for table in scenario.equipment.values()]
    if SETPOINTS in scenario.actuators:
        signals["delivered_heat"] = _Signal("gain", ("delivered_heat_{}",))
        signals |= {f"{name}_setpoint": _Signal("setpoint", (f"{name}_setpoint_{{}}",)) for name in inputs}
    else:
        for name in inputs:
            headers = (f"{name}_command_{{}}".removeprefix("flow_"), f"{name}_{{}}")
            signals[name] = _Signal("flow" if name == "flow" else "gain", headers, needed=True)
    if "flow" in inputs:
        signals["supply_temperature"] = _Signal("temperature", ("supply_temperature",))
    return signals | {
        "gain": _Signal("gain", ("gain_{}",)),
        "outdoor": _Signal("outdoor", ("outdoor",)),
        "solar": _Signal("solar", ("solar",)),
        **{name: _Signal("gain", (name,)) for name in METERS},
    }


def _usual_headers(table: Table, patterns: tuple[str, ...], count: int) -> list[str]:
    for pattern in patterns:
        if table.find(pattern.format(1)) is None:
            continue
        if "{}" in pattern and (further := table.find(pattern.format(count + 1))):
            raise InputError(
                f'{table.path}: has the column "{further}", but the scenario has {count} '
                f"zone{'s' * (count > 1)}; use a scenario of the same building, or name the columns to use"
            )
        return [pattern.format(zone + 1) for zone in range(count)]
    return []


def _lacks(table: Table, name: str, signal: _Signal, count: int) -> InputError:
    return InputError(
        f'{table.path}: has no column "{signal.headers[-1].format(1)}"; name the {name} column'
        f"{' of each zone in turn' * (count > 1)}, as in --column {name}=HEADER. It has "
        + (quoted_headers(table.columns) or "only times")
    )


def _check_meters(table: Table, scenario: Scenario, found: dict[str, list[Column]]) -> None:
    """A meter tells how much heat was delivered, and the set-points tell which zones were calling for it."""
    needed: dict[str, None] = {}
    for name, equipment in scenario.equipment.items():
        needed |= dict.fromkeys((METERS[not equipment.actuator(scenario).electric], f"{name}_setpoint"))
    if lacking := [name for name in needed if name not in found]:
        raise InputError(
            f"{table.path}: with set-points a fit needs each zone's delivered_heat, or else "
            f"{', '.join(needed)}; name them, as in --column {lacking[0]}=HEADER. It has "
            + (quoted_headers(table.columns) or "only times")
        )


def _full(scenario: Scenario, name: str, zone: int) -> float | None:
    """What an input is at a signal of 1, if the scenario tells."""
    signal = getattr(scenario.plant.signals, name, None)
    if name == "flow":
        full = signal and signal.full_flow
    elif name in scenario.equipment:
        full = (signal and signal.full_power) or getattr(scenario, name).capacity
    else:
        return None
    return each(full, scenario.zone_count)[zone] if full else None


def _column(
    table: Table, header: str, name: str, quantity: Quantity, given: str | None, full: float | None
) -> Column:
    """Besides its own units, an input may be a share of `full`, and a meter may count energy."""
    stated = table.unit(header)
    own, told = (parse_unit(spelling(text)) if text else None for text in (stated, given))
    unit, counts = told if given else own, name in (*METERS, "delivered_heat")
    if unit is None or not ((unit.quantity == ENERGY and counts) or (unit.quantity == FRACTION and full)):
        return table.column(header, quantity, given)
    column = table.column(header, "input")
    column = replace(column, quantity=quantity, values=column.values * unit.scale)
    if own and own.quantity != OTHER and not own.agrees_with(unit):
        raise InputError(f'{column}: the file says "{stated}", but the unit given is "{given}"; mend one')
    if full is None:
        return _rate_of(column)
    if (most := np.nanmax(column.values, initial=0.0)) > _MOST_SHARE:
        raise InputError(f'{column} comes to {most:.0%} in the unit "{given or stated}"; check that unit')
    return replace(column, values=column.values * full)


def _rate_of(total: Column) -> Column:
    """The kW from each reading of a running total of kJ to the next. A 0 after its start is a drop-out."""
    rows = np.flatnonzero(~np.isnan(total.values))
    rows = rows[(total.values[rows] != 0) | ~np.maximum.accumulate(total.values[rows] != 0)]
    added = np.diff(total.values[rows])
    if np.sum(added < 0) > _RESETS * len(added):
        raise InputError(
            f"{total} is an energy, but no running total, as it often falls; give it as the mean power from "
            "each row to the next, in kW"
        )
    values = np.full(len(total.values), np.nan)
    values[rows[:-1]] = np.where(added < 0, np.nan, added) / np.diff(total.timeline.seconds[rows])
    return replace(total, values=values, timeline=replace(total.timeline, ending=False))
