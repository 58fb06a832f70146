"""From a policy's action, a vector within [-1, 1], to a move."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import Decision, Observation, toolkit
from cosim.world.conditions import Conditions

_SETBACK = 2.0  # K by which a set-point may lie beyond the loosest edge of the band
_DEEPEST_SETBACK = 12.0  # K beyond the tightest edge, as a band may have an edge that means "off"
_PRECONDITIONING = 4.0  # K by which it may lie inside the tightest edge
_GAP = 0.5  # K that are kept between a zone's two set-points; any closer, and real HVAC fights itself


@dataclass(frozen=True, eq=False)
class Actions:
    """An entry for each input, where -1 is `low` and 1 is `high`; then with `release` one for each zone."""

    names: tuple[str, ...]
    low: Array
    high: Array
    release: bool

    @classmethod
    def of(
        cls,
        model: toolkit.Model,
        known: Conditions,
        zones: Sequence[str],
        setpoints: Sequence[float] | None,
        release: bool,
    ) -> Self:
        space = model.commands
        names = [f"{each.name}_{zones[each.zone]}" for each in space.inputs]
        names += [f"release_{zone}" for zone in zones] * release
        if setpoints is not None:
            low, high = (np.full(len(space), end) for end in _checked_range(setpoints, model))
        elif model.setpoints:
            low, high = np.hstack([_setpoint_range(known, each.sign) for each in model.actuators])
        else:
            low, high = np.zeros(len(space)), np.maximum(space.upper, 1e-12)
        return cls(tuple(names), low, high, release)

    def move(self, action: Any, observation: Observation) -> Decision:
        """It is within the limits that the inputs have now."""
        action, space = self._checked(action), observation.inputs
        inputs = self.low + (action[: len(space)] + 1) / 2 * (self.high - self.low)
        if "heating_setpoint" in space.units and "cooling_setpoint" in space.units:
            heating, cooling = inputs.reshape(2, -1)
            lack = np.maximum(_GAP - (cooling - heating), 0.0) / 2
            inputs = np.concatenate((heating - lack, cooling + lack))
        return Decision(space.by_name(space.clip(inputs)), released=self.release and action[len(space) :] > 0)

    def previous(self, observation: Observation) -> Array:
        """The last move as an action. A released zone's inputs are at rest."""
        inputs = np.concatenate(list(observation.previous.values()))
        released = np.isnan(inputs)
        action = self.scaled(np.where(released, observation.inputs.rest, inputs))
        return np.append(action, 2.0 * released[: len(observation.fresh)] - 1) if self.release else action

    def scaled(self, inputs: Array) -> Array:
        return np.minimum(np.maximum(2 * (inputs - self.low) / (self.high - self.low) - 1, -1.0), 1.0)

    def _checked(self, action: Any) -> Array:
        try:
            values = np.asarray(action, dtype=np.float64)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (len(self.names),) or not np.isfinite(values).all():
            raise InputError(
                f"the action must be {len(self.names)} finite numbers from -1 to 1, with the shape "
                f"({len(self.names)},), not {reprlib.repr(action)}"
            )
        return np.minimum(np.maximum(values, -1.0), 1.0)


def _setpoint_range(known: Conditions, sign: float) -> Array:
    """The lowest and the highest set-point of each zone, for the side that heats or that cools."""
    edge = sign * (known.lower if sign > 0 else known.upper)
    tightest = edge.max(axis=0)
    loosest = np.maximum(edge.min(axis=0) - _SETBACK, tightest - _DEEPEST_SETBACK)
    return np.sort(sign * np.array([loosest, tightest + _PRECONDITIONING]), axis=0)


def _checked_range(given: Sequence[float], model: toolkit.Model) -> tuple[float, float]:
    if not model.setpoints:
        raise InputError('setpoints: it is for actuators = ["setpoints"]; other actions span the capacity')
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not model.commands.lower[0] <= low < high <= model.commands.upper[0]:
        raise InputError(f"setpoints: give the lowest and the highest in °C, as in (16, 28), not {given!r}")
    return low, high
