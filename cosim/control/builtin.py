"""The built-in controllers, by the names that `controller.type` takes."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from cosim import limits
from cosim.control.package import toolkit
from cosim.errors import InputError
from cosim.scenario.durations import seconds
from cosim.scenario.schema import Scenario


def _mpc(kind: Literal["tracking", "empc", "lempc"], scenario: Scenario, task: toolkit.Task) -> toolkit.Mpc:
    given, model = scenario.controller, scenario.controller.model
    if given.horizon * scenario.zone_count > limits.ZONE_HORIZON:
        raise InputError(
            f"controller.horizon: {given.horizon} steps of {scenario.zone_count} zones is past the limit of "
            f"{limits.ZONE_HORIZON:,} steps times zones"
        )
    settings = toolkit.MpcSettings(
        kind=kind,
        robust=given.mode == "robust",
        horizon=given.horizon,
        m=given.m,
        beta=given.beta,
        tau=given.tau,
        initial_bound=given.initial_bound,
        weights=toolkit.Weights(
            state=given.state_weight, flow=given.flow_weight, delta=given.delta, gamma=given.gamma
        ),
        state_limits=(given.state_limits[0], given.state_limits[1]),
        noise=toolkit.NoiseLevels(sensor=model.sensor_noise, state=model.state_noise, drift=model.gain_drift),
        comfort_weight=given.comfort_weight,
        margin=given.margin,
        preview=scenario.preview,
        replan=scenario.in_steps(given.replan),
        solving=toolkit.Solving(time_limit=seconds(given.time_limit), sqp_first=given.solver == "sqp"),
    )
    return toolkit.Mpc(task, settings)


def _setpoint_rule(scenario: Scenario) -> toolkit.SetpointRule:
    given = scenario.controller
    return toolkit.SetpointRule(margin=given.margin, lead=scenario.in_steps(given.lead))


def _pi(scenario: Scenario, task: toolkit.Task) -> toolkit.Controller:
    given = scenario.controller
    integral_time = seconds(given.integral_time) if given.integral_time else None
    return toolkit.PiController(task, _setpoint_rule(scenario), given.proportional_gain, integral_time)


def _thermostat(scenario: Scenario, task: toolkit.Task) -> toolkit.Controller:
    return toolkit.Thermostat(task, _setpoint_rule(scenario), scenario.controller.deadband)


BUILT_IN: dict[str, Callable[[Scenario, toolkit.Task], toolkit.Controller]] = {
    "lempc": partial(_mpc, "lempc"),
    "tracking": partial(_mpc, "tracking"),
    "empc": partial(_mpc, "empc"),
    "pi": _pi,
    "thermostat": _thermostat,
}
