"""Loading an FMU's binary into this process with FMPy, and making instances of it."""

import contextlib
import copy
import ctypes
import functools
import itertools
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi1, fmi2, fmi3

from cosim.plant.fmu.running.job import Job, Refusal, Unloadable

Listener = Callable[[int, str], None]  # told each log message's FMI status and text

_WRAPPERS = {
    (1, False): fmi1.FMU1Slave,
    (2, False): fmi2.FMU2Slave,
    (2, True): fmi2.FMU2Model,
    (3, False): fmi3.FMU3Slave,
    (3, True): fmi3.FMU3Model,
}
_serial = itertools.count(1)
# FMPy formats the messages of FMI 1 and 2 in a proxy that serves one callback a process, so they are
# routed by the instance's name.
_listeners: dict[bytes, Listener] = {}


def load(job: Job, folder: Path) -> Any:
    """FMPy's wrapper around the binary of the FMU that is unpacked in `folder`."""
    library = folder / job.library
    preloaded: set[str] = set()
    while True:
        try:
            with contextlib.chdir(folder):  # FMPy changes folder, and stays there if it fails
                loaded = _WRAPPERS[job.major, job.model_exchange](
                    guid=job.token,
                    modelIdentifier=job.identifier,
                    unzipDirectory=str(folder),
                    libraryPath=str(library),
                )
        except Exception as error:  # FMPy raises plain Exception
            reason = str(error).removeprefix(f"Failed to load shared library {library}. ")
            missing = re.search(r"([^\s/:]+): cannot open shared object file", reason)
            if missing is None or missing[1] == library.name:
                raise Unloadable(f"cannot be loaded: {reason.replace(str(library), job.library)}") from error
            if missing[1] in preloaded or not _preload(library.with_name(missing[1])):
                raise Unloadable(
                    f"needs the shared library {missing[1]}, which is not installed; install it, or add its "
                    "folder to LD_LIBRARY_PATH"
                ) from error
            preloaded.add(missing[1])
        else:
            if job.major == 1:  # FMPy takes these statuses for pointers to text, and crashes on any but OK
                for name in ("fmiInitializeSlave", "fmiDoStep"):
                    getattr(loaded.dll, f"{job.identifier}_{name}").restype = ctypes.c_int
            return loaded


def _preload(library: Path) -> bool:
    """Load a library that the FMU brings along but does not tell the system how to find."""
    try:
        ctypes.CDLL(str(library), mode=ctypes.RTLD_GLOBAL)
    except OSError:
        return False
    return True


def instantiate(loaded: Any, major: int, listener: Listener) -> Any:
    """A new instance of a loaded binary. Pass it to `release` in the end."""
    fmu = copy.copy(loaded)
    fmu.instanceName = f"building{next(_serial)}"
    _listeners[fmu.instanceName.encode()] = listener
    try:
        if major == 1:
            fmu.instantiate(functions=_callbacks(1))
        elif major == 2:
            fmu.instantiate(callbacks=_callbacks(2))
        else:
            fmu.instantiate(logMessage=lambda _, status, _category, text: listener(status, _decode(text)))
    except Exception as error:  # FMPy's answer to a null instance
        if fmu.component:
            raise Refusal(f"could not be instantiated: {error}") from error
    if not fmu.component:
        del _listeners[fmu.instanceName.encode()]
        raise Refusal("could not be instantiated; it may need a licence, or a tool that is not installed")
    return fmu


def release(fmu: Any, major: int) -> None:
    """Free the instance. The binary stays loaded, since unloading one is a common cause of crashes."""
    (fmu.fmi1FreeSlaveInstance if major == 1 else getattr(fmu, f"fmi{major}FreeInstance"))(fmu.component)
    del _listeners[fmu.instanceName.encode()]


def _decode(text: bytes | None) -> str:
    return (text or b"").decode(errors="replace").rstrip()


def _route(_component: Any, name: bytes, status: int, _category: bytes, text: bytes | None) -> None:
    if listener := _listeners.get(name):
        listener(status, _decode(text))
    else:
        print(_decode(text), file=sys.stderr)


@functools.cache
def _callbacks(major: int) -> Any:
    module = fmi1 if major == 1 else fmi2
    callbacks = getattr(module, f"fmi{major}CallbackFunctions")()
    callbacks.logger = getattr(module, f"fmi{major}CallbackLoggerTYPE")(_route)
    callbacks.allocateMemory = getattr(module, f"fmi{major}CallbackAllocateMemoryTYPE")(fmpy.calloc)
    callbacks.freeMemory = getattr(module, f"fmi{major}CallbackFreeMemoryTYPE")(fmpy.free)
    with contextlib.suppress(OSError):  # where FMPy has no proxy, messages keep their % placeholders
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(ctypes.byref(callbacks))
    return callbacks
