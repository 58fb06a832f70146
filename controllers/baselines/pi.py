"""A PI loop for each zone, tuned from the controller's model, with anti-windup against a shared limit."""

import casadi as ca
import numpy as np

from ..model.model import Task
from ..model.steady_state import check_target, holding
from ..protocol.inputs import Array
from ..protocol.messages import Observation
from ..settings import Settings
from .aim import aim

# The closed-loop poles. Any faster, and a step of sensor delay makes the loop of a heavy zone ring.
_SLOWEST_POLE, _FASTEST_POLE = 0.7, 0.45


def tune(task: Task) -> tuple[Array, Array]:
    """The proportional gain, and the integral gain a step, in input per K: by pole placement on each zone."""
    model, n = task.model, task.model.zones
    steady = holding(model, np.array(task.upper), np.array(task.load))
    state, inputs, load = model.dynamics.sx_in()
    air = model.dynamics(state, inputs, load)[:n]
    slopes = [ca.diag(ca.jacobian(air, state[:n])), -ca.diag(ca.jacobian(air, inputs))]
    at_steady = ca.Function("slopes", [state, inputs, load], slopes)(
        steady.state, model.inputs.clip(steady.inputs), steady.load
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
        model, gain, integral_time = task.model, settings.proportional_gain, settings.integral_time
        proportional, integral = tune(task)
        self._proportional = proportional if gain is None else np.full_like(proportional, gain)
        if integral_time is not None:
            integral = self._proportional * model.step / integral_time
        self._integral_gain, self._settings = integral, settings
        # Start from the inputs that the model expects, as a loop that has been running would.
        self._integral = model.inputs.clip(holding(model, np.array(task.upper), np.array(task.load)).inputs)

    def step(self, observation: Observation) -> dict[str, Array]:
        error = observation.temperature - aim(observation.forecast, self._settings)
        integral = self._integral + self._integral_gain * error * observation.fresh
        wanted = self._proportional * error + integral
        inputs = observation.inputs.clip(wanted)
        winding_up = (wanted - inputs) * error > 0
        self._integral = observation.inputs.clip(np.where(winding_up, self._integral, integral))
        return observation.inputs.by_name(inputs)
