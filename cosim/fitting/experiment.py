"""An experiment on the plant: its days, its warm-up, and what it measures."""

import math
from contextlib import closing, suppress
from datetime import timedelta
from itertools import count

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError, warn
from cosim.common.package import toolkit
from cosim.control.factory import warmup_controller
from cosim.control.guard import Guard
from cosim.control.task import model_of, task_of
from cosim.fitting.diagnostics import input_words
from cosim.fitting.excitation import REACH, Exciter, centre_of
from cosim.fitting.measurements import Measurements, check_length, unfitted
from cosim.fitting.setpoint_excitation import SetpointExciter
from cosim.plant.opening import open_plant
from cosim.plant.protocol import Plant
from cosim.results.record import Record
from cosim.scenario.loading import load
from cosim.scenario.readers.timeline import DAY
from cosim.scenario.schema import Scenario
from cosim.simulation.loop import Loop, check_meters, warm_up, why_not_native
from cosim.simulation.simulation import Progress
from cosim.world.building import PlantBuilding
from cosim.world.conditions import Conditions, sample_conditions
from cosim.world.randomness import Stream, generator
from cosim.world.world import World

_SHORTEST, _USUAL, _LONGEST = 6, 14, 28  # days
_SAFE = 4.0  # K from the centre that zones are meant to stay within


def run_experiment(scenario: Scenario, progress: Progress | None = None) -> Measurements:
    """On days that are not scored: before the scenario's, or else after them, if its files allow."""
    clock, step = scenario.clock, scenario.clock.step
    scored = clock.steps * step / DAY
    days = min(max(scored, _SHORTEST if scenario.actuators == ["air"] else _USUAL), _LONGEST)

    def moved(shift: float, days: float) -> Scenario:
        start = f"{clock.start + timedelta(days=shift):{'%Y-' * clock.year_given}%m-%d %H:%M:%S}"
        return load(scenario, {"start": start, "duration": f"{scenario.in_steps(f'{days * DAY}s') * step}s"})

    check_length(scenario.in_steps(f"{days * DAY}s"), step, scenario.zone_count, "the experiment")
    # A plant with weather of its own may have none outside its year.
    before = clock.start_of_year_offset / DAY - scenario.in_steps(scenario.warmup) * step / DAY
    earlier = min(math.ceil(days), int(before))
    choices = [(-earlier, min(days, earlier))] * (earlier >= _SHORTEST)
    choices += [(math.ceil(scored), days)] * (clock.start_of_year_offset / DAY + scored + days < 364)
    for choice in choices:
        with suppress(InputError):
            return excite(moved(*choice), progress)
    data = excite(moved(0, days), progress)
    warn(
        "the experiment could not be run before or after the scenario's days, so it ran on them: the model "
        "has seen the days that will be scored. Give weather and schedules for two more weeks"
    )
    return data


def excite(scenario: Scenario, progress: Progress | None = None) -> Measurements:
    """Run the experiment for the scenario's duration, through its sensors and actuator faults."""
    tariffs = {"price": 1.0, "fuel_price": None, "emission_factor": None, "fuel_emission_factor": None}
    unpriced = scenario.model_copy(update={"conditions": scenario.conditions.model_copy(update=tariffs)})
    known, model = sample_conditions(unpriced), unfitted(scenario)
    world = World.of(scenario, known, model.commands)
    with closing(open_plant(scenario, known, model_of(scenario)).plant) as plant:
        check_meters(plant, model)
        return _measure(scenario, plant, world, model, progress or (lambda *_: None))


def _measure(
    scenario: Scenario, plant: Plant, world: World, model: toolkit.Model, progress: Progress
) -> Measurements:
    known, clock, native = world.conditions, world.clock, not why_not_native(plant, model)
    total, random = scenario.plant_clock.steps, generator(scenario.seed, Stream.EXPERIMENT)
    guard = Guard(
        SetpointExciter(known, model, total, random, release=native)
        if model.setpoints
        else Exciter(centre_of(known, model), model, total, random)
    )
    before, done = None, count(1)
    if world.warmup:
        first = Guard(warmup_controller(scenario, task_of(scenario, known), native=True)) if native else guard
        before = warm_up(
            plant, world.warmup, model, first, native=native, listen=lambda _: progress(next(done), total)
        )
    record, fresh = Record(clock.steps, model.zones, len(model.commands)), []
    try:
        loop = Loop(plant, world, model, record, after=before)
        while not loop.done:
            observation = loop.observe()
            fresh.append(observation.fresh)
            loop.step(guard.decide(observation))
            progress(next(done), total)
    except RunError as error:
        raise RunError(f"the experiment failed at step {record.steps}: {error}") from None
    inferred = model.setpoints and "delivered_heat" not in plant.meters
    data = Measurements(
        step=clock.step,
        start=clock.start,
        time=3600 * known.hour[0] + clock.times(),
        temperature=record.reading,
        fresh=np.array(fresh),
        inputs=model.inputs_of(record.command, record.delivered_heat),
        power=record.power * (np.nan if inferred else 1.0),  # it would only give back what was assumed
        outdoor=known.outdoor,
        solar=known.solar,
        gain=known.gain,
        native=_native_run(scenario, known),
    )[: clock.steps]
    if not model.setpoints:
        _warn_of_excursions(data, centre_of(known, model), model)
    return data


def _native_run(scenario: Scenario, known: Conditions) -> toolkit.NativeRun | None:
    """That of an EnergyPlus building, unless the scenario acts on the building in other ways too."""
    building = PlantBuilding(scenario)
    if known.extra_gain.any() or known.inputs or not building.keeps_its_hvac:
        return None
    return building.native[scenario.in_steps(scenario.warmup) :]


def _warn_of_excursions(data: Measurements, centre: Array, model: toolkit.Model) -> None:
    """Leave out the time that a zone takes to come within the limits from where the plant starts."""
    distance = np.abs(data.temperature - centre)
    arrived = np.maximum.accumulate(distance <= REACH, axis=0) | (distance > REACH).all(axis=0)
    k, zone = np.unravel_index(np.argmax(distance * arrived), distance.shape)
    if distance[k, zone] > _SAFE:
        idle = not data.inputs[k - 1, zone :: data.zones].any()
        warn(
            f"in the experiment {model.network.zone(int(zone))} reached {data.temperature[k, zone]:.1f} °C "
            f"after {k * data.step / 3600:.3g} h, more than {_SAFE:g} K from {centre[zone]:g} °C"
            + f", with no {input_words(model)}"
            * idle
        )
