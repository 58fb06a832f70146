"""The closed loop: measure, decide, apply, record."""

from collections.abc import Iterator

import numpy as np

from cosim.common.package import toolkit
from cosim.control.guard import Guard
from cosim.plant.protocol import Plant
from cosim.results.record import Record
from cosim.world.world import World


def closed_loop(plant: Plant, controller: Guard, world: World, record: Record) -> Iterator[int]:
    """Step through the run, yielding the number of finished steps after each."""
    clock, conditions = world.clock, world.conditions
    command = np.zeros(len(controller.limits.zone))
    record.start(plant.start(conditions.plant_input(0, command)))
    for k in range(clock.steps):
        reading, fresh = world.sensors.read(k, record.temperature)
        observation = toolkit.Observation(
            time=k * clock.step,
            step=clock.step,
            temperature=reading.copy(),
            fresh=fresh,
            previous_flow=command,
            forecast=world.forecaster.at(k),
            limits=controller.limits,
        )
        move = controller.decide(observation)
        command = move.flow
        flow = world.dampers.deliver(k, command)
        output = plant.step(conditions.plant_input(k, flow))
        record.add(reading, move, flow, output)
        yield k + 1
