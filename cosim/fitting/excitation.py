"""The experiment's controller for inputs that heat or cool directly. It needs no model of the building."""

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.world.conditions import Conditions

REACH = 1.5  # K from the centre to the furthest target
_SHORTEST_HOLD, _LONGEST_HOLD = 0.5, 12.0  # h that a target is kept
_DITHER = 0.18  # K that the random part of the heat moves a zone in a step
_SWITCHING = 0.2  # the chance that it changes sign at a step
_ERROR_SHARE, _LOAD_SHARE = 0.4, 0.4  # of the errors in temperature and in load, corrected in a step
_OVERSHOOT, _RELEASE = 0.75, 0.3  # K beyond the furthest target, and the share of the load let go in a step
_FIRST_PROBE = 0.02  # the share of a zone's most heat that is at first feared to move it by 1 K in a step
_BOLDER = 1.7  # the factor by which that fear then shrinks, in each step that a zone strays further
_LARGEST_DITHER = 0.15  # of a zone's most heat
_LEAST_LIFT = 2.0  # K that a zone stays short of where an input stops working
_TURN = 5 * 3600.0  # s for which one input comes first, where several would serve


class Exciter:
    """A loop for each zone that follows its load, with random targets and a random dither on the heat.

    The loop must know how far a kW moves its zone in a step. It starts by fearing a very light zone, and
    learns the truth from the response to the dither, which no load or noise is correlated with.
    """

    def __init__(self, centre: Array, model: toolkit.Model, steps: int, random: np.random.Generator) -> None:
        zones, self._model = len(centre), model
        offsets = [_targets(random, steps, model.step) for _ in range(zones)]
        self._centre, self._targets = centre, centre + np.column_stack(offsets)
        self._signs = np.cumprod(np.where(random.random((steps, zones)) < _SWITCHING, -1.0, 1.0), axis=0)
        shares = [np.minimum(each.upper, each.total / zones) for each in model.actuators]
        self._full = np.abs(shares * self._heat_per_unit(centre)).max(axis=0)  # kW
        self._effect = 1 / (_FIRST_PROBE * self._full)  # K per kW
        self._load = np.zeros(zones)  # kW besides the known gain that must be taken away
        self._exhausted = np.zeros(zones, dtype=bool)
        self._sums = np.zeros((4, zones))
        self._net: list[Array] = []  # kW of cooling, less the known gain
        self._readings: list[Array] = []  # NaN where there was none

    def step(self, observation: toolkit.Observation) -> dict[str, Array]:
        k, temperature, gain = len(self._readings), observation.temperature, observation.forecast.gain[0]
        self._readings.append(np.where(observation.fresh, temperature, np.nan))
        # Beyond the furthest target an error counts twice.
        beyond = temperature - np.clip(temperature, self._centre - REACH, self._centre + REACH)
        if k >= 2:
            bolder = np.maximum(self._effect / _BOLDER, 0.5 / self._full)
            self._learn(k)
            # A zone that keeps straying while there is input to spare shows that the loop is too timid.
            straying = (np.diff(self._readings[-3:], axis=0) * beyond > 0).all(axis=0) & ~self._exhausted
            np.copyto(self._effect, np.minimum(self._effect, bolder), where=straying)
        if k >= 1:
            stored = (self._readings[-1] - self._readings[-2]) / self._effect
            self._load += _LOAD_SHARE * np.nan_to_num(self._net[-1] + stored - self._load)
        # While the effect is overrated the load winds up. Where it drives a zone too far, it is let go.
        self._load -= _RELEASE * np.where(beyond < -_OVERSHOOT, np.maximum(gain + self._load, 0), 0)
        self._load -= _RELEASE * np.where(beyond > _OVERSHOOT, np.minimum(self._load, 0), 0)
        correction = _ERROR_SHARE * (temperature - self._targets[k] + beyond) / self._effect
        dither = np.minimum(_DITHER / self._effect, _LARGEST_DITHER * self._full) * self._signs[k]
        cooling = gain + self._load + (correction + dither) * observation.fresh
        per_unit, space = self._heat_per_unit(temperature), observation.inputs
        inputs = _shared_out(-cooling, per_unit, space, int(k * observation.step / _TURN))
        self._net.append(-(inputs.reshape(per_unit.shape) * per_unit).sum(axis=0) - gain)
        self._exhausted = ~np.isclose(self._net[-1] + gain, cooling)
        return space.by_name(inputs)

    def _heat_per_unit(self, temperature: Array) -> Array:
        """A row for each actuator. In a zone that has strayed it keeps its sign, and some size."""
        signs, heat = self._model.signs, self._model.heat_per_unit
        zones = len(temperature)
        least = np.minimum(*(signs * heat(self._centre + side * REACH) for side in (-1, 1)))
        return (signs * np.maximum(signs * heat(temperature), least / 2)).reshape(-1, zones)

    def _learn(self, k: int) -> None:
        """An instrumental-variable estimate, rounded up, as too high an effect only makes the loop slow.

        What shows a step late counts twice, since a delay leaves the loop less margin.
        """
        earlier, last, now = self._readings[-3:]
        bend, change = now - 2 * last + earlier, self._net[-1] - self._net[-2]
        before, switch = np.diff(self._signs[[max(k - 3, 0), k - 2, k - 1]], axis=0)
        miss = switch * (bend + self._effect * change)
        terms = (-switch * bend, -before * bend, switch * change, miss**2)
        self._sums += np.where(np.isnan(bend), 0.0, terms)
        prompt, late, cause, scatter = np.maximum(self._sums, 0.0)
        bound = (prompt + 2 * late + 0.5 * np.sqrt(scatter)) / np.maximum(cause, 1e-12)
        bound = np.where(cause > 0, bound, self._effect / 1.2)
        self._effect = np.clip(bound, self._effect / 2, self._effect * 1.5).clip(0.5 / self._full)


