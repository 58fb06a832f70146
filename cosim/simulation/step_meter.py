"""Each step's share of a run's figures, known as soon as the step is taken."""

import numpy as np

from cosim.plant.protocol import Plant
from cosim.plant.sampling import SampledPlant
from cosim.results.kpis import DEMAND_WINDOW
from cosim.results.record import Record
from cosim.simulation.setup import Setup

STEP_FIGURES = ("cost", "energy_kWh", "discomfort_Kh", "emissions_kg")


class StepMeter:
    """The shares add up to the summary's figures. The demand charge is paid whenever the peak rises."""

    def __init__(self, setup: Setup, plant: Plant, record: Record) -> None:
        scenario, known, fuels = setup.scenario, setup.world.conditions, 1 + setup.scenario.uses_fuel
        self._temperature, power, self._count, self._row = record.temperature, record.billed_power, 1, 0
        if isinstance(plant, SampledPlant):
            known, self._temperature, power = plant.conditions, plant.temperature, plant.power
            self._count, self._row = plant.count, scenario.in_steps(scenario.warmup) * plant.count
        self._power, self._seconds = power[:, :fuels], scenario.clock.step / self._count
        self._first, self._samples = self._row, scenario.clock.steps * self._count
        tolerance = 0.0 if scenario.comfort.setpoint is None else scenario.comfort.tolerance
        self._lower, self._upper = known.lower - tolerance, known.upper + tolerance

        rates = {
            "cost": (known.price, known.fuel_price),
            "energy_kWh": (np.ones_like(known.price),) * 2,
            "emissions_kg": (known.emission_factor, known.fuel_emission_factor),
        }
        given = {name: [rate for rate in each[:fuels] if rate is not None] for name, each in rates.items()}
        self._rates = {name: np.column_stack(each) for name, each in given.items() if len(each) == fuels}

        self._demand_charge = scenario.conditions.demand_charge
        self._peak: float | None = None  # kW
        self._window = self._used = 0.0  # the s at which the open quarter hour began, and its kJ so far

    def read(self) -> dict[str, float]:
        """The figures of the step that has just been taken."""
        rows, hours = slice(self._row, self._row + self._count), self._seconds / 3600
        self._row = rows.stop
        power, lower, upper = self._power[rows], self._lower[rows], self._upper[rows]
        found = {name: hours * float(np.vdot(power, rate[rows])) for name, rate in self._rates.items()}
        ends = np.array((self._temperature[rows], self._temperature[rows.start + 1 : rows.stop + 1]))
        outside = np.maximum(np.maximum(lower - ends, ends - upper), 0.0)
        found["discomfort_Kh"] = hours * float(outside.sum()) / (2 * lower.shape[1])
        if self._demand_charge:
            paid = self._peak or 0.0
            for sample, kilowatts in enumerate(power[:, 0].tolist(), rows.start - self._first):
                self._raise_peak(sample, kilowatts)
            found["cost"] += self._demand_charge * ((self._peak or 0.0) - paid)
        return found

    def _raise_peak(self, sample: int, kilowatts: float) -> None:
        """By the mean of each quarter hour that ends within this sample. The run's last may be shorter."""
        now, stop, end = (count * self._seconds for count in (sample, sample + 1, self._samples))
        while now < stop:
            edge = min(self._window + DEMAND_WINDOW, end)
            self._used += kilowatts * (min(edge, stop) - now)
            now = min(edge, stop)
            if now == edge:
                mean = self._used / (edge - self._window)
                self._peak = mean if self._peak is None else max(self._peak, mean)
                self._window, self._used = edge, 0.0
