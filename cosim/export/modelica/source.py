"""Read Modelica source, and choose the model in it."""

import codecs
import uuid
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path

from cosim.common import limits, shipped
from cosim.common.errors import InputError, suggest
from cosim.export.modelica.language.parser import parse
from cosim.export.modelica.language.syntax import Class, Component

LIBRARY = shipped.MODELICA / "HvacCosim"
# Not in modelica/, where other tools would take it for the real library.
STAND_IN = Path(__file__).with_name("standard") / "Modelica"

Name = tuple[str, ...]


class Source:
    """A .mo file or a package's folder, with HvacCosim and the stand-in. A file is read when it is needed."""

    def __init__(self, path: Path) -> None:
        _check_kind(path)
        self._path = path
        self._texts: list[str] = []
        self._size = 0
        self._parsed = cache(self._parse)
        outermost = self._outermost(path.parent if path.name == "package.mo" else path)
        own = [self._class_at(outermost)] if outermost.is_dir() else self._parsed(outermost)[1]
        self.top = Class("", "", "package", elements=[*own])
        for folder in (LIBRARY, STAND_IN):
            if all(each.name != folder.name for each in own):
                self.top.files[folder.name] = partial(self._class_at, folder)

    def guid(self, model: Name) -> str:
        """It changes with any of the source that was read."""
        return str(uuid.uuid5(uuid.NAMESPACE_OID, "\0".join([".".join(model), *sorted(self._texts)])))

    def choose(self, wanted: str | None) -> Name:
        """The full name of the model that `wanted` means, or of the only one that is no part of another."""
        path = self._path.parent if self._path.name == "package.mo" else self._path
        within, classes = self._parsed(_file_of(path))
        outer = [self._class_at(path)] if path.is_dir() else classes

        def found(on_the_way_to: Name | None) -> dict[Name, Class]:
            return dict(pair for each in outer for pair in _classes_in(each, within, on_the_way_to))

        name = tuple((wanted or "").split("."))
        return _choose(found(name) if name in found(name) else found(None), wanted, self._path)

    def _outermost(self, path: Path) -> Path:
        """The folder of the outermost package that `path` is part of, or the file itself if there is none."""
        while self._parsed(_file_of(path))[0]:
            path = path.parent if path.name not in ("", "..") else path.resolve().parent
            if not (path / "package.mo").is_file():
                raise InputError(
                    f'{self._path}: it is "within" a package, but {path / "package.mo"} does not exist'
                )
        return path

    def _class_at(self, path: Path, name: str | None = None) -> Class:
        """The one class of a file or a folder."""
        classes = self._parsed(_file_of(path))[1]
        if len(classes) != 1 or name not in (None, classes[0].name):
            raise InputError(f"{_file_of(path)}: in a package, a file holds one class, and has its name")
        if path.is_dir() and not classes[0].files:
            files = [each for each in path.glob("[!.]*.mo") if each.is_file() and each.name != "package.mo"]
            inner = {each.stem: each for each in files}
            inner |= {each.parent.name: each.parent for each in path.glob("*/package.mo")}
            classes[0].files = {key: partial(self._class_at, inner[key], key) for key in sorted(inner)}
        return classes[0]

    def _parse(self, file: Path) -> tuple[Name, list[Class]]:
        try:
            self._size += file.stat().st_size
            if self._size > limits.MODEL_SOURCE_BYTES:
                limit = limits.MODEL_SOURCE_BYTES // limits.MIB
                raise InputError(f"{self._path}: the source is over the limit of {limit} MiB")
            text = _decoded(file.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from error
        self._texts.append(text)
        return parse(text, "" if file.is_relative_to(STAND_IN) else str(file))


def _check_kind(source: Path) -> None:
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    if source.is_dir() and not (source / "package.mo").is_file():
        raise InputError(
            f"{source}: a package's folder holds a package.mo, and this has none; name a .mo file"
        )
    if not source.is_dir() and source.suffix.lower() != ".mo":
        raise InputError(f"{source}: Modelica source is a .mo file or a package's folder")


def _file_of(path: Path) -> Path:
    return path / "package.mo" if path.is_dir() else path


def _decoded(content: bytes) -> str:
    try:
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        # Older tools save in the Windows code page. Only comments and descriptions can show the difference.
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _classes_in(definition: Class, within: Name, wanted: Name | None) -> Iterator[tuple[Name, Class]]:
    """A class and those inside it. With `wanted`, only the files on the way to that name are read."""
    name = (*within, definition.name)
    yield name, definition
    inner = [each for each in definition.elements if isinstance(each, Class)]
    inner += [
        read()
        for key, read in definition.files.items()
        if not wanted or wanted[: len(name) + 1] == (*name, key)
    ]
    for each in inner:
        yield from _classes_in(each, name, wanted)


def _choose(classes: Mapping[Name, Class], wanted: str | None, source: Path) -> Name:
    models = {
        ".".join(name): name for name, each in classes.items() if each.kind in ("model", "block", "class")
    }
    partials = {text for text, name in models.items() if "partial" in classes[name].prefixes}
    if wanted is None:
        parts = {part for name in classes for part in _parts(name, classes)}
        candidates = [text for text, name in models.items() if text not in partials and name not in parts]
    else:
        candidates = (
            [wanted] if wanted in models else [name for name in models if name.endswith(f".{wanted}")]
        )
    if len(candidates) > 1:
        raise InputError(
            f"{source}: it holds several models; choose one with --model: {', '.join(candidates)}"
        )
    if not candidates and wanted is not None and models:
        having = f"; it has {', '.join(models)}"
        raise InputError(f'{source}: it has no model "{wanted}"{suggest(wanted, models) or having}')
    if not candidates:
        raise InputError(f"{source}: it holds no model that can be exported")
    if candidates[0] in partials:
        raise InputError(f"{source}: {candidates[0]} is partial; export a model that extends it")
    return models[candidates[0]]


def _parts(owner: Name, classes: Mapping[Name, Class]) -> Iterator[Name]:
    """The classes that the components of a class seem to have, judged by their names alone."""
    for element in classes[owner].elements:
        if isinstance(element, Component):
            used = element.type_name.names
            around = ((*owner[:depth], *used) for depth in range(len(owner), -1, -1))
            nearest = next((name for name in around if name in classes and name != owner), None)
            yield from (
                [nearest] if nearest else (name for name in classes if name[-1] == used[-1] and name != owner)
            )
