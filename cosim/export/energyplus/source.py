"""Reading a building's file, an IDF or epJSON, and its version."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.export.energyplus.idf import Entry, entry, parse_idf, place, select
from cosim.export.energyplus.schema import Layout, Record, Version, by_position, known_versions, layouts
from cosim.scenario.readers.text import read_text

_ANNOTATIONS = ("idf_order", "idf_max_fields", "idf_max_extensible_fields")  # from EnergyPlus's converter


def is_building(path: Path) -> bool:
    """Whether the name is that of an EnergyPlus model."""
    return path.suffix.lower() in (".idf", ".epjson")


def read_building(path: Path) -> list[Entry]:
    """The file's objects, as an IDF of its version has them."""
    text = read_text(path, limits.MODEL_SOURCE_BYTES)
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".epjson"
    return _parse_epjson(text, path) if is_json else parse_idf(text, path)


def version_of(entries: list[Entry], path: Path) -> Version:
    versions = select(entries, "Version")
    if not versions:
        raise InputError(
            f"{path}: there is no Version object. If this is an EnergyPlus model, add the version that it "
            'was written for, as in "Version, 25.2;"'
        )
    if not (match := re.fullmatch(r"(\d{1,3})(?:\.(\d{1,3})(?:\..*)?)?", versions[0][0])):
        raise InputError(f'{place(path, versions[0])}: "{versions[0][0]}" is not a version, such as 25.2')
    return int(match[1]), int(match[2] or 0)


def _parse_epjson(text: str, path: Path) -> list[Entry]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(
                    f'{path}: "{key}" is there twice, and one would be lost. Merge or rename them'
                )
            found[key] = value
        return found

    try:
        document = json.loads(text, object_pairs_hook=distinct, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid epJSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: this is not epJSON, as it is nested too deeply") from None
    objects = [
        (kind, name, _mapping(fields, f'{path}: {kind} "{name}"'))
        for kind, named in _mapping(document, str(path)).items()
        for name, fields in _mapping(named, f"{path}: {kind}").items()
    ]
    stated = [entry(kind, fields.get("version_identifier", "")) for kind, _, fields in objects]
    if (version := version_of(stated, path)) not in known_versions():
        return select(stated, "Version")  # which is then refused
    known = layouts(version)
    if all(str(fields.get("idf_order")).isdecimal() for _, _, fields in objects):
        objects.sort(key=lambda each: int(each[2]["idf_order"]))
    entries = []
    for kind, name, fields in objects:
        if kind.upper() not in known:
            kinds = [layout.kind for layout in known.values()]
            raise InputError(f'{path}: EnergyPlus has no objects of the type "{kind}"{suggest(kind, kinds)}')
        if not kind.upper().startswith(("OUTPUT:", "OUTPUTCONTROL:")):
            entries.append(_entry(name, fields, known[kind.upper()], f'{path}: {kind} "{name}"'))
    return entries


def _entry(name: str, fields: dict[str, Any], layout: Layout, where: str) -> Entry:
    repeats = fields.get(layout.array, [])
    if not isinstance(repeats, list):
        raise InputError(f'{where}: "{layout.array}" must be a list, in square brackets')
    single = {key: value for key, value in fields.items() if key not in (layout.array, *_ANNOTATIONS)}
    if "name" in layout.fields:
        single["name"] = name
    record = Record(
        layout.kind,
        _values(single, layout.fields, where),
        [_values(_mapping(repeat, f"{where}: {layout.array}"), layout.repeated, where) for repeat in repeats],
    )
    return by_position(record, layout)


def _values(fields: dict[str, Any], known: Collection[str], where: str) -> dict[str, str]:
    for key, value in fields.items():
        if key not in known:
            raise InputError(f'{where} has no field "{key}" in the file\'s version{suggest(key, known)}')
        if not isinstance(value, str):
            raise InputError(f'{where}: "{key}" must be a number or a text')
        if mark := re.search(r"[,;!\n\r]", value):
            raise InputError(f'{where}: an IDF cannot hold the {mark[0]!r} in "{value}". Take it out')
    return {key: value.strip() for key, value in fields.items()}


def _mapping(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a JSON object, in braces")
    return value
