"""What a building will do if it is left to its own controls, in the terms of the controller's model."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ..model.estimator import Estimator
from ..model.model import Model
from ..protocol.inputs import Array
from ..protocol.messages import Forecast, NativeRun, Observation

IDLE = 0.01  # of a capacity
_HOLDING = 0.1  # K from its set-point, within which a thermostat is at work
_NEWS = 0.3  # K by which a thermostat must differ from what was believed, for plans to be made again


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The arrays have a row a step, and those of the thermostats a column an input."""

    start: Array  # the state now
    loads: Array
    own: Array  # degC, the thermostats' own set-points
    held: Array  # degC, the set-points with which ideal thermostats would do as these do
    running: NDArray[np.bool_]  # whether the HVAC can deliver
    other_power: Array  # kW of each fuel that the power model misses


@lru_cache(maxsize=8)
def slopes(model: Model) -> tuple[Array, Array, Array]:
    """A, B and G of x+ = A x + B u + G gain + what the weather adds. A model in heat is linear."""
    state, inputs, load = model.dynamics.sx_in()
    reached = model.dynamics(state, inputs, load)
    a, b, by_load = (ca.evalf(ca.jacobian(reached, each)).full() for each in (state, inputs, load))
    return a, b, by_load[:, 2:]


def by_side(model: Model, lower: Array, upper: Array) -> Array:
    """For each input, the edge that it works against."""
    return np.concatenate([lower if each.sign > 0 else upper for each in model.actuators], axis=-1)


class FromNativeRun:
    """The model gets the gains with which it repeats the native run, and so predicts only departures from it.

    All that it has wrong of weather, gains and air flow cancels.
    """

    surprised = False

    def __init__(self, model: Model) -> None:
        self._model, self._departure = model, np.zeros(model.states)
        self._a, _, self._g = slopes(model)
        self._gain_for = np.linalg.inv(self._g[: model.zones])  # kW for each K of air at a step's end

    def observe(self, observation: Observation) -> None:
        assert observation.forecast.native
        expected = self._a @ self._departure
        seen = observation.temperature - observation.forecast.native.temperature[0]
        missed = (seen - expected[: self._model.zones]) * observation.fresh
        self._departure = expected + self._g @ self._gain_for @ missed

    def ahead(self, forecast: Forecast, steps: int) -> Outlook:
        model, native = self._model, forecast.native
        assert native
        air, own = native.temperature[: steps + 1], by_side(model, native.lower, native.upper)[:steps]
        inputs, running = self._work(native, steps)
        loads, state = model.loads(forecast, steps), np.resize(air[0], model.states)
        start = state + self._departure
        drift = model.dynamics(np.zeros(model.states), inputs.T, loads.T).full().T
        for k in range(steps):
            state = self._a @ state + drift[k]
            gain = self._gain_for @ (air[k + 1] - state[: model.zones])
            state += self._g @ gain
            loads[k, 2:] += gain
        reached = np.tile(air[1:], len(model.actuators))
        missed = model.signs * (own - reached) > 0
        held = np.where(running, np.where((inputs > 0) | missed, reached, own), model.commands.rest)
        modelled = model.power(air[:-1], inputs, loads[:, 0])
        other = 0 * modelled if native.power is None else native.power[:steps] - modelled
        return Outlook(start=start, loads=loads, own=own, held=held, running=running, other_power=other)

    def _work(self, native: NativeRun, steps: int) -> tuple[Array, NDArray[np.bool_]]:
        """The heat that each thermostat called for, and whether its HVAC was running.

        A zone also gets heat while it floats, as from a VAV box at its least flow. No set-point stops that.
        """
        model, sides = self._model, len(self._model.actuators)
        air, heat, capacity = native.temperature[1:], native.delivered_heat[:-1], model.inputs.upper
        running = np.abs(heat) > IDLE * capacity.reshape(sides, -1).min(axis=0)
        floats = running & (air > native.lower[:-1] + _HOLDING) & (air < native.upper[:-1] - _HOLDING)
        floating = [
            np.median(each[on]) if on.any() else 0.0 for each, on in zip(heat.T, floats.T, strict=True)
        ]
        short = model.signs * (by_side(model, native.lower, native.upper)[:-1] - np.tile(air, sides))
        called = np.clip(model.signs * np.tile(heat - floating, sides), 0.0, capacity)
        running = np.tile(running, sides)
        return (called * running * (short > -_HOLDING))[:steps], running[:steps]


class FromThermostats:
    """With no native run, each hour's own set-points are learnt from the zones that are released.

    An hour that has not been seen has the set-point that was seen last, or else the band's edge.
    """

    def __init__(self, model: Model, estimator: Estimator) -> None:
        self._model, self._estimator = model, estimator
        self._by_hour = np.full((24, len(model.inputs)), np.nan)
        self._latest = np.full(len(model.inputs), np.nan)
        self._last: tuple[int, Array] | None = None  # the last step's hour, and what was believed of it
        self.surprised = False

    def observe(self, observation: Observation) -> None:
        model, sides, forecast = self._model, len(self._model.actuators), observation.forecast
        assert forecast.hour is not None
        if self._last:
            (hour, believed), air = self._last, np.tile(observation.temperature, sides)
            sent = np.concatenate(list(observation.previous.values()))
            working = model.inputs_of(sent, observation.delivered_heat) > IDLE * model.inputs.upper
            passed = model.signs * (believed - air) > _HOLDING
            telling = np.isnan(sent) & np.tile(observation.fresh, sides) & (working | passed)
            self._by_hour[hour, telling] = self._latest[telling] = air[telling]
            self.surprised = bool((telling & (np.abs(air - believed) > _NEWS)).any())
        self._last = int(forecast.hour[0]), self._own(forecast, 1)[0]

    def ahead(self, forecast: Forecast, steps: int) -> Outlook:
        loads, own = self._model.loads(forecast, steps), self._own(forecast, steps)
        loads[:, 2:] += self._estimator.disturbance
        return Outlook(
            start=self._estimator.state.copy(),
            loads=loads,
            own=own,
            held=own,
            running=np.ones(own.shape, dtype=bool),
            other_power=np.zeros((steps, 2)),
        )

    def _own(self, forecast: Forecast, steps: int) -> Array:
        assert forecast.hour is not None
        own = self._by_hour[forecast.hour[:steps].astype(int)]
        for guess in (self._latest, by_side(self._model, forecast.lower, forecast.upper)[:steps]):
            own = np.where(np.isnan(own), guess, own)
        return own
