"""The cheapest departure from what a building's own controls would do: a linear programme in heat."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..model.model import Model, Task
from ..model.setpoints import response
from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..settings import Settings
from .horizon import Horizon
from .outlook import IDLE, Outlook, slopes

_DOUBT = 0.1  # more heat is priced this much up, and less heat this much down
_CLEARANCE = 1.0  # K kept from the other side's edge: any nearer, and the HVAC reheats what it has cooled
_NEAR_EDGE = 0.3  # K; a thermostat that holds a zone this near the band's edge is taken to be on it
_NEGLIGIBLE = 1e-4  # K per K or per kW, in a step


class Course(NamedTuple):
    inputs: Array  # a row a step
    state: Array  # a row a sample


@dataclass(frozen=True)
class Shift:
    sign: int  # 1 if it moves the heating, -1 if the cooling
    course: Course
    saving: float  # with the price of discomfort, as a share of the cost of leaving the building alone


class NoSolution(Exception):
    """The solver's own words."""


@lru_cache(maxsize=8)
def _thermostats(model: Model, steps: int) -> ca.Function:
    return response(model).mapaccum(steps)


def under_thermostats(model: Model, outlook: Outlook, setpoints: Array) -> Course:
    """What the model does when ideal thermostats are given these set-points."""
    state, inputs = _thermostats(model, len(setpoints))(outlook.start, setpoints.T, outlook.loads.T)
    return Course(inputs.full().T, np.vstack((outlook.start, state.full().T)))


