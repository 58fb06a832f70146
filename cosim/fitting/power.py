"""The actuators as the meters show them: their power by fuel, and with set-points their capacity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from cosim.common.arrays import Array
from cosim.common.errors import warn
from cosim.common.package import toolkit
from cosim.fitting.files import rounded
from cosim.fitting.measurements import Measurements, model_with, unfitted
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario

_FUELS = (("electricity", "base_power"), ("fuel", "base_fuel"))
_CHEAPEST = 0.4  # of an actuator's mean power per kW of heat: extra heat never costs less
_CHEAPEST_COIL = 0.05  # the same for the air's, which has its fan to pay for as well
_DEAREST = 10.0
_UNMETERED = 0.01  # of the meter's mean: an actuator that adds less is not on it
_POINTS_APART, _MOST_POINTS = 5.0, 4  # K outdoors
_STRAIGHT = 0.02  # the weight of the prior that an efficiency is the same at all temperatures
_POOR = 0.3  # an hour's error, as a share of the mean power
_LEAST_CAPACITY = 0.25  # of the most that a zone got on either side

Keys = dict[str, Any]


@dataclass(frozen=True)
class _Unknown:
    """A key of the model, as multiples of a guess: one, or one for each of some outdoor temperatures."""

    key: tuple[str, ...]
    guess: float
    lowest: float = 0.0
    highest: float = np.inf
    points: tuple[float, ...] = (0.0,)

    def value(self, multiples: Array) -> float | list[list[float]]:
        values = (self.guess * multiples).tolist()
        return values[0] if len(values) == 1 else [[*pair] for pair in zip(self.points, values, strict=True)]


def fit_equipment(scenario: Scenario, data: Measurements) -> Keys:
    """The keys of a model that tell of its actuators."""
    model, air = unfitted(scenario), (data.temperature[:-1] + data.temperature[1:]) / 2
    # A meter has the mean over a step, and a gap is none.
    data = replace(data[:-1], temperature=air)[~data.gaps]
    keys: Keys = {}
    for fuel in np.flatnonzero(~np.isnan(data.power).any(axis=0)):
        keys |= _fit_meter(scenario, model, data, int(fuel))
    if model.setpoints:
        most = model.inputs.by_name(data.inputs.max(axis=0))
        least = _LEAST_CAPACITY * np.max(list(most.values()), axis=0)
        least[least <= 0] = least.max()
        for name in data.used(model):
            keys.setdefault(name, {})["capacity"] = np.maximum(most[name], least).tolist()
    return _rounded(keys)


def _fit_meter(scenario: Scenario, model: toolkit.Model, data: Measurements, fuel: int) -> Keys:
    metered = data.power[:, fuel]
    if (mean := float(np.abs(metered).mean())) <= _UNMETERED * np.nansum(np.abs(data.power).mean(axis=0)):
        return {}
    unknowns = [_Unknown((_FUELS[fuel][1],), mean), *_unknowns(model, data, fuel)]
    sizes = [len(each.points) for each in unknowns]

    def parts(point: Array) -> list[Array]:
        return np.split(point, np.cumsum(sizes)[:-1])

    def keys(point: Array) -> Keys:
        found: Keys = {}
        for unknown, multiples in zip(unknowns, parts(point), strict=True):
            *table, key = unknown.key
            (found.setdefault(table[0], {}) if table else found)[key] = unknown.value(multiples)
        return found

    def errors(point: Array) -> Array:
        fitted = model_with(scenario, ModelSettings.model_validate(keys(point)))
        missed = (fitted.power(data.temperature, data.inputs, data.outdoor)[:, fuel] - metered) / mean
        if not (native := data.native) or native.power is None:
            return missed
        # A plan needs the price of more or less heat, which shows in the departure from the native run.
        alone = model.inputs_of(data.inputs, native.delivered_heat)
        anyway = (fitted.power(data.temperature, alone, data.outdoor)[:, fuel] - native.power[:, fuel]) / mean
        return missed - anyway + anyway.mean()

    def residuals(point: Array) -> Array:
        uneven = np.concatenate([np.diff(part) for part in parts(point)])
        return np.concatenate((errors(point) / np.sqrt(data.samples), _STRAIGHT * uneven))

    bounds = np.repeat([(each.lowest, each.highest) for each in unknowns], sizes, axis=0).T
    point = least_squares(residuals, np.ones(sum(sizes)), bounds=bounds, ftol=1e-6).x
    hour = max(round(3600 / data.step), 1)
    if (error := np.convolve(errors(point), np.ones(hour) / hour, "valid").std()) > _POOR:
        warn(
            f"the power model misses an hour's metered {_FUELS[fuel][0]} by {error:.0%} of its mean, so a "
            "plan may save less than it expects; check that the meter has the HVAC alone, and each fuel"
        )
    return keys(point)


def _unknowns(model: toolkit.Model, data: Measurements, fuel: int) -> Iterator[_Unknown]:
    """Those of the actuators on a meter. Power above its lowest is at first shared in proportion to heat."""
    served = [each for each in model.actuators if each.electric == (fuel == 0)]
    heats = {name: np.abs(heat).sum(axis=1) for name, heat in data.heats(model).items()}
    metered, inputs = data.power[:, fuel], model.inputs.by_name(data.inputs)
    extra = np.maximum(metered - np.quantile(metered, 0.02), 0.0)
    together = np.maximum(sum(heats[each.name] for each in served), 1e-12)
    for actuator in served:
        name, heat = actuator.name, heats[actuator.name]
        power = float(np.mean(extra * heat / together))
        if name not in data.used(model) or power <= _UNMETERED * np.abs(metered).mean():
            warn(
                f"the meter of {_FUELS[fuel][0]} shows too little {name} to tell its power, so the "
                "scenario's efficiency stands; check that, or fit days that need it"
            )
        elif isinstance(actuator, toolkit.Air):
            yield _Unknown(("power", "fan"), power / np.mean(inputs[name].sum(axis=1) ** 3))
            yield _Unknown(
                ("power", "cooling_efficiency"), heat.mean() / power, 1 / _DEAREST, 1 / _CHEAPEST_COIL
            )
        else:
            points = _points(data.outdoor, heat)
            yield _Unknown((name, "efficiency"), heat.mean() / power, 1 / _DEAREST, 1 / _CHEAPEST, points)


def _points(outdoor: Array, heat: Array) -> tuple[float, ...]:
    """Temperatures across those at which an actuator worked. Beyond them its efficiency stays the same."""
    low, high = np.quantile(outdoor, [0.02, 0.98], weights=heat, method="inverted_cdf")
    count = min(int((high - low) / _POINTS_APART) + 1, _MOST_POINTS)
    return tuple(np.linspace(low, high, count).round(1).tolist())


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    return [_rounded(each) for each in value] if isinstance(value, list) else rounded(value)