def _targets(random: np.random.Generator, steps: int, step: float) -> Array:
    """Levels on alternate sides of zero, held for times that are spread evenly on a log scale."""
    hours = _SHORTEST_HOLD * (_LONGEST_HOLD / _SHORTEST_HOLD) ** random.random(steps)
    ends = np.cumsum(np.maximum(np.round(hours * 3600 / step), 2))
    sides = random.choice((-1.0, 1.0)) * (-1.0) ** np.arange(steps)
    levels = sides * random.uniform(0.3, 1.0, size=steps) * REACH
    return levels[np.searchsorted(ends, np.arange(steps), side="right")]


def _shared_out(heat: Array, per_unit: Array, space: toolkit.InputSpace, first: int) -> Array:
    """The admissible inputs that come nearest to each zone's signed kW. Each takes what the others left."""
    inputs = space.rest.reshape(per_unit.shape)
    for at in np.roll(np.arange(len(inputs)), first):
        more = np.zeros_like(inputs)
        more[at] = np.maximum((heat - (inputs * per_unit).sum(axis=0)) / per_unit[at], 0.0)
        inputs = space.clip((inputs + more).ravel()).reshape(per_unit.shape)
    return inputs.ravel()


def centre_of(known: Conditions, model: toolkit.Model) -> Array:
    """The middle of each zone's targets: as far inside the tightest edge that it works against as they reach.

    A set-point is both edges. With heating and cooling it is half way between the two.
    """
    upper, lower = known.upper.min(axis=0), known.lower.max(axis=0)
    inside = np.clip((upper - lower) / 2, 0, REACH)
    centre = np.mean([lower + inside if sign > 0 else upper - inside for sign in set(model.signs)], axis=0)
    for actuator in model.actuators:
        furthest = centre + actuator.sign * REACH
        for target in furthest:
            if obstacle := actuator.obstacle(target + actuator.sign * _LEAST_LIFT):
                raise InputError(
                    f"comfort: the experiment would take a zone to {target:g} °C, which is too near the "
                    f"limit of its {actuator.name}, as {obstacle}; move the set-point for the fit"
                )
    return centre
