"""The air temperatures that the reference aims for: a steady state's, or an optimal trajectory's."""

from typing import Protocol

import numpy as np

from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from .horizon import Horizon
from .planner import Planner

_IDLE = 1e-4


class Target(Protocol):
    note: str | None

    def wanted(self, horizon: Horizon, forecast: Forecast, disturbance: Array) -> Array:
        """The air temperatures wanted at the end of each step of the horizon, from its reference's start."""


def _unless_idle(air: Array, inputs: Array, upper: Array) -> Array:
    """Where the best thing is to supply no air, cool only to the band's edge: a wrong forecast costs less."""
    return np.where(inputs < _IDLE, np.maximum(air, upper), air)


class SteadyTarget:
    """The economic steady state."""

    note: str | None = None

    def __init__(self, air: Array, inputs: Array, upper: Array, steps: int) -> None:
        self._wanted = np.tile(_unless_idle(air, inputs, upper), (steps, 1))

    def wanted(self, horizon: Horizon, forecast: Forecast, disturbance: Array) -> Array:
        return self._wanted


class MovingTarget:
    """The planner's trajectory, made anew every `interval` steps."""

    def __init__(self, planner: Planner, interval: int) -> None:
        self._planner, self._interval = planner, interval
        self._path = np.empty((0, 0))
        self._age = 0
        self.note: str | None = None

    def wanted(self, horizon: Horizon, forecast: Forecast, disturbance: Array) -> Array:
        self.note = None
        if self._age in (0, self._interval):
            planner = self._planner
            found = planner.plan(horizon.state[0], forecast, disturbance, horizon.peak, self._age)
            upper = planner.horizon.upper[1:]
            if found is None:
                self._path = upper.copy()
                self.note = (
                    f"the reference planner did not converge ({planner.outcome}); until its next plan the "
                    "controller aimed for the set-point or the band's upper edge"
                )
            else:
                inputs, state = found
                self._path = _unless_idle(state[1:, : upper.shape[1]], inputs, upper)
            self._age = 0
        self._age += 1
        return self._path[self._age - 1 : self._age - 1 + len(horizon.inputs)]
