"""The reference: a trajectory of the model that keeps as near to the wanted temperatures as the flows allow.

Under constant conditions it is the steady state (x_s, u_s) at every sample. Because it is a trajectory of the
model with the estimated disturbance in it, it follows that estimate, and when a flow limit binds it drifts to
the nearest reachable steady state no faster than the building itself must.
"""

from functools import lru_cache

import casadi as ca
import numpy as np

from .compiled import Compiled, expand_if_small
from .estimator import Estimator
from .flow_limits import FlowLimits
from .model import derivative
from .protocol import Array
from .task import System
from .window import Window

_NEWTON_STEPS = 4  # for RK4; one is exact for Euler
_BISECTIONS = 30
_ON_TARGET = 1e-4  # K


def _share(limits: FlowLimits, wanted: ca.SX, effect: ca.SX) -> ca.SX:
    """The admissible flows nearest to `wanted`, measured by their `effect` in K per kg/s."""

    def at(price: ca.SX) -> ca.SX:
        return ca.fmin(ca.fmax(wanted - price / effect**2, 0), ca.DM(limits.zone))

    low, high = ca.SX(0), ca.mmax(ca.fmax(wanted, 0) * effect**2)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_much = ca.sum1(at(middle)) > limits.total
        low, high = ca.if_else(too_much, middle, low), ca.if_else(too_much, high, middle)
    return ca.if_else(ca.sum1(at(ca.SX(0))) > limits.total, at(high), at(ca.SX(0)))


@lru_cache(maxsize=8)
def _pursuit(system: System, horizon: int) -> ca.Function:
    """(state, loads, wanted air temperatures) -> the states that follow, and the flows that give them."""
    model, n, f = system.model, system.model.zones, system.dynamics
    state, flow, load = f.sx_in()
    wanted = ca.SX.sym("wanted", n)
    air = f(state, flow, load)[:n]
    # Where supply air would warm a zone, its effect is held negative and the flow goes to zero.
    effect = ca.fmin(ca.jtimes(air, flow, ca.DM.ones(n)), -1e-6)
    newton = ca.Function("newton", [state, flow, load, wanted], [flow + (wanted - air) / effect, effect])

    # Start from the flows that would hold the air where it is.
    drift = derivative(model)(state, ca.DM.zeros(n), load)[:n] * ca.DM(model.capacity)
    guess = drift / (model.specific_heat * ca.fmax(state[:n] - model.supply_temperature, 1e-3))
    for _ in range(1 if model.integrator == "euler" else _NEWTON_STEPS):
        within = ca.fmin(ca.fmax(guess, 0), ca.DM(system.limits.zone))
        guess, effect = newton(state, within, load, wanted)
    too_cold_to_cool = state[:n] <= model.supply_temperature
    chosen = _share(system.limits, ca.if_else(too_cold_to_cool, 0, guess), effect)
    stage = ca.Function("pursue", [state, load, wanted], [f(state, chosen, load), chosen], {"cse": True})
    return expand_if_small(stage.mapaccum(horizon), stage.n_instructions() * horizon)


class Reference:
    """Writes the reference into a window at each step, going on from where it had got to."""

    def __init__(self, system: System, horizon: int) -> None:
        self._zones = system.model.zones
        self._pursue = Compiled(_pursuit(system, horizon))
        self._next: Array | None = None
        self._aim = np.zeros(self._zones)

    def anchor(self, window: Window, estimator: Estimator) -> Array:
        """Fix the reference's present state: at first the point of the target set nearest to the estimate.

        Later, what the flows do not steer moves with the estimator's corrections: the mass, and the air of a
        zone that has missed its aim. That air is never put further from its aim than the zone really is.
        """
        n, now = self._zones, window.state[0]
        if self._next is None:
            now[:] = estimator.state
            now[:n] = np.clip(now[:n], window.lower[0], window.upper[0])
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

    def extend(self, window: Window, wanted: Array) -> None:
        """Fill the rest of the window, aiming for `wanted`: the air temperatures at the end of each step."""
        start, loads, aims = self._pursue.inputs
        start[:], loads[:], aims[:] = window.state[0], window.load[:-1], wanted
        self._pursue.evaluate()
        window.state[1:], window.flow[:] = self._pursue.outputs
        self._next, self._aim = window.state[1].copy(), wanted[0]
