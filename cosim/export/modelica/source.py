"""Read Modelica source, choose the model in it, and flatten that."""

import codecs
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from cosim.common import limits, shipped
from cosim.common.errors import InputError, suggest
from cosim.export.modelica import screening, subscripts
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.flattening import (
    Incomplete,
    SourceFile,
    check_syntax,
    flat_model,
    unconnected_model,
)
from cosim.export.modelica.outline import Class, Outline, read_classes
from cosim.export.modelica.symbols import Symbols
from cosim.export.modelica.tokens import tokenise, walk

LIBRARY = shipped.MODELICA / "HvacCosim"
# Not in modelica/, where other tools would take it for the real library.
STAND_IN = Path(__file__).with_name("standard") / "Modelica"


@dataclass(frozen=True)
class Flattened:
    name: str
    model: Node
    conditions: frozenset[str]  # identifiers that decide whether a component or a connection exists
    guid: str  # changes with any of the source


def flatten(source: Path, model: str | None) -> Flattened:
    """Flatten a model of a .mo file or package folder. It may use HvacCosim and the stand-in."""
    own = _read_all(_top_package(source))
    declared = [(each, file) for file in own for each in read_classes(file.tokens)]
    named = {name for file in own for token in walk(file.tokens) for name in token.parts[:1]}
    wanted = named - {each.name[0] for each, _ in declared}
    library = [file for folder in (LIBRARY, STAND_IN) if folder.name in wanted for file in _read_all(folder)]
    outline = Outline(each for file in (*own, *library) for each in read_classes(file.tokens))

    inside = [(each, file) for each, file in declared if file.path.resolve().is_relative_to(_scope(source))]
    try:
        chosen = _choose([each for each, _ in inside], model, outline, source)
        screening.screen(chosen, outline)
    except InputError:
        check_syntax(own)  # A syntax error garbles the outline, so it is the thing to report.
        raise
    name = ".".join(chosen.name)
    home = next(file for each, file in inside if each is chosen)
    try:
        flat = flat_model(own, library, home, name)
    except Incomplete:
        if parts := unconnected_model([*own, *library], home, name, chosen.start):
            _check_arrays(parts, [*own, *library], chosen, outline)
        raise
    _check_arrays(flat, [*own, *library], chosen, outline)
    guid = uuid.uuid5(uuid.NAMESPACE_OID, "\0".join([name, *(file.text for file in (*own, *library))]))
    return Flattened(name, flat, screening.condition_names(chosen, outline), str(guid))


def _check_arrays(flat: Node, files: Sequence[SourceFile], model: Class, outline: Outline) -> None:
    screening.check_sizes(flat, model, outline)
    symbols = Symbols(flat, screening.condition_names(model, outline))
    is_optional = partial(screening.is_conditional, model, outline)
    subscripts.check(flat, [file.tokens for file in files], symbols, is_optional)


def _scope(source: Path) -> Path:
    return (source.parent if source.name == "package.mo" else source).resolve()


def _top_package(source: Path) -> Path:
    """The folder of the outermost package that `source` is part of, or the file itself if there is none."""
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    if source.is_dir() and not (source / "package.mo").is_file():
        raise InputError(
            f"{source}: a package's folder holds a package.mo, and this has none; name a .mo file"
        )
    if not source.is_dir() and source.suffix.lower() != ".mo":
        raise InputError(f"{source}: Modelica source is a .mo file or a package's folder")
    top = source.parent if source.name == "package.mo" else source
    while _is_within(top / "package.mo" if top.is_dir() else top):
        top = top.parent if top.name not in ("", "..") else top.resolve().parent
        if not (top / "package.mo").is_file():
            raise InputError(f'{source}: it is "within" a package, but {top / "package.mo"} does not exist')
    return top


def _is_within(path: Path) -> bool:
    words = [token.text for token in tokenise(_read_text(path), str(path))[:2]]
    return words[:1] == ["within"] and words[1:] != [";"]


def _read_all(top: Path) -> list[SourceFile]:
    if top.is_dir():
        root = PurePosixPath(top.resolve().name)
        paths = {root / path.relative_to(top).as_posix(): path for path in _package_files(top)}
    else:
        paths = {PurePosixPath(f"{top.stem}.mo"): top}
    _check_size(top, sum(path.stat().st_size for path in paths.values()))
    texts = {relative: _read_text(paths[relative]) for relative in sorted(paths)}
    return [
        SourceFile(paths[relative], relative, text, tokenise(text, str(paths[relative])))
        for relative, text in texts.items()
    ]


def _package_files(folder: Path) -> list[Path]:
    files = [path for path in folder.glob("[!.]*.mo") if path.is_file()]
    return files + [path for inner in folder.glob("*/package.mo") for path in _package_files(inner.parent)]


def _check_size(source: Path, size: int) -> None:
    if size > limits.MODEL_SOURCE_BYTES:
        raise InputError(
            f"{source}: the source is over the limit of {limits.MODEL_SOURCE_BYTES // limits.MIB} MiB"
        )


def _read_text(path: Path) -> str:
    try:
        _check_size(path, path.stat().st_size)
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError:
        # Older tools save in the Windows code page. Only comments and descriptions can show the difference.
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _choose(classes: Sequence[Class], wanted: str | None, outline: Outline, source: Path) -> Class:
    models = {".".join(each.name): each for each in classes if each.kind in ("model", "block", "class")}
    if wanted is None:
        parts = {
            found.name
            for each in classes
            for use in each.components.values()
            for found in outline.resolve(use, each)
        }
        candidates = [name for name, each in models.items() if not each.partial and each.name not in parts]
    else:
        candidates = (
            [wanted] if wanted in models else [name for name in models if name.endswith(f".{wanted}")]
        )
    if len(candidates) > 1:
        raise InputError(
            f"{source}: it holds several models; choose one with --model: {', '.join(candidates)}"
        )
    if not candidates and wanted is not None and models:
        raise InputError(f'{source}: it has no model "{wanted}"{suggest(wanted, models) or _having(models)}')
    if not candidates:
        raise InputError(f"{source}: it holds no model that can be exported")
    if models[candidates[0]].partial:
        raise InputError(f"{source}: {candidates[0]} is partial; export a model that extends it")
    return models[candidates[0]]


def _having(models: dict[str, Class]) -> str:
    return f"; it has {', '.join(models)}"
