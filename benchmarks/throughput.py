"""A study on one worker and on two, with the start of the workers included."""

from collections.abc import Iterator

import cosim
from benchmarks.measure import Figure, NotTheSameProblem, side_by_side, timed

_SAMPLES = 100


def measure() -> Iterator[Figure]:
    overrides = {"samples": _SAMPLES, "search.margins": False, "search.worst": False}
    study, tables = cosim.load_study("robustness", overrides), []

    def run(jobs: int) -> float:
        return timed(lambda: tables.append(cosim.run_study(study, ["lempc:m=8,mode=robust"], jobs=jobs).runs))

    one, two = side_by_side(lambda: run(1), lambda: run(2), repeats=3)
    if not all(table.equals(tables[0]) for table in tables):
        raise NotTheSameProblem("the rows differ between runs")
    detail = f"{_SAMPLES / two:.2f} / {_SAMPLES / one:.2f} runs a second"
    yield Figure("study on two workers / on one", one / two, "≥ 1.7", detail)