class LoadShift:
    """One choice between leaving the building alone, and moving its heating or its cooling in time."""

    def __init__(
        self, task: Task, settings: Settings, outlook: Outlook, forecast: Forecast, paid_peak: float
    ) -> None:
        model, steps = task.model, len(outlook.loads)
        self._model, self._outlook, self._time_limit = model, outlook, settings.solver.time_limit
        self._alone = alone = under_thermostats(model, outlook, outlook.held)
        self._air, hours = alone.state[1:, : model.zones], model.step / 3600
        power = model.power(alone.state[:-1, : model.zones], alone.inputs, outlook.loads[:, 0])
        self._power, self._paid_peak = power + outlook.other_power, paid_peak
        prices, typical = model.prices(forecast)
        per_kw = _power_per_kw(model, outlook.loads[:, 0])
        self._electric, self._price = per_kw[..., 0], (per_kw * prices[:steps, None]).sum(axis=2) * hours
        self._comfort_price, self._peak_price = settings.comfort_weight * typical * hours, task.demand_charge
        self._cost = float(np.abs(self._power * prices[:steps]).sum() * hours) or typical
        self._band = _tolerated_band(model, outlook, forecast, settings.margin, self._air)

    def best(self) -> Shift | None:
        """Only one side is moved. The other answers as its thermostat would. None if neither has work."""
        model, (lower, upper), alone = self._model, self._band, self._alone.inputs
        shifts = []
        for sign, outside in ((1, self._air < lower), (-1, self._air > upper)):
            side = model.signs == sign
            if side.any() and (outside.any() or (alone > IDLE * model.inputs.upper)[:, side].any()):
                shifts.append(self._shift(sign))
        return max(shifts, key=lambda shift: shift.saving, default=None)

    def _shift(self, sign: int) -> Shift:
        """The saving is found by simulation, never taken on the solver's word."""
        model, outlook, (lower, upper) = self._model, self._outlook, self._band
        if sign < 0:
            lower = np.maximum(lower, np.minimum(self._air, lower + _CLEARANCE))
        else:
            upper = np.minimum(upper, np.maximum(self._air, upper - _CLEARANCE))
        inputs = np.clip(self._alone.inputs + self._solve(sign, lower, upper), 0.0, model.inputs.upper)
        later = model.dynamics.mapaccum(len(inputs))(outlook.start, inputs.T, outlook.loads.T).full().T
        moved = Course(inputs, np.vstack((outlook.start, later)))
        return Shift(sign, moved, (self._score(self._alone) - self._score(moved)) / self._cost)

    def _score(self, course: Course) -> float:
        change, air = course.inputs - self._alone.inputs, course.state[1:, : self._model.zones]
        peak = max(self._paid_peak, (self._power[:, 0] + (self._electric * change).sum(axis=1)).max())
        bill = (self._price * change + _DOUBT * np.abs(self._price * change)).sum() + self._peak_price * peak
        return float(bill + self._comfort_price * np.abs(air - np.clip(air, *self._band)).sum())

    def _solve(self, sign: int, lower: Array, upper: Array) -> Array:
        """The change of the inputs. The variables are more heat, less heat, the change of the states, the K
        outside the band, and the peak.
        """
        model, alone, air = self._model, self._alone.inputs, self._air
        steps, moved = len(alone), model.signs == sign
        # A thermostat that cannot reach its set-point works flat out, however much heat was stored before.
        flat_out = model.signs * (self._outlook.own - np.tile(air, len(model.actuators))) > _NEAR_EDGE
        a, b = (sparse.csr_array(each * (np.abs(each) > _NEGLIGIBLE)) for each in slopes(model)[:2])
        each_step, eye = sparse.eye_array(steps), sparse.eye_array
        heat = sparse.kron(each_step, b)
        dynamics = sparse.kron(eye(steps, k=-1), a) - eye(steps * model.states)
        reached, outside = sparse.kron(each_step, eye(model.zones, model.states)), -eye(air.size)
        electric = sparse.block_diag(list(self._electric[:, None]))
        rows = sparse.block_array(
            [
                [heat, -heat, dynamics, None, None],
                [None, None, reached, outside, None],
                [None, None, -reached, outside, None],
                [electric, -electric, None, None, sparse.csr_array(-np.ones((steps, 1)))],
            ],
            format="csr",
        )
        doubt, states = _DOUBT * np.abs(self._price), steps * model.states
        variables = [  # the cost, the least and the most of each
            (
                np.where(moved, self._price, np.abs(self._price)) + doubt,
                0.0,
                np.maximum(model.inputs.upper - alone, 0.0) * self._outlook.running,
            ),
            (doubt - self._price, 0.0, alone * moved * ~flat_out),
            (np.zeros(states), -np.inf, np.inf),
            (np.full(air.size, self._comfort_price), 0.0, np.inf),
            (np.array([self._peak_price]), self._paid_peak, np.inf),
        ]
        cost, least, most = np.hstack([np.reshape(np.broadcast_arrays(*each), (3, -1)) for each in variables])
        found = linprog(
            cost / np.abs(self._price).max(initial=1e-12),
            A_eq=rows[:states],
            b_eq=np.zeros(states),
            A_ub=rows[states:],
            b_ub=np.concatenate(((upper - air).ravel(), (air - lower).ravel(), -self._power[:, 0])),
            bounds=np.column_stack((least, most)),
            options={"time_limit": self._time_limit},
        )
        if not found.success:
            raise NoSolution(found.message)
        more, less = found.x[: 2 * alone.size].reshape(2, *alone.shape)
        return more - less


def _power_per_kw(model: Model, outdoor: Array) -> Array:
    """By step, input and fuel. All of an actuator's zones are alike."""
    air, sides = np.zeros(model.zones), len(model.actuators)
    each = [
        model.power(air, np.eye(len(model.inputs))[side * model.zones], outdoor) - model.base_power
        for side in range(sides)
    ]
    return np.repeat(np.stack(each, axis=1), model.zones, axis=1)


def _tolerated_band(
    model: Model, outlook: Outlook, forecast: Forecast, margin: float, air: Array
) -> tuple[Array, Array]:
    """The band at the end of each step, widened where the building would miss its own set-points anyway.

    So a plan is as comfortable as the building's own controls, and does not pay to be more so.
    """
    horizon = Horizon(model, len(air))
    horizon.set_comfort_band(forecast, margin)
    edges = {1: horizon.lower[1:], -1: horizon.upper[1:]}
    for sign in edges:
        edge, side = sign * edges[sign], model.signs == sign
        missed: Array | float = np.inf
        if side.any():
            own = sign * outlook.own[:, side]
            edge = np.where(np.abs(own - edge) < _NEAR_EDGE, own, edge)
            missed = np.maximum(np.maximum(own, np.vstack((own[1:], own[-1:]))) - sign * air, 0.0)
        edges[sign] = sign * np.maximum(edge - missed, np.minimum(edge, sign * air))
    return edges[1], edges[-1]
