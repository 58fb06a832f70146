"""The summary of a run: how it ended, its figures, and what it was made with."""

import platform
from functools import cache
from importlib import metadata
from typing import Any

from cosim.control.guard import STATUSES
from cosim.results.kpis import KPIS, PER_AREA, Trace
from cosim.results.record import Record
from cosim.scenario.schema import Scenario

RESULT_FORMAT = 1

COMPLETED, FAILED, PARTIAL = "completed", "failed", "partial"
INTERRUPTED = "interrupted by the user"  # the error of a run that failed so

COUNTS = ("steps", *(f"steps_{status}" for status in STATUSES), "steps_clipped")
BY_FUEL = ("electricity_kWh", "fuel_kWh", "electricity_cost", "fuel_cost")
TIMINGS = ("step_time_ms", "time_ratio")  # these alone differ between two runs of one scenario
FIGURES = (*COUNTS, *KPIS, *(f"{name}_per_m2" for name in PER_AREA), *TIMINGS)


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("hvac-cosim", "casadi", "fmpy", "numpy", "scipy"):
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found


def figures(scenario: Scenario, statuses: list[str], trace: Trace | None) -> dict[str, Any]:
    """Each of `FIGURES` that the finished steps' time series tells. The others are None."""
    found: dict[str, Any] = dict.fromkeys(FIGURES)
    found |= {"steps": len(statuses)} | {f"steps_{status}": statuses.count(status) for status in STATUSES}
    if trace is None:
        return found
    found |= {name: kpi(trace) for name, kpi in KPIS.items()}
    if area := scenario.floor_area:
        found |= {f"{name}_per_m2": found[name] / area for name in PER_AREA if found[name] is not None}
    return found


def controller_figures(scenario: Scenario, record: Record) -> dict[str, Any]:
    """Those that only the record tells."""
    if not record.steps:
        return {"steps_clipped": 0}
    step_time = record.controller_seconds / record.steps
    return {
        "steps_clipped": record.clipped,
        "step_time_ms": 1000 * step_time,
        "time_ratio": step_time / scenario.clock.step,
    }
