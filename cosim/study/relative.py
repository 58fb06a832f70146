"""Varied keys that scale or shift the scenario's own value, which may be a list with an entry a zone."""

from collections.abc import Mapping
from typing import Any

from cosim.common.errors import InputError
from cosim.scenario.loading import load
from cosim.scenario.merging import lookup
from cosim.scenario.schema import Scenario

SCALE, SHIFT = "scale.", "shift."
NEUTRAL = {SCALE: 1.0, SHIFT: 0.0}


def split(key: str) -> tuple[str, str]:
    """A varied key's prefix, which may be empty, and its scenario key."""
    how = next((prefix for prefix in NEUTRAL if key.startswith(prefix)), "")
    return how, key.removeprefix(how)


def own_value(scenario: Scenario, key: str) -> Any:
    return lookup(scenario.model_dump(), key.split("."))


def with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Plain keys are set first, then come the factors, and then the shifts."""
    changed = load(scenario, {key: value for key, value in values.items() if not split(key)[0]})
    moved: dict[str, Any] = {}
    for name in sorted(key for key in values if split(key)[0]):
        how, key = split(name)
        own, amount = moved.get(key, own_value(changed, key)), values[name]
        numbers = own if isinstance(own, list) else [own]
        if not numbers or not all(type(number) in (int, float) for number in numbers):
            raise InputError(f"{name}: the scenario has no number, or list of numbers, at {key}")
        if not isinstance(amount, int | float):
            raise InputError(f"{name}: must be varied over numbers, not {amount!r}")
        numbers = [number * amount if how == SCALE else number + amount for number in numbers]
        moved[key] = numbers if isinstance(own, list) else numbers[0]
    return load(changed, moved) if moved else changed
