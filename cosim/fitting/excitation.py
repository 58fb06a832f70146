"""An experiment on the plant that needs no model of it."""

from contextlib import closing

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError, warn
from cosim.common.package import toolkit
from cosim.control.guard import Guard
from cosim.control.task import model_of
from cosim.fitting.measurements import Flags, Measurements
from cosim.plant.opening import open_plant
from cosim.results.record import Record
from cosim.scenario.schema import Scenario
from cosim.simulation.loop import Loop
from cosim.simulation.simulation import Progress
from cosim.world.conditions import sample_conditions
from cosim.world.randomness import Stream, generator
from cosim.world.world import World

_REACH = 1.5  # K from the centre to the furthest target
_SAFE = 4.0  # K from the centre that zones are meant to stay within
_SHORTEST_HOLD, _LONGEST_HOLD = 0.5, 12.0  # h that a target is kept
_DITHER = 0.18  # K that the random part of the flow moves a zone in a step
_SWITCHING = 0.2  # the chance that it changes sign at a step
_ERROR_SHARE, _LOAD_SHARE = 0.4, 0.4  # of the errors in temperature and in load, corrected in a step
_OVERSHOOT, _RELEASE = 0.75, 0.3  # K beyond the furthest target, and the share of the load let go in a step
_FIRST_PROBE = 0.02  # the share of a zone's flow that is at first feared to cool it by 1 K in a step
_LARGEST_DITHER = 0.15  # of a zone's flow
_LEAST_LIFT = 2.0  # K between a zone and the supply air


class Exciter:
    """A loop for each zone that follows its load, with random targets and a random dither on the flow.

    The loop must know how far a kW cools its zone in a step. It starts by fearing a very light zone, and
    learns the truth from the response to the dither, which no load or noise is correlated with.
    """

    def __init__(self, centre: Array, model: toolkit.Model, steps: int, seed: int) -> None:
        random = generator(seed, Stream.EXPERIMENT)
        zones, (self._air,) = len(centre), model.actuators
        offsets = [_targets(random, steps, model.step) for _ in range(zones)]
        self._centre, self._targets = centre, centre + np.column_stack(offsets)
        self._signs = np.cumprod(np.where(random.random((steps, zones)) < _SWITCHING, -1.0, 1.0), axis=0)
        share = np.minimum(self._air.upper, self._air.total / zones)
        self._full = share * self._cooling_per_flow(centre)  # kW
        self._effect = 1 / (_FIRST_PROBE * self._full)  # K per kW
        self._load = np.zeros(zones)  # kW besides the known gain that must be taken away
        self._sums = np.zeros((4, zones))
        self._net: list[Array] = []  # kW of cooling, less the known gain
        self._readings: list[Array] = []  # NaN where there was none

    def step(self, observation: toolkit.Observation) -> Array:
        k, temperature, gain = len(self._readings), observation.temperature, observation.forecast.gain[0]
        self._readings.append(np.where(observation.fresh, temperature, np.nan))
        if k >= 2:
            self._learn(k)
        if k >= 1:
            stored = (self._readings[-1] - self._readings[-2]) / self._effect
            self._load += _LOAD_SHARE * np.nan_to_num(self._net[-1] + stored - self._load)
        # Beyond the furthest target an error counts twice.
        beyond = temperature - np.clip(temperature, self._centre - _REACH, self._centre + _REACH)
        # While the effect is overrated the load winds up. Where it drives a zone too far, it is let go.
        self._load -= _RELEASE * np.where(beyond < -_OVERSHOOT, np.maximum(gain + self._load, 0), 0)
        self._load -= _RELEASE * np.where(beyond > _OVERSHOOT, np.minimum(self._load, 0), 0)
        correction = _ERROR_SHARE * (temperature - self._targets[k] + beyond) / self._effect
        dither = np.minimum(_DITHER / self._effect, _LARGEST_DITHER * self._full) * self._signs[k]
        per_flow = self._cooling_per_flow(temperature)
        cooling = gain + self._load + (correction + dither) * observation.fresh
        flow = observation.limits.clip(cooling / per_flow)
        self._net.append(flow * per_flow - gain)
        return flow

    @property
    def fresh(self) -> Flags:
        """Which of the readings so far were new."""
        return ~np.isnan(self._readings)

    def _cooling_per_flow(self, temperature: Array) -> Array:
        return np.maximum(-self._air.heat(temperature, np.ones_like(temperature)), _LEAST_LIFT)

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
    levels = sides * random.uniform(0.3, 1.0, size=steps) * _REACH
    return levels[np.searchsorted(ends, np.arange(steps), side="right")]


def excite(scenario: Scenario, progress: Progress | None = None) -> Measurements:
    """Run the experiment for the scenario's duration, through its sensors and dampers."""
    model = model_of(scenario)
    world = World.of(scenario, sample_conditions(scenario), model.commands)
    steps, centre = world.clock.steps, _centre(scenario, world)
    exciter, record = (
        Exciter(centre, model, steps, scenario.seed),
        Record(steps, model.zones, len(model.inputs)),
    )
    with closing(open_plant(scenario, world.conditions, model)[0]) as plant:
        try:
            session, guard = Loop(plant, world, model, record), Guard(exciter)
            while not session.done:
                session.step(guard.decide(session.observe()))
                if progress:
                    progress(record.steps, steps)
        except RunError as error:
            raise RunError(f"the experiment failed at step {record.steps}: {error}") from None
    known = world.conditions
    data = Measurements(
        step=world.clock.step,
        temperature=record.reading[:steps],
        fresh=exciter.fresh,
        flow=record.command[:steps],
        outdoor=known.outdoor[:steps],
        solar=known.solar[:steps],
        gain=known.gain[:steps],
    )
    _warn_of_excursions(data, centre)
    return data


def _centre(scenario: Scenario, world: World) -> Array:
    """Each zone's lowest set-point; in a band, as far below its lowest upper edge as the targets reach."""
    upper, lower = world.conditions.upper.min(axis=0), world.conditions.lower.max(axis=0)
    centre = upper - np.clip((upper - lower) / 2, 0, _REACH)
    if centre.min() - _REACH < scenario.air.supply_temperature + _LEAST_LIFT:
        raise InputError(
            f"comfort: the experiment would cool a zone to {centre.min() - _REACH:g} °C, which is too near "
            f"air.supply_temperature, {scenario.air.supply_temperature:g} °C; raise the set-point for the fit"
        )
    return centre


def _warn_of_excursions(data: Measurements, centre: Array) -> None:
    """Leave out the time that a zone takes to come within the limits from where the plant starts."""
    distance = np.abs(data.temperature - centre)
    arrived = np.maximum.accumulate(distance <= _REACH, axis=0) | (distance > _REACH).all(axis=0)
    k, zone = np.unravel_index(np.argmax(distance * arrived), distance.shape)
    if distance[k, zone] > _SAFE:
        reached = data.temperature[k, zone]
        warn(
            f"in the experiment zone {zone + 1} reached {reached:.1f} °C after {k * data.step / 3600:.3g} h, "
            f"more than {_SAFE:g} K from {centre[zone]:g} °C"
            + (", with no air supplied" if reached < centre[zone] and not data.flow[k - 1, zone] else "")
        )
