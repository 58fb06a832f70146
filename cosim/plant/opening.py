"""Opening the plant that a scenario names."""

from collections.abc import Callable
from dataclasses import replace

from cosim.common.errors import collect_warnings, warn
from cosim.common.package import toolkit
from cosim.plant.fmu.building import open_building
from cosim.plant.protocol import Opened
from cosim.plant.rc import open_ideal, open_network
from cosim.plant.sampling import SampledPlant
from cosim.scenario.durations import seconds
from cosim.scenario.plant import PlantSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.scenario.site import ForecastSettings
from cosim.world.conditions import Conditions, sample_conditions

Opener = Callable[[Scenario, Conditions, toolkit.Model], Opened]

# The first kind that the `[plant]` table asks for is opened.
KINDS: dict[Opener, Callable[[PlantSettings], bool]] = {
    open_ideal: lambda plant: plant.ideal,
    open_network: lambda plant: plant.model is not None,
    open_building: lambda plant: True,
}


def open_plant(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    """`model`, the controller's, tells any plant what it is sent. Only the ideal one takes more from it."""
    conditions = conditions.warmup or conditions
    if scenario.plant.ideal:
        scenario.require_model("plant.ideal")
    if not conditions.gain.any() and set(each(scenario.plant.gain_factor, scenario.zone_count)) != {1}:
        warn("plant.gain_factor: it has no effect, as conditions.gain is zero")
    opener = next(opener for opener, asked_for in KINDS.items() if asked_for(scenario.plant))
    count = round(scenario.clock.step / seconds(scenario.plant.sample or scenario.step))
    if count == 1:
        return opener(scenario, conditions, model)
    warmup = f"{scenario.in_steps(scenario.warmup) * scenario.clock.step}s"
    times = {
        "step": scenario.plant.sample,
        "warmup": warmup,
        "forecast": ForecastSettings(length=scenario.step),
    }
    fine = scenario.model_copy(
        update=times | {"controller": scenario.controller.model_copy(update={"type": "native"})}
    )
    with collect_warnings():  # they were given for the run's own clock
        sampled = sample_conditions(fine)
    sampled = sampled.warmup or sampled
    plant, digest = opener(fine, sampled, replace(model, step=fine.clock.step))
    return Opened(SampledPlant(plant, sampled, model, count), digest)
