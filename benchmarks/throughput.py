"""Studies by the wall clock, with the start of the workers included."""

import time
from collections.abc import Iterator

import pandas as pd

import cosim
from benchmarks.measure import Figure, NotTheSameProblem, side_by_side

_NO_SEARCH = {"search.margins": False, "search.worst": False}
_ROBUST = ["lempc:m=8,mode=robust"]


def _run(
    solver: str, overrides: dict, controllers: list[str] | None = None, jobs: int = 2
) -> tuple[float, pd.DataFrame]:
    study = cosim.load_study("robustness", overrides | {"controller.solver": solver})
    cosim.run(cosim.load(study.scenario, {"duration": "1h"}), _ROBUST[0])  # fills the cache
    started = time.perf_counter()
    runs = cosim.run_study(study, controllers, jobs=jobs).runs
    return time.perf_counter() - started, runs


def workers(samples: int = 100) -> Iterator[Figure]:
    tables = []

    def run(jobs: int) -> float:
        seconds, table = _run("ipopt", _NO_SEARCH | {"samples": samples}, _ROBUST, jobs)
        tables.append(table)
        return seconds

    one, two = side_by_side(lambda: run(1), lambda: run(2), repeats=3)
    if not all(table.equals(tables[0]) for table in tables):
        raise NotTheSameProblem("the rows differ between runs")
    detail = f"{samples / two:.2f} / {samples / one:.2f} runs a second"
    yield Figure("study on two workers / on one", one / two, "≥ 1.7", detail)


def shipped(samples: int | None = None) -> Iterator[Figure]:
    """The whole study, or so many of its samples with no searches."""
    overrides = _NO_SEARCH | {"samples": samples} if samples else {}
    slow, quick = (len(runs) / seconds for seconds, runs in (_run(s, overrides) for s in ("ipopt", "fast")))
    yield Figure("runs a second, fast / IPOPT", quick / slow, "≥ 5", f"{quick:.3g} / {slow:.3g}")


def building_days(samples: int = 10_000) -> Iterator[Figure]:
    seconds, runs = _run("fast", _NO_SEARCH | {"samples": samples}, _ROBUST)
    detail = f"{runs['steps_fallback'].sum()} of {runs['steps'].sum():,} steps fell back"
    yield Figure(f"s for {samples:,} building-days", seconds, f"≤ {0.06 * samples:g}", detail)
