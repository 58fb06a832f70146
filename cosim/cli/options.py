"""The arguments that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A scenario file, or a shipped name such as paper or office."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a scenario key with a TOML value or a bare word."
    ),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The result folder. By default one under results/."),
]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Draw the figures and write report.html.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from cosim.scenario.specs import parse_setting

    return dict(map(parse_setting, settings or ()))


def default_folder(source: str, command: str) -> Path:
    """Where results go when `--out` is not given."""
    return Path("results") / f"{re.sub(r'[^-_.0-9A-Za-z]+', '-', Path(source).stem).strip('.')}-{command}"
