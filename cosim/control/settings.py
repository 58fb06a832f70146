"""The `[controller]` table in the controllers' own terms."""

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.durations import seconds
from cosim.scenario.schema import Scenario


def settings_of(scenario: Scenario) -> toolkit.Settings:
    given, model = scenario.controller, scenario.controller.model
    if given.type in MPC_TYPES and given.horizon * scenario.zone_count > limits.ZONE_HORIZON:
        raise InputError(
            f"controller.horizon: {given.horizon} steps of {scenario.zone_count} zones is past the limit of "
            f"{limits.ZONE_HORIZON:,} steps times zones"
        )
    return toolkit.Settings(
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
        lead=scenario.in_steps(given.lead),
        proportional_gain=given.proportional_gain,
        integral_time=seconds(given.integral_time) if given.integral_time else None,
        deadband=given.deadband,
    )
