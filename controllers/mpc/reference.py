"""The reference: a trajectory of the model that keeps as near to the wanted temperatures as the inputs allow.

Under constant conditions it is the steady state (x_s, u_s) at every sample. Because it is a trajectory of the
model with the estimated disturbance in it, it follows that estimate, and when a limit binds it drifts to
the nearest reachable steady state no faster than the building itself must.
"""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..model.estimator import Estimator
from ..model.model import Model, derivative
from ..protocol.inputs import Array
from ..solvers.buffered import Buffered, expand_if_small
from .horizon import Horizon

_NEWTON_STEPS = 4  # for RK4; one is exact for Euler
_BISECTIONS = 30
_ON_TARGET = 1e-4  # K


def _share(model: Model, wanted: ca.SX, effect: ca.SX) -> ca.SX:
    """The admissible inputs nearest to `wanted`, measured by their `effect` in K per unit."""
    (actuator,) = model.actuators

    def at(price: ca.SX) -> ca.SX:
        return ca.fmin(ca.fmax(wanted - price / effect**2, 0), ca.DM(actuator.upper))

    low, high = ca.SX(0), ca.mmax(ca.fmax(wanted, 0) * effect**2)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_much = ca.sum1(at(middle)) > actuator.total
        low, high = ca.if_else(too_much, middle, low), ca.if_else(too_much, high, middle)
    return ca.if_else(ca.sum1(at(ca.SX(0))) > actuator.total, at(high), at(ca.SX(0)))


@lru_cache(maxsize=8)
def _pursuit(model: Model, steps: int) -> ca.Function:
    """(state, loads, wanted air temperatures) -> the states that follow, and the inputs that give them."""
    n, f, (actuator,) = model.zones, model.dynamics, model.actuators
    state, inputs, load = f.sx_in()
    wanted, sign = ca.SX.sym("wanted", n), actuator.sign
    air = f(state, inputs, load)[:n]
    # Where the actuator would work the wrong way, its effect keeps its sign and its input goes to zero.
    effect = sign * ca.fmax(sign * ca.jtimes(air, inputs, ca.DM.ones(n)), 1e-6)
    newton = ca.Function("newton", [state, inputs, load, wanted], [inputs + (wanted - air) / effect, effect])

    # Start from the inputs that would hold the air where it is.
    drift = derivative(model)(state, ca.DM.zeros(n), load)[:n] * ca.DM(model.network.capacity)
    strength = sign * actuator.heat(state[:n], ca.SX.ones(n))
    guess = -sign * drift / ca.fmax(strength, 1e-3)
    for _ in range(1 if model.integrator == "euler" else _NEWTON_STEPS):
        guess, effect = newton(state, ca.fmin(ca.fmax(guess, 0), ca.DM(actuator.upper)), load, wanted)
    chosen = _share(model, ca.if_else(strength <= 0, 0, guess), effect)
    stage = ca.Function("pursue", [state, load, wanted], [f(state, chosen, load), chosen], {"cse": True})
    return expand_if_small(stage.mapaccum(steps), stage.n_instructions() * steps)


class Reference:
    """Writes the reference into a horizon at each step, going on from where it had got to."""

    def __init__(self, model: Model, steps: int) -> None:
        self._zones = model.zones
        self._pursue = Buffered(_pursuit(model, steps))
        self._next: Array | None = None
        self._aim = np.zeros(self._zones)

    def anchor(self, horizon: Horizon, estimator: Estimator) -> Array:
        """Fix the reference's present state: at first the point of the target set nearest to the estimate.

        Later, what the inputs do not steer moves with the estimator's corrections: the mass, and the air of a
        zone that has missed its aim. That air is never put further from its aim than the zone really is.
        """
        n, now = self._zones, horizon.state[0]
        if self._next is None:
            now[:] = estimator.state
            now[:n] = np.clip(now[:n], horizon.lower[0], horizon.upper[0])
            return now
        now[:] = self._next
        now[n:] += estimator.correction[n:]
        missed = np.abs(now[:n] - self._aim) > _ON_TARGET
        if missed.any():
            carried = now[:n] + estimator.correction[:n]
            nearest = np.clip(
                estimator.state[:n], np.minimum(carried, self._aim), np.maximum(carried, self._aim)
            )
            np.copyto(now[:n], nearest, where=missed)
        return now

    def extend(self, horizon: Horizon, wanted: Array) -> None:
        """Fill the rest of the horizon, aiming for `wanted`: the air temperatures at the end of each step."""
        start, loads, aims = self._pursue.inputs
        start[:], loads[:], aims[:] = horizon.state[0], horizon.load[:-1], wanted
        self._pursue.evaluate()
        horizon.state[1:], horizon.inputs[:] = self._pursue.outputs
        self._next, self._aim = horizon.state[1].copy(), wanted[0]
