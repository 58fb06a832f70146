"""MPC for a building with controls of its own: a zone is left to those unless a plan clearly saves.

Such savings are a few per cent, and a model's errors can cost far more. So the reference is a departure
from what the building would do anyway, and the MPC takes a zone over only for the steps that need it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.model import Task
from ..model.setpoints import apart, response
from ..protocol.inputs import Array
from ..protocol.messages import Decision, Forecast, Observation
from ..settings import Settings
from .controller import Kind, Mpc
from .load_shift import LoadShift, NoSolution, Shift, under_thermostats
from .outlook import IDLE, FromNativeRun, FromThermostats, Outlook, by_side
from .plan import Plan

_CLEAR_SAVING = 0.002  # of the cost over the forecast
_FELT = 0.02  # K by which a step must end differently, for a zone to be taken over


@dataclass(frozen=True)
class Requests:
    """A shift as the thermostats are to get it, with a row a step."""

    sign: int
    setpoints: Array  # degC, a column an input
    working: NDArray[np.bool_]  # the inputs that are to hold the planned temperature
    taken: NDArray[np.bool_]  # a column a zone


def mpc_for(task: Task, settings: Settings, kind: Kind) -> Mpc:
    return (HandBack if task.hands_back else Mpc)(task, settings, kind)


class HandBack(Mpc):
    _plans_its_reference = False

    def __init__(self, task: Task, settings: Settings, kind: Kind) -> None:
        super().__init__(task, settings, kind)
        self._source: FromNativeRun | FromThermostats | None = None
        self._requests: Requests | None = None
        self._age, self._saving, self._paid_peak = settings.replan, 0.0, 0.0
        self._failure: str | None = None

    def observe(self, observation: Observation) -> None:
        super().observe(observation)
        model = self._task.model
        self._source = self._source or (
            FromNativeRun(model) if observation.forecast.native else FromThermostats(model, self._estimator)
        )
        self._source.observe(observation)

    def step(self, observation: Observation) -> Decision:
        self.observe(observation)
        assert self._source
        forecast, commands = observation.forecast, self._task.model.commands
        if self._age >= self._settings.replan or self._source.surprised:
            self._replan(self._source.ahead(forecast, self._settings.preview), forecast)
        requests, k = self._requests, self._age
        self._age += 1
        self._note_peak(observation)
        details: dict[str, float | str | Array] = {"planned_saving": self._saving}
        if forecast.native:
            details["native_{}_degC"] = forecast.native.temperature[0]
        if self._failure:
            details["violated"] = f"solver: {self._failure}"
            note = f"the planner failed ({self._failure}), so the building was left to its own controls"
            return Decision(commands.by_name(commands.rest), "fallback", details, note, released=True)
        if not (requests and requests.taken[k].any()):
            self._rest = self._rest[:0]
            return Decision(commands.by_name(commands.rest), details=details, released=True)
        self._follow(self._source.ahead(forecast, self._settings.horizon), forecast, requests.setpoints[k:])
        selection = self.choose(observation)
        setpoints = self._setpoints(requests, k, selection.plan, forecast)
        details |= self.details(selection)
        return Decision(commands.by_name(setpoints), selection.status, details, released=~requests.taken[k])

    def _replan(self, outlook: Outlook, forecast: Forecast) -> None:
        """A shift that is under way is finished as long as that saves at all."""
        under_way = self._requests and self._requests.taken[: self._age][-1:].any()
        self._requests, self._age, self._saving, self._failure = None, 0, 0.0, None
        try:
            shift = LoadShift(self._task, self._settings, outlook, forecast, self._paid_peak).best()
        except NoSolution as error:
            self._failure = str(error)
            return
        if shift and shift.saving > (0.0 if under_way else _CLEAR_SAVING):
            self._requests, self._saving = self._as_requests(shift, outlook, forecast), shift.saving

    def _as_requests(self, shift: Shift, outlook: Outlook, forecast: Forecast) -> Requests:
        """A zone is taken over in the steps that its own thermostat would end at another temperature."""
        model, (inputs, state) = self._task.model, shift.course
        n, steps, sides = model.zones, len(inputs), len(model.actuators)
        air, lower, upper = state[1:, :n], forecast.lower[:steps], forecast.upper[:steps]
        left_alone = response(model)(state[:-1].T, outlook.held.T, outlook.loads.T)[0].full().T[:, :n]
        taken = np.abs(left_alone - air) > _FELT
        if not forecast.native:  # one flag may serve all zones
            taken = np.broadcast_to(taken.any(axis=1, keepdims=True), taken.shape)
        moved = model.signs == shift.sign
        working = moved & (inputs > IDLE * model.inputs.upper)
        asked = np.where(moved, by_side(model, lower, upper), outlook.own)
        asked = np.where(working, np.tile(air, sides), asked).clip(
            np.tile(lower, sides), np.tile(upper, sides)
        )
        return Requests(shift.sign, np.where(np.tile(taken, sides), asked, outlook.held), working, taken)

    def _follow(self, outlook: Outlook, forecast: Forecast, setpoints: Array) -> None:
        """The reference is what the planned set-points make of the present state."""
        horizon, model = self.horizon, self._task.model
        reference = under_thermostats(model, outlook, setpoints[: len(outlook.loads)])
        horizon.set_loads(forecast, np.zeros(model.zones))
        horizon.set_prices(forecast, self._task.demand_charge)
        horizon.set_comfort_band(forecast, self._settings.margin)
        horizon.start[:], horizon.load[:-1] = outlook.start, outlook.loads
        horizon.inputs[:], horizon.state[:] = reference
        np.minimum(horizon.lower, reference.state[:, : model.zones], out=horizon.lower)
        np.maximum(horizon.upper, reference.state[:, : model.zones], out=horizon.upper)
        horizon.set_moves(np.full(len(model.inputs), np.nan), ())

    def _setpoints(self, requests: Requests, k: int, plan: Plan, forecast: Forecast) -> Array:
        """The planned set-points, moved as far as the MPC's first step departs from the reference."""
        model, working, sides = self._task.model, requests.working[k], len(self._task.model.actuators)
        deviation = plan.state[1] - self.horizon.state[1]
        setpoints = requests.setpoints[k] + working * np.tile(deviation[: model.zones], sides)
        setpoints = setpoints.clip(np.tile(forecast.lower[0], sides), np.tile(forecast.upper[0], sides))
        if self._offset and not forecast.native:
            setpoints += model.signs * self._offset.at(plan.inputs[0])
        return apart(model, setpoints, float(requests.sign > 0))

    def _note_peak(self, observation: Observation) -> None:
        """No meter is read, so the peak that is paid for already is the native run's, or else the model's."""
        model, forecast = self._task.model, observation.forecast
        if forecast.native and forecast.native.power is not None:
            self._paid_peak = max(self._paid_peak, forecast.native.power[0, 0])
        elif self._task.demand_charge:
            power = model.power(observation.temperature, self._estimator.applied, forecast.outdoor[0])
            self._paid_peak = float(np.fmax(self._paid_peak, power[0, 0]))
