"""The files of a study's result folder."""

import os
from collections.abc import Sequence
from pathlib import Path

import tomli_w

from cosim.common.errors import InputError
from cosim.results.summary import RESULT_FORMAT
from cosim.results.tables import read_csv, read_json, write_csv, write_json
from cosim.scenario.schema import Scenario
from cosim.study.analysis.margins import margin_table
from cosim.study.analysis.table import timing_table, typed
from cosim.study.loading import load_study
from cosim.study.result import StudyResult
from cosim.study.trials import Outcome, Trial, scenario_of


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
    """Open the folder that `run_study` wrote."""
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
