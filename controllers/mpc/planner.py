"""The economically optimal trajectory: the cheapest way to stay comfortable over a long forecast."""

import numpy as np

from ..model.model import Task
from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..solvers.buffered import Buffered
from ..solvers.methods import SolverOptions
from .formulation import Formulation
from .horizon import Horizon
from .plan import UNBOUNDED
from .problem import Problem


class Planner:
    """Economic optimal control with soft comfort limits, and no terminal or Lyapunov constraint."""

    def __init__(
        self, task: Task, *, steps: int, comfort_weight: float, margin: float, time_limit: float
    ) -> None:
        model = task.model
        formulation = Formulation(
            model=model,
            steps=steps,
            objective="economic",
            comfort_weight=comfort_weight,
            demand=task.demand_charge > 0,
            mean_power=model.integrator == "rk4",
        )
        self._task, self._margin = task, margin
        self._problem = Problem(formulation, (-np.inf, np.inf), SolverOptions(time_limit=time_limit))
        self._simulate = Buffered(model.dynamics.mapaccum(steps))
        self.horizon = Horizon(model, steps)  # its reference stays zero: variables are plain values

    @property
    def outcome(self) -> str:
        return self._problem.outcome

    def plan(
        self, start: Array, forecast: Forecast, disturbance: Array, peak: float, elapsed: int = 0
    ) -> tuple[Array, Array] | None:
        """The inputs of each step and the states that they lead to, or None if IPOPT does not converge.

        `elapsed` counts the steps since the last plan.
        """
        horizon = self.horizon
        horizon.start[:], horizon.peak = start, peak
        horizon.set_loads(forecast, disturbance)
        horizon.set_prices(forecast, self._task.demand_charge)
        horizon.set_comfort_band(forecast, self._margin)
        self._problem.pose(horizon, UNBOUNDED)
        if elapsed:
            self._problem.advance(elapsed)
        inputs = next(
            self._problem.attempts(horizon, horizon.inputs, np.broadcast_to(start, horizon.state.shape)), None
        )
        if inputs is None:
            return None
        inputs = self._task.model.inputs.clip(inputs)
        (state,) = self._simulate(start, inputs, horizon.load[:-1])
        return inputs, np.vstack((start, state))
