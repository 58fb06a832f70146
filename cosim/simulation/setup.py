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


class Setup:
    """Making one checks the scenario's files and designs the controller: bad input is refused here.

    The controller is `controller`, or else the scenario's; with `by_hand` there is none. It serves one run.
    """

    def __init__(
        self,
        scenario: Scenario,
        controller: toolkit.Controller | None = None,
        label: str | None = None,
        *,
        by_hand: bool = False,
    ) -> None:
        if controller is not None:
            scenario = load(scenario, steered_by(type(controller).__name__))
        self.scenario, self.label = scenario, label or label_of(scenario)
        self.warmup_steps: Steps | None = None  # a list, if they are to be kept or are known
        self.native = scenario.controller.type == "native"
        with watch_interrupts(), collect_warnings() as self.warnings:
            for message in unused_key_warnings(scenario):
                warn(message)
            conditions = sample_conditions(scenario)
            self.task = task_of(scenario, conditions)
            warn_of_memory(scenario, self.task)
            self.world = World.of(scenario, conditions, self.task.model.commands)
            if scenario.uses_fuel and (conditions.emission_factor is None) != (
                conditions.fuel_emission_factor is None
            ):
                warn("conditions: there are no emissions without emission_factor and fuel_emission_factor")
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
