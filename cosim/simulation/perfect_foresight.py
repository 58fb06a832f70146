"""A bound to judge controllers by: the best plan for the whole run, made with perfect knowledge."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError, collect_warnings
from cosim.common.package import toolkit
from cosim.control.factory import design_errors, solver_options
from cosim.control.task import task_of
from cosim.results.columns import LOWER, TEMPERATURE, UPPER, zone_values
from cosim.results.kpis import Trace
from cosim.results.result import Result
from cosim.results.summary import INTERRUPTED
from cosim.scenario.schema import Scenario
from cosim.simulation.simulation import Simulation
from cosim.world.conditions import sample_conditions

_MATCH = 0.05  # K by which the plant may differ from the model, for the model's optimum to be the plant's
_TIME_LIMIT = 600.0  # s


class Playback:
    """Sends commands that were chosen beforehand."""

    def __init__(self, commands: Iterable[Array]) -> None:
        self._commands = iter(commands)

    def step(self, observation: toolkit.Observation) -> dict[str, Array]:
        return observation.inputs.by_name(next(self._commands))


def best_plan(scenario: Scenario, witness: Result) -> Result | str:
    """The plan as played on the plant, or the reason why there is no bound. It is a local optimum.

    `witness` is a completed run of the scenario. The controller's model must reproduce it, which shows that
    the model matches the plant without a look at the plant's parameters.
    """
    steps, zones = scenario.clock.steps, scenario.zone_count
    if scenario.missing_model:
        return "controller.model has not been fitted"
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
    model, trace = task.model, Trace.of(witness.timeseries, witness.scenario)
    inputs = trace.acted if model.setpoints else np.hstack(list(trace.commands.values()))
    if np.isnan(inputs).any():
        return "what the building's own controls did is not known, so the model cannot be held against it"
    lower, upper = (zone_values(witness.timeseries, edge) for edge in (LOWER, UPPER))
    truth = replace(conditions.forecast(slice(steps + 1)), lower=lower, upper=upper)
    simulate, loads = dynamics.mapaccum(steps), model.loads(truth, steps)

    def predicted(start: Array) -> Array:
        return simulate(start, inputs.T, loads.T).full()[:zones].T

    start = _likeliest_start(predicted, trace.temperature, model.states)
    if reason := _mismatch(predicted(start), trace.temperature[1:]):
        return reason

    weight = scenario.controller.comfort_weight
    solver = replace(solver_options(scenario.controller), time_limit=_TIME_LIMIT)
    planner = toolkit.Planner(task, steps=steps, comfort_weight=weight, margin=0.0, solver=solver)
    plan = planner.plan(start, truth, np.zeros(zones), 0.0)
    if plan is None:
        return f"the optimiser did not converge ({planner.outcome})"
    air, commands = plan.state[:, :zones], list(plan.inputs)
    if model.setpoints:
        rows = zip(plan.inputs, air[1:], planner.horizon.lower[1:], planner.horizon.upper[1:], strict=True)
        commands = [toolkit.setpoints_for(model, *row) for row in rows]
    played = Simulation(scenario, Playback(commands), "bound").run()
    if played.summary.get("error") == INTERRUPTED:
        raise KeyboardInterrupt
    if played.summary["status"] != "completed":
        return f"the best plan could not be played on the plant: {played.summary['error']}"
    return _mismatch(air, zone_values(played.timeseries, TEMPERATURE)) or played


def _likeliest_start(predicted: Callable[[Array], Array], air: Array, states: int) -> Array:
    """The states that no sensor shows are those that explain the run best. It is linear in them."""
    start, zones = np.resize(air[0], states), air.shape[1]
    if states > zones:
        plain = predicted(start)
        slopes = np.column_stack(
            [(predicted(start + unit) - plain).ravel() for unit in np.eye(states)[zones:]]
        )
        start[zones:] += np.linalg.lstsq(slopes, (air[1:] - plain).ravel(), rcond=1e-4)[0]
    return start


def _mismatch(predicted: Array, real: Array) -> str | None:
    gap = np.abs(predicted - real).max()
    if gap <= _MATCH:
        return None
    return (
        f"the controller's model does not match the plant: under the same inputs they differ by {gap:.2g} K"
    )
