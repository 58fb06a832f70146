"""The best simple schedule: PI or the building's thermostats, with the aim shifted in cheap hours."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.model import Task
from ..model.setpoints import response
from ..model.steady_state import check_target, holding
from ..protocol.inputs import Array
from ..protocol.messages import Forecast, Observation
from ..settings import Settings
from ..solvers.buffered import Buffered
from .conventional import act, aims
from .laws import Law, Pi, Setpoints

_LEADS = (0, 1, 2, 4, 8)  # h of optimal start
_SHIFTS = (0.25, 0.5, 1, 2, 3)  # K inside the coming day's tightest edge
_WINDOWS = (1, 3, 6, 12)  # h before the price rises
_REPEATS = 3  # of the day on the model. The last is scored, so heat that is only stored is no gain.
_UNFELT = 0.05  # K outside the band


class Rule:
    """Once a day it tries each schedule on the model, under that day's forecast, and follows the best."""

    def __init__(self, task: Task, settings: Settings) -> None:
        check_target(task)
        self._task, self._settings = task, replace(settings, proportional_gain=None, integral_time=None)
        self._day, self._law = self._steps(24), self._new_law()
        self._aims: Iterator[Array] = iter(())

    def step(self, observation: Observation) -> dict[str, Array]:
        aim = next(self._aims, None)
        if aim is None:
            schedules = np.unique(list(self._schedules(observation.forecast)), axis=0)
            self._aims = iter(schedules[np.argmin(self._scores(schedules, observation))])
            aim = next(self._aims)
        return act(self._law, aim, observation)

    def _steps(self, hours: float) -> int:
        return int(np.ceil(hours * 3600 / self._task.model.step - 1e-9))

    def _new_law(self) -> Law:
        task, settings = self._task, self._settings
        return Setpoints(task, settings, trim=False) if task.model.setpoints else Pi(task, settings)

    def _schedules(self, forecast: Forecast) -> Iterator[Array]:
        """A day's aims for each lead: as they are, and with the heating or the cooling shifted."""
        model, day, margin = self._task.model, self._day, self._settings.margin
        signs, sides = model.signs, len(model.actuators)
        edges = signs * aims(model, forecast, margin, 0, 2 * day)  # times the signs, so that more is tighter
        tightest = sliding_window_view(edges, day + 1, axis=0).max(axis=-1)
        other_edge = np.where(
            signs > 0, np.tile(forecast.upper[:day], sides), -np.tile(forecast.lower[:day], sides)
        )
        fuels = np.repeat([0 if each.electric else 1 for each in model.actuators], model.zones)
        prices = sliding_window_view(model.prices(forecast)[0][: 2 * day, fuels], day + 1, axis=0)
        for lead in _LEADS:
            plain = signs * aims(model, forecast, margin, self._steps(lead), day)
            yield signs * plain
            for side, shift, window in itertools.product(set(signs), _SHIFTS, _WINDOWS):
                dearer = np.minimum(prices[..., : self._steps(window) + 1].max(axis=-1), prices.mean(axis=-1))
                cheap = (signs == side) & (prices[..., 0] < dearer - 1e-9 * np.abs(dearer))
                shifted = np.maximum(
                    plain, np.minimum(tightest + shift, other_edge - max(margin, _SHIFTS[1]))
                )
                yield signs * np.where(cheap, shifted, plain)

    def _scores(self, schedules: Array, observation: Observation) -> Array:
        """Each one's cost, with the price of its discomfort."""
        task, model, forecast, count = self._task, self._task.model, observation.forecast, len(schedules)
        n, day, law = model.zones, self._day, self._new_law()
        loads, (prices, typical) = model.loads(forecast, day), model.prices(forecast)
        spaces = [
            model.commands.with_minimum({name: least[k] for name, least in forecast.minimum.items()})
            for k in range(day)
        ]
        advance, zones = Buffered(response(model).map(count)), np.arange(len(model.commands)) % n
        state, commands, load = (array.reshape(count, -1) for array in advance.inputs)
        reached, applied = (array.reshape(count, -1) for array in advance.outputs)
        state[:] = holding(model, observation.temperature, loads.mean(axis=0)).state
        air, inputs = np.empty((day + 1, count, n)), np.empty((day, *applied.shape))
        for _, k in itertools.product(range(_REPEATS), range(day)):
            air[k], load[:] = state[:, :n], loads[k]
            commands[:] = law.act(
                schedules[:, k], state[:, zones], np.ones(len(zones), dtype=bool), spaces[k]
            )
            advance.evaluate()
            state[:], inputs[k], air[k + 1] = reached, applied, reached[:, :n]
        power = model.power(
            air[:-1].reshape(-1, n), inputs.reshape(day * count, -1), loads[:, 0].repeat(count)
        )
        power, lower, upper = (
            power.reshape(day, count, 2),
            forecast.lower[:day, None],
            forecast.upper[:day, None],
        )
        ends = np.array([air[:-1], air[1:]])
        outside = np.maximum(np.abs(ends - np.clip(ends, lower, upper)) - _UNFELT, 0).mean(axis=0)
        rate = (power * prices[:day, None]).sum(
            axis=2
        ) + self._settings.comfort_weight * typical * outside.sum(axis=2)
        peak = task.demand_charge * power[..., 0].max(axis=0) * min(day / task.steps, 1.0)
        return rate.sum(axis=0) * model.step / 3600 + peak
