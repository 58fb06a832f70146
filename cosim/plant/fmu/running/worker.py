"""The process in which a user's FMU runs. It answers one line of JSON to each that it is sent."""

import ctypes
import json
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any, BinaryIO

from cosim.plant.fmu.running import library
from cosim.plant.fmu.running.instance import Instance
from cosim.plant.fmu.running.job import Fault, Job

UNPACKED = "fmu"

_PR_SET_PDEATHSIG = 1
_WARNING = 1  # the FMI status
_WARNINGS_PASSED_ON = 3
_DYING = 0.25  # s that a process may take to end after it has dropped its connection


class _Session:
    """The requests, as methods."""

    def __init__(self, folder: Path) -> None:
        self.warnings: list[str] = []  # not yet passed on
        self.printed: list[str] = []  # by Fortran code, and not yet passed on
        self._warned = 0
        self._heard: set[str] = set()
        self._folder = folder
        self._previous: list[float] = []
        self._still = False

    def load(self, fields: dict[str, Any]) -> None:
        self._job = Job(**fields)
        self._loaded = library.load(self._job, self._folder)
        self._hearing = library.hear_fortran(self._loaded, self._print)

    def instantiate(self) -> None:
        self._instance = Instance(self._loaded, self._job, self._log)

    def start(self, inputs: list[float]) -> list[float]:
        return self._checked(self._instance.start(inputs))

    def advance(self, inputs: list[float]) -> list[float]:
        return self._checked(self._instance.advance(inputs))

    def close(self) -> None:
        self._instance.close()

    def _log(self, status: int, text: str) -> None:
        os.write(2, f"{text}\n".encode())
        if status >= _WARNING and self._warned < _WARNINGS_PASSED_ON:
            self._warned += 1
            self.warnings.append(text)

    def _print(self, text: str) -> None:
        """LAPACK prints its errors and may then carry on, so nothing else would bring them to light."""
        os.write(2, f"{text}\n".encode())
        if text and text not in self._heard and len(self._heard) < _WARNINGS_PASSED_ON:
            self._heard.add(text)
            self.printed.append(text)

    def _checked(self, outputs: list[float]) -> list[float]:
        """EnergyPlusToFMU hides the death of EnergyPlus behind zero or frozen outputs."""
        if not self._job.from_lbnl:
            return outputs
        if not any(outputs):
            raise Fault("returned nothing but zeros, as it does when EnergyPlus has stopped")
        still = outputs == self._previous
        if still and not self._still:
            time.sleep(_DYING)
        if still and not _has_live_child():
            raise Fault("returned frozen outputs, because EnergyPlus has stopped")
        self._previous, self._still = outputs, still
        return outputs


def _has_live_child() -> bool:
    import psutil

    try:
        return any(child.status() != psutil.STATUS_ZOMBIE for child in psutil.Process().children())
    except psutil.NoSuchProcess:
        return _has_live_child()


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the pipes off the standard streams, so that what the FMU prints goes to the log."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def main(folder: str) -> None:
    """Serve requests until the pipe is closed."""
    requests, replies = _private_pipes()
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":  # a hung FMU would outlive a watchdog that is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    session = _Session(Path(folder, UNPACKED))
    reply: dict[str, Any] = {"result": None}
    while True:
        replies.write(b"\n" + json.dumps(reply).encode() + b"\n")
        replies.flush()
        request = requests.readline()
        if not request:
            os._exit(0)  # an FMU's threads and exit handlers could keep the process alive
        method, *arguments = json.loads(request)
        try:
            reply = {"result": getattr(session, method)(*arguments)}
        except Fault as error:
            reply = {"fault": str(error), "kind": type(error).__name__, "details": vars(error)}
        if session.printed:
            reply["printed"], session.printed = session.printed, []
        if session.warnings:
            reply["warnings"], session.warnings = session.warnings, []
