"""Turn expression trees into CasADi expressions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import casadi

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.export.modelica.language import arrays, operators, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import Scope
from cosim.export.modelica.language.syntax import Expression


class Names(Protocol):
    def value(self, reference: syntax.Reference, context: "Context") -> Value:
        """What a name stands for."""

    def call(self, call: syntax.Call, context: "Context") -> Value:
        """What a function gives."""

    def field(self, record: Value, name: str) -> Value:
        """The value of one field."""

    def constant(self, value: Value, role: str) -> float:
        """The number that a scalar stands for, where the model's structure needs one."""

    def check_time(self) -> None:
        """Give up on a model that takes too long."""


@dataclass(frozen=True)
class Context:
    """What the names in an expression stand for."""

    names: Names
    scope: Scope
    local: Mapping[str, Value] = field(default_factory=dict)  # loop indices, and a function's variables

    def at(self, local: Mapping[str, Value]) -> "Context":
        return replace(self, local={**self.local, **local})


def evaluate(node: Expression, context: Context) -> Value:
    match node:
        case syntax.Literal(value):
            return value if isinstance(value, str) else casadi.SX(value)
        case syntax.Reference() if node.names[0] in context.local:
            value = subscripted(context.local[node.names[0]], node.subscripts[0], context)
            for name, subscripts in zip(node.names[1:], node.subscripts[1:], strict=True):
                value = subscripted(context.names.field(value, name), subscripts, context)
            if any(each is None for each in arrays.scalars(value)):
                raise InputError(f'"{node}" is read before it is given a value')
            return value
        case syntax.Reference():
            return context.names.value(node, context)
        case syntax.Indexed(array, subscripts):
            return subscripted(evaluate(array, context), subscripts, context)
        case syntax.Unary(operator, operand):
            return operators.unary(operator, evaluate(operand, context))
        case syntax.Chain(first, rest):
            value = evaluate(first, context)
            for operator, operand in rest:
                value = operators.binary(operator, value, evaluate(operand, context))
            return value
        case syntax.Call():
            return context.names.call(node, context)
        case syntax.Choice(test, chosen, otherwise):
            holds = condition(test, context)
            if holds.is_constant():  # A branch that is never taken may hold a subscript that is out of range.
                return evaluate(chosen if float(holds) else otherwise, context)
            return choose(holds, evaluate(chosen, context), evaluate(otherwise, context), context)
        case syntax.Array(separator, elements):
            return arrays.construct(separator, [evaluate(each, context) for each in elements])
        case syntax.Range():
            return _range(node, context)
        case syntax.Comprehension(element, iterators):
            return _comprehension(element, iterators, context)
    raise unsupported.refusal(node.place, node.construct)


def condition(node: Expression, context: Context) -> casadi.SX:
    value = evaluate(node, context)
    if not isinstance(value, casadi.SX):
        raise InputError("a condition must be one Boolean")
    return value


def choose(holds: casadi.SX, chosen: Value, otherwise: Value, context: Context) -> Value:
    """One of two values. A choice between sizes, strings or records is made at export."""
    are_numbers = all(isinstance(each, casadi.SX) for each in arrays.scalars([chosen, otherwise]))
    if are_numbers and arrays.shape(chosen) == arrays.shape(otherwise):
        return arrays.apply(casadi.if_else, holds, chosen, otherwise)
    return chosen if context.names.constant(holds, "a choice of size, string or record") else otherwise


def integer(value: Value, role: str, context: Context) -> int:
    return arrays.whole(context.names.constant(value, role), role)


def selectors(array: Value, subscripts: syntax.Subscripts, context: Context) -> list[arrays.Selector]:
    sizes = (*arrays.shape(array), *[0] * len(subscripts))
    return [
        None
        if subscript is None
        else arrays.apply(
            lambda index: integer(index, "a subscript", context),
            evaluate(subscript, context.at({"end": casadi.SX(size)})),
        )
        for subscript, size in zip(subscripts, sizes, strict=False)
    ]


def subscripted(array: Value, subscripts: syntax.Subscripts, context: Context) -> Value:
    return arrays.select(array, selectors(array, subscripts, context)) if subscripts else array


def passes(iterators: syntax.Iterators, context: Context) -> Iterator[dict[str, Value]]:
    """The indices for each pass of a loop. The first iterator is the outermost."""
    if not iterators:
        yield {}
        return
    (name, values), *inner = iterators
    vector = evaluate(values, context)
    if len(arrays.shape(vector)) != 1:
        raise InputError(f'"{name}" must run over a vector, such as 1:n')
    for index in vector:
        context.names.check_time()
        for others in passes(tuple(inner), context.at({name: index})):
            yield {name: index, **others}


def _range(node: syntax.Range, context: Context) -> Value:
    start, step, stop = (
        context.names.constant(evaluate(each, context), "a range")
        for each in (node.start, node.step, node.stop)
    )
    if step == 0 or not abs(count := (stop - start) / step) < limits.MODEL_VARIABLES:
        raise InputError(f"the range {start:g}:{step:g}:{stop:g} has over {limits.MODEL_VARIABLES} elements")
    return [casadi.SX(start + index * step) for index in range(math.floor(count + 1e-12) + 1)]


def _comprehension(
    element: Expression, iterators: Sequence[tuple[str, Expression]], context: Context
) -> Value:
    if not iterators:
        return evaluate(element, context)
    *inner, outer = iterators  # The last iterator runs over the first dimension (10.4.1.2).
    elements = []
    for index in passes((outer,), context):
        elements.append(_comprehension(element, inner, context.at(index)))
        arrays.check_size(arrays.shape(elements))
    return arrays.construct("", elements)
