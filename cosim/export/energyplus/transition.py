"""Converting a model to another version of EnergyPlus, one release at a time, by its fields' names."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.export.energyplus.idf import Entry, entry, place, select
from cosim.export.energyplus.schema import (
    Layout,
    Record,
    Version,
    by_name,
    by_position,
    known_versions,
    layouts,
    written,
)
from cosim.export.energyplus.source import version_of
from cosim.export.energyplus.transition_rules import CHANGES, NEW_DEFAULTS, Changes

OLDEST = (9, 0)
_REPORTING = ("UtilityCost:*", "LifeCycleCost:*", "ComponentCost:*", "FuelFactors", "EnvironmentalImpact*")
_ADVICE = (
    "Convert an older file with EnergyPlus's IDFVersionUpdater, or name an installation of the file's own "
    "version"
)


def convert(entries: list[Entry], target: Version, path: Path) -> list[Entry]:
    """The same building in the version `target`, or an error that names what cannot be carried over."""
    version = version_of(entries, path)
    if version == target:
        return entries
    releases = [each for each in sorted(known_versions()) if each >= OLDEST]
    if version not in releases or target not in releases:
        raise InputError(
            f"{place(path, select(entries, 'Version')[0])}: the model is for EnergyPlus {written(version)}, "
            f"but the FMU runs {written(target)}, and only the releases from {written(OLDEST)} to "
            f"{written(releases[-1])} can be converted. {_ADVICE}"
        )
    entries = [each for each in entries if not each.is_a("Version", *_REPORTING)]
    for each in entries:
        if each.kind.upper() not in layouts(version):
            raise InputError(
                f'{place(path, each)}: EnergyPlus {written(version)} has no type "{each.kind}". '
                "Check its spelling, and the Version object"
            )
    between = [each for each in releases if min(version, target) <= each <= max(version, target)]
    changed: set[str] = set()
    for old, new in pairwise(sorted(between, reverse=target < version)):
        before, entries = set(entries), _next_release(entries, old, new, path)
        changed |= {each.kind for each in entries if each not in before}
    warn(
        f"{path}: converted from EnergyPlus {written(version)} to {written(target)}, whose results may "
        f"differ a little. Objects rewritten: {', '.join(sorted(changed)) or 'none'}"
    )
    return [*entries, entry("Version", written(target))]


def _next_release(entries: list[Entry], old: Version, new: Version, path: Path) -> list[Entry]:
    changes = CHANGES.get(new, Changes()) if new > old else Changes()
    before, after = layouts(old), layouts(new)

    def refusal(found: Entry, title: str, cause: object) -> InputError:
        return InputError(
            f"{place(path, found)}: {title} cannot be converted to EnergyPlus {written(new)}: {cause}. "
            + _ADVICE
        )

    result = [_rename_types(each, before[each.kind.upper()], changes) for each in entries]
    for each in result:
        if each.kind.upper() not in after:
            raise refusal(each, f'{each.kind} "{each[0]}"', "that version has no such type")
    records = {
        at: by_name(result[at], before[each.kind.upper()], path)
        for at, each in enumerate(entries)
        if before[each.kind.upper()] != after[result[at].kind.upper()]
        or before[each.kind.upper()].kind in changes.rewrites
    }
    named = {(each.kind.upper(), each.values.get("name", "").upper()): each for each in records.values()}
    try:
        for at, record in records.items():  # noqa: B007 (the refusal reads `at`)
            if rewrite := changes.rewrites.get(record.kind):
                result += rewrite(record, named)
        for at, record in records.items():
            source, target = before[record.kind.upper()], after[result[at].kind.upper()]
            if record.kind in changes.relabelled:
                record = by_name(result[at], target, path)
            moved = by_position(_move(record, source, target, changes), target)
            if any(
                moved[index] != result[at][index] for index in range(len(moved.fields + result[at].fields))
            ):
                result[at] = moved
    except ValueError as error:
        raise refusal(entries[at], records[at].title, error) from None
    return result


def _rename_types(found: Entry, layout: Layout, changes: Changes) -> Entry:
    """Rename the object's own type, and those that it names."""
    if not changes.types:
        return found
    names = (*layout.fields, *layout.repeated * len(found.fields))
    fields = (
        changes.types.get(value.upper(), value) if name.endswith("object_type") else value
        for name, value in zip(names, found.fields, strict=False)
    )
    kind = changes.types.get(found.kind.upper(), found.kind)
    return replace(found, kind=kind, fields=(*fields, *found.fields[len(names) :]))


def _home(name: str, names: tuple[str, ...], changes: Changes) -> str | None:
    """Which of a release's field names an earlier one has become."""
    if name in names:
        return name
    renamed = (re.sub(pattern, replacement, name) for pattern, replacement in changes.fields.items())
    return next((each for each in renamed if each in names), None)


def _move(record: Record, source: Layout, target: Layout, changes: Changes) -> Record:
    def moved(values: dict[str, str], names: tuple[str, ...]) -> dict[str, str]:
        result = {}
        for name, value in values.items():
            if name in changes.unused.get(record.kind, ()):
                continue
            if (new := _home(name, names, changes)) is None:
                raise ValueError(f'its field "{name}", which is {value}, has no safe place there')
            result[new] = word(new, value)
            known = value.upper() in source.choices.get(name, ())
            if known and new in target.choices and result[new].upper() not in target.choices[new]:
                raise ValueError(f'its field "{name}" is {value}, which that version does not offer')
        return result

    def word(name: str, value: str) -> str:
        outdated = name in target.choices and value.upper() not in target.choices[name]
        return changes.choices.get(value.upper(), value) if outdated else value

    values = moved(record.values, target.fields)
    for name, default in source.defaults.items():
        new = _home(name, target.fields, changes)
        if new and new not in NEW_DEFAULTS and word(new, default) != target.defaults.get(new):
            values.setdefault(new, word(new, default))  # a blank keeps the meaning that it had
    return Record(target.kind, values, [moved(each, target.repeated) for each in record.repeats], record.line)
