"""`cosim fit`."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import ScenarioArgument, Settings, overrides
from cosim.cli.terminal import console, new_table, progress_bar, say
from cosim.common.errors import InputError


def fit(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option("--out", metavar="MODEL.toml", help="The model file to write.")],
    data: Annotated[
        Path | None,
        typer.Option("--data", metavar="LOG", help="A file or folder of logs, in place of an experiment."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="SIGNAL=HEADER", help="A column of the log. Repeat it for each zone."
        ),
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="SIGNAL=UNIT", help="A unit that the log's headers lack."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option("--timezone", metavar="ZONE", help="The log's site, such as Europe/Berlin.")
    ] = None,
    date_format: Annotated[
        str | None, typer.Option("--date-format", metavar="FORMAT", help='Such as "%d/%m/%Y %H:%M".')
    ] = None,
    mass: Annotated[
        bool | None,
        typer.Option("--mass/--no-mass", help="A mass state in each zone. By default the data decide."),
    ] = None,
    settings: Settings = None,
    report: Annotated[
        bool, typer.Option("--report/--no-report", help="Write MODEL.fit.html and .png.")
    ] = True,
) -> None:
    """Find the controller's model, from an experiment on the plant or from a log."""
    from cosim.fitting.files import report_paths
    from cosim.fitting.fit import load_for_fit

    loaded = load_for_fit(scenario, overrides(settings), from_log=data is not None)
    given_units = _by_signal(units, "--unit", "flow=cfm")
    if twice := [signal for signal, found in given_units.items() if len(set(found)) > 1]:
        raise InputError(f"--unit: {twice[0]} has more than one; put units that differ in the headers")
    with progress_bar(loaded.name) as progress:
        result = cosim.fit(
            loaded,
            data,
            columns=_by_signal(columns, "--column", "temperature=West"),
            units={signal: found[0] for signal, found in given_units.items()},
            timezone=timezone,
            date_format=date_format,
            mass=mass,
            out=out,
            report=report,
            progress=progress,
        )
    _show(result)
    say(f"Model: {out}" + (f"\nReport: {report_paths(out)[0]}" if report else ""))


def _by_signal(entries: list[str] | None, flag: str, example: str) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for entry in entries or ():
        signal, _, value = (part.strip() for part in entry.partition("="))
        if not value:
            raise InputError(f'{flag} "{entry}": write the signal, = and a value, as in {example}')
        grouped.setdefault(signal, []).append(value)
    return grouped


def _show(result: "cosim.Fit") -> None:
    (first, *leads), rows = result._error_table()
    table = new_table()
    table.add_column(first)
    for lead in leads:
        table.add_column(lead, justify="right")
    for row in rows:
        table.add_row(*row)
    say(result._answer())
    console().print(table)
