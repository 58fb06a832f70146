"""A PI loop's gains, from the controller's model."""

import casadi as ca
import numpy as np

from ..model.model import Task
from ..model.steady_state import holding
from ..protocol.inputs import Array

# The closed-loop poles. Any faster, and a step of sensor delay makes the loop of a heavy zone ring.
_SLOWEST_POLE, _FASTEST_POLE = 0.7, 0.45
_RESPONSE = 48 * 3600.0  # s of a step response that are looked at


def tune(task: Task) -> tuple[Array, Array]:
    """For each input the proportional gain, and the integral gain a step, in its unit per K."""
    model, space = task.model, task.model.inputs
    steady, f = holding(model, np.array(task.upper), np.array(task.load)), model.dynamics
    state, inputs, load = f.sx_in()
    slopes = ca.Function(
        "slopes", [state, inputs, load], [ca.jacobian(f(state, inputs, load), by) for by in (state, inputs)]
    )
    a, b = (slope.full() for slope in slopes(steady.state, space.clip(steady.inputs), steady.load))
    zones, each = np.array([one.zone for one in space.inputs]), np.arange(len(space))
    gains = _place_poles(a[zones, zones], model.signs * b[zones, each])
    if emitter := model.network.emitter:
        slow = np.array([one.name in emitter.inputs for one in space.inputs])
        rises, moved = [], b * model.signs
        for _ in range(max(round(_RESPONSE / model.step), 2)):
            rises.append(moved[zones, each])
            moved = a @ moved
        gains = np.where(slow, _simc(np.array(rises)), gains)
    loops = np.array([np.sum(model.signs == sign) / model.zones for sign in model.signs])  # side by side
    return gains[0] / loops, gains[1] / loops


def _place_poles(memory: Array, effect: Array) -> Array:
    """For a zone of first order, which keeps `memory` of its error for a step, and moves by `effect`."""
    memory, effect = memory.clip(0.0), np.maximum(effect, 1e-12)
    first = np.maximum(_SLOWEST_POLE * memory, _FASTEST_POLE)
    second = np.minimum(memory, first)  # a zone that forgets faster keeps its pole, which the zero cancels
    return np.array([(memory - first * second) / effect, (1 - first) * (1 - second) / effect])


def _simc(rises: Array) -> Array:
    """Skogestad's SIMC rule, from the K that a step response rises in each step.

    The tangent at its steepest gives the slope and the delay. Sampling and a slow sensor add a step of delay.
    """
    response, steepest = rises.cumsum(axis=0), rises.argmax(axis=0)
    slope = rises.max(axis=0)
    delay = steepest + 2 - response[steepest, np.arange(len(slope))] / slope
    proportional = 0.5 / (slope * delay)
    return np.array([proportional, proportional / np.minimum(response[-1] / slope, 8 * delay)])
