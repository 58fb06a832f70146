"""A run's figures of merit. Energy, cost, emissions, peak and discomfort are defined as in BOPTEST."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.results.timeseries import zone_values

_HOUR = 3600.0
_DEMAND_WINDOW = 900.0  # s
_FINAL_WINDOW = 6 * _HOUR


@dataclass(frozen=True)
class Trace:
    """A time series of at least one step, with what the figures need beside it."""

    timeseries: pd.DataFrame
    demand_charge: float = 0.0

    def held(self, column: str) -> Array:
        """A column's value over each step."""
        return self.timeseries[column].to_numpy(dtype=np.float64)[:-1]

    @cached_property
    def time(self) -> Array:
        return self.timeseries["time_s"].to_numpy(dtype=np.float64)

    @cached_property
    def hours(self) -> Array:
        return np.diff(self.time) / _HOUR

    @cached_property
    def step_energy(self) -> Array:
        """kWh in each step."""
        return self.held("power_kW") * self.hours

    @cached_property
    def temperature(self) -> Array:
        return zone_values(self.timeseries, "temperature_{}_degC")

    @cached_property
    def flow(self) -> Array:
        return zone_values(self.timeseries, "flow_{}_kg_s")[:-1]

    @cached_property
    def band(self) -> tuple[Array, Array]:
        """The comfort band over each step."""
        lower, upper = (zone_values(self.timeseries, f"{edge}_{{}}_degC")[:-1] for edge in ("lower", "upper"))
        return lower, upper

    @cached_property
    def error(self) -> Array:
        """K above the set-point, or outside the band with its sign, at the end of each step."""
        setpoint = zone_values(self.timeseries, "setpoint_{}_degC")[:-1]
        reached = self.temperature[1:]
        return reached - (setpoint if setpoint.size else np.clip(reached, *self.band))


def energy(trace: Trace) -> float:
    return float(trace.step_energy.sum())


def peak(trace: Trace) -> float:
    """The highest mean power over the quarter hours of the run."""
    count = math.ceil(trace.time[-1] / _DEMAND_WINDOW)
    edges = np.minimum(np.arange(count + 1) * _DEMAND_WINDOW, trace.time[-1])
    meter = np.interp(edges, trace.time, np.append(0.0, np.cumsum(trace.step_energy)))
    return float(np.max(np.diff(meter) / np.diff(edges)) * _HOUR)


def cost(trace: Trace) -> float:
    return float(trace.step_energy @ trace.held("price_per_kWh")) + trace.demand_charge * peak(trace)


def emissions(trace: Trace) -> float | None:
    column = "emission_factor_kg_kWh"
    return float(trace.step_energy @ trace.held(column)) if column in trace.timeseries else None


def step_discomfort(trace: Trace) -> Array:
    """K h in each step and zone, by the trapezoid rule. Both ends of a step are judged by its band."""
    ends = (trace.temperature[:-1], trace.temperature[1:])
    return np.mean([np.abs(end - np.clip(end, *trace.band)) for end in ends], axis=0) * trace.hours[:, None]


def discomfort(trace: Trace) -> float:
    return float(step_discomfort(trace).sum(axis=0).mean())


def worst_discomfort(trace: Trace) -> float:
    return float(step_discomfort(trace).sum(axis=0).max())


def rms_error(trace: Trace) -> float:
    return float(np.sqrt(np.mean(trace.error**2)))


def final_error(trace: Trace) -> float:
    """The size of the mean error of the last six hours, in the zone where it is largest."""
    last = trace.time[1:] > trace.time[-1] - _FINAL_WINDOW
    return float(np.abs(trace.error[last].mean(axis=0)).max())


def flow_travel(trace: Trace) -> float:
    """The sum of the sizes of all changes of flow, averaged over zones."""
    return float(np.abs(np.diff(trace.flow, axis=0)).sum(axis=0).mean())


def missed_decrease(value: Array, xi: Array) -> NDArray[np.bool_]:
    return value > xi * (1 + 1e-6)


def decrease_held(trace: Trace) -> float | None:
    """The share of steps on which V was within xi, the bound that it had earned m steps before."""
    if not {"V", "xi"} <= set(trace.timeseries.select_dtypes("number").columns):
        return None
    return float(np.mean(~missed_decrease(trace.held("V"), trace.held("xi"))))


KPIS: dict[str, Callable[[Trace], float | None]] = {
    "energy_kWh": energy,
    "cost": cost,
    "peak_kW": peak,
    "discomfort_Kh": discomfort,
    "worst_zone_discomfort_Kh": worst_discomfort,
    "emissions_kg": emissions,
    "rms_error_K": rms_error,
    "final_error_K": final_error,
    "flow_travel_kg_s": flow_travel,
    "decrease_held_share": decrease_held,
}
PER_AREA = ("energy_kWh", "cost", "peak_kW", "emissions_kg")
