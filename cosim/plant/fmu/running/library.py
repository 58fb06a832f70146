"""Loading an FMU's binary into this process with FMPy, and making instances of it."""

import contextlib
import copy
import ctypes
import functools
import itertools
import os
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

    def wrap() -> Any:
        with contextlib.chdir(folder):  # FMPy changes folder, and stays there if it fails
            return _WRAPPERS[job.major, job.model_exchange](
                guid=job.token,
                modelIdentifier=job.identifier,
                unzipDirectory=str(folder),
                libraryPath=str(library),
            )

    loaded = _with_neighbours(wrap, library, folder, tried={library.name})
    if job.major == 1:  # FMPy takes these statuses for pointers to text, and crashes on any but OK
        for name in ("fmiInitializeSlave", "fmiDoStep"):
            getattr(loaded.dll, f"{job.identifier}_{name}").restype = ctypes.c_int
    return loaded


def _with_neighbours(attempt: Callable[[], Any], library: Path, folder: Path, tried: set[str]) -> Any:
    """Load `library`, after those beside it that it needs but does not tell the system how to find."""
    while True:
        try:
            return attempt()
        except Exception as error:  # FMPy raises plain Exception
            reason = str(error).removeprefix(f"Failed to load shared library {library}. ")
            missing = re.search(r"([^\s/:]+): cannot open shared object file", reason)
            if missing is None or missing[1] in tried:
                raise Unloadable(f"cannot be loaded: {reason.replace(f'{folder}{os.sep}', '')}") from error
            neighbour = library.with_name(missing[1])
            if not neighbour.exists():
                raise Unloadable(
                    f"needs the shared library {neighbour.name}, which is not installed; install it, or add "
                    "its folder to LD_LIBRARY_PATH",
                    missing=neighbour.name,
                ) from error
        tried.add(neighbour.name)
        preload = functools.partial(ctypes.CDLL, str(neighbour), mode=ctypes.RTLD_GLOBAL)
        _with_neighbours(preload, neighbour, folder, tried)


def hear_fortran(loaded: Any, listener: Callable[[str], None]) -> object:
    """Have `listener` told what the binary prints through the stand-in for libgfortran, if it uses that.

    This holds for the whole process, and the caller must keep what is returned alive.
    """
    callback = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda line: listener(_decode(line)))
    with contextlib.suppress(ValueError):  # no such symbol
        hook = ctypes.c_void_p.in_dll(loaded.dll, "cosim_fortran_listener")
        hook.value = ctypes.cast(callback, ctypes.c_void_p).value
    return callback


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
