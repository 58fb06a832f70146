"""From a plan in delivered heat to the set-points that ask the building's own HVAC for it."""

import numpy as np

from ..model.model import Model
from ..model.setpoints import apart
from ..protocol.inputs import Array
from ..protocol.messages import Observation
from .outlook import IDLE

_LIGHT = 0.1  # of the capacity; a lighter load tells little of the offset
_LEARNING = 3600.0  # s, the time constant of the offset's estimate
_LARGEST_OFFSET = 2.0  # K; a zone that is further off is out of capacity, or its HVAC is off


def setpoints_for(
    model: Model, inputs: Array, air: Array, lower: Array, upper: Array, offset: Array | float = 0.0
) -> Array:
    """The side that is to work is set to the planned temperatures, `air`, and the other to its edge."""
    sides, working = len(model.actuators), inputs > IDLE * model.inputs.upper
    edges = np.where(model.signs > 0, np.tile(lower, sides), np.tile(upper, sides))
    setpoints = np.where(working, np.tile(np.minimum(np.maximum(air, lower), upper), sides), edges)
    heats, cools = (side @ working > 0 for side in model.inputs.sides)
    return apart(model, setpoints + model.signs * offset, 0.5 + 0.5 * cools - 0.5 * heats)


class ThermostatOffset:
    """By how many K each thermostat falls short of its set-point: like a P controller, more at more load."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._droop = np.zeros(len(model.inputs))  # K at full load
        self._steps_seen = np.zeros(len(model.inputs))

    def at(self, inputs: Array) -> Array:
        return np.minimum(self._droop * inputs / self._model.inputs.upper, _LARGEST_OFFSET)

    def update(self, observation: Observation) -> None:
        model, sides = self._model, len(self._model.actuators)
        sent = np.concatenate(list(observation.previous.values()))
        load = model.inputs_of(sent, observation.delivered_heat) / model.inputs.upper
        short = model.signs * (sent - np.tile(observation.temperature, sides))
        telling = (load > IDLE) & (load < 1 - IDLE) & np.tile(observation.fresh, sides)
        telling &= np.abs(short) < _LARGEST_OFFSET
        self._steps_seen += telling
        share = np.maximum(min(model.step / _LEARNING, 0.5), 1 / (self._steps_seen + 1))
        change = share * (short - self._droop * load) * load / (load**2 + _LIGHT**2)
        self._droop = np.maximum(self._droop + np.where(telling, change, 0.0), 0.0)
