"""The closed loop, a step at a time: observe, apply, record."""

import numpy as np

from cosim.common.package import toolkit
from cosim.control.guard import Move
from cosim.plant.protocol import Plant, PlantInput
from cosim.results.record import Record
from cosim.world.world import World


class Session:
    """Making one starts the plant. It stays the caller's to close."""

    def __init__(self, plant: Plant, world: World, space: toolkit.InputSpace, record: Record) -> None:
        self._plant, self._world, self._space, self.record = plant, world, space, record
        self._limits, self._previous = space.flow_limits, space.rest.copy()
        record.start(plant.start(PlantInput.at(world.conditions, 0, space.by_name(space.rest))))

    @property
    def done(self) -> bool:
        return self.record.steps == self._world.clock.steps

    def observe(self) -> toolkit.Observation:
        world, k, previous = self._world, self.record.steps, self._space.by_name(self._previous)
        self._reading, fresh = world.sensors.read(k, self.record.temperature)
        return toolkit.Observation(
            time=k * world.clock.step,
            step=world.clock.step,
            temperature=self._reading.copy(),
            fresh=fresh,
            previous_flow=previous.get("flow", np.zeros(len(fresh))),
            forecast=world.forecaster.at(k),
            limits=self._limits,
            previous=previous,
            inputs=self._space,
        )

    def step(self, move: Move) -> None:
        """Apply the answer to the last observation."""
        world, k = self._world, self.record.steps
        applied, self._previous = world.dampers.deliver(k, move.inputs), move.inputs
        output = self._plant.step(PlantInput.at(world.conditions, k, self._space.by_name(applied)))
        self.record.add(self._reading, move, applied, output)
