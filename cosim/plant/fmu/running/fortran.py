"""A stand-in for libgfortran 3 and 4, which FMUs from JModelica and Optimica need and current systems lack.

Whether it is enough for an FMU is left to the system's loader, which checks every symbol and its version.
"""

import hashlib
import platform
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from cosim.common.errors import InputError, warn
from cosim.common.storage import cache_folder, written_whole
from cosim.plant.fmu.running.job import Unloadable

Loaded = TypeVar("Loaded")

_SOURCE = Path(__file__).with_name("gfortran.c")
_ORIGINAL = (
    "_gfortran_st_write; _gfortran_st_write_done; _gfortran_concat_string; _gfortran_compare_string; "
    "_gfortran_pow_i4_i4; cosim_fortran_listener;"
)
_LATER = "_gfortran_transfer_character_write; _gfortran_transfer_integer_write;"
# For each library that can be stood in for: the linker's script of its symbols' versions.
VERSIONS = {
    "libgfortran.so.3": f"GFORTRAN_1.0 {{ global: {_ORIGINAL} local: *; }}; GFORTRAN_1.4 {{ {_LATER} }};",
    "libgfortran.so.4": f"GFORTRAN_7 {{ global: {_ORIGINAL} {_LATER} local: *; }};",
}


def load_with_stand_in(library: Path, load: Callable[[], Loaded]) -> Loaded:
    """Put a stand-in at `library`, beside the FMU's binary, and call `load`.

    It is cached once it has served, and the user is told then. Processes that build it at the same time need
    no lock: each renames a complete file into place.
    """
    name = library.name
    lack = f"needs the shared library {name}, which is not installed"
    remedy = (
        f"Install it (the package libgfortran{name[-1]}, from an older Linux release), or add its folder to "
        "LD_LIBRARY_PATH"
    )
    cached = _cached(name)
    try:
        shutil.copyfile(cached, library)
        is_new = False
    except OSError:
        is_new = True
    if is_new:
        try:
            build_stand_in(library)
        except InputError as error:
            raise Unloadable(f"{lack}. {remedy}. A stand-in for it could not be built: {error}") from error
    try:
        loaded = load()
    except Unloadable as error:
        if "gfortran" not in str(error).lower():
            raise
        raise Unloadable(f"{lack}. {remedy}. With a stand-in for it, the FMU {error}") from error
    if is_new:
        warn(
            f"{name} is not installed, so a stand-in for its few functions that the FMU uses was built. "
            + _keep(library, cached)
        )
    return loaded


def build_stand_in(library: Path) -> None:
    """Compile the stand-in for the library of that file name."""
    from cosim.export.compiler import compile_for_this_machine

    with tempfile.TemporaryDirectory(prefix="cosim-cc-") as folder:
        script = Path(folder, "versions.map")
        script.write_text(VERSIONS[library.name], encoding="utf-8")
        linking = ("-soname", library.name, "--version-script", str(script))
        compile_for_this_machine([_SOURCE], [], library, linker_options=linking)


def _cached(name: str) -> Path:
    """A home folder may be shared by unlike machines, and by several versions of this package."""
    facts = ascii([VERSIONS[name], platform.machine(), platform.libc_ver()]).encode()
    return cache_folder() / "fortran" / hashlib.sha256(_SOURCE.read_bytes() + facts).hexdigest()[:24] / name


def _keep(library: Path, cached: Path) -> str:
    """Copy the stand-in to the cache, and say how that went."""
    try:
        with written_whole(cached) as partial:
            shutil.copyfile(library, partial)
    except OSError as error:
        return f"It cannot be kept in {cache_folder()}: {error.strerror}. Set COSIM_CACHE to another folder"
    return f"It is kept as {cached}"
