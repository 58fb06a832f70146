"""Opening the plant that a scenario names."""

from collections.abc import Callable

from cosim.common.errors import warn
from cosim.common.package import toolkit
from cosim.plant.fmu.building import open_building
from cosim.plant.ideal import open_ideal
from cosim.plant.protocol import Opened
from cosim.scenario.plant import PlantSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions

Opener = Callable[[Scenario, Conditions, toolkit.Model], Opened]

# The first kind that the `[plant]` table asks for is opened.
KINDS: dict[Opener, Callable[[PlantSettings], bool]] = {
    open_ideal: lambda plant: plant.ideal,
    open_building: lambda plant: True,
}


def open_plant(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    """`model`, the controller's, tells any plant what it is sent. Only the ideal one takes more from it."""
    conditions = conditions.warmup or conditions
    if not conditions.gain.any() and set(each(scenario.plant.gain_factor, scenario.zone_count)) != {1}:
        warn("plant.gain_factor: it has no effect, as conditions.gain is zero")
    opener = next(opener for opener, asked_for in KINDS.items() if asked_for(scenario.plant))
    return opener(scenario, conditions, model)
