"""The controller's own discrete model, standing in for the building."""

import numpy as np
from numpy.typing import ArrayLike

from cosim.common.errors import warn
from cosim.common.package import toolkit
from cosim.plant.fmu.building import initial_temperature
from cosim.plant.protocol import Opened, PlantInput, PlantOutput
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions


class IdealPlant:
    """Its mass, if it has any, starts at the air's temperature. It has no meter."""

    driven_by = frozenset({"outdoor", "gain", "solar"})

    def __init__(self, model: toolkit.Model, temperature: ArrayLike) -> None:
        self._zones = model.zones
        self._dynamics = toolkit.Buffered(model.dynamics)
        self._state = np.resize(np.asarray(temperature, dtype=np.float64), model.states)

    def start(self, inputs: PlantInput) -> PlantOutput:
        return PlantOutput(self._state[: self._zones].copy())

    def step(self, inputs: PlantInput) -> PlantOutput:
        load = toolkit.load_vector(inputs.outdoor, inputs.solar, inputs.gain)
        (self._state,) = self._dynamics(self._state, np.concatenate(list(inputs.commands.values())), load)
        return PlantOutput(self._state[: self._zones].copy())

    def close(self) -> None:
        """There is nothing to release."""


def open_ideal(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    settings, zones = scenario.plant, scenario.zone_count
    starts_alone = settings.initial_temperature is not None
    unused = [
        f"plant.parameters.{name}"
        for name in settings.parameters
        if starts_alone or not name.endswith("_start")
    ]
    unused += [f"plant.{key}" for key in ("inputs", "record") if getattr(settings, key)]
    if unused:
        warn(f"plant.ideal is on, so these have no effect: {', '.join(unused)}")
    if settings.initial_temperature is not None:
        return Opened(IdealPlant(model, each(settings.initial_temperature, zones)))
    return Opened(IdealPlant(model, initial_temperature(scenario, conditions, model.inputs)))
