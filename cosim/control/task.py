"""What a scenario tells the built-in controllers. It reads nothing from `[plant]`."""

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.site import AirSettings
from cosim.scenario.zones import each
from cosim.world.conditions import Conditions


def rc_model(settings: ModelSettings, air: AirSettings, zones: int) -> toolkit.RCModel:
    if isinstance(settings.walls, list):
        walls = tuple((wall.zones[0] - 1, wall.zones[1] - 1, wall.resistance) for wall in settings.walls)
    else:
        walls = tuple((zone, zone + 1, settings.walls) for zone in range(zones - 1))
    mass = None
    if settings.mass:
        mass = toolkit.Mass(**{name: each(value, zones) for name, value in settings.mass})
    return toolkit.RCModel(
        capacity=each(settings.capacity, zones),
        outdoor_resistance=each(settings.outdoor_resistance, zones),
        walls=walls,
        aperture=each(settings.aperture, zones),
        base_gain=each(settings.base_gain, zones),
        supply_temperature=air.supply_temperature,
        specific_heat=air.specific_heat,
        mass=mass,
        integrator=settings.integrator,
    )


def system_of(scenario: Scenario) -> toolkit.System:
    air, zones = scenario.air, scenario.zone_count
    zone_flow = tuple(min(flow, air.total_flow) for flow in each(air.zone_flow or air.total_flow, zones))
    return toolkit.System(
        model=rc_model(scenario.controller.model, air, zones),
        power=toolkit.PowerModel(
            supply_temperature=air.supply_temperature, specific_heat=air.specific_heat, **dict(scenario.power)
        ),
        limits=toolkit.FlowLimits(air.total_flow, zone_flow),
        step=scenario.clock.step,
    )


def task_of(scenario: Scenario, conditions: Conditions) -> toolkit.Task:
    loads = np.column_stack((conditions.outdoor, conditions.solar, conditions.gain))
    steps = scenario.clock.steps
    return toolkit.Task(
        system=system_of(scenario),
        load=_typical(loads, steps),
        lower=_typical(conditions.lower, steps),
        upper=_typical(conditions.upper, steps),
        steady_load=_constant(loads) and _constant(conditions.price),
        steady_target=_constant(conditions.lower) and _constant(conditions.upper),
        demand_charge=scenario.conditions.demand_charge,
    )


def steady_power(task: toolkit.Task) -> float | None:
    """l_e(x_s, u_s) in kW, if conditions are constant and the model has such a steady state."""
    system = task.system
    if not task.steady or min(task.upper) <= system.model.supply_temperature:
        return None
    steady = toolkit.economic_steady_state(task)
    if toolkit.why_unreachable(system, steady):
        return None
    return float(system.power.power(steady.state[: system.model.zones], steady.flow))


def _constant(values: Array) -> bool:
    return bool(np.all(np.abs(values - values[0]) <= 1e-9))


def _typical(values: Array, steps: int) -> tuple[float, ...]:
    return tuple((values[0] if _constant(values) else values[:steps].mean(axis=0)).tolist())
