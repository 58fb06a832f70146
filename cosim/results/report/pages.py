"""The report of a run, and of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cosim.common.wording import first_few
from cosim.results.report.charts import TOPICS, blocks
from cosim.results.report.drawing import varies
from cosim.results.report.energy import varied_conditions
from cosim.results.report.facts import all_figures, headline, provenance
from cosim.results.report.knowledge import knowledge
from cosim.results.report.page import Listing, Note, Section, listed, number, write_page
from cosim.results.report.view import Run, View, runs_of, view_of
from cosim.results.result import Comparison, Result
from cosim.results.summary import RESULT_FORMAT
from cosim.results.tables import read_json
from cosim.scenario.schema import Scenario

_NAMES_SHOWN = 6


def write_run_report(result: Result, folder: Path) -> None:
    runs, view = runs_of(result), view_of(result)
    table = [headline(runs, None, [None], {})] if view.runs else []
    top = Section("", [*_errors(runs, view), *table, *_warnings(runs, view)])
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
    notes = [knowledge(runs), _bound(comparison, view), *_warnings(runs, view)]
    top = Section("", [*_errors(runs, view), table, *notes])
    title = f"{comparison.scenario.name}: {_count(len(runs), 'controller')} compared"
    write_page(folder, title, _subtitle(comparison.scenario), [top, *_body(runs, view)])


def _body(runs: Sequence[Run], view: View) -> Iterator[Section]:
    for heading, makers in TOPICS.items():
        yield Section(heading, blocks(view, makers))
    yield Section("Summary in full", [all_figures(runs)] if view.runs else [])
    scenario = Listing("The scenario, with every default filled in", view.scenario.to_toml())
    yield Section("How this was made", [provenance(runs), scenario])


def _errors(runs: Sequence[Run], view: View) -> Iterator[Note]:
    for run in runs:
        if run.failed:
            summary, planned = run.result.summary, run.result.scenario.clock.steps
            who = run.label if view.compared else "The run"
            text = f"{who} failed after {number(summary['steps'])} of {_count(planned, 'step')}"
            yield Note(text, "error", [summary["error"]])


def _warnings(runs: Sequence[Run], view: View) -> Iterator[Note]:
    """A warning that several runs share is given once."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        for message in run.result.summary["warnings"]:
            labels.setdefault(message, []).append(run.label)
    items = [f"{listed(who)}: {text}" if view.compared else text for text, who in labels.items()]
    if items:
        yield Note(_count(len(items), "warning"), "warning", items)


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
    plant = "the controller's own model" if scenario.plant.ideal else Path(str(scenario.plant.fmu)).name
    names = f" ({first_few(scenario.zones, _NAMES_SHOWN)})" if isinstance(scenario.zones, list) else ""
    warmup = f", after a warm-up of {scenario.warmup}" * bool(scenario.in_steps(scenario.warmup))
    facts = (
        f"Plant: {plant}, {_count(scenario.zone_count, 'zone')}{names}. "
        f"Actuators: {listed(scenario.actuators)}. "
        f"Run: {scenario.duration} from {scenario.start}, in steps of {scenario.step}{warmup}."
    )
    return f"{scenario.description}\n{facts}".strip()


def _count(count: int, noun: str) -> str:
    return f"{number(count)} {noun}" + ("" if count == 1 else "s")
