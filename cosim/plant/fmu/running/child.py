"""The run's end of the watchdog and the worker: a private folder, and calls with a time limit."""

import contextlib
import json
import os
import queue
import re
import subprocess
import tempfile
import threading
import weakref
from pathlib import Path
from typing import IO, Any

from cosim.common.errors import InputError
from cosim.common.processes import OWN_GROUP, command, crash_cause, end_descendants
from cosim.plant.fmu.running import watchdog
from cosim.plant.fmu.running.job import Fault

_WATCHDOG_WAIT = 30.0  # s


def is_plain(path: Path) -> bool:
    """Whether a path is free of the spaces and other signs that FMUs mishandle."""
    return re.fullmatch(r"[A-Za-z0-9_./\\:~-]+", str(path)) is not None


class Child:
    """A worker process in a private folder. Both go when this is closed, forgotten, or its process dies."""

    def __init__(self) -> None:
        self._replies: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        folder = None
        try:
            self.folder = folder = _private_folder()
            self._process = _start(folder)
        except OSError as error:
            if folder:
                watchdog.remove_folder(folder)
            raise InputError(f"plant.fmu: cannot start a process for the FMU: {error}") from error
        self.close = weakref.finalize(self, _stop, self._process, folder, os.getpid())
        threading.Thread(target=_listen, args=(self._process.stdout, self._replies), daemon=True).start()

    def send(self, *request: Any) -> None:
        """Pass a request to the worker."""
        assert self._process.stdin
        with contextlib.suppress(OSError):  # if the worker is gone, the next reply says why
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()

    def receive(self, timeout: float) -> dict[str, Any]:
        """The worker's next reply."""
        try:
            reply = self._replies.get(timeout=min(timeout, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise Fault(
                f"gave no answer in {timeout:g} s (if it is only slow, raise plant.timeout)"
            ) from None
        if "ended" in reply:
            raise Fault(_ending(reply["ended"]))
        return reply


def _private_folder() -> Path:
    usual = Path(tempfile.gettempdir()).resolve()
    places = (usual, Path("/tmp"), Path("/var/tmp"), Path(os.environ.get("PUBLIC", usual)))
    place = next((each for each in places if is_plain(each) and os.access(each, os.W_OK)), usual)
    return Path(tempfile.mkdtemp(prefix="cosim-fmu-", dir=place))


def _start(folder: Path) -> "subprocess.Popen[bytes]":
    (folder / watchdog.WORK).mkdir()
    (folder / watchdog.TEMPORARY).mkdir()
    environment = {
        "OPENBLAS_NUM_THREADS": "1",
        **os.environ,
        **dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder / watchdog.TEMPORARY)),
    }
    with (folder / watchdog.LOG).open("ab") as log:
        return subprocess.Popen(
            command(watchdog.__name__, str(folder), str(os.getpid())),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd=folder,
            env=environment,
            **OWN_GROUP,
        )


def _listen(pipe: IO[bytes], replies: "queue.SimpleQueue[dict[str, Any]]") -> None:
    with pipe:
        for line in pipe:
            if line.startswith(b'{"'):  # anything else was printed while Python started
                with contextlib.suppress(ValueError):  # cut short by a crash, which is reported next
                    replies.put(json.loads(line))
    replies.put({"ended": None})


def _ending(status: int | None) -> str:
    if status is None:
        return "lost its supervising process"
    if status < 0:
        return f"crashed ({crash_cause(status)})"
    return (
        f"crashed (exception {status:#x})" if status > 255 else f"ended its process with exit status {status}"
    )


def _stop(process: "subprocess.Popen[bytes]", folder: Path, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy of the run
        return
    if os.name == "nt":  # where the watchdog is given no chance to act
        end_descendants(process.pid)
    process.terminate()
    try:
        process.wait(_WATCHDOG_WAIT)
    except subprocess.TimeoutExpired:
        end_descendants(process.pid)
        process.kill()
        process.wait()
    finally:
        assert process.stdin
        with contextlib.suppress(OSError):
            process.stdin.close()
        watchdog.remove_folder(folder)
