"""The controller's own discrete model, standing in for the building."""

import numpy as np
from numpy.typing import ArrayLike

from cosim.common.arrays import Array
from cosim.common.errors import warn
from cosim.common.package import toolkit
from cosim.plant.fmu.building import initial_temperature
from cosim.plant.protocol import Opened, PlantInput, PlantOutput
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions


class IdealPlant:
    """Its other states start at the air's temperature. It has no meter, and its thermostats are perfect."""

    driven_by = frozenset({"outdoor", "gain", "solar"})
    meters = frozenset({"delivered_heat"})
    has_own_controls = False

    def __init__(self, model: toolkit.Model, temperature: ArrayLike, hours: Array) -> None:
        self._model, self._hours = model, iter(hours[:, None])
        self._respond = toolkit.Buffered(toolkit.response(model))
        self._state = np.resize(np.asarray(temperature, dtype=np.float64), model.states)

    def start(self, inputs: PlantInput) -> PlantOutput:
        return PlantOutput(self._state[: self._model.zones].copy())

    def step(self, inputs: PlantInput) -> PlantOutput:
        model, weather = self._model, np.array([[inputs.outdoor], [inputs.solar]])
        load = toolkit.load_table(
            model.network, model.step, weather[0], weather[1], inputs.gain[None], next(self._hours)
        )
        self._state, acted = self._respond(
            self._state, np.concatenate(list(inputs.commands.values())), load[0]
        )
        heat = np.subtract(*model.inputs.sides) @ acted if model.setpoints else None
        return PlantOutput(self._state[: model.zones].copy(), delivered_heat=heat)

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
    start: ArrayLike = (
        initial_temperature(scenario, conditions, model.commands)
        if settings.initial_temperature is None
        else each(settings.initial_temperature, zones)
    )
    return Opened(IdealPlant(model, start, conditions.hour))
