"""A PI loop for each zone, tuned from the controller's model, with anti-windup against the shared fan."""

import casadi as ca
import numpy as np

from .design import check_target
from .protocol import Array, Observation
from .setpoint import aim
from .settings import Settings
from .steady_state import holding
from .task import Task

# The closed-loop poles. Any faster, and a step of sensor delay makes the loop of a heavy zone ring.
_SLOWEST_POLE, _FASTEST_POLE = 0.7, 0.45


def tune(task: Task) -> tuple[Array, Array]:
    """The proportional gain, and the integral gain a step, in kg/s per K: by pole placement on each zone."""
    system, n = task.system, task.system.model.zones
    steady = holding(system.model, np.array(task.upper), np.array(task.load))
    state, flow, load = system.dynamics.sx_in()
    air = system.dynamics(state, flow, load)[:n]
    slopes = [ca.diag(ca.jacobian(air, state[:n])), -ca.diag(ca.jacobian(air, flow))]
    at_steady = ca.Function("slopes", [state, flow, load], slopes)(
        steady.state, system.limits.clip(steady.flow), steady.load
    )
    memory, effect = (slope.full().ravel() for slope in at_steady)
    memory = memory.clip(0.0)
    first = np.maximum(_SLOWEST_POLE * memory, _FASTEST_POLE)
    second = np.minimum(
        memory, first
    )  # a zone that forgets faster keeps its own pole, which the zero cancels
    return (memory - first * second) / effect, (1 - first) * (1 - second) / effect


class PiController:
    def __init__(self, task: Task, settings: Settings) -> None:
        check_target(task)
        system, gain, integral_time = task.system, settings.proportional_gain, settings.integral_time
        proportional, integral = tune(task)
        self._proportional = proportional if gain is None else np.full_like(proportional, gain)
        if integral_time is not None:
            integral = self._proportional * system.step / integral_time
        self._integral_gain, self._settings = integral, settings
        # Start from the flows that the model expects, as a loop that has been running would.
        self._integral = system.limits.clip(
            holding(system.model, np.array(task.upper), np.array(task.load)).flow
        )

    def step(self, observation: Observation) -> Array:
        error = observation.temperature - aim(observation.forecast, self._settings)
        integral = self._integral + self._integral_gain * error * observation.fresh
        wanted = self._proportional * error + integral
        flow = observation.limits.clip(wanted)
        winding_up = (wanted - flow) * error > 0
        self._integral = observation.limits.clip(np.where(winding_up, self._integral, integral))
        return flow
