"""A bound to judge controllers by: the best plan for the whole run, made with perfect knowledge."""

import numpy as np

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError, collect_warnings
from cosim.common.package import toolkit
from cosim.control.factory import design_errors
from cosim.control.task import task_of
from cosim.results.columns import LOWER, TEMPERATURE, UPPER, zone_values
from cosim.results.kpis import Trace
from cosim.results.result import Result
from cosim.scenario.schema import Scenario
from cosim.simulation.simulation import Simulation
from cosim.world.conditions import sample_conditions

_MATCH = 0.05  # K by which the plant may differ from the model, for the model's optimum to be the plant's
_TIME_LIMIT = 600.0  # s


class Playback:
    """Applies inputs that were chosen beforehand."""

    def __init__(self, inputs: Array) -> None:
        self._inputs = iter(inputs)

    def step(self, observation: toolkit.Observation) -> dict[str, Array]:
        return observation.inputs.by_name(next(self._inputs))


def best_plan(scenario: Scenario, witness: Result) -> Result | str:
    """The plan as played on the plant, or the reason why there is no bound. It is a local optimum.

    `witness` is a completed run of the scenario. The controller's model must reproduce it, which shows that
    the model matches the plant without a look at the plant's parameters.
    """
    steps, zones = scenario.clock.steps, scenario.zone_count
    if steps * zones > limits.BOUND_ZONE_STEPS:
        return f"the run has more than {limits.BOUND_ZONE_STEPS:,} steps times zones"
    with collect_warnings():  # the runs have given them already
        conditions = sample_conditions(scenario)
    task = task_of(scenario, conditions)
    try:
        with design_errors(scenario):
            dynamics = task.model.dynamics
    except InputError as error:
        return str(error)
    trace = Trace.of(witness.timeseries, witness.scenario)
    temperature, commands = trace.temperature, np.hstack(list(trace.commands.values()))
    start = np.resize(temperature[0], task.model.states)
    loads = np.column_stack((conditions.outdoor, conditions.solar, conditions.gain))
    predicted = dynamics.mapaccum(steps)(start, commands.T, loads[:steps].T).full().T
    if reason := _mismatch(predicted[:, :zones], temperature[1:]):
        return reason

    planner = toolkit.Planner(
        task,
        steps=steps,
        comfort_weight=scenario.controller.comfort_weight,
        margin=0.0,
        time_limit=_TIME_LIMIT,
    )
    truth = toolkit.Forecast(
        outdoor=conditions.outdoor,
        solar=conditions.solar,
        gain=conditions.gain,
        lower=zone_values(witness.timeseries, LOWER),
        upper=zone_values(witness.timeseries, UPPER),
        price=conditions.price,
    )
    found = planner.plan(start, truth, np.zeros(zones), 0.0)
    if found is None:
        return f"the optimiser did not converge ({planner.outcome})"
    played = Simulation(scenario, Playback(found[0]), "bound").run()
    if played.summary["status"] != "completed":
        return f"the best plan could not be played on the plant: {played.summary['error']}"
    return _mismatch(found[1][:, :zones], zone_values(played.timeseries, TEMPERATURE)) or played


def _mismatch(predicted: Array, real: Array) -> str | None:
    gap = np.abs(predicted - real).max()
    if gap <= _MATCH:
        return None
    return (
        f"the controller's model does not match the plant: under the same inputs they differ by {gap:.2g} K"
    )
