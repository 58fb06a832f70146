"""The paper's equations, written from its text in plain NumPy, and runs to hold against them."""

from dataclasses import dataclass

import numpy as np

import cosim
from cosim.results.columns import zone_values
from cosim.simulation.simulation import Simulation

START, SETPOINT = (31.0, 30.0), (24.0, 25.0)
SMALL = 1e-4  # the weight in delta and in gamma


def f(x, u):
    """Forward Euler over ten minutes. The last axis is the zone."""
    return x + 600 / 9163 * ((x[..., ::-1] - x) / 14 + (32 - x) / 50 + 1.012 * u * (15 - x) + 4)


def steady_flow(x):
    x = np.array(x)
    return ((x[::-1] - x) / 14 + (32 - x) / 50 + 4) / (1.012 * (x - 15))


def power(x, u):
    return 0.065 * u.sum(axis=-1) ** 3 + 1.012 * (u * (abs(15 - x) / 4 + abs(32 - x) / 0.9)).sum(axis=-1)


def rollout(x, flows):
    states = [np.array(x)]
    for u in flows:
        states.append(f(states[-1], u))
    return np.array(states)


def value_and_decrease(x, flows, setpoint, cost):
    """V^delta and J^delta, with Q = R = I."""
    errors = rollout(x, flows) - setpoint
    stage = (errors[:-1] ** 2).sum(axis=1) + ((flows - steady_flow(setpoint)) ** 2).sum(axis=1)
    value = stage @ (1 + SMALL * np.arange(len(stage))) + errors[-1] @ cost @ errors[-1]
    return value, stage[0] + SMALL * (stage[1:].sum() + errors[-1] @ errors[-1])


def ideal(spec=None, start=START, **keys):
    """A run of the paper's case with the model as the plant. In a key, `__` stands for the dot."""
    return on_fmu(spec, plant__ideal=True, plant__initial_temperature=start, **keys)


def on_fmu(spec=None, **keys):
    return cosim.run(scenario(**keys), spec)


def scenario(source="paper", **keys):
    return cosim.load(source, {key.replace("__", "."): value for key, value in keys.items()})


def temperatures(result):
    return zone_values(result.timeseries, "temperature_{}_degC")


def flows(result):
    return zone_values(result.timeseries, "flow_{}_kg_s")[:-1]


def warnings(result):
    return "\n".join(result.summary["warnings"])


@dataclass
class Watched:
    """A run of an MPC controller, with the whole plan that it chose at each step."""

    result: cosim.Result
    plans: list
    terminal: object


def watch(start=START, **keys):
    simulation = Simulation(scenario(plant__ideal=True, plant__initial_temperature=start, **keys))
    controller, plans = simulation.controller, []
    result = simulation.run(lambda done, total: plans.append(controller.selection.plan))
    return Watched(result, plans, controller.design.value.terminal)
