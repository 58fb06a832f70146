"""Turn the expression trees of a flattened model into CasADi expressions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import casadi

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.export.modelica import arrays, operators
from cosim.export.modelica.arrays import Value

Node = Any  # a piece of rumoca's flat model, as JSON


class Names(Protocol):
    def value(self, name: str) -> Value:
        """The variable, parameter or constant with this full name."""

    def derivative(self, variable: casadi.SX) -> casadi.SX:
        """The symbol for a scalar variable's time derivative."""


@dataclass(frozen=True)
class Scope:
    """What the names in an expression stand for."""

    names: Names
    indices: Mapping[str, Value] = field(default_factory=dict)  # of the enclosing loops

    def at(self, indices: Mapping[str, Value]) -> "Scope":
        return replace(self, indices={**self.indices, **indices})


def evaluate(node: Node, scope: Scope) -> Value:
    kind, body = next(iter(node.items())) if isinstance(node, dict) else (node, {})
    match kind:
        case "Literal":
            return _literal(body["value"])
        case "VarRef":
            name = body["name"]["name"]
            whole = scope.indices[name] if name in scope.indices else scope.names.value(name)
            return _subscript(whole, body["subscripts"], scope)
        case "Index":
            return _subscript(evaluate(body["base"], scope), body["subscripts"], scope)
        case "FieldAccess":
            return arrays.apply(scope.names.value, _path(node, scope))
        case "Unary":
            return operators.unary(body["op"], evaluate(body["rhs"], scope))
        case "Binary":
            return operators.binary(body["op"], evaluate(body["lhs"], scope), evaluate(body["rhs"], scope))
        case "BuiltinCall":
            return _builtin(body["function"], [evaluate(each, scope) for each in body["args"]], scope)
        case "If":
            return _choice(body["branches"], body["else_branch"], scope)
        case "Array":
            return arrays.construct(body["kind"], [evaluate(each, scope) for each in body["elements"]])
        case "Range":
            return _range(body, scope)
        case "ArrayComprehension" if not body.get("filter"):
            return _comprehension(body["expr"], body["indices"], scope)
        case "FunctionCall":
            raise InputError(
                f'the function "{body["name"]["name"]}" is not supported; write it out as equations'
            )
    raise InputError(f'an expression of the kind "{kind}" is not supported')


def _literal(value: Node) -> Value:
    ((kind, content),) = value.items()
    if kind not in ("Real", "Integer", "Boolean"):
        raise InputError(f"a {kind} value is not supported in an expression")
    if content is None:
        raise InputError("a number is too large for a 64-bit float")
    return casadi.SX(float(content))


def _builtin(function: str, arguments: list[Value], scope: Scope) -> Value:
    if function == "Der":
        return arrays.apply(scope.names.derivative, *arguments)
    return operators.call(function, arguments)


def _choice(branches: Sequence[Node], otherwise: Node, scope: Scope) -> Value:
    if not branches:
        return evaluate(otherwise, scope)
    (test, result), *rest = branches
    condition = evaluate(test, scope)
    # A branch that is never taken may hold a subscript that is out of range.
    if condition.is_constant():
        return evaluate(result, scope) if float(condition) else _choice(rest, otherwise, scope)
    return arrays.apply(casadi.if_else, condition, evaluate(result, scope), _choice(rest, otherwise, scope))


def _range(body: Node, scope: Scope) -> Value:
    start, end = (arrays.constant(evaluate(body[key], scope), "a range") for key in ("start", "end"))
    step = arrays.constant(evaluate(body["step"], scope), "a range") if body.get("step") else 1.0
    if step == 0 or not (end - start) / step < limits.MODEL_VARIABLES:
        raise InputError(f"the range {start:g}:{step:g}:{end:g} has over {limits.MODEL_VARIABLES} elements")
    return [casadi.SX(start + index * step) for index in range(math.floor((end - start) / step + 1e-12) + 1)]


def _comprehension(element: Node, indices: Sequence[Node], scope: Scope) -> Value:
    if not indices:
        return evaluate(element, scope)
    *inner, outer = indices  # In Modelica the last iterator runs over the first dimension.
    return [
        _comprehension(element, inner, scope.at({outer["name"]: index}))
        for index in evaluate(outer["range"], scope)
    ]


def _selector(subscript: Node, scope: Scope) -> arrays.Selector:
    ((kind, body),) = subscript.items()
    if kind == "Colon":
        return None
    if kind == "Index":
        return int(body["value"])
    return arrays.apply(
        lambda index: int(arrays.constant(index, "a subscript")), evaluate(body["expr"], scope)
    )


def _subscript(value: Value, subscripts: Sequence[Node], scope: Scope) -> Value:
    return arrays.select(value, [_selector(subscript, scope) for subscript in subscripts])


def _path(node: Node, scope: Scope) -> Value:
    """The full name, or array of names, that a reference into components stands for: `zone[i].T`."""
    ((kind, body),) = node.items()
    if kind == "FieldAccess":
        return arrays.apply(lambda base: f"{base}.{body['field']}", _path(body["base"], scope))
    if kind not in ("VarRef", "Index"):
        raise InputError(f'a member of an expression of the kind "{kind}" is not supported')
    base = body["name"]["name"] if kind == "VarRef" else _path(body["base"], scope)
    selectors = [_selector(subscript, scope) for subscript in body["subscripts"]]
    if None in selectors:
        raise InputError(f'":" on the array of components "{base}" is not supported; write a range, as 1:n')
    return arrays.apply(lambda name: _elements(name, selectors, ()), base) if selectors else base


def _elements(name: str, selectors: Sequence[arrays.Selector], chosen: tuple[int, ...]) -> Value:
    if not selectors:
        return arrays.element_name(name, chosen)
    return arrays.apply(lambda index: _elements(name, selectors[1:], (*chosen, index)), selectors[0])
