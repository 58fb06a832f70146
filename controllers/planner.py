"""The economically optimal trajectory: the cheapest way to stay comfortable over a long forecast."""

import numpy as np

from .compiled import Compiled
from .formulation import Formulation
from .plan import UNBOUNDED
from .problem import Problem, Solving
from .protocol import Array, Forecast
from .task import Task
from .window import Window


class Planner:
    """Economic optimal control with soft comfort limits, and no terminal or Lyapunov constraint."""

    def __init__(
        self, task: Task, *, horizon: int, comfort_weight: float, margin: float, time_limit: float
    ) -> None:
        system = task.system
        formulation = Formulation(
            system=system,
            horizon=horizon,
            objective="economic",
            comfort_weight=comfort_weight,
            demand=task.demand_charge > 0,
            mean_power=system.model.integrator == "rk4",
        )
        self._task, self._margin = task, margin
        self._problem = Problem(formulation, (-np.inf, np.inf), Solving(time_limit=time_limit))
        self._simulate = Compiled(system.dynamics.mapaccum(horizon))
        self.window = Window(system.model, horizon)  # its reference stays zero: variables are plain values

    @property
    def outcome(self) -> str:
        return self._problem.outcome

    def plan(
        self, start: Array, forecast: Forecast, disturbance: Array, peak: float, elapsed: int = 0
    ) -> tuple[Array, Array] | None:
        """The flows of each step and the states that they lead to, or None if IPOPT does not converge.

        `elapsed` counts the steps since the last plan.
        """
        window = self.window
        window.start[:], window.peak = start, peak
        window.expect(forecast, disturbance)
        window.charge(forecast, self._task.demand_charge)
        window.confine(forecast, self._margin)
        self._problem.pose(window, UNBOUNDED)
        if elapsed:
            self._problem.advance(elapsed)
        flow = next(
            self._problem.attempts(window, window.flow, np.broadcast_to(start, window.state.shape)), None
        )
        if flow is None:
            return None
        flow = self._task.system.limits.clip(flow)
        (state,) = self._simulate(start, flow, window.load[:-1])
        return flow, np.vstack((start, state))
