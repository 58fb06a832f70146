"""The best simple schedule: PI or the building's thermostats, with the aim shifted in cheap hours."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.model import Task
from ..model.setpoints import GAP, response
from ..model.steady_state import check_target, holding
from ..protocol.inputs import Array
from ..protocol.messages import Forecast, Observation
from ..settings import Settings
from ..solvers.buffered import Buffered
from .conventional import act, aims
from .laws import Law, Pi, Setpoints

_LEADS = (0, 1, 2, 4, 8)  # h of optimal start
_FIRST_LEAD = 4
_SHIFTS = (0.25, 0.5, 1, 2, 3, 4)  # K inside the coming day's tightest edge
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
            self._aims = iter(self._best_day(observation))
            aim = next(self._aims)
        return act(self._law, aim, observation)

    def _best_day(self, observation: Observation) -> Array:
        """The coming day's aims. The shift is chosen first, and then the lead of the optimal start."""
        model, forecast = self._task.model, observation.forecast

        def best(starts: Iterable[Array], shifts: Iterable[Array]) -> tuple[Array, Array]:
            pairs = list(itertools.product(starts, shifts))
            schedules = [model.signs * np.maximum(*pair) for pair in pairs]
            distinct = list(
                {each.tobytes(): at for at, each in reversed(list(enumerate(schedules)))}.values()
            )[::-1]
            at = distinct[np.argmin(self._scores(np.array(schedules)[distinct], observation))]
            return schedules[at], pairs[at][1]

        starts = {
            lead: model.signs * aims(model, forecast, self._settings.margin, self._steps(lead), self._day)
            for lead in _LEADS
        }
        _, shift = best([starts[_FIRST_LEAD]], self._shifts(forecast))
        return best(starts.values(), [shift])[0]

    def _steps(self, hours: float) -> int:
        return int(np.ceil(hours * 3600 / self._task.model.step - 1e-9))

    def _new_law(self) -> Law:
        task, settings = self._task, self._settings
        return Setpoints(task, settings, trim=False) if task.model.setpoints else Pi(task, settings)

    def _shifts(self, forecast: Forecast) -> Iterator[Array]:
        """A day's aims with the heating or the cooling shifted, times their signs: more is tighter."""
        model, day, margin = self._task.model, self._day, self._settings.margin
        signs, sides = model.signs, len(model.actuators)
        edges = signs * aims(model, forecast, margin, 0, 2 * day)
        plain, tightest = edges[:day], sliding_window_view(edges, day + 1, axis=0).max(axis=-1)
        other_edge = np.where(
            signs > 0, np.tile(forecast.upper[:day], sides), -np.tile(forecast.lower[:day], sides)
        )
        fuels = np.repeat([0 if each.electric else 1 for each in model.actuators], model.zones)
        prices = sliding_window_view(model.prices(forecast)[0][: 2 * day, fuels], day + 1, axis=0)
        now, rounding = prices[..., :1], 1e-9 * np.abs(prices).max()
        dearer = prices > now + rounding
        until_rise = np.where(dearer.any(axis=-1), dearer.argmax(axis=-1), np.inf)
        yield plain
        for level in (prices.min(axis=-1) + rounding, prices.mean(axis=-1)):
            for side, shift, hours in itertools.product(np.unique(signs), _SHIFTS, _WINDOWS):
                window = self._steps(hours)
                cheap = (signs == side) & (now[..., 0] <= level) & (until_rise <= window)
                target = np.minimum(tightest + shift, other_edge - max(margin, GAP))
                ramp = tightest + (target - tightest) * (1 - (np.minimum(until_rise, window) - 1) / window)
                yield from (np.where(cheap, np.maximum(plain, each), plain) for each in (target, ramp))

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
