"""Tracking, economic and Lyapunov-constrained economic MPC: one controller, composed in three ways."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from ..model.estimator import Estimator
from ..model.model import Task
from ..model.steady_state import UnreachableTarget
from ..protocol.inputs import Array
from ..protocol.messages import Decision, Observation
from ..settings import Settings
from .design import Design, design, largest_value
from .formulation import Formulation
from .horizon import Horizon
from .lyapunov import LyapunovBounds
from .plan import Constraints, Plan, Simulator
from .plan_selection import PlanSelector, Selection
from .planner import Planner
from .problem import Problem
from .reference import PlannedReference, SteadyReference
from .requests import ThermostatOffset, setpoints_for

_FLOOR = 1e-7  # K^2 under the Lyapunov bounds with no freedom: an error of about 0.3 mK
_STRAY = 0.2  # K from its reference, or twice the freedom, from where a zone has the planner start again
_SHORT = 0.01  # K
_IDLE = 1e-4
_FULL = 0.999  # of a limit
# Where V_max is not known, the bounds start at this times the least V. In the paper's case the ratio is 2.4.
_HEADROOM = 3.0

Kind = Literal["tracking", "empc", "lempc"]


class Mpc:
    """Each step: estimate, extend the reference, choose a plan, apply its first move."""

    def __init__(self, task: Task, settings: Settings, kind: Kind) -> None:
        model, steps = task.model, settings.horizon
        self.design = found = design(task, settings.weights, steps, settings.state_limits)
        self.warnings = [
            *_check_reachable(task, found, settings),
            *_check_state_limits(task, found, settings),
        ]
        self._task, self._settings = task, settings
        self._estimator = Estimator(model, settings.noise, exact_model=not settings.robust)
        self._reference = _reference(task, found, settings)
        self._offset = ThermostatOffset(model) if model.setpoints else None
        self._floor = (settings.freedom**2 or _FLOOR) * settings.weights.state * model.zones * steps
        # Robust mode proves nothing, and a smaller set than the bounds allow would only relax its steps.
        self._level = max(found.value.terminal.level, self._floor * settings.robust)
        self.horizon = Horizon(model, steps)
        self.simulator = Simulator(model, steps, found.value, settings.beta, settings.state_limits)
        tracking, economic = _formulations(task, found, settings, kind)
        self._selector = PlanSelector(
            self.simulator,
            Problem(tracking, settings.state_limits, settings.solver),
            Problem(economic, settings.state_limits, settings.solver) if economic else None,
            settings.robust,
        )
        self._is_bounded = kind == "lempc"
        self._initial_bound = _initial_bound(task, found, tracking, settings) if self._is_bounded else None
        self._bounds: LyapunovBounds | None = None
        self._rest = np.empty((0, len(model.inputs)))  # the last plan's later inputs, less their reference
        self.selection: Selection | None = None

    def step(self, observation: Observation) -> Decision:
        horizon, first = self.horizon, self.selection is None
        self._look_ahead(observation, first)
        shifted = self.simulator.follow(horizon, self._rest)
        if first and self._is_bounded:
            self._bounds = self._first_bounds(shifted)
        lyapunov = self._bounds
        xi, zeta = (lyapunov.xi, lyapunov.zeta) if lyapunov else (math.inf, math.inf)
        bounds = Constraints(xi, zeta, self._level, 0.0)
        self.selection = selection = self._selector.select(horizon, bounds, shifted, self._shortfall())

        plan = selection.plan
        self._rest = plan.inputs[1:] - horizon.inputs[1:]
        if lyapunov:
            lyapunov.advance(plan.value, plan.decrease)
        if self._task.demand_charge:
            power = self._task.model.power(observation.temperature, plan.inputs[0], horizon.load[0, 0])[0, 0]
            horizon.peak = max(horizon.peak, float(power))
        note = self._note_on_start(selection) if first and not self.warnings else None
        move = self._task.model.commands.by_name(self._commands(plan))
        return Decision(
            move, selection.status, self._details(selection, bounds), note or self._reference.note
        )

    def observe(self, observation: Observation) -> None:
        """Learn from a step, whoever decided it."""
        self._estimator.update(observation)
        if self._offset:
            self._offset.update(observation)

    def _commands(self, plan: Plan) -> Array:
        if not self._offset:
            return plan.inputs[0]
        model, horizon = self._task.model, self.horizon
        air = plan.state[1, : model.zones]
        return setpoints_for(
            model, plan.inputs[0], air, horizon.lower[1], horizon.upper[1], self._offset.value
        )

    def _look_ahead(self, observation: Observation, first: bool) -> None:
        horizon, estimator, forecast = self.horizon, self._estimator, observation.forecast
        self.observe(observation)
        horizon.start[:] = estimator.state
        horizon.set_loads(forecast, estimator.disturbance)
        if first or not self._task.steady:
            horizon.set_prices(forecast, self._task.demand_charge)
            horizon.set_comfort_band(forecast, self._settings.margin)
        self._reference.update(horizon, forecast, estimator)

    def _first_bounds(self, guess: Plan) -> LyapunovBounds:
        settings, initial = self._settings, self._initial_bound
        if initial is None:
            least = self._selector.min_value_plan(self.horizon, self._level, guess)
            initial = _HEADROOM * (least or guess).value
        return LyapunovBounds(
            m=settings.m, beta=settings.beta, tau=settings.tau, initial=initial, floor=self._floor
        )

    def _shortfall(self) -> float:
        """In robust mode, the K by which the reference must miss the target for want of capacity."""
        if not self._settings.robust:
            return 0.0
        horizon, model = self.horizon, self._task.model
        air, short = horizon.state[1, : model.zones], 0.0
        for side, miss in zip(
            model.inputs.sides, (horizon.lower[1] - air, air - horizon.upper[1]), strict=True
        ):
            if miss.max() > _SHORT:
                full = model.inputs.exhausted(horizon.inputs[0], _FULL)
                short = max(short, (miss * side.any(axis=1) * (side @ ~full == 0)).max())
        return short if short > _SHORT else 0.0

    def _details(self, selection: Selection, bounds: Constraints) -> dict[str, float | str | Array]:
        details: dict[str, float | str | Array] = {"V": selection.plan.value, "J": selection.plan.decrease}
        if self._bounds:
            bounded = math.isfinite(bounds.xi)
            details["xi"], details["zeta"] = bounds[:2] if bounded else (math.nan, math.nan)
        if self._settings.robust:
            if self._bounds:
                details["loosened_xi"], details["loosened_zeta"] = selection.loosened[:2]
            details["loosened_terminal"], details["loosened_state_K"] = selection.loosened[2:]
            details["loosened_target_K"] = selection.shortfall
            details["disturbance_{}_kW"] = self._estimator.disturbance
        details["violated"], details["violation"] = selection.violated, selection.violation
        details["reference_{}_degC"] = self.horizon.state[0, : self._task.model.zones]
        details["prediction_error_{}_K"] = self._estimator.prediction_error
        return details

    def _note_on_start(self, selection: Selection) -> str | None:
        if not (
            selection.loosened.terminal
            or selection.loosened.state
            or selection.violated in ("terminal", "state")
        ):
            return None
        settings = self._settings
        air = ", ".join(f"{value:.4g}" for value in self.horizon.start[: min(self._task.model.zones, 6)])
        start = (
            f"the start ({air} °C) is outside the feasible domain: no admissible inputs reach the terminal "
            f"set in {settings.horizon} steps within the state limits"
        )
        if settings.robust:
            return f"{start}. The controller loosens them, and heads for the target as hard as it may"
        return (
            f"{start}, so the paper's guarantees do not apply and steps fall back until they do. A longer "
            'controller.horizon, a start nearer the set-point or controller.mode = "robust" would help'
        )


def _check_reachable(task: Task, found: Design, settings: Settings) -> Iterator[str]:
    if not (task.steady and found.unreachable):
        return
    problem = f"by the controller's model no input can hold the target: {found.unreachable}"
    if not settings.robust:
        raise UnreachableTarget(problem)
    yield f"{problem}. The controller follows the nearest reachable temperatures"


def _check_state_limits(task: Task, found: Design, settings: Settings) -> Iterator[str]:
    lowest, highest = settings.state_limits
    air = found.steady.state[: len(task.upper)]
    for zone in np.flatnonzero((air <= lowest) | (air >= highest))[:1]:
        yield (
            f"controller.state_limits: under the run's mean conditions {task.model.network.zone(zone)} "
            f"settles at {air[zone]:.3g} °C, which is not inside {lowest:g} to {highest:g} °C. Steps will "
            f"be {'relaxed' if settings.robust else 'fallbacks'} from when it gets there; widen the limits"
        )


def _reference(task: Task, found: Design, settings: Settings) -> SteadyReference | PlannedReference:
    if task.model.invertible and (task.steady or (task.steady_target and not task.banded)):
        lower, upper, (actuator,) = np.array(task.lower), np.array(task.upper), task.model.actuators
        inset = np.minimum(settings.margin, (upper - lower) / 2)
        air, edge = found.steady.state[: len(upper)], upper - inset if actuator.sign < 0 else lower + inset
        # Where the best input is none, act only from the band's edge on: a wrong forecast then costs less.
        at_edge = (found.steady.inputs < _IDLE) | (actuator.sign * (air - edge) < 0)
        return SteadyReference(task.model, settings.horizon, np.where(at_edge, edge, air))
    planner = Planner(
        task,
        steps=settings.preview,
        comfort_weight=settings.comfort_weight,
        margin=settings.margin,
        time_limit=settings.solver.time_limit,
    )
    return PlannedReference(
        planner, task, settings.horizon, settings.replan, max(_STRAY, 2 * settings.freedom)
    )


def _formulations(
    task: Task, found: Design, settings: Settings, kind: Kind
) -> tuple[Formulation, Formulation | None]:
    """The tracking problem, and the economic one if this kind has one."""
    tracking = Formulation(
        model=task.model,
        steps=settings.horizon,
        objective="tracking" if kind == "tracking" else "value",
        value=found.value,
    )
    if kind == "tracking":
        return tracking, None
    return tracking, Formulation(
        model=task.model,
        steps=settings.horizon,
        objective="economic",
        value=found.value,
        beta=settings.beta if kind == "lempc" else None,
        comfort_weight=settings.comfort_weight if task.banded else 0.0,
        demand=task.demand_charge > 0,
    )


def _initial_bound(task: Task, found: Design, tracking: Formulation, settings: Settings) -> float | None:
    """None if it has to follow from where the run starts."""
    if settings.m == 1:
        return math.inf
    return settings.initial_bound or largest_value(task, found, tracking, settings.state_limits)
