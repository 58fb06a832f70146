"""From the true zone temperatures to the readings that a controller gets."""

import math

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.scenario.clock import Clock
from cosim.scenario.durations import seconds
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.randomness import Stream, generator


class Sensors:
    """All draws are made before the run, so every controller meets the same ones."""

    def __init__(self, scenario: Scenario, clock: Clock) -> None:
        settings, zones = scenario.sensors, scenario.zone_count
        shape = (clock.steps, zones)
        noise = generator(scenario.seed, Stream.NOISE).normal(size=shape)
        self._error = noise * each(settings.noise, zones) + each(settings.bias, zones)
        self._delay, self._resolution = seconds(settings.delay) / clock.step, settings.resolution

        drops = generator(scenario.seed, Stream.DROPOUT).random(shape) < each(settings.dropout, zones)
        drops[0] = False  # there is no earlier reading to repeat
        steps = np.arange(clock.steps)[:, None]
        last_drop = np.maximum.accumulate(np.where(drops, steps, -np.inf), axis=0)
        self._fresh = steps - last_drop >= max(scenario.in_steps(settings.dropout_duration), 1)
        self._fresh.flags.writeable = False
        self._reading = np.zeros(zones)
        self.perfect = not (self._error.any() or self._delay or self._resolution or drops.any())

    def read(self, k: int, history: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The readings at step k, and which are new. `history` has the true temperatures up to row k."""
        if self.perfect:
            return history[k], self._fresh[k]
        when = max(k - self._delay, 0.0)
        earlier, later = history[math.floor(when)], history[math.ceil(when)]
        reading = earlier + (when % 1) * (later - earlier) + self._error[k]
        if self._resolution:
            reading = np.round(reading / self._resolution) * self._resolution
        self._reading = np.where(self._fresh[k], reading, self._reading)
        return self._reading, self._fresh[k]
