"""A Kalman filter for the model's states and for an unknown heat gain in each zone."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np
from scipy.linalg.lapack import dposv

from ..protocol.inputs import Array
from ..protocol.messages import Observation
from ..solvers.buffered import Buffered
from .model import Model

_UNKNOWN_MASS = 2.0  # K, the deviation of a mass temperature from the air's at the start
_UNKNOWN_GAIN_HOURS = 6.0  # the gain at the start is as uncertain as this much drift makes it


@dataclass(frozen=True, kw_only=True)
class NoiseLevels:
    """Standard deviations, from which the filter's gain follows."""

    sensor: float  # K
    state: float  # K in an hour: what the model misses of each temperature
    drift: float  # kW in an hour: the random walk of the unknown gain


@lru_cache(maxsize=8)
def _transition(model: Model) -> ca.Function:
    """(state and disturbance, inputs, load) -> the same a step later, and its Jacobian."""
    state, inputs, load = model.dynamics.sx_in()
    disturbance = ca.SX.sym("d", model.zones)
    joint = ca.vertcat(state, disturbance)
    after = ca.vertcat(model.dynamics(state, inputs, load + ca.vertcat(0, 0, disturbance)), disturbance)
    return ca.Function("transition", [joint, inputs, load], [after, ca.densify(ca.jacobian(after, joint).T)])


class Estimator:
    """For given inputs the model is linear in its state, so this is an exact time-varying Kalman filter.

    With `exact_model`, the model and the readings are taken as exact, as the paper does: there is no
    disturbance, the air is as measured, and only the other states are estimated.
    """

    def __init__(self, model: Model, noise: NoiseLevels, *, exact_model: bool) -> None:
        self._zones, self._states = n, states = model.zones, model.states
        self._exact_model = exact_model
        self._filters = states > n or not exact_model
        self._transition = Buffered(_transition(model))
        drift = 0.0 if exact_model else noise.drift**2
        counts = (n, states - n, n)
        self._process = (
            np.diag(np.repeat((noise.state**2, noise.state**2, drift), counts)) * model.step / 3600
        )
        self._sensor = noise.sensor**2 * np.eye(n)
        unknown = np.repeat((noise.sensor**2, _UNKNOWN_MASS**2, _UNKNOWN_GAIN_HOURS * drift), counts)
        if emitter := model.network.emitter:
            most = np.abs(model.inputs.upper * model.inputs.effect).reshape(-1, n).max(axis=0)
            unknown[states - n : states] += (most * emitter.resistance / 2) ** 2
        self._model, self._covariance = model, np.diag(unknown)
        self._joint = np.zeros(states + n)
        self._load: Array | None = None
        self.prediction_error = np.full(n, np.nan)  # K, the reading less what was predicted a step ago
        self.applied = np.full(len(model.inputs), np.nan)  # the inputs over the last step
        self.correction = np.zeros(states)  # K, what the reading added to the predicted state

    @property
    def state(self) -> Array:
        return self._joint[: self._states]

    @property
    def disturbance(self) -> Array:
        """kW in each zone."""
        return self._joint[self._states :]

    def update(self, observation: Observation) -> None:
        """Predict over the step that has passed, and correct with the new readings."""
        self.applied = applied = self._model.inputs_of(
            np.concatenate(list(observation.previous.values())), observation.delivered_heat
        )
        if self._load is None or np.isnan(applied).any():  # what the building's own controls did is not known
            self._joint[: self._states] = np.resize(observation.temperature, self._states)
        else:
            predicted, jacobian = self._transition(self._joint, applied, self._load)
            self.prediction_error = observation.temperature - predicted[: self._zones]
            self._joint = predicted.copy()
            if self._filters:
                self._covariance = jacobian @ self._covariance @ jacobian.T + self._process
                self._correct(observation)
            if self._exact_model:
                np.copyto(self._joint[: self._zones], observation.temperature, where=observation.fresh)
            self.prediction_error[~observation.fresh] = np.nan
            self.correction = self.state - predicted[: self._states]
        self._load = self._model.loads(observation.forecast, 1)[0]

    def _correct(self, observation: Observation) -> None:
        # Zeroing a missing reading's row and column is the same as leaving it out.
        cross = self._covariance[: self._zones] * observation.fresh[:, None]
        gain = dposv(cross[:, : self._zones] * observation.fresh + self._sensor, cross)[1]
        self._joint += self.prediction_error @ gain
        covariance = self._covariance - cross.T @ gain
        self._covariance = (covariance + covariance.T) / 2
