"""Refuse, by name, what a flattened model holds that the exporter does not translate."""

import math
from collections.abc import Iterator

from cosim import limits
from cosim.errors import InputError
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.symbols import is_fixed_in_time

_USE_START = "give each state a start value, as in T(start = 20, fixed = true)"
_USE_LIMITS = "min and max attributes are checked by the FMU"
_SECTIONS = {
    "when_chains": ("when", "the FMU has no discrete states; an if-expression can switch"),
    "algorithms": ("algorithm", "write equations"),
    "initial_algorithms": ("initial algorithm", _USE_START),
    "initial_equations": ("initial equation", _USE_START),
    "initial_structured_equations": ("initial equation", _USE_START),
    "assert_equations": ("assert", _USE_LIMITS),
    "initial_assert_equations": ("assert", _USE_LIMITS),
    "branches": ("Connections.branch", "use plain connectors"),
    "definite_roots": ("Connections.root", "use plain connectors"),
    "potential_roots": ("Connections.potentialRoot", "use plain connectors"),
}


def refuse_unsupported(flat: Node) -> None:
    if flat["is_partial"]:
        raise InputError("a partial model cannot be exported; export one that extends it")
    for key, (construct, advice) in _SECTIONS.items():
        if flat[key]:
            raise InputError(f'"{construct}" is not supported; {advice}')
    size = sum(math.prod(declaration["dims"]) for declaration in flat["variables"].values())
    if size > limits.MODEL_VARIABLES:
        raise InputError(f"it has {size} variables, and the limit is {limits.MODEL_VARIABLES}")
    for name, declaration in flat["variables"].items():
        if construct := _unsupported(declaration, flat["variable_type_names"][name]):
            raise InputError(f'"{name}": {construct} is not supported')


def _unsupported(declaration: Node, type_name: str) -> str | None:
    if declaration["stream"]:
        return '"stream"'
    if declaration["from_expandable_connector"]:
        return '"expandable connector"'
    if False in (declaration["fixed"] or ()):
        return '"fixed = false"'
    if declaration["state_select"] != "Default":
        return '"stateSelect"'
    if "Discrete" in declaration["variability"]:
        return '"discrete"'
    if type_name != "Real" and not is_fixed_in_time(declaration):
        return f"a variable of type {type_name} that is not a parameter"
    return None


def structural_parameters(flat: Node) -> frozenset[str]:
    """The parameters that decided the model's sizes or equations, and so cannot change after export."""
    variables = flat["variables"]
    pending = [name for name in variables if flat["variable_type_names"][name] != "Real"]
    pending += [name for name, declaration in variables.items() if declaration["evaluate"]]
    for selection in flat.get("parameter_branch_selections", ()):
        pending += [name for candidates in selection["references"] for name in candidates]
    found: set[str] = set()
    while pending:
        name = pending.pop()
        if name in variables and name not in found:
            found.add(name)
            pending += _references(variables[name]["binding"])
    return frozenset(found)


def _references(node: Node) -> Iterator[str]:
    if isinstance(node, dict):
        if "VarRef" in node:
            yield node["VarRef"]["name"]["name"]
        node = list(node.values())
    if isinstance(node, list):
        for part in node:
            yield from _references(part)
