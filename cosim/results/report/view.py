"""What the figures are drawn from: one run or several, on one time axis."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.control.task import model_of
from cosim.results.columns import input_columns, zone_values
from cosim.results.kpis import Trace, step_discomfort
from cosim.results.report.style import INK, colours
from cosim.results.report.timeline import Panel, Timeline
from cosim.results.result import Comparison, Result
from cosim.results.wording import priced
from cosim.scenario.schema import Scenario

_ENDLESS = 1e30  # a stand-in for infinity, which would overflow an axis


@dataclass(frozen=True)
class Run:
    label: str
    colour: str
    result: Result

    @cached_property
    def trace(self) -> Trace:
        return Trace.of(self.result.timeseries, self.result.scenario)

    @cached_property
    def model(self) -> toolkit.Model:
        return model_of(self.result.scenario)

    @cached_property
    def released(self) -> NDArray[np.bool_]:
        """For each step and zone, whether it was left to the building's own controls."""
        return np.isnan(next(iter(self.trace.inputs.values())))

    @property
    def failed(self) -> bool:
        return self.result.summary["status"] != "completed"

    @property
    def name(self) -> str:
        """The label, with the status of a run that did not complete."""
        return f"{self.label} ({self.result.summary['status']})" if self.failed else self.label

    @property
    def time(self) -> Array:
        return self.trace.time

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """The columns that hold numbers. A user's controller may put text under any name."""
        return self.result.timeseries.select_dtypes("number")

    def column(self, name: str) -> Array:
        """A column's value at each step. It is NaN where it is not finite, or the run has no such column."""
        if name not in self.numbers:
            return np.full(len(self.numbers) - 1, np.nan)
        return _finite(self.numbers[name].to_numpy(dtype=np.float64)[:-1])

    def zones(self, pattern: str) -> Array:
        """The same for a pattern such as `gain_{}_kW`, with a column for each zone or with none."""
        return _finite(zone_values(self.numbers, pattern)[:-1])

    def proposed(self, name: str) -> Array:
        """The same for what the controller asked of an input, before the shield."""
        shielded, column = self.result.scenario.controller.shield, input_columns(self.model.commands)[name]
        return self.zones(f"proposed_{column}") if shielded else np.empty((0, 0))


@dataclass(frozen=True)
class View:
    """`runs` are those that finished a step; with none, there is nothing to draw."""

    scenario: Scenario
    runs: list[Run]
    compared: bool
    bound: Run | None = None

    @cached_property
    def longest(self) -> Run:
        """The run to take what all of them share from: the weather, the prices and the comfort band."""
        return max(self.runs, key=lambda run: len(run.trace.time))

    @property
    def end(self) -> float:
        return float(self.longest.trace.time[-1])

    @property
    def named(self) -> bool:
        return isinstance(self.scenario.zones, list)

    @cached_property
    def zones(self) -> list[str]:
        return zone_labels(self.scenario)

    def least_comfortable(self, count: int) -> list[int]:
        """So many zones, in their own order."""
        discomfort = np.max([step_discomfort(run.trace).sum(axis=0) for run in self.runs], axis=0)
        return sorted(np.argsort(-discomfort, kind="stable")[:count].tolist())

    def timeline(self, panels: Iterable[Panel]) -> Timeline:
        clock = self.scenario.clock
        return Timeline(clock.start, self.end, list(panels), clock.year_given)


def runs_of(subject: Result | Comparison, among: Iterable[str] = ()) -> list[Run]:
    """`among` are the labels of the comparison that a result is part of, for it to keep its colour."""
    results = {subject.summary["controller"]: subject} if isinstance(subject, Result) else subject.results
    palette = colours([*among, *results])
    return [Run(label, palette[label], result) for label, result in results.items()]


def view_of(subject: Result | Comparison, among: Iterable[str] = ()) -> View:
    runs = [run for run in runs_of(subject, among) if run.result.summary["steps"]]
    if isinstance(subject, Result):
        return View(subject.scenario, runs, compared=False)
    bound = Run("bound (local optimum)", INK, subject.bound) if subject.bound else None
    return View(subject.scenario, runs, compared=True, bound=bound)


def zone_labels(scenario: Scenario) -> list[str]:
    """What a report calls each zone. A name is a user's text."""
    return [name if isinstance(scenario.zones, list) else f"zone {name}" for name in scenario.zone_names]


def fuel_name(scenario: Scenario) -> str:
    """What a report calls all that is not electricity."""
    kinds = {getattr(table, "fuel", "electricity") for table in scenario.equipment.values()} - {"electricity"}
    return kinds.pop() if len(kinds) == 1 else "other fuel"


def any_priced(runs: Iterable[Run]) -> bool:
    return priced(run.result.summary for run in runs)


def _finite(values: Array) -> Array:
    return np.where(np.abs(values) < _ENDLESS, values, np.nan)
