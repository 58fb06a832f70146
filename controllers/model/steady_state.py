"""The economic steady state (x_s, u_s) of eq. (3): the cheapest equilibrium inside the target set."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..protocol.inputs import Array
from ..protocol.messages import DesignError
from .model import Model, Task, derivative
from .network import heat_balance


@dataclass(frozen=True)
class SteadyState:
    """An equilibrium of the model. Euler and RK4 share it with the differential equation."""

    state: Array  # degC
    inputs: Array
    load: Array


class UnreachableTarget(DesignError):
    """The set-point or band cannot be held."""


def check_target(task: Task, state_limits: tuple[float, float] | None = None) -> None:
    """Refuse a target that no input could hold under any load."""
    for zone, upper in enumerate(task.upper, start=1):
        if all(obstacles := [each.obstacle(upper) for each in task.model.actuators]):
            raise UnreachableTarget(f"nothing can hold {upper:g} °C in zone {zone}, as {obstacles[0]}")
        if state_limits and not state_limits[0] < upper < state_limits[1]:
            raise UnreachableTarget(
                f"{upper:g} °C in zone {zone} is not inside the controller's state_limits, "
                f"{state_limits[0]:g} to {state_limits[1]:g} °C"
            )


def holding(model: Model, air: Array, load: Array) -> SteadyState:
    """The equilibrium with the air at these temperatures. Its inputs may be outside their limits."""
    conductance, by_load, constant = heat_balance(model.network)
    n = model.zones
    heat = by_load @ load + constant
    hidden = np.linalg.solve(conductance[n:, n:], -heat[n:] - conductance[n:, :n] @ air)
    state = np.concatenate((air, hidden), dtype=np.float64)
    return SteadyState(state, -(conductance @ state + heat)[:n] / model.heat_per_unit(air), load)


def with_inputs(model: Model, steady: SteadyState, inputs: Array) -> SteadyState:
    """The same temperatures held by other inputs, under the gains that would call for them."""
    load = steady.load.copy()
    load[2:] -= (inputs - steady.inputs) * model.heat_per_unit(steady.state[: model.zones])
    return SteadyState(steady.state, inputs, load)


def economic_steady_state(task: Task) -> SteadyState:
    """The cheapest admissible equilibrium in the band; where there is none, the one at its upper edge."""
    at_edge = holding(task.model, np.array(task.upper), np.array(task.load))
    cheapest = _cheapest_temperature(task, at_edge) if task.banded else None
    return at_edge if cheapest is None else holding(task.model, cheapest, at_edge.load)


def _cheapest_temperature(task: Task, guess: SteadyState) -> Array | None:
    model, space = task.model, task.model.inputs
    n, free = model.zones, np.full(model.states - model.zones, np.inf)
    state, inputs = ca.SX.sym("x", model.states), ca.SX.sym("u", len(space))
    problem = {
        "x": ca.vertcat(state, inputs),
        "f": model.stage_cost(state[:n], inputs),
        "g": ca.vertcat(
            model.step * derivative(model)(state, inputs, task.load), ca.DM(space.weights) @ inputs
        ),
    }
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}}
    solver = ca.nlpsol("steady_state", "ipopt", problem, options)
    solution = solver(
        x0=np.concatenate((guess.state, space.clip(guess.inputs))),
        lbx=np.concatenate((task.lower, -free, space.lower)),
        ubx=np.concatenate((task.upper, free, space.upper)),
        lbg=0,
        ubg=np.append(np.zeros(model.states), space.bounds),
    )
    return solution["x"].full().ravel()[:n] if solver.stats()["success"] else None


def why_unreachable(model: Model, steady: SteadyState) -> str | None:
    """Say why no admissible inputs hold this equilibrium, or return None if some do."""
    space, tolerance = model.inputs, 1e-7
    for each, sign, value in zip(space.inputs, model.signs, steady.inputs, strict=True):
        held = f"{steady.state[each.zone]:g} °C in zone {each.zone + 1}"
        if value < each.lower - tolerance:
            return f"{held} needs {'heating' if sign < 0 else 'cooling'}, and no actuator gives that"
        if value > each.upper + tolerance:
            return f"{held} needs {value:.3g} {each.unit}, and its limit is {each.upper:g} {each.unit}"
    for weights, bound in zip(space.weights, space.bounds, strict=True):
        if (needed := weights @ steady.inputs) > bound + tolerance:
            unit = space.inputs[weights.argmax()].unit
            return f"the zones need {needed:.3g} {unit} together, and the limit is {bound:g} {unit}"
    return None


def steady_power(task: Task) -> float | None:
    """l_e(x_s, u_s) in kW, if conditions are constant and the model has such a steady state."""
    model = task.model
    if not task.steady or all(each.obstacle(min(task.upper)) for each in model.actuators):
        return None
    steady = economic_steady_state(task)
    if why_unreachable(model, steady):
        return None
    return float(model.power(steady.state[: model.zones], steady.inputs)[0])
