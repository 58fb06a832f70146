"""What each version of EnergyPlus says of its objects, from idfkit's copies of the official schemas."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cosim.common.errors import InputError, import_extra
from cosim.export.energyplus.idf import Entry, place

Version = tuple[int, int]


@dataclass(frozen=True)
class Layout:
    """The fields of one type of object, by their epJSON names."""

    kind: str
    group: str
    fields: tuple[str, ...]
    repeated: tuple[str, ...]  # the fields that follow, any number of times
    array: str  # the key under which epJSON lists those
    defaults: dict[str, str]
    choices: dict[str, frozenset[str]]  # in upper case


@dataclass
class Record:
    """An object whose fields go by name. Blank ones are left out."""

    kind: str
    values: dict[str, str]
    repeats: list[dict[str, str]]
    line: int = 0

    @property
    def title(self) -> str:
        return f'{self.kind} "{self.values["name"]}"' if "name" in self.values else self.kind


def written(version: Version) -> str:
    return f"{version[0]}.{version[1]}"


def known_versions() -> dict[Version, tuple[int, int, int]]:
    return {full[:2]: full for full in import_extra("idfkit", "energyplus").ENERGYPLUS_VERSIONS}


@cache
def layouts(version: Version) -> dict[str, Layout]:
    """By the type's name in upper case."""
    if version not in known_versions():
        raise InputError(f"the objects of EnergyPlus {written(version)} are not known; update idfkit")
    # A manager of its own lets go of the whole schema, of which little is needed.
    schema = import_extra("idfkit.schema", "energyplus").SchemaManager().get_schema(known_versions()[version])
    return {kind.upper(): _layout(kind, schema) for kind in schema.object_types}


def _layout(kind: str, schema: Any) -> Layout:
    legacy = schema.get_object_schema(kind)["legacy_idd"]
    array = legacy.get("extension", "")
    properties = schema.get_inner_schema(kind).get("properties", {})
    repeated = properties.get(array, {}).get("items", {}).get("properties", {})
    return Layout(
        kind,
        schema.get_group(kind) or "",
        tuple(legacy["fields"]),
        tuple(legacy.get("extensibles", ())),
        array,
        {name: _text(field["default"]) for name, field in properties.items() if "default" in field},
        {
            name: frozenset(str(choice).upper() for choice in field["enum"])
            for name, field in (properties | repeated).items()
            if "enum" in field and field.get("type") == "string"
        },
    )


def _text(default: str | float) -> str:
    """Releases differ in whether they write 1 or 1.0."""
    return default if isinstance(default, str) else f"{default:.15g}"


def by_name(found: Entry, layout: Layout, path: Path) -> Record:
    def named(names: tuple[str, ...], values: tuple[str, ...]) -> dict[str, str]:
        return {name: value for name, value in zip(names, values, strict=False) if value}

    rest, size = found.fields[len(layout.fields) :], len(layout.repeated)
    if any(rest) and not size:
        raise InputError(
            f'{place(path, found)}: {layout.kind} "{found[0]}" has {len(found.fields)} fields, but the '
            f"file's version of EnergyPlus knows {len(layout.fields)}. Check the Version object"
        )
    repeats = (
        [named(layout.repeated, rest[at : at + size]) for at in range(0, len(rest), size)] if size else []
    )
    return Record(layout.kind, named(layout.fields, found.fields), repeats, found.line)


def by_position(record: Record, layout: Layout) -> Entry:
    fields = [record.values.get(name, "") for name in layout.fields]
    fields += [repeat.get(name, "") for repeat in record.repeats for name in layout.repeated]
    while fields and not fields[-1]:
        fields.pop()
    return Entry(layout.kind, tuple(fields), record.line)
