"""`cosim inspect` and `cosim export`."""

import os
from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.terminal import console, plain, say
from cosim.common.errors import InputError
from cosim.common.stages import watch_stages


def inspect(
    fmu: Annotated[
        str,
        typer.Argument(metavar="FILE", help="An FMU, an IDF or epJSON file, a shipped name, or a data file."),
    ],
    pattern: Annotated[
        str | None,
        typer.Option("--filter", metavar="TEXT", help="List the variables that hold this; * is any text."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every variable.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Save the scenario as this new file.")
    ] = None,
    weather: Annotated[
        str | None,
        typer.Option("--weather", metavar="FILE", help="The scenario's weather: a file, or chicago."),
    ] = None,
    probe: Annotated[
        bool, typer.Option("--probe/--no-probe", help="Check the guesses by short runs of the FMU.")
    ] = True,
    period: Annotated[
        str | None, typer.Option("--period", metavar="NAME", help="BOPTEST: such as peak_heat_day.")
    ] = None,
    price: Annotated[
        str | None,
        typer.Option("--price", metavar="NAME", help="BOPTEST: constant, dynamic or highly_dynamic."),
    ] = None,
    zones: Annotated[
        list[str] | None,
        typer.Option("--zone", metavar="NAME", help="EnergyPlus: a zone to control; repeat it for several."),
    ] = None,
    energyplus: Annotated[
        Path | None,
        typer.Option("--energyplus", metavar="FOLDER", help="EnergyPlus: an installation of your own."),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option("--timezone", metavar="ZONE", help="Data: the site's, such as Europe/Berlin."),
    ] = None,
    date_format: Annotated[
        str | None, typer.Option("--date-format", metavar="FORMAT", help='Data: such as "%d/%m/%Y %H:%M".')
    ] = None,
) -> None:
    """Propose a scenario for an FMU or an EnergyPlus building; or show what a data file holds."""
    from rich.text import Text

    from cosim.cli.data_view import show_data
    from cosim.cli.inspect_view import show
    from cosim.scenario.readers.inspection import is_data_file

    if is_data_file(Path(fmu)):
        given = {"out": out, "weather": weather, "period": period, "price": price, "zone": zones}
        if flag := next(
            (f"--{name}" for name, value in (given | {"energyplus": energyplus}).items() if value), None
        ):
            raise InputError(f"{fmu}: is a data file, which gives no scenario; leave out {flag}")
        show_data(Path(fmu), timezone, date_format, pattern, everything)
        return
    if timezone or date_format:
        raise InputError(f"{fmu}: --timezone and --date-format are for a data file")
    if out:
        _check_new(out)
    from cosim.inspection.inspection import describe_only

    with (
        console(stderr=True).status("reading") as status,
        watch_stages(lambda text: status.update(Text(plain(text)))),
    ):
        inspection = describe_only(fmu) if pattern is not None and not out else None
        inspection = inspection or cosim.inspect_fmu(
            fmu, weather=weather, probe=probe, period=period, price=price, zones=zones, energyplus=energyplus
        )
    if out:
        _write_new(out, inspection.scenario)
    show(inspection, console(), pattern, everything, saved=bool(out))
    if out:
        say(f"\nWrote {out}. Read it, and then: cosim fit {out} --out {out.with_name('model.toml')}")


def export(
    source: Annotated[
        Path,
        typer.Argument(metavar="MODEL", help="A .mo file, a Modelica package, an IDF or an epJSON file."),
    ],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FMU", help="The FMU to write. By default named as MODEL.")
    ] = None,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="NAME", help="Modelica: which model, if there are several."),
    ] = None,
    platforms: Annotated[
        list[str] | None,
        typer.Option(
            "--platform",
            metavar="NAME",
            help="Modelica: linux64, win64 or darwin64; repeat it for several. By default this machine's.",
        ),
    ] = None,
    weather: Annotated[
        str | None, typer.Option("--weather", metavar="EPW", help="EnergyPlus: an EPW file, or chicago.")
    ] = None,
    hvac: Annotated[
        str | None,
        typer.Option(
            "--hvac",
            metavar="own|ideal",
            help="EnergyPlus: keep the building's HVAC and take set-points, or put ideal loads in its place.",
        ),
    ] = None,
    zones: Annotated[
        list[str] | None,
        typer.Option(
            "--zone",
            metavar="NAME",
            help="EnergyPlus: a zone to control; repeat it for several. By default all conditioned ones.",
        ),
    ] = None,
    energyplus: Annotated[
        Path | None,
        typer.Option("--energyplus", metavar="FOLDER", help="EnergyPlus: an installation of your own."),
    ] = None,
    actuators: Annotated[
        list[str] | None,
        typer.Option("--actuator", metavar="NAME=TYPE,CONTROL,KEY", help="EnergyPlus: a further input."),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME=VARIABLE,KEY", help="EnergyPlus: a further output."),
    ] = None,
) -> None:
    """Make an FMU from Modelica or EnergyPlus."""
    from rich.text import Text

    from cosim.export.energyplus.source import is_building

    out = out or Path(f"{model.rpartition('.')[2] if model else source.resolve().stem}.fmu")
    if is_building(source):
        if model or platforms or not weather:
            raise InputError(f"{source.name}: an IDF takes --weather X.epw, and no --model or --platform")
        with console(stderr=True).status("starting EnergyPlus") as status:
            cosim.export_energyplus(
                source,
                weather,
                out,
                actuators=_named(actuators),
                outputs=_named(outputs),
                hvac=hvac,
                zones=zones or None,
                energyplus=energyplus,
                progress=lambda stage: status.update(Text(plain(stage))),
            )
    elif source.suffix.lower() == ".mo" or source.is_dir():
        if weather or actuators or outputs:
            raise InputError(f"{source.name}: --weather, --actuator and --output are for an IDF")
        if hvac or zones or energyplus:
            raise InputError(f"{source.name}: --hvac, --zone and --energyplus are for an IDF")
        cosim.export_modelica(source, out, model=model, platforms=platforms or None)
    else:
        raise InputError(
            f"{source}: name a .mo file, the folder of a Modelica package, or an .idf or .epJSON file"
        )
    say(f"Wrote {out}")


def _check_new(path: Path) -> None:
    """Before the work, which can take minutes."""
    if os.path.lexists(path):
        raise InputError(f"--out: cannot write {path}: File exists; choose another name")
    if not os.access(path.parent, os.F_OK):
        raise InputError(f"--out: cannot write {path}: there is no folder {path.parent}; choose another name")


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"--out: cannot write {path}: {error.strerror}; choose another name") from error


def _named(entries: list[str] | None) -> dict[str, str]:
    named: dict[str, str] = {}
    for entry in entries or ():
        name, equals, what = entry.partition("=")
        if not equals or name.strip() in named:
            raise InputError(f'"{entry}": write NAME=..., with a name of its own for each')
        named[name.strip()] = what
    return named
