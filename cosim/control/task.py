"""What a scenario tells the built-in controllers. It reads none of the plant's values."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions


def network_of(settings: ModelSettings, zones: int, names: Sequence[str] = ()) -> toolkit.Network:
    if isinstance(settings.walls, list):
        walls = tuple((wall.zones[0] - 1, wall.zones[1] - 1, wall.resistance) for wall in settings.walls)
    else:
        walls = tuple((zone, zone + 1, settings.walls) for zone in range(zones - 1))
    mass, emitter = settings.mass, settings.emitter
    return toolkit.Network(
        capacity=each(settings.capacity, zones),
        outdoor_resistance=each(settings.outdoor_resistance, zones),
        walls=walls,
        aperture=each(settings.aperture, zones),
        base_gain=each(settings.base_gain, zones),
        mass=toolkit.Mass(**{name: each(value, zones) for name, value in mass if value is not None})
        if mass
        else None,
        emitter=toolkit.Emitter(
            capacity=each(emitter.capacity, zones),
            resistance=each(emitter.resistance, zones),
            inputs=tuple(emitter.inputs),
        )
        if emitter
        else None,
        daily_gain=tuple(zip(*settings.daily_gain, strict=True)) if settings.daily_gain else None,
        names=tuple(names),
    )


def model_of(scenario: Scenario) -> toolkit.Model:
    settings = scenario.controller.model
    return toolkit.Model(
        network=network_of(settings, scenario.zone_count, scenario.zone_names),
        actuators=tuple(table.actuator(scenario) for table in scenario.equipment.values()),
        step=scenario.clock.step,
        integrator=settings.integrator,
        setpoints=SETPOINTS in scenario.actuators,
        base_power=(settings.base_power, settings.base_fuel),
    )


def task_of(scenario: Scenario, conditions: Conditions) -> toolkit.Task:
    model, known, steps = model_of(scenario), conditions.forecast(slice(None)), scenario.clock.steps
    _check_minimum(scenario, model, conditions.warmup or conditions)
    actuators = tuple(
        replace(each, lower=_typical(known.minimum[each.name], steps)) if each.name in known.minimum else each
        for each in model.actuators
    )
    loads, (prices, _) = model.loads(known), model.prices(known)
    sizes = np.abs(prices).mean(axis=0) if prices[:, 1].any() else np.array([1.0, 0.0])
    return toolkit.Task(
        model=replace(model, actuators=actuators),
        load=_typical(loads, steps),
        lower=_typical(conditions.lower, steps),
        upper=_typical(conditions.upper, steps),
        steady_load=all(map(_constant, (loads, prices, *known.minimum.values()))),
        steady_target=_constant(conditions.lower) and _constant(conditions.upper),
        demand_charge=scenario.conditions.demand_charge,
        prices=tuple(sizes / sizes.sum()),
        steps=steps,
        hands_back=conditions.hands_back,
        rate_limit=for_each_input("rate_limit", scenario.controller.rate_limit, model.commands, math.inf),
    )


def for_each_input(
    key: str, value: float | dict[str, float] | None, space: toolkit.InputSpace, otherwise: float
) -> tuple[float, ...]:
    """A `[controller]` key that is a number or a table by name. Nothing, if it is not set."""
    if not isinstance(value, dict):
        return (value,) * len(space) if value else ()
    for name in value.keys() - space.units.keys():
        raise InputError(f'controller.{key}: there is no input "{name}"; there are {", ".join(space.units)}')
    return tuple(value.get(each.name, otherwise) for each in space.inputs) if any(value.values()) else ()


def _check_minimum(scenario: Scenario, model: toolkit.Model, conditions: Conditions) -> None:
    for (name, table), actuator in zip(scenario.equipment.items(), model.actuators, strict=True):
        if minimum := table.minimum():
            key, least = f"{name}.{minimum[0]}", conditions.minimum[table.input]
            for zone in np.flatnonzero(least.max(axis=0) >= actuator.upper)[:1]:
                raise InputError(
                    f"{key}: {least[:, zone].max():g} {actuator.unit} in {model.network.zone(zone)} leaves "
                    f"nothing to control, as its limit is {actuator.upper[zone]:g}"
                )
            if (together := least.sum(axis=1).max()) >= actuator.total:
                raise InputError(
                    f"{key}: the zones' {together:g} {actuator.unit} together leave nothing to control, as "
                    f"their limit is {actuator.total:g}"
                )


def _constant(values: Array) -> bool:
    return bool(np.all(np.abs(values - values[0]) <= 1e-9))


def _typical(values: Array, steps: int) -> tuple[float, ...]:
    return tuple((values[0] if _constant(values) else values[:steps].mean(axis=0)).tolist())
