"""The varied keys as the searches see them: each has a nominal value, and a range or a list."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeGuard

from cosim.common.errors import InputError
from cosim.plant.fmu.reading.description import describe
from cosim.scenario.merging import lookup
from cosim.study.relative import NEUTRAL, split
from cosim.study.sampling import extent
from cosim.study.schema import Study

_PARAMETER = "plant.parameters."


@dataclass(frozen=True)
class Span:
    """A key that takes numbers."""

    key: str
    nominal: float
    low: float
    high: float
    whole: bool  # it takes whole numbers only

    def at(self, value: float) -> float:
        """The nearest value that the key takes."""
        return round(value) if self.whole else float(value)


@dataclass(frozen=True)
class Options:
    """A key whose values have no order, such as weather files."""

    key: str
    nominal: Any
    values: list[Any]


Axis = Span | Options


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def axes_of(study: Study, fmu: Path | None) -> list[Axis]:
    """The nominal value is the scenario's or its FMU's, if that is among the values; else their middle."""
    axes: list[Axis] = []
    for key, given in study.vary.items():
        own, listed = _own_value(study, key, fmu), given if isinstance(given, list) else given.choice
        if listed and (key == "seed" or not all(map(is_number, listed))):
            if key in study.search.reach:
                raise InputError(f"search.reach: {key} has no margins, as its values are no quantities")
            axes.append(Options(key, own if own in listed else listed[0], listed))
            continue
        if listed:
            low, middle, high = min(listed), sorted(listed)[(len(listed) - 1) // 2], max(listed)
        else:
            assert not isinstance(given, list)
            low, middle, high = extent(key, given)
        whole = bool(listed) and all(isinstance(v, int) for v in listed or ()) and not isinstance(own, float)
        nominal = own if is_number(own) and low <= own <= high else middle
        axes.append(Span(key, nominal if whole else float(nominal), low, high, whole))
        first, last = study.search.reach.get(key, (low, high))
        if not first <= nominal <= last:
            raise InputError(f"search.reach: the range of {key} must hold its nominal value, {nominal:g}")
    return axes


def nominal_values(axes: list[Axis]) -> dict[str, Any]:
    return {axis.key: axis.nominal for axis in axes}


def _own_value(study: Study, key: str, fmu: Path | None) -> Any:
    scenario = study.scenario
    if how := split(key)[0]:
        return NEUTRAL[how]
    if key.startswith(_PARAMETER):
        name = key.removeprefix(_PARAMETER).strip('"')
        variable = describe(fmu).variables.get(name) if fmu else None
        value = scenario.plant.parameters.get(name, variable.start if variable else None)
        is_real = variable is not None and variable.type.startswith(("Real", "Float"))
        return float(value) if is_real and is_number(value) else value
    indexed = re.fullmatch(r"(.+)\[(\d{1,6})\]", key)
    value = lookup(scenario.model_dump(), (indexed[1] if indexed else key).split("."))
    if indexed:
        return dict(enumerate(value, start=1)).get(int(indexed[2])) if isinstance(value, list) else None
    return value
