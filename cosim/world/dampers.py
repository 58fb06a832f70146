"""From the commands to what reaches the plant: weak, offset and stuck actuators."""

import math

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each


class Dampers:
    def __init__(self, scenario: Scenario, space: toolkit.InputSpace) -> None:
        settings, zones = scenario.dampers, [one.zone for one in space.inputs]
        self._fraction = np.array(each(settings.fraction, scenario.zone_count))[zones]
        self._offset = np.array(each(settings.offset, scenario.zone_count))[zones]
        self._stuck = []
        for stuck in settings.stuck:
            zone = stuck.zone - 1 if isinstance(stuck.zone, int) else scenario.zone_names.index(stuck.zone)
            name, value = (stuck.input, stuck.value) if stuck.flow is None else ("flow", stuck.flow)
            at = [at for at, one in enumerate(space.inputs) if one.zone == zone and name in (None, one.name)]
            end = scenario.in_steps(stuck.end) if stuck.end else math.inf
            self._stuck.append((at, scenario.in_steps(stuck.start), end, value))
        self._space, self._last = space, space.rest  # where they are before the run
        self.perfect = not self._stuck and bool((self._fraction == 1).all() and not self._offset.any())

    def deliver(self, k: int, command: Array) -> Array:
        if self.perfect:
            return command
        delivered = command * self._fraction + self._offset
        for at, start, end, value in self._stuck:
            if start <= k < end:
                delivered[at] = self._last[at] if value is None else value
        self._last = delivered
        # No fault crosses two set-points, as that stops some plants.
        return delivered if self._space.effect.any() else self._space.clip(delivered)
