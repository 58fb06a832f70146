"""The variables that may be a zone's temperature, and their unit."""

from collections.abc import Iterable

import numpy as np

from cosim.common import units
from cosim.inspection import words as w
from cosim.inspection.guessing import distinct, is_temperature, of_causality, own_signal, quantity
from cosim.inspection.probe import Probe
from cosim.inspection.words import depth, has, says
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Variable

# What a room reads in each unit.
_ROOM = {"K": (250.0, 318.0), "degC": (5.0, 45.0), "degF": (55.0, 110.0)}


def unit_by_values(values: Iterable[float]) -> str | None:
    """The one unit in which all these are temperatures of a room."""
    numbers = list(values)
    fits = (unit for unit, (low, high) in _ROOM.items() if all(low <= each <= high for each in numbers))
    return next(fits, None) if numbers else None


def probed_unit(variable: Variable, probe: Probe | None) -> tuple[str | None, str]:
    """The unit of an output that declares none, and why. Each run begins with a room at its usual warmth."""
    if not (probe and probe.runs and probe.watches(variable)):
        return None, ""
    history = probe.history(variable)
    twins = probe.twins(history, probe.runs)
    if twins and all(quantity(twin) != units.TEMPERATURE for twin in twins):
        return None, f"it equals {twins[0].name}, which is in {twins[0].unit}"
    first = float(np.median(history[:, 0]))
    return unit_by_values([first]), f"the probe read {first:.4g}"


def kelvins(variable: Variable, probe: Probe) -> float:
    """K in one of its units."""
    unit = variable.known_unit or units.parse_unit(probed_unit(variable, probe)[0] or "K")
    return unit.scale if unit else 1.0


def candidates(fmu: Description, probe: Probe | None) -> list[list[Variable]]:
    """Groups of them, from the likeliest to the least likely. None is empty."""
    outputs = [each for each in of_causality(fmu, "output") if each.type in REALS]
    warm = [each for each in outputs if _reads_as_temperature(each, probe)]
    rooms = [each for each in warm if not _is_elsewhere(each) and not _starts_hot(each, probe)]
    inner = [
        each
        for each in fmu.variables.values()
        if each.causality == "local" and each.type in REALS and is_temperature(each)
        if not _is_elsewhere(each) and not has(each.name, "dt?|port") and (probe is None or quantity(each))
    ]
    groups = [
        [each for each in outputs if own_signal(each) == "temperature"],
        [each for each in rooms if says(each, w.ZONE)],
        rooms if probe else [each for each in rooms if is_temperature(each)],
        _shallowest(each for each in inner if has(each.name, w.ZONE)),
        _shallowest(inner) if probe else [],
    ]
    return [group for group in groups if group]


def outdoor_reading(probe: Probe) -> tuple[Variable, float] | None:
    """A variable that is named as the outdoor temperature, and its mean in the probe in °C."""
    for each in probe.watched:
        outside = says(each, w.OUTDOORS) or has(each.name, "t?out")
        if outside and each.known_unit and is_temperature(each) and not says(each, w.NOT_A_ROOM):
            mean = float(probe.history(each).mean()) * each.known_unit.scale + each.known_unit.offset
            if -50 < mean < 50:
                return each, mean
    return None


def _reads_as_temperature(variable: Variable, probe: Probe | None) -> bool:
    if quantity(variable) or not (probe and probe.runs and probe.watches(variable)):
        return is_temperature(variable)
    unit, basis = probed_unit(variable, probe)
    if is_temperature(variable):
        return not basis.startswith("it equals")
    twins = probe.twins(probe.history(variable), probe.runs)
    return bool(unit) and (
        any(not _is_elsewhere(each) for each in twins) if twins else says(variable, w.ZONE)
    )


def _starts_hot(variable: Variable, probe: Probe | None) -> bool:
    """As heating water does."""
    if not (probe and probe.runs and probe.watches(variable)):
        return False
    first, unit = float(np.median(probe.history(variable)[:, 0])), variable.known_unit
    return first * unit.scale + unit.offset > _ROOM["degC"][1] if unit else first > _ROOM["K"][1]


def _is_elsewhere(variable: Variable) -> bool:
    outdoors = says(variable, w.OUTDOORS.partition("|dry")[0]) or has(variable.name, "t?out")
    named_inside = has(variable.name, w.ZONE) and not has(variable.name, w.OUTDOORS)
    return says(variable, f"{w.SETPOINT}|{w.LIMIT}|{w.NOT_A_ROOM}|dev(iation)?|err(or)?") or (
        outdoors and not named_inside
    )


def _shallowest(variables: Iterable[Variable]) -> list[Variable]:
    found = list(variables)
    least = min(map(depth, found), default=0)
    return distinct(each for each in found if depth(each) == least)
