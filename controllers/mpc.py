"""Tracking, economic and Lyapunov-constrained economic MPC: one controller, composed in three ways."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from .bounds import LyapunovBounds
from .choice import Choice, Chooser
from .design import Design, UnreachableTarget, design, largest_value
from .estimator import Estimator
from .formulation import Formulation
from .plan import Constraints, Plan, Simulator
from .planner import Planner
from .problem import Problem
from .protocol import Array, Decision, Observation
from .reference import Reference
from .settings import Settings
from .target import MovingTarget, SteadyTarget, Target
from .task import Task
from .window import Window

# The floor under the Lyapunov bounds, for each zone and step of the horizon: an error of about 0.3 mK.
_FLOOR = 1e-7
_SHORT = 0.01  # K
_FULL = 0.999  # of a limit
# Where V_max is not known, the bounds start at this times the least V. In the paper's case the ratio is 2.4.
_HEADROOM = 3.0

Kind = Literal["tracking", "empc", "lempc"]


class Mpc:
    """Each step: estimate, extend the reference, choose a plan, apply its first move."""

    def __init__(self, task: Task, settings: Settings, kind: Kind) -> None:
        system, horizon = task.system, settings.horizon
        self.design = found = design(task, settings.weights, horizon, settings.state_limits)
        self.warnings = [
            *_check_reachable(task, found, settings),
            *_check_state_limits(task, found, settings),
        ]
        self._task, self._settings = task, settings
        self._estimator = Estimator(system, settings.noise, trusting=not settings.robust)
        self._target = _target(task, found, settings)
        self._reference = Reference(system, horizon)
        self.window = Window(system.model, horizon)
        self.simulator = Simulator(system, horizon, found.value, settings.beta, settings.state_limits)
        nearest, economic = _formulations(task, found, settings, kind)
        self._chooser = Chooser(
            self.simulator,
            Problem(nearest, settings.state_limits, settings.solving),
            Problem(economic, settings.state_limits, settings.solving) if economic else None,
            settings.robust,
        )
        self._is_bounded = kind == "lempc"
        self._initial_bound = _initial_bound(task, found, nearest, settings) if self._is_bounded else None
        self._bounds: LyapunovBounds | None = None
        self._rest = np.empty((0, system.model.zones))  # the last plan's later flows, less their reference
        self.choice: Choice | None = None

    def step(self, observation: Observation) -> Decision:
        window, first = self.window, self.choice is None
        self._look_ahead(observation, first)
        shifted = self.simulator.follow(window, self._rest)
        if first and self._is_bounded:
            self._bounds = self._first_bounds(shifted)
        lyapunov = self._bounds
        xi, zeta = (lyapunov.xi, lyapunov.zeta) if lyapunov else (math.inf, math.inf)
        bounds = Constraints(xi, zeta, self.design.value.terminal.level, 0.0)
        self.choice = choice = self._chooser.choose(window, bounds, shifted, self._shortfall())

        plan = choice.plan
        self._rest = plan.flow[1:] - window.flow[1:]
        if lyapunov:
            lyapunov.advance(plan.value, plan.decrease)
        if self._task.demand_charge:
            power = self._task.system.power.power(observation.temperature, plan.flow[0])
            window.peak = max(window.peak, float(power))
        note = self._note_on_start(choice) if first and not self.warnings else None
        return Decision(plan.flow[0], choice.status, self._details(choice, bounds), note or self._target.note)

    def _look_ahead(self, observation: Observation, first: bool) -> None:
        window, estimator, forecast = self.window, self._estimator, observation.forecast
        estimator.update(observation)
        window.start[:] = estimator.state
        window.expect(forecast, estimator.disturbance)
        if first or not self._task.steady:
            window.charge(forecast, self._task.demand_charge)
            window.confine(forecast, self._settings.margin)
        self._reference.anchor(window, estimator)
        self._reference.extend(window, self._target.wanted(window, forecast, estimator.disturbance))

    def _first_bounds(self, guess: Plan) -> LyapunovBounds:
        settings, initial = self._settings, self._initial_bound
        if initial is None:
            nearest = self._chooser.nearest_plan(self.window, self.design.value.terminal.level, guess)
            initial = _HEADROOM * (nearest or guess).value
        floor = _FLOOR * settings.weights.state * self._task.system.model.zones * settings.horizon
        return LyapunovBounds(
            m=settings.m, beta=settings.beta, tau=settings.tau, initial=initial, floor=floor
        )

    def _shortfall(self) -> float:
        """In robust mode, the K by which the reference must overshoot the target for want of cooling."""
        if not self._settings.robust:
            return 0.0
        window, limits = self.window, self._task.system.limits
        flow = window.flow[0]
        full = (flow >= _FULL * np.array(limits.zone)) | (flow.sum() >= _FULL * limits.total)
        above = max(((window.state[1, : len(flow)] - window.upper[1]) * full).tolist())
        return above if above > _SHORT else 0.0

    def _details(self, choice: Choice, bounds: Constraints) -> dict[str, float | str | Array]:
        details: dict[str, float | str | Array] = {"V": choice.plan.value, "J": choice.plan.decrease}
        if self._bounds:
            bounded = math.isfinite(bounds.xi)
            details["xi"], details["zeta"] = bounds[:2] if bounded else (math.nan, math.nan)
        if self._settings.robust:
            if self._bounds:
                details["loosened_xi"], details["loosened_zeta"] = choice.loosened[:2]
            details["loosened_terminal"], details["loosened_state_K"] = choice.loosened[2:]
            details["loosened_target_K"] = choice.shortfall
            details["disturbance_{}_kW"] = self._estimator.disturbance
        details["violated"], details["violation"] = choice.violated, choice.violation
        details["reference_{}_degC"] = self.window.state[0, : self._task.system.model.zones]
        details["prediction_error_{}_K"] = self._estimator.prediction_error
        return details

    def _note_on_start(self, choice: Choice) -> str | None:
        if not (
            choice.loosened.terminal or choice.loosened.state or choice.violated in ("terminal", "state")
        ):
            return None
        settings = self._settings
        air = ", ".join(
            f"{value:.4g}" for value in self.window.start[: min(self._task.system.model.zones, 6)]
        )
        start = (
            f"the start ({air} °C) is outside the feasible domain: no admissible flows reach the terminal "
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
    problem = f"by the controller's model no flow can hold the target: {found.unreachable}"
    if not settings.robust:
        raise UnreachableTarget(problem)
    yield f"{problem}. The controller follows the nearest reachable temperatures"


def _check_state_limits(task: Task, found: Design, settings: Settings) -> Iterator[str]:
    lowest, highest = settings.state_limits
    air = found.steady.state[: len(task.upper)]
    for zone in np.flatnonzero((air <= lowest) | (air >= highest))[:1]:
        yield (
            f"controller.state_limits: under the run's mean conditions zone {zone + 1} settles at "
            f"{air[zone]:.3g} °C, which is not inside {lowest:g} to {highest:g} °C. Steps will be "
            f"{'relaxed' if settings.robust else 'fallbacks'} from when it gets there; widen the limits"
        )


def _target(task: Task, found: Design, settings: Settings) -> Target:
    if task.steady or (task.steady_target and not task.banded):
        lower, upper = np.array(task.lower), np.array(task.upper)
        upper -= np.minimum(settings.margin, (upper - lower) / 2)
        air = np.minimum(found.steady.state[: len(upper)], upper)
        return SteadyTarget(air, found.steady.flow, upper, settings.horizon)
    planner = Planner(
        task,
        horizon=settings.preview,
        comfort_weight=settings.comfort_weight,
        margin=settings.margin,
        time_limit=settings.solving.time_limit,
    )
    return MovingTarget(planner, settings.replan)


def _formulations(
    task: Task, found: Design, settings: Settings, kind: Kind
) -> tuple[Formulation, Formulation | None]:
    """The tracking problem, and the economic one if this kind has one."""
    nearest = Formulation(
        system=task.system,
        horizon=settings.horizon,
        objective="tracking" if kind == "tracking" else "value",
        value=found.value,
    )
    if kind == "tracking":
        return nearest, None
    return nearest, Formulation(
        system=task.system,
        horizon=settings.horizon,
        objective="economic",
        value=found.value,
        beta=settings.beta if kind == "lempc" else None,
        comfort_weight=settings.comfort_weight if task.banded else 0.0,
        demand=task.demand_charge > 0,
    )


def _initial_bound(task: Task, found: Design, nearest: Formulation, settings: Settings) -> float | None:
    """None if it has to follow from where the run starts."""
    if settings.m == 1:
        return math.inf
    return settings.initial_bound or largest_value(task, found, nearest, settings.state_limits)
