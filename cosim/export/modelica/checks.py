"""Refuse, by name, what a flattened model holds that the exporter does not translate."""

import math

from cosim import limits
from cosim.errors import InputError
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.symbols import is_fixed_in_time

_USE_START = "give each state a start value, as in T(start = 20, fixed = true)"
_USE_PLAIN = "use connectors of potential and flow variables"
_SECTIONS = {
    "initial_equations": ("initial equation", _USE_START),
    "initial_structured_equations": ("initial equation", _USE_START),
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
    size = sum(math.prod(declaration["dims"]) for declaration in flat["variables"].values())
    if size > limits.MODEL_VARIABLES:
        raise InputError(f"it has {size} variables, and the limit is {limits.MODEL_VARIABLES}")
    for name, declaration in flat["variables"].items():
        if construct := _unsupported(declaration, flat["variable_type_names"][name]):
            raise InputError(f'"{name}": {construct} is not supported')


def _unsupported(declaration: Node, type_name: str) -> str | None:
    if False in (declaration["fixed"] or ()):
        return '"fixed = false"'
    if declaration["state_select"] != "Default":
        return '"stateSelect"'
    if type_name != "Real" and not is_fixed_in_time(declaration):
        return f"a variable of type {type_name} that is not a parameter"
    return None
