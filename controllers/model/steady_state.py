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
    for index, upper in enumerate(task.upper):
        held = f"{upper:g} °C in {task.model.network.zone(index)}"
        if all(obstacles := [each.obstacle(upper) for each in task.model.actuators]):
            raise UnreachableTarget(f"nothing can hold {held}, as {obstacles[0]}")
        if state_limits and not state_limits[0] < upper < state_limits[1]:
            raise UnreachableTarget(
                f"{held} is not inside the controller's state_limits, "
                f"{state_limits[0]:g} to {state_limits[1]:g} °C"
            )


def holding(model: Model, air: Array, load: Array) -> SteadyState:
    """The equilibrium with the air at these temperatures. Its inputs may be outside their limits."""
    n = model.zones
    conductance, by_load, constant = heat_balance(model.network)
    heat = by_load @ load + constant
    needed = -(conductance @ _settled(model, air, heat) + heat)[:n]
    inputs = _allocate(model, needed, air)
    return with_inputs(model, SteadyState(air, inputs, load), inputs)


def with_inputs(model: Model, steady: SteadyState, inputs: Array) -> SteadyState:
    """The same air temperatures held by other inputs, under the gains that would call for them."""
    air, load = steady.state[: model.zones], steady.load.copy()
    per_unit = model.heat_per_unit(air)
    load[2:] -= ((inputs - steady.inputs) * per_unit).reshape(-1, model.zones).sum(axis=0)
    _, by_load, constant = heat_balance(model.network)
    heat = by_load @ load + constant
    for name, given in model.inputs.by_name(inputs * per_unit).items():
        heat[model.network.heated_by(name)] += given
    return SteadyState(_settled(model, air, heat), inputs, load)


def _settled(model: Model, air: Array, heat: Array) -> Array:
    """The whole state, once all but the air has come to rest under these kW."""
    conductance, n = heat_balance(model.network)[0], model.zones
    hidden = np.linalg.solve(conductance[n:, n:], -heat[n:] - conductance[n:, :n] @ air)
    return np.concatenate((air, hidden), dtype=np.float64)


def _allocate(model: Model, heat: Array, air: Array) -> Array:
    """The inputs that give each zone these kW. Actuators of the right sign take what they can, in turn."""
    lower, upper, per_unit, signs = (
        values.reshape(-1, model.zones)
        for values in (model.inputs.lower, model.inputs.upper, model.heat_per_unit(air), model.signs)
    )
    inputs, heat = lower.copy(), heat - (lower * per_unit).sum(axis=0)
    for zone, left in enumerate(heat):
        takers = np.flatnonzero((signs[:, zone] * left > 0) & (per_unit[:, zone] * left > 0)).tolist() or [0]
        for at in takers:
            more = left / per_unit[at, zone]
            inputs[at, zone] += more if at == takers[-1] else min(more, upper[at, zone] - lower[at, zone])
            left -= (inputs[at, zone] - lower[at, zone]) * per_unit[at, zone]
    return inputs.ravel()


def economic_steady_state(task: Task) -> SteadyState:
    """The cheapest admissible equilibrium in the band, or if there is none, that at the edge it misses."""
    model, load = task.model, np.array(task.load)
    at_edge = holding(model, np.array(task.upper), load)
    if not task.banded:
        return at_edge
    air = _cheapest_temperature(task, at_edge)
    if air is None:
        air = np.where(model.inputs.sides[0] @ at_edge.inputs > 0, task.lower, task.upper)
    return holding(model, air, load)


def _cheapest_temperature(task: Task, guess: SteadyState) -> Array | None:
    model, space = task.model, task.model.inputs
    n, free = model.zones, np.full(model.states - model.zones, np.inf)
    state, inputs = ca.SX.sym("x", model.states), ca.SX.sym("u", len(space))
    problem = {
        "x": ca.vertcat(state, inputs),
        "f": ca.dot(model.stage_cost(state[:n], inputs, task.load[0]), ca.DM(task.prices)),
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
    if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":  # CasADi swallows Ctrl-C
        raise KeyboardInterrupt
    return solution["x"].full().ravel()[:n] if solver.stats()["success"] else None


def why_unreachable(model: Model, steady: SteadyState) -> str | None:
    """Say why no admissible inputs hold this equilibrium, or return None if some do."""
    space, tolerance = model.inputs, 1e-7
    for each, sign, value in zip(space.inputs, model.signs, steady.inputs, strict=True):
        held = f"{steady.state[each.zone]:g} °C in {model.network.zone(each.zone)}"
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
    return float(model.power(steady.state[: model.zones], steady.inputs, steady.load[0]).sum())
