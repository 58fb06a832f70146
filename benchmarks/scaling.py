"""CPU time and peak memory over zones, horizons and durations. Each case runs in a new process."""

import multiprocessing
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import cosim
from benchmarks.measure import Figure
from cosim.simulation.simulation import Simulation

_SOLVERS = ("ipopt", "fast")


class Usage(NamedTuple):
    design: float  # s
    median_step: float  # s
    mean_step: float  # s
    whole: float  # s
    megabytes: float
    fallbacks: int
    left: int  # solves that the fast solver left to IPOPT

    def __str__(self) -> str:
        return (
            f"mean {self.mean_step * 1e3:.3g} ms, design {self.design:.2g} s, {self.megabytes:.0f} MB, "
            f"{self.fallbacks} fallback steps, {self.left} solves left to IPOPT"
        )


def _peak_megabytes() -> float:
    """On Linux. `getrusage` would give the parent's peak, which a new process inherits."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _run(overrides: dict[str, Any]) -> Usage:
    scenario, started = cosim.load("paper", overrides), time.process_time()
    simulation = Simulation(scenario)
    ticks = [time.process_time()]
    result = simulation.run(lambda done, total: ticks.append(time.process_time()))
    whole, steps = time.process_time() - started, np.diff(ticks)
    peak = _peak_megabytes()
    return Usage(
        ticks[0] - started,
        np.median(steps),
        steps.mean(),
        whole,
        peak,
        result.summary["steps_fallback"],
        result.summary.get("solves_left_to_ipopt", 0),
    )


def _apart(overrides: dict[str, Any]) -> Usage:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run, overrides).result()


def _row_of_zones(zones: int, horizon: int) -> dict[str, Any]:
    """The paper's zones side by side, pulled down by 3 to 4 K at m = 8, with a fan to match."""
    return {
        "plant.ideal": True,
        "plant.initial_temperature": [28 - zone % 3 / 2 for zone in range(zones)],
        "comfort.setpoint": [24 + zone % 2 for zone in range(zones)],
        "air.total_flow": 1.6 * zones,
        "air.zone_flow": 3.2,
        "power.fan": 0.065 * (2 / zones) ** 2,
        "controller.horizon": horizon,
    }


def sizes() -> Iterator[Figure]:
    for horizon in (5, 36, 144):
        for zones in (2, 5, 20, 50):
            usage = _apart(_row_of_zones(zones, horizon))
            what = f"ms a step, {zones} zones, horizon {horizon}"
            yield Figure(what, usage.median_step * 1e3, "", str(usage))


def growth(hours: int = 24) -> Iterator[Figure]:
    """From 5 zones to 50, at a horizon of 36."""
    for solver in _SOLVERS:
        setting = {"controller.solver": solver, "duration": f"{hours}h"}
        small, large = (_apart(_row_of_zones(zones, 36) | setting) for zones in (5, 50))
        detail = f"{large.median_step * 1e3:.3g} / {small.median_step * 1e3:.3g} ms; {large}; of 5: {small}"
        yield Figure(
            f"step of 50 zones / of 5, {solver}", large.median_step / small.median_step, "≤ 20", detail
        )


def durations() -> Iterator[Figure]:
    """Sensor noise keeps the solver at work after the pull-down."""
    busy = {"controller.mode": "robust", "sensors.noise": 0.05}
    runs = [[_apart(busy | {"duration": duration}) for duration in ("1d", "10d")] for _ in range(3)]
    day, ten_days = (statistics.median(usage.whole for usage in each) for each in zip(*runs, strict=True))
    yield Figure("s for a day", day, "", str(runs[0][0]))
    yield Figure("ten days / a day", ten_days / day, "≤ 11", str(runs[0][1]))
    year = _apart(busy | {"duration": "365d"})
    yield Figure("a year / ten days", year.whole / ten_days, "≤ 40", str(year))
