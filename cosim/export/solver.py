"""Compiling the fast solver's generated C, once for all processes that share the cache."""

import ctypes
import hashlib
import platform
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.common.locks import wait_for_turn
from cosim.common.stages import tell_stage
from cosim.common.storage import cache_folder
from cosim.export.compiler import compile_for_this_machine

_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
_OPTIONS = ("-O1", "-ftree-vectorize", "-fstrict-aliasing", "-fno-math-errno", "-g0")
_MOST_LINES = 300_000  # they take minutes, and about a gigabyte


def compile_solver(source: str) -> str | None:
    """The path of the library, or None with a warning."""
    built = _library(source, cache_folder())
    if isinstance(built, Path):
        return str(built)
    warn(f"controller.solver: the fast solver runs uncompiled, and so several times slower: {built}")
    return None


@lru_cache(maxsize=32)
def _library(source: str, cache: Path) -> Path | str:
    """Or why there is none. Machines of several kinds may share a cache."""
    machine = (sys.platform, platform.machine(), *platform.libc_ver())
    digest = hashlib.sha256("\n".join((*machine, *_OPTIONS, source)).encode()).hexdigest()
    library = cache / "solvers" / f"{digest[:32]}{_SUFFIX}"
    try:
        if not library.exists():
            if (lines := source.count("\n")) > _MOST_LINES:
                return f"its {lines:,} lines of C are past the limit of {_MOST_LINES:,}"
            tell_stage("compiling the solver")
            with wait_for_turn(library), tempfile.TemporaryDirectory(prefix="cosim-solver-") as folder:
                if not library.exists():
                    (file := Path(folder, "solver.c")).write_text(source, encoding="utf-8")
                    compile_for_this_machine([file], [], library, options=_OPTIONS)
        ctypes.CDLL(str(library))  # it may be damaged, or on a drive from which nothing may run
    except (InputError, OSError) as error:
        return str(error)
    finally:
        tell_stage("")
    return library
