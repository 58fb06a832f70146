"""What an MPC controller works out once, before the run: the steady state, terminal ingredients and V_max."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .formulation import Formulation
from .lyapunov import TrackingValue
from .plan import UNBOUNDED, Simulator
from .problem import Problem, Solving
from .protocol import DesignError
from .steady_state import SteadyState, economic_steady_state, holding, why_unreachable, with_flow
from .task import System, Task
from .terminal import Weights, design_terminal, state_metric
from .window import Window

_SEARCHABLE = 40  # zones times horizon, up to which V_max is searched for
_STARTS = 12
_INTERIOR = 0.1  # share of a range that a stand-in design point keeps from either end


@dataclass(frozen=True, eq=False)
class Design:
    steady: SteadyState
    unreachable: str | None  # why no admissible flows hold `steady`
    value: TrackingValue


class UnreachableTarget(DesignError):
    """The set-point or band cannot be held."""


def check_target(task: Task, state_limits: tuple[float, float] | None = None) -> None:
    """Refuse a target that no flow could hold under any load."""
    supply = task.system.model.supply_temperature
    for zone, upper in enumerate(task.upper, start=1):
        if upper <= supply:
            raise UnreachableTarget(
                f"no flow can hold {upper:g} °C in zone {zone}, as the supply air is at {supply:g} °C"
            )
        if state_limits and not state_limits[0] < upper < state_limits[1]:
            raise UnreachableTarget(
                f"{upper:g} °C in zone {zone} is not inside the controller's state_limits, "
                f"{state_limits[0]:g} to {state_limits[1]:g} °C"
            )


@lru_cache(maxsize=8)
def design(task: Task, weights: Weights, horizon: int, state_limits: tuple[float, float]) -> Design:
    """The terminal ingredients are taken at the steady state, or at a stand-in if A3 fails there."""
    check_target(task, state_limits)
    system = task.system
    steady = economic_steady_state(task)
    unreachable = why_unreachable(system, steady)
    air, inset = steady.state[: system.model.zones], _INTERIOR * (state_limits[1] - state_limits[0])
    inside = (state_limits[0] < air) & (air < state_limits[1])
    if not inside.all():
        air = np.where(inside, air, air.clip(state_limits[0] + inset, state_limits[1] - inset))
        point = _stand_in(system, holding(system.model, air, steady.load))
    else:
        point = steady if task.steady and _is_interior(system, steady) else _stand_in(system, steady)
    terminal = design_terminal(system, point, weights, horizon, state_limits)
    return Design(steady, unreachable, TrackingValue(weights, terminal, state_metric(system)))


def _is_interior(system: System, steady: SteadyState) -> bool:
    limits = system.limits
    room = min(steady.flow.min(), (limits.zone - steady.flow).min(), limits.total - steady.flow.sum())
    return bool(room > 1e-3 * limits.total / len(limits.zone))


def _stand_in(system: System, steady: SteadyState) -> SteadyState:
    limits = system.limits
    share = limits.clip(limits.zone)
    flow = np.clip(limits.clip(steady.flow), _INTERIOR * share, None)
    return with_flow(
        system.model, steady, np.minimum(flow, (1 - _INTERIOR) * limits.clip(flow / (1 - _INTERIOR)))
    )


@lru_cache(maxsize=8)
def largest_value(
    task: Task, found: Design, nearest: Formulation, state_limits: tuple[float, float]
) -> float | None:
    """V_max, the maximum of V^delta over the feasible domain, by multi-start.

    None where that search is too large, or has no meaning because the reference moves.
    """
    system, model, horizon = task.system, task.system.model, nearest.horizon
    if (
        not task.steady
        or task.banded
        or model.mass
        or found.unreachable
        or model.zones * horizon > _SEARCHABLE
    ):
        return None
    window = Window(model, horizon)
    window.state[:], window.flow[:], window.load[:] = found.steady.state, found.steady.flow, found.steady.load
    bounds = UNBOUNDED._replace(terminal=found.value.terminal.level, state=0.0)
    simulator = Simulator(system, horizon, found.value, 1.0, state_limits)
    random = np.random.default_rng(0)
    values = []
    for _ in range(_STARTS):
        problem = Problem(nearest, state_limits, Solving(time_limit=60.0))
        window.start[:] = random.uniform(*state_limits, model.zones)
        guess = simulator.follow(window, random.uniform(-1, 1, window.flow.shape) * system.limits.zone)
        problem.pose(window, bounds)
        problem.maximise_over_starts()
        for deviations in problem.attempts(window, guess.flow, guess.state):
            window.start[:] = problem.start_found(window)
            plan = simulator.follow(window, deviations)
            values += [plan.value] if plan.meets(bounds) else []
    return max(values, default=None)
