"""The `cosim` command, and its exit status."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from importlib import metadata
from typing import Annotated, Any

import typer

from cosim.cli import fits, fmus, runs, studies
from cosim.cli.terminal import WarningPrinter, complain
from cosim.common.errors import InputError, RunError
from cosim.common.interrupts import exit_soon_after_interrupt

_SHOW_CURSOR = b"\x1b[?25h\n"  # which a progress bar hides

app = typer.Typer(
    help="Co-simulate building FMUs with their controllers, and test how robust those are.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except (InputError, RunError) as error:
            complain(str(error))
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except KeyboardInterrupt:
            complain("interrupted")
            raise typer.Exit(1) from None

    return guarded


for _command in (runs.run, runs.compare, studies.study, fits.fit, fmus.inspect, fmus.export):
    app.command()(_with_exit_status(_command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hvac-cosim {metadata.version('hvac-cosim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # The matrices are small, and further threads only wait for each other.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # a legacy console cannot show every sign
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    exit_soon_after_interrupt(_SHOW_CURSOR * os.isatty(2) + b"error: interrupted\n")
    logging.getLogger("cosim").addHandler(WarningPrinter())
    app(prog_name="cosim")
