"""What a study returns, and the files of its result folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from cosim.common.errors import InputError
from cosim.common.notebook import html_table
from cosim.results.summary import RESULT_FORMAT
from cosim.results.tables import read_csv, read_json, write_csv, write_json
from cosim.scenario.schema import Scenario
from cosim.study.analysis.margins import margin_table
from cosim.study.analysis.table import timing_table, trials_of, typed
from cosim.study.loading import load_study
from cosim.study.sampling import draw_cases
from cosim.study.schema import Study
from cosim.study.trials import Outcome, Trial, scenario_of
from cosim.study.wording import economy, headline, overview, rule


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult:
    """A finished study. In a notebook it shows its verdict.

    Attributes
    ----------
    study : Study
        What was run.
    runs : pandas.DataFrame
        A row for each run: its controller, sample and varied keys, whether it `passed`, and the figures of
        its summary, whose names end with their units.
    margins : pandas.DataFrame
        For each controller, key and direction: the value that it `holds_to`, in the key's unit.
    summary : dict
        `met` is the verdict. Each entry of `controllers` has its own `met`, the `share` that passed (0 to 1),
        `quantiles`, the `saving` of cost against the baseline, `worst`, and with `minimise`, `best`.

    Examples
    --------
    >>> study = cosim.load_study("paper", {"duration": "1h", "samples": 2})
    >>> result = cosim.run_study(study, ["pi"], jobs=1)
    >>> cosim.run(result.worst("pi")).summary["status"]
    'completed'
    """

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

    def _repr_html_(self) -> str:
        found = self.study, self.runs, self.summary
        notes = [" ".join([headline(self.summary), *economy(*found)]), rule(self.study)]
        return html_table(f"Study {self.study.name}", *overview(*found), notes, text_columns=2)


def write_study(
    result: StudyResult, trials: Sequence[Trial], outcomes: Sequence[Outcome], folder: Path
) -> None:
    study = result.study
    write_csv(result.runs, folder / "runs.csv")
    write_csv(timing_table(outcomes), folder / "timings.csv")
    write_csv(result.margins, folder / "margins.csv")
    write_json(result.summary, folder / "summary.json")
    tables = study.model_dump(exclude_none=True) | {"scenario": "scenario.toml"}
    (folder / "study.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    _write_scenario(study.scenario, study.scenario.name, folder / "scenario.toml")
    for number, trial in enumerate(trials, start=1):
        _write_scenario(
            scenario_of(study, trial), f"{study.name}, run {number}", folder / f"runs/{number}.toml"
        )
    for label, verdict in result.summary["controllers"].items():
        _write_scenario(
            result.worst(label), f"{study.name}, worst for {label}", folder / verdict["worst"]["file"]
        )


def read_study(folder: str | os.PathLike[str]) -> StudyResult:
    """Open the folder of a study that has finished.

    Parameters
    ----------
    folder : str or path
        What `run_study` was given as `out`, or what `cosim study` wrote.

    Returns
    -------
    StudyResult

    Examples
    --------
    >>> study = cosim.load_study("paper", {"duration": "1h", "samples": 2})
    >>> _ = cosim.run_study(study, ["pi"], jobs=1, out="trial", report=False)
    >>> cosim.read_study("trial").summary["samples"]
    2
    """
    folder = Path(folder)
    if not (folder / "runs.csv").is_file():
        raise InputError(f"{folder} has no runs.csv; name the folder of a study that has finished")
    summary = read_json(folder / "summary.json", RESULT_FORMAT)
    return StudyResult(
        study=load_study(folder / "study.toml"),
        runs=typed(read_csv(folder / "runs.csv")),
        margins=margin_table(read_csv(folder / "margins.csv")),
        summary=summary,
    )


def _write_scenario(scenario: Scenario, name: str, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(scenario.model_copy(update={"name": name}).to_toml(), encoding="utf-8")
