"""The report of a run, and of a comparison."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from cosim.common.wording import first_few
from cosim.results.answer import answer, has_native_run, knowledge
from cosim.results.report import shield
from cosim.results.report.charts import TOPICS, blocks
from cosim.results.report.energy import varied_conditions
from cosim.results.report.facts import all_figures, headline, provenance
from cosim.results.report.layers import varies
from cosim.results.report.page import Listing, Note, Section, write_page
from cosim.results.report.view import Run, View, runs_of, view_of
from cosim.results.result import Comparison, Result
from cosim.results.summary import RESULT_FORMAT
from cosim.results.tables import read_json
from cosim.results.wording import counted, listed, number
from cosim.scenario.schema import Scenario

_NAMES_SHOWN = 6


def write_run_report(result: Result, folder: Path, among: Collection[str] = ()) -> None:
    """`among` are the labels of the comparison that the run is part of."""
    runs, view = runs_of(result, among), view_of(result, among)
    table = [headline(runs, None, [None], {})] if view.runs else []
    top = Section("", [*_opening(runs, view), *table, *shield.account(view), *_warnings(runs, view)])
    title = f"{result.scenario.name}: {runs[0].label}"
    write_page(folder, title, _subtitle(result.scenario), [top, *_body(runs, view)])


def write_comparison_report(comparison: Comparison, folder: Path, folders: Mapping[str, str]) -> None:
    """`folders` has each label's sub-folder. The bound's is named in the folder's comparison.json."""
    runs, view = runs_of(comparison), view_of(comparison)
    names = [folders[run.label] for run in runs]
    if view.bound:
        names.append(read_json(folder / "comparison.json", RESULT_FORMAT)["bound_folder"])
    percent = comparison.table.set_index("controller").get("cost_above_bound_percent")
    above = {} if percent is None else {str(label): value for label, value in percent.dropna().items()}
    table = headline(runs, view.bound, [f"{name}/report.html" for name in names], above)
    notes = [*shield.account(view), _knowledge(runs), _bound(comparison, view), *_warnings(runs, view)]
    top = Section("", [*_opening(runs, view), table, *notes])
    title = f"{comparison.scenario.name}: {counted(len(runs), 'controller')} compared"
    switches = {run.label: run.colour for run in view.runs}
    write_page(folder, title, _subtitle(comparison.scenario), [top, *_body(runs, view)], switches)


def _body(runs: Sequence[Run], view: View) -> Iterator[Section]:
    for heading, makers in TOPICS.items():
        yield Section(heading, blocks(view, makers))
    yield Section("Summary in full", [all_figures(runs)] if view.runs else [])
    scenario = Listing("The scenario, with every default filled in", view.scenario.to_toml())
    yield Section("How this was made", [provenance(runs), scenario])


def _opening(runs: Sequence[Run], view: View) -> Iterator[Note]:
    if text := answer({run.label: run.result for run in runs}):
        yield Note(text, "answer")
    for run in runs:
        if run.failed:
            summary, planned = run.result.summary, run.result.scenario.clock.steps
            who = run.label if view.compared else "The run"
            ended = "failed" if summary["status"] == "failed" else "stopped"
            text = f"{who} {ended} after {number(summary['steps'])} of {counted(planned, 'step')}"
            yield Note(text, "error", [summary["error"]])


def _knowledge(runs: Sequence[Run]) -> Note:
    labels: dict[str, list[str]] = {}
    for run in runs:
        known = knowledge(run.result.scenario, native_run=has_native_run(run.result.timeseries))
        labels.setdefault(known, []).append(run.label)
    return Note(
        "What each controller knew:", items=[f"{listed(who)}: {text}." for text, who in labels.items()]
    )


def _warnings(runs: Sequence[Run], view: View) -> Iterator[Note]:
    """A warning that several runs share is given once."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        for message in run.result.summary["warnings"]:
            labels.setdefault(message, []).append(run.label)
    items = [f"{listed(who)}: {text}" if view.compared else text for text, who in labels.items()]
    if items:
        yield Note(counted(len(items), "warning"), "warning", items)


def _bound(comparison: Comparison, view: View) -> Note:
    if comparison.bound is None:
        return Note(f"There is no bound on the cost, because {comparison.why_no_bound}.")
    text = (
        "The bound is the best plan found for the whole run with perfect knowledge, played on the plant. "
        "It is a local optimum, so a better plan may exist; and a controller can cost less by being less "
        "comfortable."
    )
    if view.bound and (varied_conditions(view.bound) or any(map(varies, view.bound.trace.band))):
        text += (
            " The bound ignores all that comes after the run's end, whereas a controller that looks ahead "
            "may pay to pre-heat or pre-cool for those hours, so a short run can overstate its gap."
        )
    return Note(text)


def _subtitle(scenario: Scenario) -> str:
    plant = "an RC model" if scenario.plant.model else Path(scenario.plant.fmu).name
    plant = "the controller's own model" if scenario.plant.ideal else plant
    names = f" ({first_few(scenario.zones, _NAMES_SHOWN)})" if isinstance(scenario.zones, list) else ""
    warmup = f", after a warm-up of {scenario.warmup}" * bool(scenario.in_steps(scenario.warmup))
    facts = (
        f"Plant: {plant}, {counted(scenario.zone_count, 'zone')}{names}. "
        f"Actuators: {listed(scenario.actuators)}. "
        f"Run: {scenario.duration} from {scenario.start}, in steps of {scenario.step}{warmup}."
    )
    return f"{scenario.description}\n{facts}".strip()
