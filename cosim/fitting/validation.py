"""How well a model predicts data that it was not fitted to, as the controller would use it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Measurements
from cosim.scenario.durations import spell
from cosim.scenario.model import ModelSettings

_LEADS = (600.0, 3600.0, 6 * 3600.0, 24 * 3600.0)  # s
_MOST_ORIGINS = 400


@dataclass(frozen=True, kw_only=True)
class Validation:
    """Errors are root mean squares in K, with a row for each lead from one step on, and a column a zone."""

    step: float  # s
    origins: list[int]  # the samples that predictions start from
    paths: Array  # degC, by origin, lead and zone; NaN past the end of a stretch of data
    error: Array
    persistence_error: Array  # of predicting that nothing changes

    def row(self, hours: float) -> int:
        """The row of the errors that is nearest to a lead."""
        return min(max(round(3600 * hours / self.step), 1), len(self.error)) - 1

    @property
    def table(self) -> pd.DataFrame:
        """A row for each lead that is reported. One that is no whole number of steps takes the nearest."""
        steps = sorted({max(round(lead / self.step), 1) for lead in _LEADS})
        rows = [count - 1 for count in steps if count <= len(self.error)]
        return pd.DataFrame(
            {
                "lead": [spell((row + 1) * self.step).replace("1d", "24h") for row in rows],
                "error_K": overall(self.error)[rows],
                "persistence_error_K": overall(self.persistence_error)[rows],
                **{f"error_{zone}_K": column[rows] for zone, column in enumerate(self.error.T, start=1)},
            }
        ).set_index("lead")


def overall(errors: Array) -> Array:
    """The root mean square over the zones."""
    return np.sqrt(np.mean(errors**2, axis=1))


def validate_model(
    model: toolkit.Model, settings: ModelSettings, data: Measurements, first: int
) -> Validation:
    """Predict from the samples from `first` on, given the inputs and the weather that followed."""
    zones, last = data.zones, data.samples - 1
    origins = np.unique(np.linspace(first, last - 1, min(last - first, _MOST_ORIGINS)).round().astype(int))
    ends = np.append(np.flatnonzero(data.gaps), last)
    left = ends[np.searchsorted(ends, origins)] - origins  # steps in each one's stretch
    origins, leads = origins[left > 0], min(max(round(_LEADS[-1] / data.step), 1), left.max())
    state, disturbance = _estimates(model, settings, data, set(origins.tolist()))
    loads = model.loads(_forecast(data))
    unknown = np.pad(disturbance, ((0, 0), (2, 0)))
    advance = toolkit.Buffered(model.dynamics.map(len(origins)))
    for storage in (advance.inputs, advance.outputs):  # a row an origin, even with one zone
        storage[:] = [array.reshape(len(origins), -1) for array in storage]
    paths = np.empty((len(origins), leads, zones))
    for lead in range(leads):
        rows = np.minimum(origins + lead, last)
        state = advance(state, data.inputs[rows], loads[rows] + unknown)[0]
        paths[:, lead] = state[:, :zones]
    reached = origins[:, None] + np.arange(1, leads + 1)
    stretch = np.cumsum([False, *data.gaps, True])  # the last is that of all samples past the end
    paths[stretch[np.minimum(reached, last + 1)] != stretch[origins, None]] = np.nan
    reached = np.minimum(reached, last)
    counted = data.fresh[reached] & ~np.isnan(paths)

    def error(predicted: Array) -> Array:
        squares = np.where(counted, predicted - data.temperature[reached], 0.0) ** 2
        with np.errstate(invalid="ignore"):
            return np.sqrt(squares.sum(axis=0) / counted.sum(axis=0))

    return Validation(
        step=data.step,
        origins=origins.tolist(),
        paths=paths,
        error=error(paths),
        persistence_error=error(data.temperature[origins, None]),
    )


def _estimates(
    model: toolkit.Model, settings: ModelSettings, data: Measurements, origins: set[int]
) -> tuple[Array, Array]:
    """The state and the unknown gain at each origin, by the controller's own filter."""
    noise = toolkit.NoiseLevels(
        sensor=settings.sensor_noise, state=settings.state_noise, drift=settings.gain_drift
    )
    model, begins = replace(model, setpoints=False), np.append(True, data.gaps)  # the inputs are at hand
    states, disturbances, limits = [], [], model.inputs.flow_limits
    for k in range(max(origins) + 1):
        if begins[k]:
            estimator = toolkit.Estimator(model, noise, exact_model=False)
        estimator.update(
            toolkit.Observation(
                time=k * data.step,
                step=data.step,
                temperature=data.temperature[k],
                fresh=data.fresh[k],
                previous_flow=np.empty(0),
                forecast=_forecast(data[k : k + 1]),
                limits=limits,
                previous=model.inputs.by_name(data.inputs[k - 1]),
            )
        )
        if k in origins:
            states.append(estimator.state.copy())
            disturbances.append(estimator.disturbance.copy())
    return np.array(states), np.array(disturbances)


def _forecast(data: Measurements) -> toolkit.Forecast:
    unused = np.empty(0)
    return toolkit.Forecast(
        outdoor=data.outdoor,
        solar=data.solar,
        gain=data.gain,
        hour=data.hour,
        lower=unused,
        upper=unused,
        price=unused,
    )
