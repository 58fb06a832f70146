"""Feedback laws that take zones to given aims. Each acts on the last axis, so many can run side by side."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.model import Task
from ..model.setpoints import apart
from ..model.steady_state import holding
from ..protocol.inputs import Array, InputSpace
from ..settings import Settings
from .tuning import tune

_SECOND_STAGE = 2.0  # deadbands from the aim, from where a zone takes all that it can
_TRIM_TIME, _LARGEST_TRIM = 7200.0, 1.0  # s and K


class Law(Protocol):
    def act(self, aim: Array, air: Array, fresh: NDArray[np.bool_], space: InputSpace) -> Array:
        """The commands. The aims, the readings and their freshness each have an entry for each command."""


def _expected(task: Task) -> Array:
    """The inputs that hold each actuator's edge of the band under the mean load."""
    heating, cooling = (
        holding(task.model, np.array(edge), np.array(task.load)) for edge in (task.lower, task.upper)
    )
    return np.where(task.model.signs > 0, heating.inputs, cooling.inputs)


class Pi:
    """A PI loop for each input, which stops integrating at a limit, a shared one too."""

    def __init__(self, task: Task, settings: Settings) -> None:
        model, gain, integral_time = task.model, settings.proportional_gain, settings.integral_time
        proportional, self._integral_gain = tune(task)
        self._proportional = proportional if gain is None else np.full_like(proportional, gain)
        if integral_time is not None:
            self._integral_gain = self._proportional * model.step / integral_time
        self._signs = model.signs
        self._integral = model.inputs.clip(_expected(task))  # as in a loop that has been running

    def act(self, aim: Array, air: Array, fresh: NDArray[np.bool_], space: InputSpace) -> Array:
        error = self._signs * (aim - air)
        integral = self._integral + self._integral_gain * error * fresh
        wanted = self._proportional * error + integral
        inputs = space.clip(wanted)
        winding_up = (wanted - inputs) * error > 0
        self._integral = space.clip(np.where(winding_up, self._integral, integral))
        return inputs


class OnOff:
    """Two stages with hysteresis. The first is twice the expected input, to run about half of the time."""

    def __init__(self, task: Task, settings: Settings) -> None:
        space, self._signs, self._deadband = task.model.inputs, task.model.signs, settings.deadband
        most = sum(
            space.clip(space.upper * (self._signs == sign)) * (self._signs == sign) for sign in (1, -1)
        )
        self._first_stage = np.maximum(2 * _expected(task), most / 4)
        self._on = np.zeros(len(space), dtype=bool)

    def act(self, aim: Array, air: Array, fresh: NDArray[np.bool_], space: InputSpace) -> Array:
        error = self._signs * (aim - air)
        self._on = (error > self._deadband / 2) | (self._on & (error > -self._deadband / 2))
        return space.clip(
            np.where(error > _SECOND_STAGE * self._deadband, space.upper, self._first_stage) * self._on
        )


class Setpoints:
    """Hands the aims to the building's thermostats. With `trim`, integral action takes out their offset."""

    def __init__(self, task: Task, settings: Settings, *, trim: bool) -> None:
        self._model, self._trim = task.model, np.zeros(len(task.model.commands))
        self._gain = trim * min(task.model.step / (settings.integral_time or _TRIM_TIME), 1.0)

    def act(self, aim: Array, air: Array, fresh: NDArray[np.bool_], space: InputSpace) -> Array:
        signs = self._model.signs
        self._trim = np.clip(self._trim + self._gain * signs * (aim - air) * fresh, 0.0, _LARGEST_TRIM)
        return space.clip(apart(self._model, aim + signs * self._trim))
