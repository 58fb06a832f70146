"""From trials to their outcomes: out of the journal where it has them, and else from the workers."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cosim.simulation.simulation import Progress
from cosim.study.execution.inputs import Inputs
from cosim.study.execution.jobs import Job, Reply, Workers, results_of
from cosim.study.execution.journal import Journal
from cosim.study.schema import Study
from cosim.study.trials import Outcome, Trial, scenario_of


@dataclass
class Search:
    """`steps` yields trials, is sent their outcomes, and returns what it found, in at most `budget` runs."""

    steps: Generator[list[Trial], list[Outcome], Any]
    budget: int


class TrialRunner:
    def __init__(
        self, study: Study, inputs: Inputs, journal: Journal, workers: Workers, progress: Progress | None
    ) -> None:
        self._study, self._inputs, self._journal = study, inputs, journal
        self._workers, self._progress = workers, progress
        self.outcomes: dict[str, Outcome] = {}  # by key
        self.reused = 0  # of those, how many came from the journal
        self._done = 0
        self.total = 0  # the most trials that the study may come to, for the progress

    def run(self, trials: Sequence[Trial]) -> list[str]:
        """The key of each trial's outcome. A run that failed in an earlier sitting is tried again."""
        keys: list[str] = []
        waiting: dict[str, int] = {}

        def jobs() -> Iterator[tuple[str, Job]]:
            for trial in trials:
                job = self._inputs.job(scenario_of(self._study, trial), trial.controller)
                keys.append(key := self._inputs.key(job))
                if key not in self.outcomes and (stored := self._journal.get(key)) and not stored["error"]:
                    self.outcomes[key] = _outcome(stored)
                    self.reused += 1
                if key in self.outcomes:
                    self._advance(1)
                    continue
                waiting[key] = waiting.get(key, 0) + 1
                if waiting[key] == 1:
                    yield key, job

        for key, reply in results_of(self._workers, jobs()):
            self._inputs.check_unchanged()
            self._journal.put(key, reply)
            self.outcomes[key] = _outcome(reply)
            self._advance(waiting.pop(key))
        return keys

    def search(self, searches: Sequence[Search]) -> list[Any]:
        """What each search finds. They advance side by side, a round of trials at a time."""
        found: dict[int, Any] = {}
        answers: dict[int, Any] = dict.fromkeys(range(len(searches)))
        while answers:
            asked: dict[int, list[Trial]] = {}
            for position, answer in answers.items():
                try:
                    asked[position] = searches[position].steps.send(answer)
                    searches[position].budget -= len(asked[position])
                except StopIteration as end:
                    found[position] = end.value
                    self.total -= searches[position].budget
            keys = iter(self.run([trial for trials in asked.values() for trial in trials]))
            answers = {at: [self.outcomes[next(keys)] for _ in trials] for at, trials in asked.items()}
        self._advance(0)
        return [found[position] for position in range(len(searches))]

    def _advance(self, trials: int) -> None:
        self._done += trials
        if self._progress:
            self._progress(self._done, self.total)


def _outcome(reply: Reply) -> Outcome:
    return Outcome(reply.get("figures", {}), reply["error"], reply.get("warnings", []))
