"""Laying one scenario's tables over another's."""

import re
from collections.abc import Mapping
from copy import deepcopy
from pathlib import PurePath
from typing import Any

from cosim.common.errors import InputError
from cosim.scenario.controller import AIR_LIMITS, WIDE_LIMITS

Table = dict[str, Any]

_OF_AN_FMU = ("parameters", "signals", "inputs", "record")
# In the table on the left, naming the key drops the inherited keys on the right.
_DROPS: dict[tuple[str, ...], dict[str, tuple[str, ...]]] = {
    ("plant",): {"fmu": (*_OF_AN_FMU, "model"), "model": _OF_AN_FMU},
    ("comfort",): {"setpoint": ("lower", "upper"), "lower": ("setpoint",), "upper": ("setpoint",)},
    ("conditions",): {"weather": ("outdoor", "solar"), "outdoor": ("weather",)},
}
# A table with one of these keys is a profile of its own, not a change to the inherited one.
_WHOLE = ("file", "steps", "daily")
_DAYS = ("weekday", "weekend")
# Below these, the rest of a dotted key is one name, as an FMU's names hold dots and brackets.
_NAMED = ("plant.parameters.", "plant.inputs.")
_INDEXED = re.compile(r"(.+)\[(\d{1,6})\]")


def merge(base: Table, layer: Table, key: tuple[str, ...] = ()) -> Table:
    """Tables merge key by key; anything else replaces what was there."""
    dropped = {name for given, names in _DROPS.get(key, {}).items() if given in layer for name in names}
    if key == ("controller",) and layer.get("type", base.get("type")) != base.get("type"):
        dropped.add("options")
    if not key and layer.get("actuators", base.get("actuators")) != base.get("actuators"):
        base = _without_default_limits(base)
    merged = {name: value for name, value in base.items() if name not in dropped}
    for name, value in layer.items():
        inherited = merged.get(name)
        if isinstance(value, dict) and isinstance(inherited, dict) and not _replaces(name, value, inherited):
            value = merge(inherited, value, (*key, name))
        merged[name] = value
    return merged


def _without_default_limits(tables: Table) -> Table:
    """A stored scenario spells out the state limits that suited its own actuators."""
    if lookup(tables, ["controller", "state_limits"]) not in (AIR_LIMITS, WIDE_LIMITS):
        return tables
    return tables | {
        "controller": {key: value for key, value in tables["controller"].items() if key != "state_limits"}
    }


def _replaces(name: str, table: Table, inherited: Table) -> bool:
    if name in _DAYS:
        return True
    if name in ("parameters", "options", "inputs"):
        return False
    turns_schedule = any(day in table for day in _DAYS) and not any(day in inherited for day in _DAYS)
    return turns_schedule or any(form in table for form in _WHOLE)


def nest(overrides: Mapping[str, Any], current: Table) -> Table:
    """Turn dotted keys into tables. `key[2]` changes the second entry of that list in `current`."""
    layer: Table = {}
    for dotted, given in overrides.items():
        value = _plain(given)
        prefix = next((prefix for prefix in _NAMED if dotted.startswith(prefix)), None)
        parts = (
            [*prefix.split(".")[:-1], dotted.removeprefix(prefix).strip('"')] if prefix else dotted.split(".")
        )
        if not prefix and (indexed := _INDEXED.fullmatch(parts[-1])):
            parts[-1] = indexed[1]
            value = _with_entry(dotted, lookup(merge(current, layer), parts), int(indexed[2]), value)
        table = layer
        for part in parts[:-1]:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{dotted}: {part} is also set as a whole; set one or the other")
        table[parts[-1]] = value
    return layer


def lookup(table: Any, parts: list[str]) -> Any:
    """The value at a key, or None."""
    for part in parts:
        table = table.get(part) if isinstance(table, dict) else None
    return table


def _with_entry(dotted: str, entries: Any, number: int, value: Any) -> list[Any]:
    if not isinstance(entries, list):
        raise InputError(f"{dotted}: the scenario has no list there; give it one with an entry for each zone")
    if not 1 <= number <= len(entries):
        raise InputError(f"{dotted}: the list has {len(entries)} entries, counted from 1")
    return [value if position == number else entry for position, entry in enumerate(entries, start=1)]


def _plain(value: Any) -> Any:
    """Python callers pass NumPy values, tuples and paths where a file has numbers, lists and text."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, Mapping):
        return {name: _plain(entry) for name, entry in value.items()}
    return deepcopy(value)
