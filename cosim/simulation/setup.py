"""All that a run needs before its plant starts."""

import os
from contextlib import ExitStack

from cosim.common.errors import InputError, collect_warnings, warn
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import toolkit
from cosim.control.factory import build_controller, build_guard, design_errors, label_of
from cosim.control.task import task_of
from cosim.plant.opening import open_plant
from cosim.plant.protocol import Opened
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import OBJECT
from cosim.scenario.unused_keys import unused_key_warnings
from cosim.simulation.loop import Steps, check_meters, why_not_native
from cosim.simulation.memory import warn_of_memory
from cosim.world.conditions import sample_conditions
from cosim.world.world import World

Source = str | os.PathLike[str] | Scenario
Folder = str | os.PathLike[str]


def loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def steered_by(name: str) -> dict[str, str]:
    """The override that marks a scenario as run by a Python object of that class."""
    return {"controller.type": OBJECT + name}


class Groundwork:
    """What a run's seed does not touch. With `shared`, it also keeps the warm-up's steps for further runs."""

    def __init__(self, scenario: Scenario, *, shared: bool = False) -> None:
        self._scenario = scenario
        self.warmup_steps: Steps | None = [] if shared else None
        with collect_warnings() as self.warnings:
            for message in unused_key_warnings(scenario):
                warn(message)
            self.conditions = known = sample_conditions(scenario)
            self.task = task_of(scenario, known)
            if scenario.uses_fuel and (known.emission_factor is None) != (known.fuel_emission_factor is None):
                warn("conditions: there are no emissions without emission_factor and fuel_emission_factor")
        warn_of_memory(scenario, self.task)

    def serves(self, scenario: Scenario) -> bool:
        return scenario.model_copy(update={"seed": self._scenario.seed}) == self._scenario


class Setup:
    """Making one checks the scenario's files and designs the controller: bad input is refused here.

    The controller is `controller`, or else the scenario's; with `by_hand` there is none. It serves one run.
    `ground` is that of a scenario that differs at most in its seed.
    """

    def __init__(
        self,
        scenario: Scenario,
        controller: toolkit.Controller | None = None,
        label: str | None = None,
        *,
        by_hand: bool = False,
        ground: Groundwork | None = None,
    ) -> None:
        if controller is not None:
            scenario = load(scenario, steered_by(type(controller).__name__))
        self.scenario, self.label = scenario, label or label_of(scenario)
        self.native = scenario.controller.type == "native"
        with watch_interrupts():
            self.ground = ground = ground or Groundwork(scenario)
        with watch_interrupts(), collect_warnings(list(ground.warnings)) as self.warnings:
            self.task = ground.task
            self.world = World.of(scenario, ground.conditions, self.task.model.commands)
            if controller is None and not by_hand:
                controller = build_controller(scenario, self.task)
            self.controller, self.guard = controller, build_guard(scenario, self.task, controller)

    def open_plant(self) -> Opened:
        with design_errors(self.scenario):
            opened = open_plant(self.scenario, self.world.conditions, self.task.model)
        with ExitStack() as refused:
            refused.callback(opened.plant.close)
            check_meters(opened.plant, self.task.model)
            if self.native and (reason := why_not_native(opened.plant, self.task.model)):
                raise InputError(f'controller.type: "native" cannot run, as {reason}')
            refused.pop_all()
        return opened
