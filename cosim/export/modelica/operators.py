"""Modelica's operators and built-in functions, under the names that rumoca gives them."""

import functools
import math
import operator
from collections.abc import Callable, Sequence

import casadi

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.export.modelica import arrays
from cosim.export.modelica.arrays import Value

_UNARY = {
    "Minus": operator.neg,
    "DotMinus": operator.neg,
    "Plus": lambda x: x,
    "DotPlus": lambda x: x,
    "Not": casadi.logic_not,
}

_BINARY = {
    **dict.fromkeys(("Add", "AddElem"), operator.add),
    **dict.fromkeys(("Sub", "SubElem"), operator.sub),
    **dict.fromkeys(("Mul", "MulElem"), operator.mul),
    **dict.fromkeys(("Div", "DivElem"), operator.truediv),
    **dict.fromkeys(("Exp", "ExpElem"), operator.pow),
    "Lt": operator.lt,
    "Le": operator.le,
    "Gt": operator.gt,
    "Ge": operator.ge,
    "Eq": operator.eq,
    "Neq": operator.ne,
    "And": casadi.logic_and,
    "Or": casadi.logic_or,
}


def unary(name: str, value: Value) -> Value:
    if name not in _UNARY:
        raise InputError(f'the operator "{name}" is not supported')
    return arrays.apply(_UNARY[name], value)


def binary(name: str, left: Value, right: Value) -> Value:
    if name not in _BINARY:
        raise InputError(f'the operator "{name}" is not supported')
    if name == "Exp" and isinstance(left, list):
        raise InputError('"^" on an array is not supported; ".^" raises each element to a power')
    if name == "Mul" and isinstance(left, list) and isinstance(right, list):
        return _matrix_product(left, right)
    return arrays.apply(_BINARY[name], left, right)


def call(function: str, arguments: list[Value]) -> Value:
    name = function[0].lower() + function[1:]
    if name in _ON_SCALARS:
        return arrays.apply(_ON_SCALARS[name], *arguments)
    if name in _ON_ARRAYS:
        return _ON_ARRAYS[name](*arguments)
    raise InputError(f'the operator "{name}" is not supported')


def _sum(value: Value) -> Value:
    return sum(arrays.scalars(value), casadi.SX(0))


def _matrix_product(left: Value, right: Value) -> Value:
    if len(arrays.shape(left)) > 1:
        return [_matrix_product(row, right) for row in left]
    if len(arrays.shape(right)) > 1:
        return [_matrix_product(left, column) for column in arrays.transpose(right)]
    return _sum(arrays.apply(operator.mul, left, right))


def _quotient(x: Value, y: Value) -> Value:
    return casadi.if_else(x / y < 0, casadi.ceil(x / y), casadi.floor(x / y))


def _extreme(pick: Callable[[Value, Value], Value], empty: float) -> Callable[..., Value]:
    def extreme(*values: Value) -> Value:
        if len(values) == 2:
            return arrays.apply(pick, *values)
        return functools.reduce(pick, arrays.scalars(values[0]) or [casadi.SX(empty)])

    return extreme


def _sizes(values: Sequence[Value]) -> list[int]:
    sizes = [int(arrays.constant(value, "an array size")) for value in values]
    if math.prod(sizes) > limits.MODEL_VARIABLES:
        raise InputError(f"an array has over {limits.MODEL_VARIABLES} elements")
    return sizes


def _fill(value: Value, *sizes: Value) -> Value:
    return arrays.build(_sizes(sizes), lambda _: value)


def _size(value: Value, dimension: Value = None) -> Value:
    sizes = [casadi.SX(size) for size in arrays.shape(value)]
    return sizes if dimension is None else arrays.select(sizes, _sizes([dimension]))


def _linspace(first: Value, last: Value, count: Value) -> Value:
    (size,) = _sizes([count])
    return [first + (last - first) * index / (size - 1) for index in range(size)]


def _diagonal(vector: Value) -> Value:
    return arrays.build([len(vector)] * 2, lambda at: vector[at[0] - 1] if at[0] == at[1] else casadi.SX(0))


_SAME_IN_CASADI = "sqrt exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh sign floor ceil"

_ON_SCALARS: dict[str, Callable[..., Value]] = {
    **{name: getattr(casadi, name) for name in _SAME_IN_CASADI.split()},
    "abs": casadi.fabs,
    "integer": casadi.floor,
    "div": _quotient,
    "mod": lambda x, y: x - casadi.floor(x / y) * y,
    "rem": lambda x, y: x - _quotient(x, y) * y,
    "semiLinear": lambda x, above, below: x * casadi.if_else(x >= 0, above, below),
}

_ON_ARRAYS: dict[str, Callable[..., Value]] = {
    "noEvent": lambda value: value,
    "smooth": lambda _order, value: value,
    "homotopy": lambda actual, _simplified: actual,
    "sum": _sum,
    "product": lambda value: math.prod(arrays.scalars(value), start=casadi.SX(1)),
    "min": _extreme(casadi.fmin, math.inf),
    "max": _extreme(casadi.fmax, -math.inf),
    "size": _size,
    "fill": _fill,
    "zeros": functools.partial(_fill, casadi.SX(0)),
    "ones": functools.partial(_fill, casadi.SX(1)),
    "linspace": _linspace,
    "identity": lambda size: _diagonal(_fill(casadi.SX(1), size)),
    "diagonal": _diagonal,
    "transpose": arrays.transpose,
    "cat": lambda dimension, *parts: arrays.concatenate(_sizes([dimension])[0], parts),
}
