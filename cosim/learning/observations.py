"""From what a controller is told to what a policy sees."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.errors import InputError, suggest
from cosim.common.package import Observation, toolkit
from cosim.learning.actions import Actions
from cosim.scenario.durations import spell
from cosim.world.conditions import Conditions

Vector = NDArray[np.float32]
Seen = dict[str, Vector] | Vector

_FORECASTS = ("outdoor", "solar", "gain", "lower", "upper", "price", "fuel_price")
_KELVIN = 5.0  # of a zone's temperature, that count as one in a flat observation
_REACH = 10.0  # the largest entry of a flat observation


class Quantity(NamedTuple):
    """`low` and `high` bound it. A flat observation has (value - centre) / scale."""

    shape: tuple[int, ...]
    low: float
    high: float
    centre: float = 0.0
    scale: float = 1.0


class Observations:
    """It is fixed when it is made, so a policy sees the same in any scenario that it is later run in."""

    def __init__(
        self,
        model: toolkit.Model,
        known: Conditions,
        actions: Actions,
        rows: range,
        names: Sequence[str] | None,
        flat: bool,
    ) -> None:
        """`rows` are those of the forecast that are shown."""
        self.quantities = _chosen(_on_offer(model, known, actions, len(rows)), names)
        self.flat, self._actions, self._rows = flat, actions, slice(0, rows[-1] + 1, rows.step)
        self._building = _building(model.step, model.commands)
        sizes = [math.prod(each.shape) for each in self.quantities.values()]
        places = (slice(*pair) for pair in pairwise(accumulate(sizes, initial=0)))
        self._parts = [(name, next(places), each.shape) for name, each in self.quantities.items()]
        table = np.repeat([each[1:] for each in self.quantities.values()], sizes, axis=0)
        self._low, self._high, self._centre, self._scale = table.T.copy()
        if flat:
            self._low, self._high = np.full((2, len(table)), [[-_REACH], [_REACH]])

    @property
    def names(self) -> list[str]:
        """Those of a flat observation's entries, such as `lower[2][0]`, or else the keys."""
        if not self.flat:
            return list(self.quantities)
        return [
            name + "".join(f"[{at}]" for at in index)
            for name, each in self.quantities.items()
            for index in np.ndindex(each.shape)
        ]

    @property
    def bounds(self) -> tuple[Seen, Seen]:
        return self._shaped(self._low), self._shaped(self._high)

    def check(self, observation: Observation) -> None:
        """Refuse a run in which the observations or the actions would mean something else."""
        if (found := _building(observation.step, observation.inputs)) != self._building:
            raise InputError(f"the environment was made for {self._building}, and this run has {found}")
        if len(observation.forecast.outdoor) < self._rows.stop:
            needed = spell((self._rows.stop - 1) * observation.step)
            raise InputError(
                f'forecast.length: the observations reach "{needed}" ahead; set it to that or more'
            )
        if "fuel_price" in self.quantities and observation.forecast.fuel_price is None:
            raise InputError("conditions.fuel_price: the observations have it, and this run has none")

    def seen(self, observation: Observation) -> Seen:
        values = np.concatenate([self._value(name, observation) for name in self.quantities], axis=None)
        if self.flat:
            values = (values - self._centre) / self._scale
        return self._shaped(np.minimum(np.maximum(values, self._low), self._high))

    def _value(self, name: str, observation: Observation) -> Array:
        if name in _FORECASTS:
            return getattr(observation.forecast, name)[self._rows]
        if name == "time_of_day":
            assert observation.forecast.hour is not None
            angle = observation.forecast.hour[0] * math.tau / 24
            return np.array((math.sin(angle), math.cos(angle)))
        return (
            self._actions.previous(observation) if name == "previous_action" else getattr(observation, name)
        )

    def _shaped(self, values: Array) -> Seen:
        vector = values.astype(np.float32)
        if self.flat:
            return vector
        return {name: vector[place].reshape(shape) for name, place, shape in self._parts}


def _building(step: float, space: toolkit.InputSpace) -> str:
    return f"{' and '.join(space.units)} in {len(space) // len(space.units)} zones at a step of {spell(step)}"


def _on_offer(model: toolkit.Model, known: Conditions, actions: Actions, rows: int) -> dict[str, Quantity]:
    zones, middle = model.zones, float(np.mean(known.lower.max(axis=0) + known.upper.min(axis=0)) / 2)

    def forecast(values: Array, low: float, high: float, least_scale: float | None = None) -> Quantity:
        scale = max(float(values.std()), least_scale or 0.1 * float(np.abs(values).mean())) or 1.0
        return Quantity((rows, *values.shape[1:]), low, high, float(values.mean()), scale)

    found = {
        "temperature": Quantity((zones,), -100, 200, middle, _KELVIN),
        "fresh": Quantity((zones,), 0, 1, 1),
        "time_of_day": Quantity((2,), -1, 1),
        "previous_action": Quantity((len(actions.names),), -1, 1),
        "outdoor": forecast(known.outdoor, -100, 200, _KELVIN),
        "solar": forecast(known.solar, 0, 10, 0.2),
        "gain": forecast(known.gain, -1e5, 1e5),
        "lower": Quantity((rows, zones), -100, 200, middle, _KELVIN),
        "upper": Quantity((rows, zones), -100, 200, middle, _KELVIN),
        "price": forecast(known.price, -1e12, 1e12),
    }
    if known.fuel_price is not None:
        found["fuel_price"] = forecast(known.fuel_price, -1e12, 1e12)
    if model.setpoints:
        found["delivered_heat"] = Quantity((zones,), -1e6, 1e6, 0, float(model.inputs.upper.max()))
    return found


def _chosen(offered: dict[str, Quantity], names: Sequence[str] | None) -> dict[str, Quantity]:
    if names is None:
        return offered
    hint = f"; this scenario has {', '.join(offered)}"
    if isinstance(names, str) or not len(names):
        raise InputError(f"observations: give a list of one or more names{hint}")
    for name in (name for name in names if name not in offered):
        raise InputError(f'observations: there is no "{name}"{suggest(str(name), offered) or hint}')
    return {name: offered[name] for name in names}
