"""The course of a study: the samples, then the searches, then the summary."""

import json
from collections.abc import Sequence
from typing import Any

from cosim.results.files import folder_names
from cosim.results.summary import RESULT_FORMAT, versions
from cosim.study.analysis.economy import best_point, saving
from cosim.study.analysis.influence import rank_keys
from cosim.study.analysis.margins import margin_searches, margin_table
from cosim.study.analysis.table import figures_of, run_table, trials_of
from cosim.study.analysis.verdict import differences, gather_warnings, interval_method, verdict
from cosim.study.analysis.worst import climb
from cosim.study.axes import Axis
from cosim.study.checks import unused_keys
from cosim.study.execution.trial_runner import Search, TrialRunner
from cosim.study.result import StudyResult
from cosim.study.sampling import Case
from cosim.study.schema import Study
from cosim.study.trials import Finding, severity, unmet


def run_pipeline(
    study: Study, cases: Sequence[Case], axes: list[Axis], runner: TrialRunner
) -> tuple[StudyResult, list[str]]:
    """The result, and the key of each row's outcome."""
    labels, trials, margins = list(study.controllers), trials_of(study, cases), margin_searches(study, axes)
    climbs = len(labels) * study.search.worst_runs * study.search.worst
    runner.total = len(trials) + sum(search.budget for search in margins) + climbs

    keys = runner.run(trials)
    outcomes = [runner.outcomes[key] for key in keys]
    runs = run_table(study, cases, outcomes)
    own = {label: runs[runs["controller"] == label] for label in labels}
    influence = {label: rank_keys(study, axes, own[label]) for label in labels}
    walks = runner.search(margins)
    findings = [*zip(trials, outcomes, strict=True), *(finding for _, made in walks for finding in made)]
    worst = _worst(
        study, {label: _by_influence(axes, influence[label]) for label in labels}, findings, runner
    )

    verdicts = {
        label: verdict(study, own[label])
        | {"influence": influence[label], "worst": _describe(study, worst[label], f"worst/{name}.toml")}
        | {"saving": saving(study, runs, label)}
        | (_as_json(best_point(study, own[label])) if study.minimise else {})
        for label, name in zip(labels, folder_names(labels), strict=True)
    }
    summary = {
        "format": RESULT_FORMAT,
        "study": study.name,
        "met": all(each["met"] for each in verdicts.values()),
        "required_share": study.share,
        "confidence": study.confidence,
        "interval_method": interval_method(study),
        "samples": study.sample_count,
        "grid_points": study.grid_size,
        "controllers": verdicts,
        "differences": list(differences(study, runs)),
        "warnings": [*unused_keys(study), *gather_warnings(study, outcomes)],
        "runs_made": len(runner.outcomes) - runner.reused,
        "runs_reused": runner.reused,
        "versions": dict(versions()),
    }
    table = margin_table([row for row, _ in walks])
    return StudyResult(study=study, runs=runs, margins=table, summary=summary), keys


def _worst(
    study: Study, axes: dict[str, list[Axis]], findings: list[Finding], runner: TrialRunner
) -> dict[str, Finding]:
    """For each controller: its worst run so far, and then what the search makes of that."""
    own = ([finding for finding in findings if finding[0].controller == label] for label in axes)
    worst = [max(each, key=lambda finding: severity(study.require, finding[1])) for each in own]
    if study.search.worst:
        climbs = (climb(study, axes[start[0].controller], start) for start in worst)
        worst = runner.search([Search(steps, study.search.worst_runs) for steps in climbs])
    return dict(zip(axes, worst, strict=True))


def _by_influence(axes: list[Axis], ranks: list[dict[str, Any]]) -> list[Axis]:
    shares = {rank["key"]: rank["share"] for rank in ranks}
    return sorted(axes, key=lambda axis: -shares.get(axis.key, 0))


def _describe(study: Study, finding: Finding, file: str) -> dict[str, Any]:
    trial, outcome = finding
    return {
        "file": file,
        "values": _as_json(trial.values),
        "unmet": unmet(study.require, outcome),
        "error": outcome.error,
        "figures": {name: outcome.figures.get(name) for name in figures_of(study)},
    }


def _as_json(values: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(values, default=str))  # TOML has dates, and JSON has none
