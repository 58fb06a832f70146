"""A plant with no FMU: the controller's own discrete model, or an RC network of the user's."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cosim.common.arrays import Array
from cosim.common.errors import InputError, warn
from cosim.common.package import toolkit
from cosim.control.task import model_of
from cosim.plant.fmu.building import initial_temperature
from cosim.plant.protocol import Opened, PlantInput, PlantOutput
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.conditions import Conditions

_REFINEMENT = 4  # of RK4's steps, so that the plant is its differential equation


class RcPlant:
    """Its other states start at the air's temperature, and its thermostats are perfect."""

    driven_by = frozenset({"outdoor", "gain", "solar"})
    has_own_controls = False

    def __init__(self, model: toolkit.Model, temperature: ArrayLike, hours: Array, *, metered: bool) -> None:
        self._model, self._hours = model, iter(hours[:, None])
        self.meters = frozenset({"delivered_heat", "power", "fuel"} if metered else {"delivered_heat"})
        self._respond = toolkit.Buffered(toolkit.response(model))
        self._state = np.resize(np.asarray(temperature, dtype=np.float64), model.states)

    def start(self, inputs: PlantInput) -> PlantOutput:
        return PlantOutput(self._state[: self._model.zones].copy())

    def step(self, inputs: PlantInput) -> PlantOutput:
        model, (outdoor, solar) = self._model, np.array([[inputs.outdoor], [inputs.solar]])
        load = toolkit.load_table(
            model.network, model.step, outdoor, solar, inputs.gain[None], next(self._hours)
        )
        before, commands = self._state[: model.zones].copy(), np.concatenate(list(inputs.commands.values()))
        self._state, acted = self._respond(self._state, commands, load[0])
        air = self._state[: model.zones].copy()
        power, fuel = (
            model.power((before + air) / 2, acted, outdoor)[0] if "power" in self.meters else (None, None)
        )
        heat = np.subtract(*model.inputs.sides) @ acted if model.setpoints else None
        return PlantOutput(air, power, fuel=fuel, delivered_heat=heat)

    def close(self) -> None:
        """There is nothing to release."""


def open_ideal(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    """It has no meter."""
    _warn_of_unused(scenario, "plant.ideal is on")
    return Opened(RcPlant(model, _start(scenario, conditions, model), conditions.hour, metered=False))


def open_network(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    """Its meters follow its own efficiencies, where it has any."""
    _warn_of_unused(scenario, "the plant is plant.model")
    controller = scenario.controller.model_copy(update={"model": scenario.plant.model})
    own = replace(model_of(scenario.model_copy(update={"controller": controller})), refinement=_REFINEMENT)
    try:
        return Opened(RcPlant(own, _start(scenario, conditions, model), conditions.hour, metered=True))
    except toolkit.DesignError as error:
        raise InputError(f"plant.model: {error}") from None


def _start(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> ArrayLike:
    if scenario.plant.initial_temperature is not None:
        return each(scenario.plant.initial_temperature, scenario.zone_count)
    if scenario.plant.model:
        return (conditions.lower[0] + conditions.upper[0]) / 2
    return initial_temperature(scenario, conditions, model.commands)


def _warn_of_unused(scenario: Scenario, reason: str) -> None:
    settings = scenario.plant
    starts_alone = settings.initial_temperature is not None or settings.model
    unused = [
        f"plant.parameters.{name}"
        for name in settings.parameters
        if starts_alone or not name.endswith("_start")
    ]
    unused += [f"plant.{key}" for key in ("inputs", "record") if getattr(settings, key)]
    unused += ["plant.model"] * bool(settings.ideal and settings.model)
    if unused:
        warn(f"{reason}, so these have no effect: {', '.join(unused)}")
