"""The `cosim` command, as tests call it."""

import signal
import subprocess
import sys

from typer.testing import CliRunner

from cosim.cli.main import app


def command(*arguments):
    """The command in this process, which is far quicker to start."""
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def start(*arguments, program=("-m", "cosim")):
    """The command in a process of its own, as from a terminal."""
    return subprocess.Popen(
        [sys.executable, *program, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
