"""Making the controller that a scenario names, with its `[controller]` table."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest, warn
from cosim.common.package import toolkit
from cosim.control.guard import Guard
from cosim.control.own import load_own, load_terms
from cosim.control.task import for_each_input
from cosim.export.solver import compile_solver
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.controller import MPC_TYPES, ControllerSettings
from cosim.scenario.durations import seconds
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import OBJECT, own_controller


@contextmanager
def design_errors(scenario: Scenario) -> Iterator[None]:
    """Say what the controllers refuse in terms of the scenario's keys."""
    try:
        yield
    except toolkit.UnreachableTarget as error:
        key = "comfort.upper" if scenario.comfort.setpoint is None else "comfort.setpoint"
        raise InputError(f"{key}: {error}") from None
    except toolkit.DesignError as error:
        raise InputError(f"controller.model: {error}") from None


def build_controller(scenario: Scenario, task: toolkit.Task) -> toolkit.Controller:
    kind, options = scenario.controller.type, scenario.controller.options
    if own := own_controller(kind):
        if own[2]:
            raise InputError(f"controller.type: put {own[2]} in controller.options")
        return load_own(Path(own[0]), own[1], options)
    if kind.startswith(OBJECT):
        raise InputError(
            f"controller.type: this scenario ran with a Python object of the class "
            f"{kind.removeprefix(OBJECT)}; pass one to cosim.run again, or name its file, as in "
            '"my.py:MyController"'
        )
    known = toolkit.BUILT_IN
    if kind not in known:
        hint = suggest(kind, known) or f'; use {", ".join(known)}, or your own as "my.py:MyController"'
        raise InputError(f'controller.type: there is no controller "{kind}"{hint}')
    if options:
        raise InputError(
            f'controller.options: these are for a controller of your own, and "{kind}" takes none'
        )
    if kind == "pi":
        _warn_of_missing_model(scenario)
    elif kind != "native":
        scenario.require_model(f'"{kind}"')
    with design_errors(scenario):
        controller = known[kind](task, settings_of(scenario, task))
    for message in getattr(controller, "warnings", ()):
        warn(message)
    return controller


def _warn_of_missing_model(scenario: Scenario) -> None:
    if file := scenario.missing_model:
        warn(
            f"controller.model: {file} is not there yet, so PI is tuned for the paper's building; "
            "cosim fit makes it"
        )


def build_guard(scenario: Scenario, task: toolkit.Task, controller: toolkit.Controller | None) -> Guard:
    """With the scenario's rate limit and shield. Without a controller, it admits moves from outside."""
    shield = None
    if scenario.controller.shield:
        scenario.require_model("the shield")
        with design_errors(scenario):
            shield = toolkit.Shield(task, settings_of(scenario, task))
        for message in shield.warnings:
            warn(message)
    elif scenario.controller.constraints and not scenario.controller.uses("constraints"):
        warn("controller.constraints: this controller is not held to them; controller.shield = true would")
    return Guard(controller, shield, task.rate_limit)


def warmup_controller(scenario: Scenario, task: toolkit.Task, *, native: bool) -> toolkit.Controller:
    """The plant's own controls, or PI as it tunes itself: the same whichever controller is to be scored."""
    if not native:
        _warn_of_missing_model(scenario)
    plain = ControllerSettings(type="native" if native else "pi", model=scenario.controller.model)
    settings = settings_of(scenario.model_copy(update={"controller": plain}), task)
    lead = min(settings.lead, scenario.in_steps(scenario.forecast.length) - 1)
    return toolkit.BUILT_IN[plain.type](task, replace(settings, lead=lead))


def label_of(scenario: Scenario) -> str:
    """A short name for the scenario's controller."""
    settings = scenario.controller
    if own := own_controller(settings.type):
        return f"{Path(own[0]).name}:{own[1]}"
    if settings.type == "lempc":
        return f"lempc:m={settings.m},mode={settings.mode}"
    return settings.type.removeprefix(OBJECT)


def solver_options(given: ControllerSettings) -> toolkit.SolverOptions:
    return toolkit.SolverOptions(
        time_limit=seconds(given.time_limit),
        fast="always" if given.solver == "fast" else "tracking" if given.solver == "sqp" else "never",
        compile=compile_solver,
    )


def settings_of(scenario: Scenario, task: toolkit.Task) -> toolkit.Settings:
    given, model = scenario.controller, scenario.controller.model
    optimises = given.type in MPC_TYPES or given.shield
    if optimises and given.horizon * scenario.zone_count > limits.ZONE_HORIZON:
        raise InputError(
            f"controller.horizon: {given.horizon} steps of {scenario.zone_count} zones is past the limit of "
            f"{limits.ZONE_HORIZON:,} steps times zones"
        )
    # A thermostat holds the band's edge whatever the model says.
    doubts_model = given.type in MPC_TYPES and SETPOINTS not in scenario.actuators
    return toolkit.Settings(
        robust=given.mode == "robust",
        horizon=given.horizon,
        m=given.m,
        beta=given.beta,
        tau=given.tau,
        initial_bound=given.initial_bound,
        weights=toolkit.Weights(
            state=given.state_weight, input=given.flow_weight, delta=given.delta, gamma=given.gamma
        ),
        state_limits=(given.state_limits[0], given.state_limits[1]),
        noise=toolkit.NoiseLevels(sensor=model.sensor_noise, state=model.state_noise, drift=model.gain_drift),
        comfort_weight=given.comfort_weight,
        margin=max(given.margin, model.prediction_error * doubts_model),
        freedom=given.freedom,
        preview=scenario.preview,
        replan=scenario.in_steps(given.replan),
        solver=solver_options(given),
        move_weight=for_each_input("move_weight", given.move_weight, task.model.inputs, 0.0),
        own=load_terms(given, task) if optimises else None,
        lead=scenario.in_steps(given.lead),
        proportional_gain=given.proportional_gain,
        integral_time=seconds(given.integral_time) if given.integral_time else None,
        deadband=given.deadband,
        decay_time=seconds(given.decay_time) if given.decay_time else None,
        decay_offset=given.decay_offset or math.inf,
    )
