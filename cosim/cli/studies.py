"""`cosim study`."""

from typing import Annotated

import typer

import cosim
from cosim.cli.options import Out, Report, default_folder, overrides
from cosim.cli.terminal import console, new_table, plain, progress_bar, say
from cosim.common.errors import RunError
from cosim.common.interrupts import last_words


def study(
    study: Annotated[
        str,
        typer.Argument(
            metavar="STUDY",
            help="A study file, or a scenario to try under the standard faults, or a shipped name.",
        ),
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
    from cosim.study.loading import is_scenario
    from cosim.study.wording import rule

    loaded, folder = cosim.load_study(study, overrides(settings)), out or default_folder(study, "study")
    if standard := is_scenario(study):
        say(f"{loaded.description} {loaded.sample_count:,} samples of them are drawn.\n{rule(loaded)}")
    kept = f"Finished runs are kept in {folder}; the same command resumes"
    try:
        with last_words(plain(kept)), progress_bar(loaded.name) as progress:
            result = cosim.run_study(
                loaded, jobs=jobs, client=scheduler, out=folder, report=report, progress=progress
            )
    except KeyboardInterrupt:
        if not folder.exists():
            raise RunError("interrupted before the first run; nothing was saved") from None
        raise RunError(f"interrupted. {kept}") from None
    _show(result)
    _tell(result, str(folder))
    if standard:
        say(f"For other faults or requirements, edit {folder / 'study.toml'} and give it to cosim study.")
    say(f"Report: {folder / 'report.html'}" if report else f"Results: {folder}")
    if not result.summary["met"]:
        raise typer.Exit(1)


def _show(result: "cosim.StudyResult") -> None:
    from cosim.study.wording import overview

    headings, rows = overview(result.study, result.runs, result.summary)
    table = new_table()
    table.add_column(headings[0], overflow="fold")
    table.add_column(headings[1], no_wrap=True)
    for heading in headings[2:]:
        table.add_column(
            plain(heading).replace(" against ", "\nagainst ").replace("median ", "median\n"),
            justify="right",
            overflow="fold",
        )
    for label, verdict, *figures in rows:
        table.add_row(plain(label), verdict.replace("not met", "NOT MET"), *figures)
    console().print(table)


def _tell(result: "cosim.StudyResult", folder: str) -> None:
    from cosim.study.wording import economy, finding, headline, spell_margins

    for label, verdict in result.summary["controllers"].items():
        if verdict["worst"]["unmet"]:
            say(f"{label}: {finding(verdict)} Its worst run: {folder}/{verdict['worst']['file']}")
        if margins := spell_margins(result.margins[result.margins["controller"] == label]):
            say(f"{label}: one key at a time, the requirements hold {margins}.")
    say(" ".join([headline(result.summary), *economy(result.study, result.runs, result.summary)]))
    if reused := result.summary["runs_reused"]:
        say(f"Resumed: {reused:,} runs were stored already, and {result.summary['runs_made']:,} were made.")
