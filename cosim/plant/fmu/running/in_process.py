"""Running a trusted FMU in this process. Its binary is loaded once, and serves every later run."""

import atexit
import functools
import os
import shutil
import tempfile
import threading
from collections import deque
from pathlib import Path
from typing import Any

from cosim.common.errors import warn
from cosim.plant.fmu.reading.archive import unpack
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.running import library
from cosim.plant.fmu.running.binary import load_or_compile
from cosim.plant.fmu.running.instance import Instance
from cosim.plant.fmu.running.job import Fault, Job, Refusal
from cosim.plant.fmu.running.logs import LINES, quote

_loaded: dict[tuple[Path, str], tuple[Description, Any]] = {}
_loading = threading.Lock()


@functools.lru_cache(maxsize=8)
def fits_in_process(fmu: Description) -> bool:
    """Whether the FMU is a binary alone. Its folder is gone once it is loaded, and any resources with it."""
    return not any(name.startswith("resources/") for name in fmu.files)


class InProcess:
    """A `Runner` with no supervision and next to no overhead."""

    def __init__(self, fmu: Description, job: Job) -> None:
        self._name = fmu.path.name
        log = self._log = deque[str](maxlen=LINES)
        try:
            self._instance = Instance(_load_once(fmu, job), job, lambda _status, text: log.append(text))
        except Refusal as error:
            raise Refusal(f"{error}{quote(list(log))}") from error
        self.start = self._instance.start
        self.advance = self._instance.advance

    def last_words(self) -> list[str]:
        """The end of the FMU's log."""
        return list(self._log)

    def close(self) -> None:
        """Free the instance."""
        try:
            self._instance.close()
        except Fault as error:
            warn(f"after the run, {self._name} {error}")


def _load_once(fmu: Description, job: Job) -> Any:
    key = (fmu.path, fmu.token)
    with _loading:
        if key not in _loaded or _loaded[key][0] is not fmu:
            _loaded[key] = fmu, _load(fmu, job)
        return _loaded[key][1]


def _load(fmu: Description, job: Job) -> Any:
    folder = Path(tempfile.mkdtemp(prefix="cosim-fmu-"))
    try:
        unpack(fmu.path, folder)
        loaded = load_or_compile(fmu, folder, lambda: library.load(job, folder))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    if os.name == "nt":  # where a loaded library cannot be deleted; these run in reverse order
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        atexit.register(loaded.freeLibrary)
    return loaded
