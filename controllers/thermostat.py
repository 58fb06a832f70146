"""A two-stage thermostat with hysteresis for each zone."""

import numpy as np

from .design import check_target
from .protocol import Array, Observation
from .setpoint import aim
from .settings import Settings
from .steady_state import holding
from .task import Task

_SECOND_STAGE = 2.0  # deadbands above the set-point, from where a zone takes all that it can


class Thermostat:
    """The first stage is twice the flow that the model expects, so that it runs about half of the time."""

    def __init__(self, task: Task, settings: Settings) -> None:
        check_target(task)
        limits = task.system.limits
        expected = holding(task.system.model, np.array(task.upper), np.array(task.load)).flow
        self._first_stage = np.maximum(2 * expected, limits.clip(limits.zone) / 4)
        self._settings, self._deadband = settings, settings.deadband
        self._on = np.zeros(len(expected), dtype=bool)

    def step(self, observation: Observation) -> Array:
        error = observation.temperature - aim(observation.forecast, self._settings)
        self._on = (error > self._deadband / 2) | (self._on & (error > -self._deadband / 2))
        flow = np.where(error > _SECOND_STAGE * self._deadband, observation.limits.zone, self._first_stage)
        return observation.limits.clip(flow * self._on)
