"""What all benchmarks share."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

REPEATS = 7


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    target: str = ""
    detail: str = ""


class NotTheSameProblem(Exception):
    """The two sides of a comparison disagree, so their times say nothing."""


def require_same(what: str, gap: float, tolerance: float) -> None:
    if not gap <= tolerance:
        raise NotTheSameProblem(f"{what} differ by {gap:.3g}, and {tolerance:g} is allowed")


def side_by_side(*sides: Callable[[], float], repeats: int = REPEATS) -> list[float]:
    """The median of each side's times. The sides take turns, so that a busy spell slows them alike."""
    times: list[list[float]] = [[] for _ in sides]
    for _ in range(repeats):
        for side, found in zip(sides, times, strict=True):
            found.append(side())
    return [statistics.median(found) for found in times]


def timed(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    """By default in seconds of this process's CPU, which other work on the machine disturbs least."""
    started = clock()
    work()
    return clock() - started
