"""The reference that V measures the distance from. It stands in for the steady state (x_s, u_s).

Under constant conditions it is that steady state at every sample. Otherwise it is a trajectory of the model,
with the estimated disturbance in it and within the input limits.
"""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..model.estimator import Estimator
from ..model.model import Model, Task, derivative
from ..model.steady_state import holding
from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..solvers.buffered import Buffered, expand_if_small
from .horizon import Columns, Horizon
from .planner import Planner, Trajectory

_NEWTON_STEPS = 4  # for RK4; one is exact for Euler
_BISECTIONS = 30
_IDLE = 1e-3  # of an input's scale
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


class SteadyReference:
    """Keeps as near to constant temperatures as the inputs allow, by inverting the model a step at a time.

    When a limit binds, it drifts to the nearest reachable steady state no faster than the building must.
    """

    note: str | None = None

    def __init__(self, model: Model, steps: int, aim: Array) -> None:
        self._zones, self._aim = model.zones, aim
        self._pursue = Buffered(_pursuit(model, steps))
        self._next: Array | None = None

    def update(self, horizon: Horizon, forecast: Forecast, estimator: Estimator) -> None:
        self._anchor(horizon, estimator)
        self.extend(horizon)

    def _anchor(self, horizon: Horizon, estimator: Estimator) -> None:
        """Fix the reference's present state: at first the point of the target set nearest to the estimate.

        Later, what the inputs do not steer moves with the estimator's corrections: the mass, and the air of a
        zone that has missed its aim. That air is never put further from its aim than the zone really is.
        """
        n, now = self._zones, horizon.state[0]
        if self._next is None:
            now[:] = estimator.state
            now[:n] = np.clip(now[:n], horizon.lower[0], horizon.upper[0])
            return
        now[:] = self._next
        now[n:] += estimator.correction[n:]
        missed = np.abs(now[:n] - self._aim) > _ON_TARGET
        if missed.any():
            carried = now[:n] + estimator.correction[:n]
            nearest = np.clip(
                estimator.state[:n], np.minimum(carried, self._aim), np.maximum(carried, self._aim)
            )
            np.copyto(now[:n], nearest, where=missed)

    def extend(self, horizon: Horizon) -> None:
        """Fill in the rest of the horizon, from its first state."""
        start, loads, aims = self._pursue.inputs
        start[:], loads[:], aims[:] = horizon.state[0], horizon.load[:-1], self._aim
        self._pursue.evaluate()
        horizon.state[1:], horizon.inputs[:] = self._pursue.outputs
        self._next = horizon.state[1].copy()


@lru_cache(maxsize=8)
def _floating(model: Model, steps: int) -> ca.Function:
    """(table, estimate) -> the reference states of `_let_float`, and the K that it returns."""
    n, columns, space = model.zones, Columns.of(model), model.inputs
    column, following = ca.SX.sym("column", columns.width), ca.SX.sym("next", columns.width)
    state, alone = ca.SX.sym("x", model.states), ca.SX.sym("alone", n)
    in_use = column[columns.inputs] - column[columns.least] > _IDLE * space.scale
    idle = ca.sparsify(ca.DM(np.add(*space.sides))) @ in_use == 0

    def moved(to: ca.SX, where: ca.SX, sample: ca.SX) -> ca.SX:
        planned, mass = sample[columns.state], slice(n, 2 * n if model.network.mass else n)
        air = planned[:n]
        lower, upper = ca.fmin(sample[columns.lower], air), ca.fmax(sample[columns.upper], air)
        planned[:n] = ca.if_else(where, ca.fmin(ca.fmax(to[:n], lower), upper), air)
        planned[mass, :] = to[mass, :]
        return planned

    reached, still = model.dynamics(state, column[columns.inputs], column[columns.load]), alone * idle
    reference = moved(reached, still, following)
    outside = still * ca.fabs(reached[:n] - reference[:n])
    step = ca.Function("step", [state, alone, column, following], [reached, still, reference, outside])
    anchor = ca.Function("anchor", [state, column], [moved(state, idle, column)])

    table, estimate = ca.MX.sym("table", columns.width, steps + 1), ca.MX.sym("estimate", model.states)
    first = anchor(estimate, table[:, 0])
    *_, later, outside = step.mapaccum("steps", steps, 2)(first, ca.DM.ones(n), table[:, :-1], table[:, 1:])
    floating = ca.Function("floating", [table, estimate], [ca.horzcat(first, later), ca.mmax(outside)])
    return expand_if_small(floating, step.n_instructions() * steps)


