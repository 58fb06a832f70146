"""A run's figures of merit. Energy, cost, emissions, peak and discomfort are defined as in BOPTEST."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.control.task import model_of
from cosim.plant.sampling import SampledPlant
from cosim.results import columns
from cosim.scenario.schema import Scenario

_HOUR = 3600.0
DEMAND_WINDOW = 900.0  # s
_FINAL_WINDOW = 6 * _HOUR


@dataclass(frozen=True, kw_only=True)
class Trace:
    """What the figures are made from. Time and temperature have a row a sample, and the rest a row a step."""

    time: Array  # s
    temperature: Array
    band: tuple[Array, Array]
    setpoint: Array | None
    inputs: dict[str, Array]  # as they reached the plant
    commands: dict[str, Array]
    acted: Array  # the model's inputs: with set-points, the delivered heat
    power: Array  # kW, with a column for electricity and, if there is one, for the other fuel
    price: Array  # the same columns
    emission_factor: Array | None
    lyapunov: tuple[Array, Array] | None  # V and xi
    demand_charge: float

    @classmethod
    def of(cls, table: pd.DataFrame, scenario: Scenario) -> "Trace":
        """It reads only the columns that the scenario gives a run, so no detail can pass for one."""

        def zones(pattern: str) -> Array:
            names = (pattern.format(zone + 1) for zone in range(scenario.zone_count))
            return np.column_stack([table[name].to_numpy(dtype=np.float64) for name in names])

        def held(name: str) -> Array:
            return table[name].to_numpy(dtype=np.float64)[:-1]

        def by_fuel(electricity: str, fuel: str) -> Array | None:
            names = (electricity, fuel) if scenario.uses_fuel else (electricity,)
            return np.column_stack([held(name) for name in names]) if set(names) <= set(table) else None

        model = model_of(scenario)
        space, heat = model.commands, zones(columns.DELIVERED_HEAT)[:-1] if model.setpoints else None
        power, price = by_fuel(columns.POWER, columns.FUEL), by_fuel(columns.PRICE, columns.FUEL_PRICE)
        assert power is not None and price is not None
        inputs = {name: zones(column)[:-1] for name, column in columns.input_columns(space).items()}
        asked = columns.input_columns(space, commanded=True)
        bounded = scenario.controller.type == "lempc" and "xi" in table
        return cls(
            time=table[columns.TIME].to_numpy(dtype=np.float64),
            temperature=zones(columns.TEMPERATURE),
            band=(zones(columns.LOWER)[:-1], zones(columns.UPPER)[:-1]),
            setpoint=None if scenario.comfort.setpoint is None else zones(columns.SETPOINT)[:-1],
            inputs=inputs,
            commands=inputs
            | {name: zones(each)[:-1] for name, each in asked.items() if each.format(1) in table},
            acted=model.inputs_of(np.hstack(list(inputs.values())), heat),
            power=power,
            price=price,
            emission_factor=None
            if scenario.conditions.emission_factor is None
            else by_fuel(columns.EMISSION_FACTOR, columns.FUEL_EMISSION_FACTOR),
            lyapunov=(held("V"), held("xi")) if bounded else None,
            demand_charge=scenario.conditions.demand_charge,
        )

    def refined(self, plant: SampledPlant, scenario: Scenario) -> "Trace":
        """The same run, with what the figures integrate taken at each of the plant's samples."""
        known, first = plant.conditions, scenario.in_steps(scenario.warmup) * plant.count
        rows, fuels = slice(first, first + len(self.power) * plant.count), self.power.shape[1]
        tolerance = 0.0 if self.setpoint is None else scenario.comfort.tolerance

        def by_fuel(*series: Array | None) -> Array:
            return np.column_stack([each[rows] for each in series[:fuels] if each is not None])

        return replace(
            self,
            time=np.linspace(0, self.time[-1], rows.stop - first + 1),
            temperature=plant.temperature[first : rows.stop + 1],
            band=(known.lower[rows] - tolerance, known.upper[rows] + tolerance),
            setpoint=None if self.setpoint is None else known.upper[rows],
            power=plant.power[rows, :fuels],
            price=by_fuel(known.price, known.fuel_price),
            emission_factor=None
            if self.emission_factor is None
            else by_fuel(known.emission_factor, known.fuel_emission_factor),
        )

    @cached_property
    def hours(self) -> Array:
        return np.diff(self.time) / _HOUR

    @cached_property
    def used(self) -> Array:
        """kWh of each fuel in each step."""
        return self.power * self.hours[:, None]

    @cached_property
    def step_energy(self) -> Array:
        """kWh in each step."""
        return self.used.sum(axis=1)

    @cached_property
    def error(self) -> Array:
        """K above the set-point, or outside the band with its sign, at the end of each step."""
        reached = self.temperature[1:]
        return reached - (np.clip(reached, *self.band) if self.setpoint is None else self.setpoint)


def energy(trace: Trace) -> float:
    return float(trace.step_energy.sum())


def peak(trace: Trace) -> float:
    """The highest mean electric power over the quarter hours of the run."""
    count = math.ceil(trace.time[-1] / DEMAND_WINDOW)
    edges = np.minimum(np.arange(count + 1) * DEMAND_WINDOW, trace.time[-1])
    meter = np.interp(edges, trace.time, np.append(0.0, np.cumsum(trace.used[:, 0])))
    return float(np.max(np.diff(meter) / np.diff(edges)) * _HOUR)


def electricity_cost(trace: Trace) -> float:
    return float(trace.used[:, 0] @ trace.price[:, 0]) + trace.demand_charge * peak(trace)


def fuel_cost(trace: Trace) -> float:
    return float((trace.used * trace.price)[:, 1:].sum())


def cost(trace: Trace) -> float:
    return electricity_cost(trace) + fuel_cost(trace)


def emissions(trace: Trace) -> float | None:
    return None if trace.emission_factor is None else float((trace.used * trace.emission_factor).sum())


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


def flow_travel(trace: Trace) -> float | None:
    """The sum of the sizes of all changes of flow, averaged over zones."""
    flow = trace.inputs.get("flow")
    return (
        None
        if flow is None or np.isnan(flow).any()
        else float(np.abs(np.diff(flow, axis=0)).sum(axis=0).mean())
    )


def missed_decrease(value: Array, xi: Array) -> NDArray[np.bool_]:
    return value > xi * (1 + 1e-6)


def decrease_held(trace: Trace) -> float | None:
    """The share of steps on which V was within xi, the bound that it had earned m steps before."""
    return trace.lyapunov and float(np.mean(~missed_decrease(*trace.lyapunov)))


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
    "electricity_kWh": lambda trace: float(trace.used[:, 0].sum()),
    "fuel_kWh": lambda trace: float(trace.used[:, 1:].sum()),
    "electricity_cost": electricity_cost,
    "fuel_cost": fuel_cost,
}
PER_AREA = ("energy_kWh", "cost", "peak_kW", "emissions_kg")
