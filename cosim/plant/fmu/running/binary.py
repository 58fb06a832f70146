"""The FMU's binary for this machine: the one it brings, or one compiled from its sources."""

import posixpath
from collections.abc import Callable
from pathlib import Path

import fmpy

from cosim.common.errors import InputError
from cosim.plant.fmu.reading.description import CO_SIMULATION, MODEL_EXCHANGE, Description
from cosim.plant.fmu.running.fortran import VERSIONS, Loaded, load_with_stand_in
from cosim.plant.fmu.running.job import Unloadable


def library_name(fmu: Description) -> str:
    """Where in the FMU this machine's binary is, or belongs. Refuses an FMU that cannot be run here."""
    kind = fmu.kinds[0]
    if kind != CO_SIMULATION and (kind != MODEL_EXCHANGE or fmu.major == 1):
        raise InputError(
            f"plant.fmu: {fmu.path.name} is for {kind} in FMI {fmu.version}, which is not supported; "
            "export it for co-simulation"
        )
    folders = [fmpy.platform_tuple] if fmu.major == 3 else [fmpy.platform, fmpy.platform_tuple]
    names = [f"binaries/{folder}/{fmu.identifier}{fmpy.sharedLibraryExtension}" for folder in folders]
    name = next((name for name in names if name in fmu.files), names[0])
    if name not in fmu.files and not has_sources(fmu):
        raise InputError(
            f"plant.fmu: {fmu.path.name} has no binary for this platform ({name}) and no sources. It has "
            f"binaries for: {', '.join(fmu.platforms) or 'none'}. Export it for {folders[0]}, or with sources"
        )
    return name


def has_sources(fmu: Description) -> bool:
    """Whether the FMU lists source files, and holds them all."""
    listed = {posixpath.normpath(f"sources/{name}") for name in fmu.sources.files}
    return bool(listed) and listed <= fmu.files


def load_or_compile(fmu: Description, folder: Path, load: Callable[[], Loaded]) -> Loaded:
    """Call `load` on the FMU unpacked in `folder`, compiling it if its binary is missing or unloadable."""
    name = library_name(fmu)
    lack = "has no binary for this platform"
    if name in fmu.files:
        try:
            return _load_binary(folder / name, load)
        except Unloadable as error:
            if not has_sources(fmu):
                raise
            lack = str(error)
    try:
        _compile(fmu, folder / "sources", folder / name)
    except InputError as error:
        raise InputError(
            f"plant.fmu: {fmu.path.name} {lack}, and compiling its sources failed: {error}"
        ) from error
    return load()


def _load_binary(binary: Path, load: Callable[[], Loaded]) -> Loaded:
    try:
        return load()
    except Unloadable as error:
        if error.missing not in VERSIONS:
            raise
        missing = binary.with_name(error.missing)
    return load_with_stand_in(missing, load)


def _compile(fmu: Description, sources: Path, out: Path) -> None:
    from cosim.export.compiler import FMI_HEADERS, compile_for_this_machine

    out.parent.mkdir(parents=True, exist_ok=True)
    out.unlink(missing_ok=True)
    compile_for_this_machine(
        [sources / posixpath.normpath(f"./{name}") for name in fmu.sources.files],
        [sources, *(sources / name for name in fmu.sources.include), FMI_HEADERS],
        out,
        # A shared library exports the FMI functions without the model's prefix.
        defines=(*fmu.sources.defines, f"FMI{fmu.major}_OVERRIDE_FUNCTION_PREFIX"),
    )
