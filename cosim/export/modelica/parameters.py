"""Find the parameters that would act only in part if they were set in the FMU."""

import json
from collections import defaultdict
from collections.abc import Iterator

from cosim.export.modelica.expressions import Node


def passed_down(flat: Node) -> dict[str, str]:
    """For each parameter that rumoca gave a copy of an enclosing component's modifier, the original.

    Given `Room room(R = 5)`, and `Wall wall(R = R)` inside Room, it binds `room.wall.R` to 5 and not to
    `room.R`. The copy shows by its place in the source.
    """
    places = _modifier_places(flat)
    originals = {}
    for name, place in places.items():
        last = flat["variables"][name]["component_ref"]["parts"][-1]["ident"]
        prefixes = [name[: index + 1] for index, sign in enumerate(name) if sign == "."]
        for outer in (prefix + last for prefix in prefixes):
            if outer != name and places.get(outer) == place:
                originals[name] = outer
    return originals


def fixed_at_export(flat: Node, conditions: frozenset[str]) -> frozenset[str]:
    """The parameters that decided the model's sizes, components or equations, and all that they depend on."""
    variables = flat["variables"]
    originals = passed_down(flat)
    pending = [
        name
        for name, declaration in variables.items()
        if flat["variable_type_names"][name] != "Real"
        or declaration["component_ref"]["parts"][-1]["ident"] in conditions
        or (declaration["evaluate"] and not flat["variable_final_flags"].get(name))
    ]
    pending += _copied_record_fields(flat)
    for selection in flat.get("parameter_branch_selections", ()):
        pending += [name for candidates in selection["references"] for name in candidates]
    found: set[str] = set()
    while pending:
        name = pending.pop()
        if name in variables and name not in found:
            found.add(name)
            pending += [originals.get(name, name), *_references(variables[name]["binding"])]
    return frozenset(found)


def _modifier_places(flat: Node) -> dict[str, str]:
    """Where in the source the modifier of each parameter was written."""
    return {
        name: json.dumps(next(iter(declaration["binding"].values()))["span"])
        for name, declaration in flat["variables"].items()
        if declaration["binding_from_modification"] and "Parameter" in declaration["variability"]
    }


def _copied_record_fields(flat: Node) -> list[str]:
    """Passing a record copies its modifiers too, and there the original cannot be told from the copy."""
    by_place = defaultdict(list)
    for name, place in _modifier_places(flat).items():
        is_number = not any(_references(flat["variables"][name]["binding"]))
        if is_number and name.rpartition(".")[0] in flat["record_instances"]:
            by_place[place].append(name)
    return [name for names in by_place.values() if len(names) > 1 for name in names]


def _references(node: Node) -> Iterator[str]:
    """The names in an expression."""
    if isinstance(node, dict):
        if "VarRef" in node:
            yield node["VarRef"]["name"]["name"]
        node = list(node.values())
    if isinstance(node, list):
        for part in node:
            yield from _references(part)
