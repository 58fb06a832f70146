"""What a scenario tells the built-in controllers. It reads nothing from `[plant]`."""

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions


def _network(settings: ModelSettings, zones: int) -> toolkit.Network:
    if isinstance(settings.walls, list):
        walls = tuple((wall.zones[0] - 1, wall.zones[1] - 1, wall.resistance) for wall in settings.walls)
    else:
        walls = tuple((zone, zone + 1, settings.walls) for zone in range(zones - 1))
    mass = None
    if settings.mass:
        mass = toolkit.Mass(**{name: each(value, zones) for name, value in settings.mass})
    return toolkit.Network(
        capacity=each(settings.capacity, zones),
        outdoor_resistance=each(settings.outdoor_resistance, zones),
        walls=walls,
        aperture=each(settings.aperture, zones),
        base_gain=each(settings.base_gain, zones),
        mass=mass,
    )


def model_of(scenario: Scenario) -> toolkit.Model:
    settings = scenario.controller.model
    return toolkit.Model(
        network=_network(settings, scenario.zone_count),
        actuators=(scenario.air.actuator(scenario),),
        step=scenario.clock.step,
        integrator=settings.integrator,
    )


def task_of(scenario: Scenario, conditions: Conditions) -> toolkit.Task:
    loads = np.column_stack((conditions.outdoor, conditions.solar, conditions.gain))
    steps = scenario.clock.steps
    return toolkit.Task(
        model=model_of(scenario),
        load=_typical(loads, steps),
        lower=_typical(conditions.lower, steps),
        upper=_typical(conditions.upper, steps),
        steady_load=_constant(loads) and _constant(conditions.price),
        steady_target=_constant(conditions.lower) and _constant(conditions.upper),
        demand_charge=scenario.conditions.demand_charge,
    )


def _constant(values: Array) -> bool:
    return bool(np.all(np.abs(values - values[0]) <= 1e-9))


def _typical(values: Array, steps: int) -> tuple[float, ...]:
    return tuple((values[0] if _constant(values) else values[:steps].mean(axis=0)).tolist())
