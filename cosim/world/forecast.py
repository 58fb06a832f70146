"""What the controller is told of the future."""

import math
from dataclasses import replace

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.scenario.schema import Scenario
from cosim.world.conditions import Conditions
from cosim.world.randomness import Stream, generator

_HOUR = 3600.0


class Forecaster:
    """The outdoor temperature now is always the true one. Only the weather to come can be wrong."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        self._settings, self._seed, self._conditions = scenario.forecast, scenario.seed, conditions
        self._step, self._rows = scenario.clock.step, scenario.preview + 1
        self._weather = {"persistence": self._persistence, "noisy": self._noisy}.get(scenario.forecast.type)
        self._outdoor = np.concatenate((conditions.earlier_outdoor, conditions.outdoor))
        self._solar = np.concatenate((conditions.earlier_solar, conditions.solar))
        self._issued = -1
        self._errors = np.zeros((2, self._rows))

    def at(self, k: int) -> toolkit.Forecast:
        ahead = slice(k, k + self._rows)
        truth = self._conditions.forecast(ahead)
        if self._weather is None:
            return truth
        outdoor, solar = self._weather(ahead)
        return replace(truth, outdoor=outdoor, solar=solar)

    def _persistence(self, ahead: slice) -> tuple[Array, Array]:
        last_day = ahead.start + np.arange(self._rows) % len(self._conditions.earlier_outdoor)
        outdoor = self._outdoor[last_day]
        outdoor[0] = self._conditions.outdoor[ahead.start]
        return outdoor, self._solar[last_day]

    def _noisy(self, ahead: slice) -> tuple[Array, Array]:
        hour = int(ahead.start * self._step // _HOUR)
        if hour != self._issued:
            self._issued, self._errors = hour, self._draw(hour)
        outdoor, solar = self._conditions.outdoor[ahead], self._conditions.solar[ahead]
        return outdoor + self._errors[0], solar * np.maximum(1 + self._errors[1], 0.0)

    def _draw(self, hour: int) -> Array:
        """Errors by lead time for the forecast issued in this hour: autoregressive, and zero at no lead."""
        settings = self._settings
        leads = np.arange(self._rows) * self._step / _HOUR
        shocks = generator(self._seed, Stream.FORECAST, hour).normal(size=(math.ceil(leads[-1]), 2))
        hourly = np.zeros((len(shocks) + 1, 2))
        for lead, shock in enumerate(shocks * (settings.outdoor_error, settings.solar_error)):
            hourly[lead + 1] = settings.autocorrelation * hourly[lead] + shock
        return np.array([np.interp(leads, np.arange(len(hourly)), errors) for errors in hourly.T])
