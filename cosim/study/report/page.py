"""The report of a study: the verdict first, then what explains it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.results.answer import knowledge
from cosim.results.report.page import Cell, Listing, Note, Section, Table, Tone, write_page
from cosim.results.report.style import colours
from cosim.results.wording import listed, number
from cosim.study.analysis.economy import grid_table
from cosim.study.report import keys, run_plots
from cosim.study.result import StudyResult
from cosim.study.sampling import grid_points
from cosim.study.traces import Envelope
from cosim.study.trials import FAILED, Trial, scenario_of
from cosim.study.wording import economy, finding, headline, overview, percent, priced, rule, spell

_POINTS_SHOWN = 10
_METHODS = {
    None: "Every point of the grid was run, so the shares are exact for this grid and say nothing beyond it.",
    "clopper-pearson": "The interval (Clopper–Pearson) is for the share of all such cases that would pass.",
    "hoeffding": "The interval is for the share of all such cases that would pass. It is Hoeffding's bound "
    "over the samples, as the runs of one sample on the grid are not independent.",
}


def write_study_report(result: StudyResult, envelopes: Mapping[str, Envelope | None], folder: Path) -> None:
    study, warnings = result.study, result.summary["warnings"]
    names = {label: Cell(label, colour=colour) for label, colour in colours(study.controllers).items()}
    charts = filter(None, (run_plots.trade_off(result), keys.influence(result)))
    sections = [
        Section("Verdict", [*_verdict(result, names), _knowledge(result, envelopes), *charts]),
        Section("The points of the grid", _grid(result, names)),
        Section(
            "The runs", filter(None, (run_plots.pass_map(result), run_plots.temperatures(result, envelopes)))
        ),
        Section("Margins", [*filter(None, [keys.margins(result)]), *_margins(result, names)]),
        Section("The worst run of each controller", _worst(result, names)),
        Section("Spread and differences", [*_quantiles(result, names), *_differences(result, names)]),
        Section("Warnings", [Note("From the runs:", "warning", warnings)] if warnings else []),
        Section(
            "To repeat it",
            [
                Note(
                    "runs.csv has a row for each run. To open run 1 in full, give runs/1.toml to cosim run."
                ),
                *(
                    Listing(name, (folder / name).read_text("utf-8"))
                    for name in ("study.toml", "scenario.toml")
                ),
            ],
        ),
    ]
    grid = f" × {study.grid_size:,} grid points" * bool(study.grid)
    size = f"{study.sample_count:,} sample{'s' * (study.sample_count > 1)}{grid} of {study.scenario.name}."
    write_page(
        folder, study.name, f"{study.description} {size}".strip(), sections, colours(study.controllers)
    )


def _verdict(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Note | Table]:
    study, summary = result.study, result.summary
    findings = [
        f"{label}: {finding(verdict)}"
        for label, verdict in summary["controllers"].items()
        if verdict["worst"]["unmet"]
    ]
    tone: Tone = "error" if not summary["met"] else "warning" if findings else "good"
    yield Note(
        " ".join([headline(summary), *economy(study, result.runs, summary), rule(study)]), tone, findings
    )
    headings, rows = overview(study, result.runs, summary)
    caption = _METHODS[summary["interval_method"]]
    if "saving" in headings[-1]:
        caption += " A saving is the mean on the same cases, with its interval; below zero, it cost more."
    cells: list[list[str | Cell]] = [
        [names[label], Cell(verdict, tone="good" if verdict == "met" else "error"), *figures]
        for label, verdict, *figures in rows
    ]
    yield Table(headings, cells, caption, text_columns=2)


def _knowledge(result: StudyResult, envelopes: Mapping[str, Envelope | None]) -> Note:
    labels: dict[str, list[str]] = {}
    for label, envelope in envelopes.items():
        scenario = scenario_of(result.study, Trial(label, {}))
        known = knowledge(scenario, native_run=bool(envelope and envelope.native_run))
        labels.setdefault(known, []).append(label)
    items = [f"{listed(who)}: {text}." for text, who in labels.items()]
    return Note("What each controller knew, before any key was varied:", items=items)


def _grid(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Table]:
    study = result.study
    rows: list[list[str | Cell]] = []
    if not study.minimise:
        return
    points = grid_points(study)
    for label in study.controllers:
        table = grid_table(study, result.runs[result.runs["controller"] == label])
        ranked = table.sort_values(["met", "mean"], ascending=[False, True], kind="stable")[:_POINTS_SHOWN]
        for place, row in zip(ranked.index, ranked.to_dict("records"), strict=True):
            passed = Cell(f"{percent(row['share'], math.floor)} %", tone="good" if row["met"] else "error")
            rows.append([names[label], *map(spell, points[place].values()), passed, number(row["mean"])])
    caption = "Those that meet the requirements come first, from the best."
    caption += f" Each controller's first {_POINTS_SHOWN} are shown." * (len(points) > _POINTS_SHOWN)
    yield Table(("controller", *study.grid, "passed", f"mean {study.minimise}"), rows, caption)


def _margins(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Note | Table]:
    table = result.margins
    if table.empty:
        return
    hopeless = table[table["holds_to"].isna()].drop_duplicates("controller").to_dict("records")
    for row in hopeless:
        yield Note(
            f"{row['controller']} has no margins: at the nominal values, {_why(row['unmet'])}.", "warning"
        )
    rows = [
        (
            names[row["controller"]],
            row["key"],
            _why(row["unmet"]),
            *(spell(row[at]) for at in ("nominal", "holds_to")),
        )
        for row in table.dropna(subset=["holds_to", "breaks_at"]).to_dict("records")
    ]
    if rows:
        caption = "Every other margin that was sought reaches the end of its key's range."
        yield Table(("controller", "key", "beyond it", "nominal", "holds to"), rows, caption, text_columns=3)
    elif not hopeless:
        yield Note("No key breaks a requirement on its own, anywhere that was tried in its range.")


def _why(unmet: str) -> str:
    return "the run fails" if unmet == FAILED else f"{unmet} breaks"


def _worst(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Table]:
    worst = [verdict["worst"] for verdict in result.summary["controllers"].values()]

    def figure(run: dict[str, Any], name: str) -> Cell:
        return Cell(number(run["figures"][name]), tone="error" if name in run["unmet"] else "plain")

    outcomes = [
        Cell("did not complete" if run["error"] else "fails", tone="error")
        if run["unmet"]
        else Cell("passes", tone="good")
        for run in worst
    ]
    rows: list[list[str | Cell]] = [["outcome", *outcomes]]
    rows += [[name, *(figure(run, name) for run in worst)] for name in _figures(result)]
    rows += [[key, *(spell(run["values"][key]) for run in worst)] for key in keys.ranked_keys(result)]
    rows += [["scenario", *(Cell(Path(run["file"]).name, link=run["file"]) for run in worst)]]
    found = "by a local search" if result.study.search.worst else "among the runs that were made"
    yield Table(
        ("", *names), rows, f"Found {found}; a worse one may exist. Each file in worst/ runs with cosim run."
    )


def _figures(result: StudyResult) -> list[str]:
    return list(dict.fromkeys((*result.study.require, "discomfort_Kh", *_spending(result))))


def _spending(result: StudyResult) -> list[str]:
    return ["energy_kWh", *["cost"] * priced(result.summary)]


def _quantiles(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Table]:
    levels = ("min", "5%", "50%", "95%", "max")
    rows: list[Sequence[str | Cell]] = [
        (name, names[label], *(number(_tidy(verdict["quantiles"][name][level])) for level in levels))
        for name in _figures(result)
        for label, verdict in result.summary["controllers"].items()
        if name in verdict["quantiles"]
    ]
    if rows:
        yield Table(("figure", "controller", *levels), rows, "Quantiles over the runs that completed.", 2)


def _tidy(value: float) -> float:
    return int(value) if value.is_integer() else value


def _differences(result: StudyResult, names: Mapping[str, Cell]) -> Iterator[Table]:
    def gap(found: dict[str, Any] | None) -> str:
        if found is None:
            return number(None)
        half = found["interval"] and found["interval"][1] - found["mean"]
        return f"{'+' * (found['mean'] > 0)}{number(found['mean'], 3)}" + (
            f" ± {number(half, 2)}" if half else ""
        )

    figures = (*_spending(result), "discomfort_Kh")
    rows: list[Sequence[str | Cell]] = [
        (
            names[pair["controller"]],
            names[pair["baseline"]],
            *(gap(pair["figures"].get(name)) for name in figures),
            f"{pair['only_controller_passed']:,} : {pair['only_baseline_passed']:,}",
        )
        for pair in result.summary["differences"]
    ]
    if rows:
        caption = (
            f"The mean difference on the same cases, with its {100 * result.study.confidence:g} % interval, "
            "and the cases that only the one or only the other passed."
        )
        yield Table(("controller", "less", *figures, "passed alone"), rows, caption, text_columns=2)
