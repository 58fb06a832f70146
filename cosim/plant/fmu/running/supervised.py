"""Running a user's FMU in a child process, so that its faults cannot take the run with it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from cosim.common.errors import InputError, warn
from cosim.plant.fmu.reading.archive import unpack
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.running import watchdog, worker
from cosim.plant.fmu.running.binary import load_or_compile
from cosim.plant.fmu.running.child import Child, is_plain
from cosim.plant.fmu.running.job import Fault, Job, Refusal, Unloadable
from cosim.plant.fmu.running.logs import printable, quote, tail

_PYTHON_START = 120.0  # s; not the FMU's time, so not under its limit
_FAREWELL = 10.0  # s that an FMU gets to terminate, at most
_FAULTS = {kind.__name__: kind for kind in (Fault, Refusal, Unloadable)}


class Supervised:
    """A `Runner` whose every call into the FMU must end within `timeout` seconds."""

    def __init__(self, fmu: Description, job: Job, timeout: float) -> None:
        self._name = fmu.path.name
        self._timeout = timeout
        self._sound = False  # whether the FMU is idle and has not failed
        self._child = Child()
        try:
            self._instantiate(fmu, job)
        except BaseException as error:
            words = self.last_words()
            self._child.close()
            if isinstance(error, Fault):
                raise type(error)(f"{error}{quote(words)}") from error
            raise

    def start(self, inputs: Sequence[float]) -> list[float]:
        """Initialise, and read the outputs."""
        return self._call("start", inputs)

    def advance(self, inputs: Sequence[float]) -> list[float]:
        """Write the inputs, take one step, and read the outputs."""
        return self._call("advance", inputs)

    def last_words(self) -> list[str]:
        """The end of what the FMU logged and printed, and of EnergyPlus's error file if there is one."""
        lines = tail(self._child.folder / watchdog.LOG)
        reports = (self._child.folder / watchdog.WORK).rglob("*.err")
        for report in sorted(path for path in reports if path.is_file())[:2]:
            lines += [f"{report.name}: {line.strip()}" for line in tail(report)]
        return lines

    def close(self) -> None:
        """Let a sound FMU terminate, then end its processes and remove its folder."""
        try:
            if self._sound:
                self._timeout = min(self._timeout, _FAREWELL)
                self._call("close")
        except Fault as error:
            warn(f"after the run, {self._name} {error}")
        finally:
            self._sound = False
            self._child.close()

    def _instantiate(self, fmu: Description, job: Job) -> None:
        folder = self._child.folder / worker.UNPACKED
        if fmu.from_lbnl and not is_plain(folder):
            raise InputError(
                f"plant.fmu: {self._name} cannot run in {folder}; set TMPDIR to a folder whose path has only "
                "letters and digits"
            )
        try:
            unpack(fmu.path, folder)
        except InputError as error:
            raise InputError(f"plant.fmu: {error}") from error
        self._child.receive(_PYTHON_START)
        load_or_compile(fmu, folder, lambda: self._call("load", dataclasses.asdict(job)))
        self._call("instantiate")

    def _call(self, *request: Any) -> Any:
        self._sound = False
        self._child.send(*request)
        reply = self._child.receive(self._timeout)
        for text in reply.get("printed", ()):
            warn(f"{self._name} printed: {printable(text).strip()[:400]}")
        if "fault" in reply:
            raise _FAULTS[reply["kind"]](reply["fault"], **reply["details"])
        for text in reply.get("warnings", ()):
            warn(f"{self._name} logged: {printable(text)[:400]}")
        self._sound = True
        return reply["result"]
