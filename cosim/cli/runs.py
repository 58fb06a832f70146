"""`cosim run` and `cosim compare`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import cosim
from cosim.cli.options import Out, Report, ScenarioArgument, Settings, default_folder, overrides
from cosim.cli.terminal import console, new_table, plain, progress_bar, say

_SPEC = "such as tracking, lempc:m=8,mode=robust, pi or my.py:MyController"
_COLUMNS = {
    "energy\nkWh": ("energy_kWh", ".1f"),
    "discomfort\nK·h": ("discomfort_Kh", ".2f"),
    "cost": ("cost", ".2f"),
    "peak\nkW": ("peak_kW", ".1f"),
    "steps": ("steps", "d"),
    "relaxed": ("steps_relaxed", "d"),
    "fallback": ("steps_fallback", "d"),
    "ms a\nstep": ("step_time_ms", ".1f"),
}


def run(
    scenario: ScenarioArgument,
    controller: Annotated[
        str | None, typer.Option("--controller", metavar="SPEC", help=f"Another controller, {_SPEC}.")
    ] = None,
    settings: Settings = None,
    out: Out = None,
    report: Report = True,
) -> None:
    """Run one closed loop."""
    loaded, folder = cosim.load(scenario, overrides(settings)), out or default_folder(scenario, "run")
    with progress_bar(loaded.name) as progress:
        result = cosim.run(loaded, controller, out=folder, report=report, progress=progress)
    _show([result.summary])
    _finish({result.summary["controller"]: result}, folder, report)


def compare(
    scenario: ScenarioArgument,
    controllers: Annotated[
        list[str] | None,
        typer.Option(
            "--controller", metavar="SPEC", help=f"One of them, {_SPEC}. By default the scenario's list."
        ),
    ] = None,
    settings: Settings = None,
    out: Out = None,
    report: Report = True,
) -> None:
    """Run one scenario under several controllers."""
    loaded, folder = cosim.load(scenario, overrides(settings)), out or default_folder(scenario, "compare")
    with progress_bar(loaded.name) as progress:
        comparison = cosim.compare(loaded, controllers or None, out=folder, report=report, progress=progress)
    summaries = [result.summary for result in comparison.results.values()]
    _show(summaries)
    if bound := comparison.bound:
        say(
            f"The best plan found with perfect knowledge (a local optimum) costs "
            f"{bound.summary['cost']:.2f}, with {bound.summary['discomfort_Kh']:.2f} K·h of discomfort."
        )
    _finish(comparison.results, folder, report)


def _show(summaries: Sequence[Mapping[str, Any]]) -> None:
    table = new_table()
    table.add_column("controller", overflow="fold")
    for heading in _COLUMNS:
        table.add_column(heading, justify="right", no_wrap=True)
    for summary in summaries:
        name = plain(summary["controller"]) + (" (failed)" if summary["status"] == "failed" else "")
        table.add_row(
            name,
            *("" if summary[key] is None else f"{summary[key]:{form}}" for key, form in _COLUMNS.values()),
        )
    console().print(table)
    for summary in summaries:
        if summary["fuel_kWh"]:
            say(
                f"{summary['controller']}: {summary['electricity_kWh']:.1f} kWh of electricity cost "
                f"{summary['electricity_cost']:.2f}, and {summary['fuel_kWh']:.1f} kWh of other fuel "
                f"{summary['fuel_cost']:.2f}."
            )


def _finish(results: Mapping[str, "cosim.Result"], folder: Path, report: bool) -> None:
    from cosim.results.answer import answer, shield_account

    for text in filter(None, [*(shield_account(*each) for each in results.items()), answer(results)]):
        say(text)
    say(f"Report: {folder / 'report.html'}" if report else f"Results: {folder}")
    if any(result.summary["status"] == "failed" for result in results.values()):
        raise typer.Exit(1)
