"""The economic steady state (x_s, u_s): the cheapest equilibrium inside the target set."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from .model import RCModel, derivative, heat_balance
from .protocol import Array
from .task import System, Task


@dataclass(frozen=True)
class SteadyState:
    """An equilibrium of the model. Euler and RK4 share it with the differential equation."""

    state: Array  # degC
    flow: Array  # kg/s
    load: Array


def holding(model: RCModel, temperature: Array, load: Array) -> SteadyState:
    """The equilibrium with the air at `temperature`. Its flows may be negative, or more than the fan has."""
    conductance, by_load, constant = heat_balance(model)
    n = model.zones
    heat = by_load @ load + constant
    mass = np.linalg.solve(conductance[n:, n:], -heat[n:] - conductance[n:, :n] @ temperature)
    state = np.concatenate((temperature, mass), dtype=np.float64)
    cooling = (conductance @ state + heat)[:n]
    return SteadyState(state, cooling / _cooling_per_flow(model, temperature), load)


def with_flow(model: RCModel, steady: SteadyState, flow: Array) -> SteadyState:
    """The same temperatures held by other flows, under the gains that would call for them."""
    load = steady.load.copy()
    load[2:] += (flow - steady.flow) * _cooling_per_flow(model, steady.state[: model.zones])
    return SteadyState(steady.state, flow, load)


def _cooling_per_flow(model: RCModel, temperature: Array) -> Array:
    return model.specific_heat * (temperature - model.supply_temperature)


def economic_steady_state(task: Task) -> SteadyState:
    """The cheapest admissible equilibrium in the band; where there is none, the one at its upper edge."""
    model, load = task.system.model, np.array(task.load)
    cheapest = _cheapest_temperature(task) if task.banded else None
    return holding(model, np.array(task.upper) if cheapest is None else cheapest, load)


def _cheapest_temperature(task: Task) -> Array | None:
    system, model = task.system, task.system.model
    n, free = model.zones, np.full(model.states - model.zones, np.inf)
    state, flow = ca.SX.sym("x", model.states), ca.SX.sym("u", n)
    problem = {
        "x": ca.vertcat(state, flow),
        "f": system.power.smooth_power(state[:n], flow, ca.sum1(flow)),
        "g": ca.vertcat(system.step * derivative(model)(state, flow, task.load), ca.sum1(flow)),
    }
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}}
    solver = ca.nlpsol("steady_state", "ipopt", problem, options)
    guess = holding(model, np.array(task.upper), np.array(task.load))
    solution = solver(
        x0=np.concatenate((guess.state, system.limits.clip(guess.flow))),
        lbx=np.concatenate((task.lower, -free, np.zeros(n))),
        ubx=np.concatenate((task.upper, free, system.limits.zone)),
        lbg=0,
        ubg=np.append(np.zeros(model.states), system.limits.total),
    )
    return solution["x"].full().ravel()[:n] if solver.stats()["success"] else None


def why_unreachable(system: System, steady: SteadyState) -> str | None:
    """Say why no admissible flows hold this equilibrium, or return None if some do."""
    limits, tolerance = system.limits, 1e-7
    for zone, (flow, most) in enumerate(zip(steady.flow, limits.zone, strict=True)):
        held = f"{steady.state[zone]:g} °C in zone {zone + 1}"
        if flow < -tolerance:
            return f"{held} needs heating (a flow of {flow:.3g} kg/s), and the supply air only cools"
        if flow > most + tolerance:
            return f"{held} needs {flow:.3g} kg/s, and its limit is {most:g} kg/s"
    if steady.flow.sum() > limits.total + tolerance:
        return f"the zones need {steady.flow.sum():.3g} kg/s together, and the limit is {limits.total:g} kg/s"
    return None
