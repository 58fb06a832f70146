"""What an MPC controller works out once, before the run: the steady state, terminal ingredients and V_max."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.model import Model, Task
from ..model.steady_state import (
    SteadyState,
    check_target,
    economic_steady_state,
    holding,
    why_unreachable,
    with_inputs,
)
from ..protocol.inputs import Array
from ..solvers.methods import SolverOptions
from .formulation import Formulation
from .horizon import Horizon
from .lyapunov import TrackingValue
from .plan import UNBOUNDED, Simulator
from .problem import Problem
from .terminal import Weights, busiest_inputs, design_terminal, state_metric

_SEARCHABLE = 40  # zones times horizon, up to which V_max is searched for
_STARTS = 12
_INTERRUPTED = "NonIpopt_Exception_Thrown"  # all that CasADi tells of Ctrl-C during a solve
_INTERIOR = 0.1  # share of a range that a stand-in design point keeps from either end


@dataclass(frozen=True, eq=False)
class Design:
    steady: SteadyState
    unreachable: str | None  # why no admissible inputs hold `steady`
    value: TrackingValue


@lru_cache(maxsize=8)
def design(task: Task, weights: Weights, steps: int, state_limits: tuple[float, float]) -> Design:
    """The terminal ingredients are taken at the steady state, or at a stand-in if A3 fails there."""
    check_target(task, state_limits)
    model = task.model
    steady = economic_steady_state(task)
    unreachable = why_unreachable(model, steady)
    air, inset = steady.state[: model.zones], _INTERIOR * (state_limits[1] - state_limits[0])
    inside = (state_limits[0] < air) & (air < state_limits[1])
    if not inside.all():
        air = np.where(inside, air, air.clip(state_limits[0] + inset, state_limits[1] - inset))
        point = _stand_in(model, holding(model, air, steady.load))
    else:
        point = steady if task.steady and _is_interior(model, steady) else _stand_in(model, steady)
    terminal = design_terminal(model, point, weights, steps, state_limits)
    return Design(steady, unreachable, TrackingValue(weights, terminal, state_metric(model)))


def _is_interior(model: Model, steady: SteadyState) -> bool:
    space, inputs = model.inputs, steady.inputs
    own = np.minimum(inputs - space.lower, space.upper - inputs)[busiest_inputs(model, steady)]
    room = np.concatenate((own, space.bounds - space.weights @ inputs))
    return bool(
        room.min() > 1e-3 * space.clip(space.upper * busiest_inputs(model, steady)).sum() / model.zones
    )


def _stand_in(model: Model, steady: SteadyState) -> SteadyState:
    space, busiest = model.inputs, busiest_inputs(model, steady)

    def above_lower(moves: Array) -> Array:
        return space.clip(space.lower + moves * busiest) - space.lower

    moves = np.maximum(above_lower(steady.inputs - space.lower), _INTERIOR * above_lower(space.upper))
    moves = np.minimum(moves, (1 - _INTERIOR) * above_lower(moves / (1 - _INTERIOR)))
    return with_inputs(model, steady, space.lower + moves)


@lru_cache(maxsize=8)
def largest_value(
    task: Task, found: Design, tracking: Formulation, state_limits: tuple[float, float]
) -> float | None:
    """V_max of eq. (21), the maximum of V^delta over the feasible domain, by multi-start.

    None where that search is too large, or has no meaning because the reference moves.
    """
    model, steps = task.model, tracking.steps
    if (
        not task.steady
        or task.banded
        or model.states > model.zones
        or not model.invertible
        or found.unreachable
        or model.zones * steps > _SEARCHABLE
    ):
        return None
    horizon = Horizon(model, steps)
    horizon.state[:], horizon.inputs[:], horizon.load[:] = (
        found.steady.state,
        found.steady.inputs,
        found.steady.load,
    )
    bounds = UNBOUNDED._replace(terminal=found.value.terminal.level, state=0.0)
    simulator = Simulator(tracking, state_limits)
    random = np.random.default_rng(0)
    values = []
    for _ in range(_STARTS):
        problem = Problem(tracking, state_limits, SolverOptions(time_limit=60.0))
        horizon.start[:] = random.uniform(*state_limits, model.zones)
        guess = simulator.follow(horizon, random.uniform(-1, 1, horizon.inputs.shape) * model.inputs.upper)
        problem.pose(horizon, bounds)
        problem.maximise_over_starts()
        for deviations in problem.attempts(horizon, guess.inputs, guess.state):
            horizon.start[:] = problem.start_found(horizon)
            plan = simulator.follow(horizon, deviations)
            values += [plan.value] if plan.meets(bounds) else []
        if problem.outcome == _INTERRUPTED:  # or a search that was cut short would be kept in the cache
            raise KeyboardInterrupt
    return max(values, default=None)
