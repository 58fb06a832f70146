"""How much memory a run will take, roughly, so that a large one can say so before it starts."""

import logging

from cosim.common.package import toolkit
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.schema import Scenario

_WARNED_FROM = 2e9  # bytes, as all of these are
_LIBRARIES = 200e6
_PER_ZONE_STEP = 300  # the conditions, the record and the time series
_PER_STATE_STEP = 20e3  # of a horizon or a plan: the solver's matrices
_PER_COUPLING = 10e3  # an entry of the terminal cost P, with its derivatives
_COUPLED = 30  # states that P couples each one to, if the zones lie in a row


def needs(scenario: Scenario, task: toolkit.Task) -> dict[str, float]:
    """The bytes that each of these would save a share of."""
    settings, model, states = scenario.controller, task.model, task.model.states
    found = {"a shorter duration": float(_PER_ZONE_STEP * model.zones * scenario.plant_clock.steps)}
    if settings.type in MPC_TYPES or settings.shield:
        coupled = states if len(model.network.walls) > model.zones else min(states, _COUPLED)
        found["fewer zones"] = _PER_COUPLING * states * coupled
        found["a shorter controller.horizon"] = _PER_STATE_STEP * states * settings.horizon
        if not (model.invertible and (task.steady or (task.steady_target and not task.banded))):
            found["a shorter forecast.length"] = _PER_STATE_STEP * states * scenario.preview
    return found


def warn_of_memory(scenario: Scenario, task: toolkit.Task) -> None:
    """In the log at once: a run's other warnings are told after its design, which is too late for this."""
    parts = needs(scenario, task)
    if (total := _LIBRARIES + sum(parts.values())) > _WARNED_FROM:
        remedy = max(parts, key=parts.__getitem__)
        message = f"this run will need about {total / 1e9:.1f} GB of memory; it needs less with {remedy}"
        logging.getLogger("cosim").warning("%s", message)