class PlannedReference:
    """The planner's own states and inputs. It plans anew every `interval` steps, or if the air strays."""

    def __init__(self, planner: Planner, task: Task, steps: int, interval: int, stray: float) -> None:
        self._floating = Buffered(_floating(task.model, steps))
        self._planner, self._task, self._interval, self._stray = planner, task, interval, stray
        self._plan: Trajectory | None = None
        self._age = 0
        self._lead = np.zeros(task.model.zones)  # K by which the last plan started ahead of the building
        self.note: str | None = None

    def update(self, horizon: Horizon, forecast: Forecast, estimator: Estimator) -> None:
        n, self.note = self._task.model.zones, None
        air, target = estimator.state[:n], horizon.upper[0]
        expected = target if self._plan is None else self._plan.state[self._age, :n]
        on_course = (np.abs(air - expected) <= np.abs(self._lead) + self._stray).all()
        if self._plan and self._age < self._interval and on_course:
            self._follow(self._plan, horizon)
            if self._let_float(horizon, estimator.state) <= self._stray / 2:
                return
            self._age -= 1
        start = estimator.state.copy()
        if not self._task.banded:
            # The way to a set-point is the MPC's to choose, so the reference may be nearer to it already.
            start[:n] = np.clip(expected, np.minimum(air, target), np.maximum(air, target))
        self._plan = self._replan(start, horizon, forecast, estimator)
        self._age, self._lead = 0, start[:n] - air
        self._follow(self._plan, horizon)

    def _follow(self, plan: Trajectory, horizon: Horizon) -> None:
        horizon.state[:] = plan.state[self._age : self._age + len(horizon.state)]
        horizon.inputs[:] = plan.inputs[self._age : self._age + len(horizon.inputs)]
        horizon.costate[:] = plan.costate[self._age + len(horizon.inputs) - 1] / horizon.typical_price
        self._age += 1

    def _let_float(self, horizon: Horizon, estimate: Array) -> float:
        """While the plan leaves a zone alone, its reference goes where the zone will, within the band.

        So a surprise starts no needless heating or cooling. No input steers the mass, so it does the same.
        Returns the K by which a zone that is left alone would leave the band.
        """
        table, start = self._floating.inputs
        table[:], start[:] = horizon.table, estimate
        self._floating.evaluate()
        state, outside = self._floating.outputs
        horizon.state[:] = state.reshape(horizon.state.shape)
        return float(outside[0])

    def _replan(self, start: Array, horizon: Horizon, forecast: Forecast, estimator: Estimator) -> Trajectory:
        planner, model = self._planner, self._task.model
        if plan := planner.plan(
            start, forecast, estimator.disturbance, horizon.peak, self._age, estimator.applied
        ):
            return plan
        self.note = (
            f"the reference planner did not converge ({planner.outcome}); until its next plan the "
            "controller aimed for the nearest comfortable temperatures"
        )
        air = np.clip(start[: model.zones], horizon.lower[-1], horizon.upper[-1])
        steady, steps = holding(model, air, horizon.load[0]), len(planner.horizon.inputs)
        state = np.tile(np.concatenate((air, start[model.zones :])), (steps + 1, 1))
        return planner.follow(steady.inputs)._replace(state=state)
