"""PI, the thermostat, and the building's own controls."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.model import Model, Task
from ..model.steady_state import check_target
from ..protocol.inputs import Array
from ..protocol.messages import Decision, Forecast, Observation
from ..settings import Settings
from .laws import Law, OnOff, Pi, Setpoints


def aims(model: Model, forecast: Forecast, margin: float, lead: int, steps: int = 1) -> Array:
    """For each of the next steps, the degC that each command aims for: its edge of the band, less the margin.

    Optimal start: where an edge is about to tighten, that is ramped in over the `lead` steps before.
    """
    lower, upper = forecast.lower[: steps + lead + 1], forecast.upper[: steps + lead + 1]
    inset = np.minimum(margin, (upper - lower) / 2)
    edges = {1: lower + inset, -1: upper - inset}
    ramped = {
        sign: -sign * _ramped(-sign * edges[sign], lead, steps)
        for sign in {each.sign for each in model.actuators}
    }
    if len(ramped) == 2:  # neither side may start while the other still has to hold its edge
        ramped = {1: np.minimum(ramped[1], edges[-1][:steps]), -1: np.maximum(ramped[-1], edges[1][:steps])}
    return np.hstack([ramped[each.sign] for each in model.actuators])


def _ramped(edge: Array, lead: int, steps: int) -> Array:
    if not lead:
        return edge[:steps]
    ahead = sliding_window_view(edge, lead + 2, axis=0) if steps > 1 else edge.T[None]
    arrived = np.minimum(1 - np.arange(-1, lead + 1) / lead, 1.0)
    return np.min(ahead[..., :1] + arrived * (ahead - ahead[..., :1]), axis=-1)


def act(law: Law, aim: Array, observation: Observation) -> dict[str, Array]:
    space, zones = observation.inputs, np.arange(len(aim)) % len(observation.fresh)
    return space.by_name(law.act(aim, observation.temperature[zones], observation.fresh[zones], space))


class Conventional:
    def __init__(self, task: Task, settings: Settings, kind: Literal["pi", "thermostat"]) -> None:
        check_target(task)
        self._model, self._settings = task.model, settings
        self._decay_time = settings.decay_time if kind == "pi" else None
        self._first_error: Array | None = None
        self._law: Law = (
            Setpoints(task, settings, trim=kind == "pi")
            if task.model.setpoints
            else (Pi if kind == "pi" else OnOff)(task, settings)
        )

    def step(self, observation: Observation) -> dict[str, Array]:
        aim = aims(self._model, observation.forecast, self._settings.margin, self._settings.lead)[0]
        return act(self._law, aim + self._pull_down(observation), observation)

    def _pull_down(self, observation: Observation) -> Array | float:
        """What is left of the first reading's distance from the target, for each command."""
        if not self._decay_time:
            return 0.0
        if self._first_error is None:
            air, known, most = observation.temperature, observation.forecast, self._settings.decay_offset
            error = np.clip(air - np.clip(air, known.lower[0], known.upper[0]), -most, most)
            self._first_error = np.resize(error, len(observation.inputs))
        return self._first_error * np.exp(-observation.time / self._decay_time)


class Native:
    """Leaves every zone to the building's own controls."""

    def __init__(self, task: Task, settings: Settings) -> None:
        """It needs neither."""

    def step(self, observation: Observation) -> Decision:
        return Decision(observation.inputs.by_name(observation.inputs.rest), released=True)
