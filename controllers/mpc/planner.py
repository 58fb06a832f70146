"""The economically optimal trajectory: the cheapest way to stay comfortable over a long forecast."""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..model.model import Model, Task
from ..model.network import Values
from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..solvers.buffered import Buffered
from ..solvers.methods import SolverOptions
from .formulation import Formulation
from .horizon import Horizon
from .own_terms import OwnTerms
from .plan import UNBOUNDED
from .problem import Problem

# Holding the air exactly on the band's edge through an emitter would take an input that rings.
_SMOOTHING = 0.005


class Trajectory(NamedTuple):
    inputs: Array  # a row a step
    state: Array  # a row a sample


class Planner:
    """Economic optimal control with soft comfort limits, and no terminal or Lyapunov constraint."""

    def __init__(
        self,
        task: Task,
        *,
        steps: int,
        comfort_weight: float,
        margin: float,
        time_limit: float,
        move_weight: Values = (),
        own: OwnTerms | None = None,
    ) -> None:
        model = task.model
        formulation = Formulation(
            model=model,
            steps=steps,
            objective="economic",
            comfort_weight=comfort_weight,
            demand=task.demand_charge > 0,
            mean_power=model.integrator == "rk4",
            smoothing=_SMOOTHING if model.network.emitter else 0.0,
            move_weight=move_weight,
            rate_limit=task.input_rate_limit,
            own=own,
        )
        self._task, self._margin = task, margin
        self._problem = Problem(formulation, (-np.inf, np.inf), SolverOptions(time_limit=time_limit))
        self._simulate = Buffered(_simulation(model, steps))
        self.horizon = Horizon(model, steps)  # its reference stays zero: variables are plain values

    @property
    def outcome(self) -> str:
        return self._problem.outcome

    def plan(
        self,
        start: Array,
        forecast: Forecast,
        disturbance: Array,
        peak: float,
        elapsed: int = 0,
        previous: Array | None = None,
    ) -> Trajectory | None:
        """None if IPOPT does not converge. `elapsed` counts the steps since the last plan.

        `previous` has the inputs of the step before, which are otherwise at rest.
        """
        horizon = self.horizon
        horizon.start[:], horizon.peak = start, peak
        horizon.set_loads(forecast, disturbance)
        horizon.set_prices(forecast, self._task.demand_charge)
        horizon.set_comfort_band(forecast, self._margin)
        horizon.set_moves(horizon.least[0] if previous is None else previous, self._task.input_rate_limit)
        self._problem.pose(horizon, UNBOUNDED)
        if elapsed:
            self._problem.advance(elapsed)
        guess = np.broadcast_to(start, horizon.state.shape)
        inputs = next(self._problem.attempts(horizon, horizon.least, guess), None)
        return None if inputs is None else self.follow(inputs)

    def follow(self, inputs: Array) -> Trajectory:
        """What the model makes of these inputs, once admissible, under the last plan's conditions."""
        horizon, steps = self.horizon, len(self.horizon.least)
        start, wanted, least, loads = self._simulate.inputs
        start[:], loads[:] = horizon.start, horizon.load[:-1]
        wanted.reshape(steps, -1)[:], least.reshape(steps, -1)[:] = inputs, horizon.least
        self._simulate.evaluate()
        state, applied = (each.reshape(steps, -1) for each in self._simulate.outputs)
        return Trajectory(applied.copy(), np.vstack((horizon.start, state)))


@lru_cache(maxsize=8)
def _simulation(model: Model, steps: int) -> ca.Function:
    state, wanted, load = model.dynamics.sx_in()
    least = ca.SX.sym("least", len(model.inputs))
    inputs = model.inputs.clip_symbolic(wanted, least)
    step = ca.Function("step", [state, wanted, least, load], [model.dynamics(state, inputs, load), inputs])
    return step.mapaccum(steps)
