"""Starting and ending the Python processes that run FMUs and a study's runs."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

# Arguments of `Popen` that put a process out of reach of Ctrl-C, and of any signal to its parent's group.
OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}

# Finds the very package that the run uses, and searches the run's other folders only after Python's own, so
# that a user's `random.py` shadows nothing.
_BOOTSTRAP = (
    "import sys, json, importlib; root, paths, module, *arguments = sys.argv[1:];"
    "sys.path.insert(0, root); import cosim; del sys.path[0];"
    "sys.path += [path for path in json.loads(paths) if path not in sys.path];"
    "importlib.import_module(module).main(*arguments)"
)


def command(module: str, *arguments: str) -> list[str]:
    """The command that calls a module's `main` in a new interpreter whose C streams are unbuffered."""
    root = Path(__file__).resolve().parents[2]
    paths = [str(Path(path).absolute()) for path in sys.path if path]
    return [sys.executable, "-P", "-u", "-c", _BOOTSTRAP, str(root), json.dumps(paths), module, *arguments]


def end_descendants(pid: int) -> None:
    """Kill every process below `pid`, including those started meanwhile."""
    import psutil

    for _ in range(100):
        try:
            descendants = psutil.Process(pid).children(recursive=True)
        except psutil.Error:
            return
        if not descendants:
            return
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(descendants, timeout=0.05)


def end_group(leader: int) -> None:
    """Kill what is left of a process group. Windows has no way to."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def signal_name(status: int) -> str | None:
    """The name of the signal that an exit status stands for, if there is one."""
    return next((each.name for each in signal.Signals if each.value == -status), None)


def crash_cause(status: int) -> str:
    """What ended a process whose exit status is negative."""
    name = signal_name(status) or f"signal {-status}"
    return f"{name}, perhaps for lack of memory" if name == "SIGKILL" else name
