"""Compile a Modelica model into an FMI 2.0 co-simulation FMU."""

import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import fmpy

from cosim.common.errors import InputError
from cosim.common.locks import claim_file
from cosim.common.storage import written_whole
from cosim.export.compiler import (
    FMI_HEADERS,
    PLATFORMS,
    compile_for_this_machine,
    cross_compile,
    local_platform,
)
from cosim.export.modelica.generate import TRANSLATION_UNITS, generate, identifier
from cosim.export.modelica.language.flattening import flatten
from cosim.export.modelica.language.places import SourceError
from cosim.export.modelica.ode import Ode
from cosim.export.modelica.source import Source
from cosim.export.modelica.translate import translate

_WAY_ROUND = "If the model is valid, export an FMU from OpenModelica, and name that in plant.fmu"


def export_modelica(
    source: str | Path, out: str | Path, *, model: str | None = None, platforms: Sequence[str] | None = None
) -> Path:
    """Write an FMI 2.0 co-simulation FMU of a Modelica model, with its C sources.

    Parameters
    ----------
    source : str or Path
        A .mo file, or a package's folder.
    out : str or Path
        The .fmu file to write.
    model : str, optional
        Which model, if the source holds several.
    platforms : sequence of str, optional
        Any of "linux64", "win64" and "darwin64". By default the one binary is for this machine.

    Returns
    -------
    Path
        `out`.

    Examples
    --------
    >>> fmu = cosim.export_modelica(cosim.shipped_file("HvacCosim"), "house.fmu", model="HvacCosim.House")
    """
    source, out = Path(source), Path(out)
    if platforms is not None and not (platforms and set(platforms) <= PLATFORMS.keys()):
        raise InputError(f"the platforms are {platforms!r}; list one or more of {', '.join(PLATFORMS)}")
    if out.suffix.lower() != ".fmu" or out.is_dir():
        raise InputError(f"{out}: the FMU needs the name of a file that ends in .fmu")
    try:
        with claim_file(out):
            name, texts = fmu_texts(source, model)
            files = {path: text.encode() for path, text in texts.items()}
            _write_archive(files | _binaries(files, identifier(name), platforms), out)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error}") from error
    return out


def fmu_texts(source: Path, model: str | None = None) -> tuple[str, dict[str, str]]:
    """The model's full name, and all of its FMU but the binaries: each file's text by its path."""
    try:
        files = Source(source)
        name = files.choose(model)
        ode = _translated(files, name, source)
    except RecursionError:
        raise InputError(
            f"{source}: an expression or a chain of definitions is too deep, or has no end. {_WAY_ROUND}"
        ) from None
    return ode.name, generate(ode, files.guid(name))


def _translated(files: Source, name: tuple[str, ...], source: Path) -> Ode:
    try:
        return translate(flatten(files.top, name))
    except InputError as error:
        place, cause = (error.place, error.cause) if isinstance(error, SourceError) else ("", str(error))
        stop = "" if cause.endswith(("?", ".")) else "."
        raise InputError(f"{place or source}: {'.'.join(name)}: {cause}{stop} {_WAY_ROUND}") from None


def _binaries(files: Mapping[str, bytes], name: str, platforms: Sequence[str] | None) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory(prefix="cosim-export-") as temporary:
        folder = Path(temporary)
        (folder / "sources").mkdir()
        for path, content in files.items():
            (folder / path).write_bytes(content)
        # In a shared library, the FMI functions have their plain names.
        prefix = b"#define FMI2_OVERRIDE_FUNCTION_PREFIX\n" + files["sources/prefix.h"]
        (folder / "sources" / "prefix.h").write_bytes(prefix)
        sources = [folder / "sources" / unit for unit in TRANSLATION_UNITS]
        for platform in set(platforms) if platforms else {local_platform()}:
            if platform is None:
                # FMI 2 has no folder for this machine, so the binary goes where FMPy looks for it here.
                out = folder / "binaries" / fmpy.platform / f"{name}{fmpy.sharedLibraryExtension}"
                compile_for_this_machine(sources, [FMI_HEADERS], out)
            else:
                out = folder / "binaries" / platform / f"{name}{PLATFORMS[platform][0]}"
                cross_compile(sources, [FMI_HEADERS], out, platform)
        return {
            path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob("binaries/*/*")
        }


def _write_archive(files: Mapping[str, bytes], out: Path) -> None:
    """Zip with no date or trace of this machine, so that the same model gives the same bytes."""
    with written_whole(out) as partial, zipfile.ZipFile(partial, "w") as archive:
        for path, content in sorted(files.items()):
            entry = zipfile.ZipInfo(path)
            entry.create_system = 3  # Unix, which gives the mode below its meaning
            entry.external_attr = (0o100755 if path.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=9)
