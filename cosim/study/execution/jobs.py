"""What passes between a study and its workers."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

Name = TypeVar("Name")
Reply = dict[str, Any]  # the fields of an Outcome, `trace` if the run completed, `refused` after a rehearsal


@dataclass(frozen=True)
class Job:
    """One run. A rehearsal only makes the controller and opens the plant."""

    scenario: dict[str, Any]
    controller: str | None  # the label of an object in the `Context`, which replaces the scenario's
    rehearsal: bool


@dataclass(frozen=True)
class Context:
    """What all jobs of a study share."""

    objects: dict[str, bytes]  # pickled controllers, by label
    functions: dict[str, bytes]  # the same for functions from Python, by their key in `[controller]`
    package: str  # the name under which their pickles know `controllers`, which a user's file may hide
    timeout: float  # s
    software: str  # the digest of the installation that the study was started from


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Job], "Future[Reply]"]
    reply: Callable[["Future[Reply]"], Reply]
    backlog: int  # how many jobs are handed over at a time


def results_of(workers: Workers, jobs: Iterable[tuple[Name, Job]]) -> Iterator[tuple[Name, Reply]]:
    """Each job's reply, as soon as it is there. Jobs are taken only as they are needed."""
    pending: dict[Future[Reply], Name] = {}

    def finished(timeout: float) -> Iterator[tuple[Name, Reply]]:
        for future in wait(pending, timeout, FIRST_COMPLETED).done:
            yield pending.pop(future), workers.reply(future)

    for name, job in jobs:
        pending[workers.submit(job)] = name
        yield from finished(0)
        while len(pending) >= workers.backlog:
            yield from finished(1)  # on Windows an endless wait cannot be interrupted
    while pending:
        yield from finished(1)
