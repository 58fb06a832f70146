"""The process between a run and its FMU's worker, which is still there to clean up if either is killed.

    run --(requests on stdin, replies on stdout)--> watchdog --(the same two pipes)--> worker

It runs none of the FMU's code. It reports the worker's end, and when the run ends or dies it kills every
process below it and removes the private folder.
"""

import contextlib
import ctypes
import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

from cosim.common.processes import command, end_descendants, end_group

LOG = "log"
WORK = "work"
TEMPORARY = "tmp"

_POLL = 0.1  # s
_LOG_BYTES = 8 * 1024 * 1024
_LOG_KEPT_BYTES = 16_384
_PR_SET_CHILD_SUBREAPER = 36


def remove_folder(folder: Path) -> None:
    """Remove the private folder, whatever permissions the FMU left in it."""
    shutil.rmtree(folder, ignore_errors=True)
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in folders + files):
            if not path.is_symlink():
                with contextlib.suppress(OSError):
                    path.chmod(0o700)
    shutil.rmtree(folder, ignore_errors=True)


def main(folder_name: str, run: str) -> None:
    """Start the worker, and outlive it until the process `run` dies or sends SIGTERM."""
    folder = Path(folder_name)
    # Signal handlers may put to a SimpleQueue. None stands for SIGTERM, a number for the worker's end.
    events: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    signal.signal(signal.SIGTERM, lambda *_: events.put(None))
    if sys.platform == "linux":  # orphans, even those that left the process group, become our children
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        worker = subprocess.Popen(
            command("cosim.plant.fmu.running.worker", folder_name),
            stdin=0,
            stdout=1,
            stderr=2,
            cwd=folder / WORK,
            start_new_session=True,
        )
        threading.Thread(target=lambda: events.put(worker.wait()), daemon=True).start()
        try:
            status = _next_event(events, int(run), folder / LOG)
        finally:
            _end(worker)
        if status is not None:
            os.write(1, b"\n" + json.dumps({"ended": status}).encode() + b"\n")
            _next_event(events, int(run), folder / LOG)  # the run has yet to read the log
    finally:
        os.chdir(folder.parent)
        remove_folder(folder)


def _next_event(events: "queue.SimpleQueue[int | None]", run: int, log: Path) -> int | None:
    """The worker's exit status, or None if the run ends first."""
    import psutil

    # An orphan gets a new parent, except on Windows.
    alive = psutil.Process(run).is_running if os.name == "nt" else lambda: os.getppid() == run
    while alive():
        with contextlib.suppress(queue.Empty):
            return events.get(timeout=_POLL)
        _trim(log)
    return None


def _end(worker: "subprocess.Popen[bytes]") -> None:
    end_group(worker.pid)
    end_descendants(os.getpid())
    # That search misses the worker's children if the worker vanishes during it.
    worker.wait()
    end_descendants(os.getpid())


def _trim(log: Path) -> None:
    """Keep a talkative FMU from filling the disk. Its writes append, so they follow the cut."""
    with contextlib.suppress(OSError):
        if log.stat().st_size > _LOG_BYTES:
            with log.open("r+b") as file:
                file.seek(-_LOG_KEPT_BYTES, os.SEEK_END)
                kept = file.read(_LOG_KEPT_BYTES)
                file.truncate(0)
                file.seek(0)
                file.write(kept)
