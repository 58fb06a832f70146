"""The shield: another controller's move is changed only as far as it must be for the target to be met.

The paper's Theorems 1 and 2 hold for any stage cost, so also for the distance from a proposed move. In a
comfort band the measure of progress is the discomfort still to come, and so no place in the band is favoured.
"""

import math
from dataclasses import replace

import numpy as np

from ..model.estimator import Estimator
from ..model.model import Task
from ..model.setpoints import response
from ..protocol.inputs import Array
from ..protocol.messages import Decision, Observation
from ..settings import Settings
from ..solvers.buffered import Buffered
from .controller import Mpc
from .formulation import Formulation
from .horizon import Horizon
from .plan import TOLERANCE, UNBOUNDED, Plan, Simulator
from .plan_selection import Selection, name_own_violation
from .problem import Problem
from .requests import setpoints_for

_COMFORT_WEIGHT = 1000.0  # squared changes of a whole input range, for each K outside the band for a step
_UNFELT = 0.02  # K, for one step
_UNCHANGED = 1e-4  # of an input's range


class Shield:
    def __init__(self, task: Task, settings: Settings) -> None:
        settings, self._model = replace(settings, robust=True, move_weight=()), task.model
        self._filter = BandFilter(task, settings) if task.banded else Mpc(task, settings, "shield")
        self.warnings, self.tally = self._filter.warnings, settings.solver.tally
        self._respond = Buffered(response(task.model))

    def observe(self, observation: Observation) -> None:
        self._filter.observe(observation)

    def correct(self, observation: Observation, proposed: Array) -> Decision:
        """`proposed` holds admissible commands. Zones that need no change keep theirs exactly."""
        model, space, horizon = self._model, self._model.inputs, self._filter.horizon
        self._filter.look_ahead(observation)
        horizon.proposed[:] = self._respond(horizon.start, proposed, horizon.load[0])[1]
        selection = self._filter.choose(observation)
        inputs, air = selection.plan.inputs[0], selection.plan.state[1, : model.zones]
        moved = np.abs(inputs - horizon.proposed) / (space.upper - space.lower)
        changed = np.resize(moved.reshape(-1, model.zones).max(axis=0) > _UNCHANGED, len(space))
        if model.setpoints:
            inputs = setpoints_for(model, inputs, air, horizon.lower[1], horizon.upper[1])
        details = {
            "shield_active": float(changed.any()),
            "shield_change": float(moved.max() * changed.any()),
            **self._filter.details(selection),
        }
        return Decision(
            model.commands.by_name(np.where(changed, inputs, proposed)),
            selection.status,
            details,
            selection.note,
        )


class BandFilter:
    """A move stands if some plan over the forecast begins with it, and keeps the band as well as any can.

    The band is widened by the freedom. The last such plan is tried first, so most steps need no solve.
    """

    warnings: tuple[str, ...] = ()

    def __init__(self, task: Task, settings: Settings) -> None:
        model, steps = task.model, settings.preview
        self._task, self._margin = task, settings.margin - settings.freedom
        self._estimator = Estimator(model, settings.noise, exact_model=False)
        formulation = Formulation(
            model=model,
            steps=steps,
            objective="shield",
            comfort_weight=_COMFORT_WEIGHT,
            rate_limit=task.input_rate_limit,
            own=settings.own,
        )
        self._problem = Problem(formulation, (-math.inf, math.inf), settings.solver)
        self._simulator = Simulator(formulation, (-math.inf, math.inf))
        self.horizon = Horizon(model, steps)  # its reference stays zero: variables are plain values
        self._backup, self._age = np.zeros(self.horizon.inputs.shape), 0

    def observe(self, observation: Observation) -> None:
        self._estimator.update(observation)

    def look_ahead(self, observation: Observation) -> None:
        horizon, forecast = self.horizon, observation.forecast
        self.observe(observation)
        horizon.start[:] = self._estimator.state
        horizon.set_loads(forecast, self._estimator.disturbance)
        horizon.set_prices(forecast, 0.0)
        horizon.set_comfort_band(forecast, self._margin)
        horizon.set_moves(self._estimator.applied, self._task.input_rate_limit)

    def choose(self, observation: Observation) -> Selection:
        horizon, problem = self.horizon, self._problem
        self._backup[:-1], self._age = self._backup[1:].copy(), self._age + 1
        # The end of an old plan is stale, so it serves for the first half of its length.
        known = len(self._backup) - self._age
        as_proposed = self._as_proposed()
        if 2 * self._age < known and self._discomfort(as_proposed, known) <= _UNFELT:
            return Selection(as_proposed, "optimal")
        problem.pose(horizon, UNBOUNDED)
        problem.advance(min(self._age, len(self._backup) - 1))
        best = problem.confirmed(self._simulator, horizon, as_proposed.inputs, as_proposed.state)
        if best is None:
            plans = (as_proposed, self._simulator.follow(horizon, self._backup))
            chosen = Selection(
                min(plans, key=self._discomfort), "fallback", violated=f"solver: {problem.outcome}"
            )
        else:
            self._backup, self._age = best.inputs.copy(), 0
            as_proposed = self._as_proposed()
            no_worse = self._discomfort(as_proposed) <= self._discomfort(best) + _UNFELT
            chosen = Selection(as_proposed if no_worse else best, "optimal")
        return name_own_violation(chosen, robust=True)

    def details(self, selection: Selection) -> dict[str, float | str | Array]:
        return {"violated": selection.violated, "violation": selection.violation}

    def _as_proposed(self) -> Plan:
        return self._simulator.follow(self.horizon, np.vstack((self.horizon.proposed, self._backup[1:])))

    def _discomfort(self, plan: Plan, steps: int | None = None) -> float:
        """The K outside the band, summed over zones and steps. The user's own constraints weigh far more."""
        air, horizon = plan.state[1:, : self._task.model.zones], self.horizon
        outside = np.abs(air - np.clip(air, horizon.lower[1:], horizon.upper[1:]))[:steps].sum()
        return outside + _UNFELT * plan.needs.own / (10 * TOLERANCE)
