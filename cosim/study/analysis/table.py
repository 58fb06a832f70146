"""The table of runs."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cosim.results.summary import COUNTS, FIGURES, TIMINGS
from cosim.study.axes import is_number
from cosim.study.sampling import Case
from cosim.study.schema import Study
from cosim.study.trials import Outcome, Trial, unmet


def trials_of(study: Study, cases: Sequence[Case]) -> list[Trial]:
    """In the order of the table's rows: case by case, and in each every controller."""
    return [Trial(label, case.values) for case in cases for label in study.controllers]


def figures_of(study: Study) -> list[str]:
    """Wall-clock figures differ from one sitting to the next, so they are left out unless asked for."""
    return [name for name in FIGURES if name not in TIMINGS or name in (*study.require, study.minimise)]


def run_table(study: Study, cases: Sequence[Case], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows, figures = [], figures_of(study)
    for position, (trial, outcome) in enumerate(zip(trials_of(study, cases), outcomes, strict=True)):
        missed = unmet(study.require, outcome)
        rows.append(
            {
                "run": position + 1,
                "controller": trial.controller,
                "sample": cases[position // len(study.controllers)].sample,
                **{key: _cell(trial.values[key]) for key in ("seed", *study.vary)},
                "passed": not missed,
                "unmet": ", ".join(missed) or None,
                "status": "failed" if outcome.error else "completed",
                **{name: outcome.figures.get(name) for name in figures},
                "error": outcome.error,
            }
        )
    return typed(pd.DataFrame(rows))


def typed(runs: pd.DataFrame) -> pd.DataFrame:
    """The same types whichever cells are empty."""
    figures = {name: "Int64" if name in COUNTS else "float64" for name in FIGURES if name in runs}
    return runs.astype(figures | dict.fromkeys(("controller", "unmet", "status", "error"), "string"))


def timing_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = [{name: outcome.figures.get(name) for name in TIMINGS} for outcome in outcomes]
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="run")).reset_index()


def _cell(value: Any) -> Any:
    if is_number(value) or isinstance(value, str | bool):
        return value
    return (
        json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, list | dict) else str(value)
    )
