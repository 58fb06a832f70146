"""The economically optimal trajectory: the cheapest way to stay comfortable over a long forecast."""

from typing import NamedTuple

import numpy as np

from ..model.model import Task
from ..model.network import Values
from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..solvers.methods import SolverOptions
from .formulation import Formulation
from .horizon import Horizon
from .own_terms import OwnTerms
from .plan import UNBOUNDED, Simulator
from .problem import Problem

# Holding the air exactly on the band's edge through an emitter would take an input that rings.
_SMOOTHING = 0.005


class Trajectory(NamedTuple):
    inputs: Array  # a row a step
    state: Array  # a row a sample
    costate: Array  # a row a step: the money for an hour that a K more of each state at its end would cost


class Planner:
    """Economic optimal control with soft comfort limits, and no terminal or Lyapunov constraint."""

    def __init__(
        self,
        task: Task,
        *,
        steps: int,
        comfort_weight: float,
        margin: float,
        solver: SolverOptions,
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
        self._problem = Problem(formulation, (-np.inf, np.inf), solver)
        self._simulator = Simulator(formulation, (-np.inf, np.inf))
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
        """None if no solver finds a plan. `elapsed` counts the steps since the last plan.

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
        plan = self._problem.confirmed(self._simulator, horizon, horizon.least, guess)
        if plan is None:
            return None
        return Trajectory(plan.inputs, plan.state, horizon.typical_price * self._problem.costates())

    def follow(self, inputs: Array) -> Trajectory:
        """What the model makes of these inputs, once admissible, under the last plan's conditions."""
        plan = self._simulator.follow(self.horizon, np.broadcast_to(inputs, self.horizon.inputs.shape))
        return Trajectory(plan.inputs, plan.state, 0 * plan.state[1:])
