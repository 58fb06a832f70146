"""Refuse, by name, what a flattened model holds that the exporter does not translate."""

import math

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.sorting import listing
from cosim.export.modelica.symbols import is_fixed_in_time

_USE_START = "give each state a start value, as in T(start = 20, fixed = true)"
_USE_PLAIN = "use connectors of potential and flow variables"
_SECTIONS = {
    "branches": ("Connections.branch", _USE_PLAIN),
    "definite_roots": ("Connections.root", _USE_PLAIN),
    "potential_roots": ("Connections.potentialRoot", _USE_PLAIN),
    # Screening the source finds these first, and with their line.
    "when_chains": ("when", "use an if-expression"),
    "algorithms": ("algorithm", "write equations"),
    "initial_algorithms": ("initial algorithm", _USE_START),
    "assert_equations": ("assert", "use min and max"),
    "initial_assert_equations": ("assert", "use min and max"),
}


def refuse_unsupported(flat: Node) -> None:
    for key, (construct, advice) in _SECTIONS.items():
        if flat[key]:
            raise InputError(f'"{construct}" is not supported; {advice}')
    loops = (*flat["structured_equations"], *flat["initial_structured_equations"])
    if not all(loop["interiors_materialized"] for loop in loops):
        raise InputError("rumoca left out some equations of an array; write them in a for-loop")
    size = sum(math.prod(declaration["dims"]) for declaration in flat["variables"].values())
    if size > limits.MODEL_VARIABLES:
        raise InputError(f"it has {size} variables, and the limit is {limits.MODEL_VARIABLES}")
    for name, declaration in flat["variables"].items():
        if feature := _unsupported(flat, declaration):
            raise InputError(f'"{name}": {feature} is not supported')


def warn_of_loose_ends(flat: Node) -> None:
    origins = (equation["origin"].get("UnconnectedFlow") for equation in flat["equations"])
    if loose := sorted({origin["variable"].rpartition(".")[0] for origin in origins if origin}):
        warn(f"nothing is connected to {listing(loose)}, so nothing flows there")


def is_exposed(flat: Node, declaration: Node) -> bool:
    """Whether a variable is a public one of the model itself, or of one of its connectors."""
    root, *members = declaration["component_ref"]["parts"]
    outermost = (*flat["top_level_connectors"], *flat["top_level_input_components"])
    return (not members or root["ident"] in outermost) and not declaration["is_protected"]


def _unsupported(flat: Node, declaration: Node) -> str | None:
    type_name = flat["variable_type_names"][declaration["name"]]
    if is_fixed_in_time(declaration) and False in (declaration["fixed"] or ()):
        return '"fixed = false" on a parameter'
    if declaration["state_select"] != "Default":
        return '"stateSelect"'
    if type_name == "Real" or is_fixed_in_time(declaration):
        return None
    if type_name == "String":
        return "a String that is not a parameter"
    if is_exposed(flat, declaration) and declaration["causality"] != "Empty":
        return f"an input or output of type {type_name}"
    return None
