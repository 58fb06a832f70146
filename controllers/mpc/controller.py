"""Tracking, economic and Lyapunov-constrained economic MPC: one controller, composed in several ways."""

import math
from collections.abc import Iterator
from dataclasses import replace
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
from .plan import UNBOUNDED, Constraints, Plan, Simulator
from .plan_selection import PlanSelector, Selection, ShieldSelector, name_own_violation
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

Kind = Literal["tracking", "empc", "lempc", "shield"]


class Mpc:
    """Each step: estimate, extend the reference, choose a plan, apply its first move."""

    _plans_its_reference = True  # or else a subclass fills in the horizon

    def __init__(self, task: Task, settings: Settings, kind: Kind) -> None:
        model, steps = task.model, settings.horizon
        self.design = found = design(task, settings.weights, steps, settings.state_limits)
        self.warnings = [
            *_check_reachable(task, found, settings),
            *_check_state_limits(task, found, settings),
        ]
        self._task, self._settings, self.tally = task, settings, settings.solver.tally
        self._estimator = Estimator(model, settings.noise, exact_model=not settings.robust)
        if self._plans_its_reference:
            self._reference = _reference(task, found, settings)
        self._offset = ThermostatOffset(model) if model.setpoints else None
        self._floor = (settings.freedom**2 or _FLOOR) * settings.weights.state * model.zones * steps
        # Robust mode proves nothing, and a smaller set than the bounds allow would only relax its steps.
        self._level = max(found.value.terminal.level, self._floor * settings.robust)
        self.horizon = Horizon(model, steps)
        tracking, economic = _formulations(task, found, settings, kind)
        self.simulator = Simulator(tracking, settings.state_limits, settings.beta)
        self._selector = (ShieldSelector if kind == "shield" else PlanSelector)(
            self.simulator,
            Problem(tracking, settings.state_limits, settings.solver),
            Problem(economic, settings.state_limits, settings.solver) if economic else None,
            settings.robust,
        )
        self._is_bounded = kind in ("lempc", "shield")
        self._initial_bound = _initial_bound(task, found, tracking, settings) if self._is_bounded else None
        self._bounds: LyapunovBounds | None = None
        self._rest = np.empty((0, len(model.inputs)))  # the last plan's later inputs, less their reference
        self._posed = UNBOUNDED  # the bounds of the last step
        self.selection: Selection | None = None

    def step(self, observation: Observation) -> Decision:
        first = self.selection is None
        self.look_ahead(observation)
        selection = self.choose(observation)
        note = self._note_on_start(selection) if first and not self.warnings else None
        note = selection.note or note
        move = self._task.model.commands.by_name(self._commands(selection.plan))
        return Decision(move, selection.status, self.details(selection), note or self._reference.note)

    def choose(self, observation: Observation) -> Selection:
        """Select a plan for the horizon, and move the bounds on as if it is applied."""
        horizon, first = self.horizon, self.selection is None
        shifted = self.simulator.follow(horizon, self._rest)
        if first and self._is_bounded:
            self._bounds = self._first_bounds(shifted)
        lyapunov = self._bounds
        xi, zeta = (lyapunov.xi, lyapunov.zeta) if lyapunov else (math.inf, math.inf)
        self._posed = bounds = Constraints(xi, zeta, self._level, 0.0)
        selection = self._selector.select(horizon, bounds, shifted, self._shortfall())
        self.selection = selection = name_own_violation(selection, robust=self._settings.robust)

        plan = selection.plan
        self._rest = plan.inputs[1:] - horizon.inputs[1:]
        if lyapunov:
            lyapunov.advance(plan.value, plan.decrease)
        if self._task.demand_charge:
            power = self._task.model.power(observation.temperature, plan.inputs[0], horizon.load[0, 0])[0, 0]
            horizon.peak = max(horizon.peak, float(power))
        return selection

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
            model, plan.inputs[0], air, horizon.lower[1], horizon.upper[1], self._offset.at(plan.inputs[0])
        )

    def look_ahead(self, observation: Observation) -> None:
        """Fill in the horizon."""
        horizon, estimator, forecast = self.horizon, self._estimator, observation.forecast
        self.observe(observation)
        horizon.start[:] = estimator.state
        horizon.set_loads(forecast, estimator.disturbance)
        if self.selection is None or not self._task.steady:
            horizon.set_prices(forecast, self._task.demand_charge)
            horizon.set_comfort_band(forecast, self._settings.margin)
        self._reference.update(horizon, forecast, estimator)
        if self._task.rate_limit or self._settings.move_weight:
            horizon.set_moves(estimator.applied, self._task.input_rate_limit)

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

    def details(self, selection: Selection) -> dict[str, float | str | Array]:
        """The last step's columns of the time series."""
        bounds = self._posed
        details: dict[str, float | str | Array] = {"V": selection.plan.value, "J": selection.plan.decrease}
        if self._bounds:
            bounded = math.isfinite(bounds.xi)
            details["xi"], details["zeta"] = bounds[:2] if bounded else (math.nan, math.nan)
        if self._settings.robust:
            if self._bounds:
                details["loosened_xi"], details["loosened_zeta"] = selection.loosened[:2]
            details["loosened_terminal"], details["loosened_state_K"] = selection.loosened[2:4]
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
    known = task.steady and not settings.own  # the cheapest steady state in a band
    if task.model.invertible and (known or (task.steady_target and not task.banded)):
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
        solver=settings.solver,
        move_weight=settings.move_weight,
        own=settings.own,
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
        move_weight=settings.move_weight if kind == "tracking" else (),
        rate_limit=task.input_rate_limit,
        own=settings.own,
    )
    if kind == "tracking":
        return tracking, None
    if kind == "shield":
        return tracking, replace(tracking, objective="shield", beta=settings.beta)
    return tracking, replace(
        tracking,
        objective="economic",
        beta=settings.beta if kind == "lempc" else None,
        comfort_weight=settings.comfort_weight if task.banded else 0.0,
        demand=task.demand_charge > 0,
        move_weight=settings.move_weight,
    )


def _initial_bound(task: Task, found: Design, tracking: Formulation, settings: Settings) -> float | None:
    """None if it has to follow from where the run starts."""
    if settings.m == 1:
        return math.inf
    plain = replace(tracking, rate_limit=(), own=None)  # V_max is that of the paper's constraints
    return settings.initial_bound or largest_value(task, found, plain, settings.state_limits)
