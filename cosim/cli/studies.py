"""`cosim study`."""

from typing import Annotated, Any

import typer

import cosim
from cosim.cli.options import Out, Report, default_folder, overrides
from cosim.cli.terminal import console, new_table, plain, progress_bar, say
from cosim.common.errors import RunError


def study(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or the shipped name robustness.")
    ],
    jobs: Annotated[
        int | None, typer.Option("--jobs", metavar="N", help="Runs at a time. By default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's cluster."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study or of its scenario."),
    ] = None,
    out: Out = None,
    report: Report = True,
) -> None:
    """Run many variants of a scenario, and judge each controller."""
    loaded, folder = cosim.load_study(study, overrides(settings)), out or default_folder(study, "study")
    try:
        with progress_bar(loaded.name) as progress:
            result = cosim.run_study(
                loaded, jobs=jobs, client=scheduler, out=folder, report=report, progress=progress
            )
    except KeyboardInterrupt:
        if not folder.exists():
            raise RunError("interrupted before the first run; nothing was saved") from None
        raise RunError(f"interrupted. Finished runs are kept in {folder}; the same command resumes") from None
    _show(result.summary)
    _tell(result, str(folder))
    say(f"Report: {folder / 'report.html'}" if report else f"Results: {folder}")
    if not result.summary["met"]:
        raise typer.Exit(1)


def _show(summary: dict[str, Any]) -> None:
    from cosim.study.wording import median, priced, spell_interval

    table = new_table()
    table.add_column("controller", overflow="fold")
    table.add_column("verdict", no_wrap=True)
    interval = f"{100 * summary['confidence']:g} % interval"
    medians = {"energy_kWh": "kWh", "discomfort_Kh": "K·h"} | ({"cost": "cost"} if priced(summary) else {})
    for heading in ("passed", interval, *(f"median\n{unit}" for unit in medians.values())):
        table.add_column(heading, justify="right", no_wrap=True)
    for label, verdict in summary["controllers"].items():
        table.add_row(
            plain(label),
            "met" if verdict["met"] else "NOT MET",
            f"{verdict['passed']} of {verdict['runs']}",
            spell_interval(verdict["interval"]),
            *(median(verdict, figure) for figure in medians),
        )
    console().print(table)


def _tell(result: "cosim.StudyResult", folder: str) -> None:
    from cosim.study.wording import finding, headline, spell_margins

    for label, verdict in result.summary["controllers"].items():
        if verdict["worst"]["unmet"]:
            say(f"{label}: {finding(verdict)} Its worst run: {folder}/{verdict['worst']['file']}")
        if margins := spell_margins(result.margins[result.margins["controller"] == label]):
            say(f"{label}: one key at a time, the requirements hold {margins}.")
    say(headline(result.summary))
    if reused := result.summary["runs_reused"]:
        say(f"Resumed: {reused:,} runs were stored already, and {result.summary['runs_made']:,} were made.")
