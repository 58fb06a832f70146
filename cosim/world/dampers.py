"""From the commanded flows to those that reach the zones."""

import math

import numpy as np

from cosim.common.arrays import Array
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each


class Dampers:
    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.dampers
        self._fraction = np.array(each(settings.fraction, scenario.zone_count))
        self._stuck = [
            (d.zone - 1, scenario.in_steps(d.start), scenario.in_steps(d.end) if d.end else math.inf, d.flow)
            for d in settings.stuck
        ]
        self._last = np.zeros(scenario.zone_count)  # they are shut before the run
        self.perfect = not self._stuck and bool((self._fraction == 1).all())

    def deliver(self, k: int, command: Array) -> Array:
        if self.perfect:
            return command
        flow = command * self._fraction
        for zone, start, end, stuck_at in self._stuck:
            if start <= k < end:
                flow[zone] = self._last[zone] if stuck_at is None else stuck_at
        self._last = flow
        return flow
