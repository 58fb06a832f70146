"""What a study returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cosim.common.errors import InputError
from cosim.scenario.schema import Scenario
from cosim.study.analysis.table import trials_of
from cosim.study.sampling import draw_cases
from cosim.study.schema import Study
from cosim.study.trials import Trial, scenario_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult:
    """A finished study. `summary["met"]` is its verdict."""

    study: Study
    runs: pd.DataFrame
    margins: pd.DataFrame
    summary: dict[str, Any]

    def scenario(self, run: int) -> Scenario:
        """The scenario of one row of `runs`, by its `run` number, to pass to `cosim.run`."""
        if run not in range(1, len(self.runs) + 1):
            raise InputError(f"run: there is no run {run!r}; they are numbered from 1 to {len(self.runs)}")
        return scenario_of(self.study, trials_of(self.study, draw_cases(self.study))[int(run) - 1])

    def worst(self, controller: str) -> Scenario:
        """The scenario of the worst run that was found for a controller, by its label."""
        if controller not in self.study.controllers:
            raise InputError(
                f'there is no controller "{controller}"; use {", ".join(self.study.controllers)}'
            )
        values = self.summary["controllers"][controller]["worst"]["values"]
        return scenario_of(self.study, Trial(controller, values))

    def __repr__(self) -> str:
        return f"<StudyResult of {self.study.name}: {'met' if self.summary['met'] else 'not met'}>"
