"""The experiment's controller for a building's own thermostats."""

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.excitation import REACH
from cosim.world.conditions import Conditions

_SHORTEST_BLOCK, _LONGEST_BLOCK = 3600.0, 5 * 3600.0  # s
_INSIDE = 2.5  # K from the band's tightest edge to the furthest set-point
_LEAST_SHARE = 0.3  # of the way there
_MEMORY = 12 * 3600.0  # s, of the heat that tells a zone's active side


class SetpointExciter:
    """Each zone takes turns: a block with the set-point of its active side moved into the band, and a rest.

    A zone at rest is released, or where it cannot be, has the band's edges. Its active side is the one that
    has lately worked during rests, or else that of the nearer edge.
    """

    def __init__(
        self,
        known: Conditions,
        model: toolkit.Model,
        steps: int,
        random: np.random.Generator,
        *,
        release: bool,
    ) -> None:
        self._model, self._release = model, release
        self._shares = iter(np.column_stack([_blocks(random, steps, model.step) for _ in range(model.zones)]))
        lower, upper = _edges(known.lower, known.upper)
        self._tightest = lower.max(axis=0), upper.min(axis=0)
        self._need = np.zeros(model.zones)  # kW, signed
        self._resting, self._heats = np.ones((2, model.zones), dtype=bool)

    def step(self, observation: toolkit.Observation) -> toolkit.Decision:
        model, share, (low, high) = self._model, next(self._shares), self._tightest
        assert observation.delivered_heat is not None
        self._need += self._resting * min(model.step / _MEMORY, 1) * (observation.delivered_heat - self._need)
        heats = np.where(self._need == 0, observation.temperature < (low + high) / 2, self._need > 0)
        self._heats = np.where(
            self._resting, heats if model.inputs.two_sided else model.signs > 0, self._heats
        )
        self._resting = share == 0
        lower, upper = _edges(observation.forecast.lower[0], observation.forecast.upper[0])
        up = np.maximum(np.minimum(low + _INSIDE, upper - toolkit.GAP) - lower, 0)
        down = np.maximum(upper - np.maximum(high - _INSIDE, lower + toolkit.GAP), 0)
        sides = {1: lower + share * up * self._heats, -1: upper - share * down * ~self._heats}
        setpoints = toolkit.apart(model, np.concatenate([sides[each.sign] for each in model.actuators]))
        return toolkit.Decision(model.commands.by_name(setpoints), released=self._resting & self._release)


def _edges(lower: Array, upper: Array) -> tuple[Array, Array]:
    """A set-point leaves no room to move in, so it stands for a band around it."""
    room = REACH * (lower == upper)
    return lower - room, upper + room


def _blocks(random: np.random.Generator, steps: int, step: float) -> Array:
    """For each step, the share of its way that a set-point is moved; zero in every other block."""
    ends = np.cumsum(np.maximum(np.round(random.uniform(_SHORTEST_BLOCK, _LONGEST_BLOCK, steps) / step), 1))
    shares = random.uniform(_LEAST_SHARE, 1.0, steps) * (np.arange(steps) % 2)
    return shares[np.searchsorted(ends, np.arange(steps), side="right")]
