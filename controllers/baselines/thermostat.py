"""A two-stage thermostat with hysteresis for each zone."""

import numpy as np

from ..model.model import Task
from ..model.steady_state import check_target, holding
from ..protocol.inputs import Array
from ..protocol.messages import Observation
from ..settings import Settings
from .aim import aim

_SECOND_STAGE = 2.0  # deadbands above the set-point, from where a zone takes all that it can


class Thermostat:
    """The first stage is twice the input that the model expects, so that it runs about half of the time."""

    def __init__(self, task: Task, settings: Settings) -> None:
        check_target(task)
        space = task.model.inputs
        expected = holding(task.model, np.array(task.upper), np.array(task.load)).inputs
        self._first_stage = np.maximum(2 * expected, space.clip(space.upper) / 4)
        self._settings, self._deadband = settings, settings.deadband
        self._on = np.zeros(len(expected), dtype=bool)

    def step(self, observation: Observation) -> dict[str, Array]:
        error = observation.temperature - aim(observation.forecast, self._settings)
        self._on = (error > self._deadband / 2) | (self._on & (error > -self._deadband / 2))
        space = observation.inputs
        inputs = np.where(error > _SECOND_STAGE * self._deadband, space.upper, self._first_stage)
        return space.by_name(space.clip(inputs * self._on))
