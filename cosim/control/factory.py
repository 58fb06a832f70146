"""Making the controller that a scenario names, with its `[controller]` table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest, warn
from cosim.common.package import toolkit
from cosim.control.own import load_own
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.controller import MPC_TYPES, ControllerSettings
from cosim.scenario.durations import seconds
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import own_controller

OBJECT = "object:"  # how a stored scenario marks a controller that was passed in from Python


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
    with design_errors(scenario):
        controller = known[kind](task, settings_of(scenario))
    for message in getattr(controller, "warnings", ()):
        warn(message)
    return controller


def warmup_controller(scenario: Scenario, task: toolkit.Task, *, native: bool) -> toolkit.Controller:
    """The plant's own controls, or PI as it tunes itself: the same whichever controller is to be scored."""
    plain = ControllerSettings(type="native" if native else "pi", model=scenario.controller.model)
    settings = settings_of(scenario.model_copy(update={"controller": plain}))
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


def settings_of(scenario: Scenario) -> toolkit.Settings:
    given, model = scenario.controller, scenario.controller.model
    if given.type in MPC_TYPES and given.horizon * scenario.zone_count > limits.ZONE_HORIZON:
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
        solver=toolkit.SolverOptions(time_limit=seconds(given.time_limit), sqp_first=given.solver == "sqp"),
        lead=scenario.in_steps(given.lead),
        proportional_gain=given.proportional_gain,
        integral_time=seconds(given.integral_time) if given.integral_time else None,
        deadband=given.deadband,
    )
