"""Modelica's operators and built-in functions (3.4 to 3.7, and 10.3 to 10.6)."""

import functools
import inspect
import math
import operator
from collections.abc import Callable, Mapping

import casadi

from cosim.common.errors import InputError
from cosim.export.modelica.language import arrays
from cosim.export.modelica.language.arrays import Value

_UNARY = {
    **dict.fromkeys(("-", ".-"), operator.neg),
    **dict.fromkeys(("+", ".+"), lambda x: x),
    "not": casadi.logic_not,
}

_BINARY = {
    **dict.fromkeys(("+", ".+"), operator.add),
    **dict.fromkeys(("-", ".-"), operator.sub),
    **dict.fromkeys(("*", ".*"), operator.mul),
    **dict.fromkeys(("/", "./"), operator.truediv),
    **dict.fromkeys(("^", ".^"), operator.pow),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "<>": operator.ne,
    "and": casadi.logic_and,
    "or": casadi.logic_or,
}


def unary(name: str, value: Value) -> Value:
    _check_numbers(name, [value])
    return arrays.apply(_UNARY[name], value)


def binary(name: str, left: Value, right: Value) -> Value:
    if isinstance(left, str) and isinstance(right, str) and name in ("+", "==", "<>"):
        return left + right if name == "+" else casadi.SX(float(_BINARY[name](left, right)))
    _check_numbers(name, [left, right])
    if (name == "^" and isinstance(left, list)) or (name in ("^", "/") and isinstance(right, list)):
        raise InputError(f'"{name}" on an array is not supported; ".{name}" acts on each element')
    if name == "*" and isinstance(left, list) and isinstance(right, list):
        return _matrix_product(left, right)
    arrays.check_alike(left, right)
    return arrays.apply(_BINARY[name], left, right)


def call(
    name: str, arguments: list[Value], named: Mapping[str, Value], constant: Callable[[Value, str], float]
) -> Value:
    """Call a built-in function. `constant` gives the number for an argument that is a size."""
    function = _ON_SCALARS.get(name) or _ON_ARRAYS.get(name)
    if function is None:
        raise InputError(f'the function "{name}" is not supported, or not declared')
    if name != "size":
        _check_numbers(name, [*arguments[name == "fill" :], *named.values()])
    arguments = list(arguments)
    for index in range(len(arguments))[_SIZES.get(name, slice(0))]:
        arguments[index] = arrays.whole(constant(arguments[index], "an array size"), "an array size")
    try:
        bound = inspect.signature(function).bind(*arguments, **named)
    except TypeError:
        raise InputError(f'"{name}" does not take these arguments') from None
    return arrays.apply(function, *bound.args) if name in _ON_SCALARS else function(*bound.args)


def _check_numbers(name: str, values: list[Value]) -> None:
    if not all(isinstance(each, casadi.SX) for each in arrays.scalars(values)):
        raise InputError(f'"{name}" on a string, a record or a component is not supported')


def _sum(value: Value) -> Value:
    return sum(arrays.scalars(value), casadi.SX(0))


def _matrix_product(left: Value, right: Value) -> Value:
    if len(arrays.shape(left)) > 1:
        rows = [_matrix_product(row, right) for row in left]
        return rows or _fill(casadi.SX(0), 0, *arrays.shape(right)[1:])
    if len(arrays.shape(right)) > 1:
        return [_matrix_product(left, column) for column in arrays.transpose(right)]
    return _sum(arrays.apply(operator.mul, left, right))


def _quotient(x: Value, y: Value) -> Value:
    return casadi.if_else(x / y < 0, casadi.ceil(x / y), casadi.floor(x / y))


def _extreme(pick: Callable[[Value, Value], Value], empty: float) -> Callable[..., Value]:
    def extreme(first: Value, second: Value = None) -> Value:
        if second is not None:
            return arrays.apply(pick, first, second)
        return functools.reduce(pick, arrays.scalars(first) or [casadi.SX(empty)])

    return extreme


def _fill(value: Value, *sizes: int) -> Value:
    arrays.check_size([*sizes, *arrays.shape(value)])
    return arrays.build(sizes, lambda _: value)


def _size(value: Value, dimension: int | None = None) -> Value:
    sizes = [casadi.SX(size) for size in arrays.shape(value)]
    return sizes if dimension is None else arrays.select(sizes, [dimension])


def _linspace(first: Value, last: Value, size: int) -> Value:
    if size < 2 or arrays.shape(first) or arrays.shape(last):
        raise InputError('"linspace" takes two numbers, and a size of 2 or more')
    arrays.check_size([size])
    return [first + (last - first) * index / (size - 1) for index in range(size)]


def _diagonal(vector: Value) -> Value:
    if len(arrays.shape(vector)) != 1:
        raise InputError('"diagonal" takes a vector')
    arrays.check_size([len(vector)] * 2)
    return arrays.build([len(vector)] * 2, lambda at: vector[at[0] - 1] if at[0] == at[1] else casadi.SX(0))


def _of_one(function: Callable[[Value], Value]) -> Callable[[Value], Value]:
    """CasADi's functions do not tell how many arguments they take."""
    return lambda x: function(x)


_SAME_IN_CASADI = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh sign floor ceil"

_ON_SCALARS: dict[str, Callable[..., Value]] = {
    **{name: _of_one(getattr(casadi, name)) for name in _SAME_IN_CASADI.split()},
    "atan2": lambda y, x: casadi.atan2(y, x),
    "abs": _of_one(casadi.fabs),
    "integer": _of_one(casadi.floor),
    "Integer": lambda literal: literal,
    "div": _quotient,
    "mod": lambda x, y: x - casadi.floor(x / y) * y,
    "rem": lambda x, y: x - _quotient(x, y) * y,
    "semiLinear": lambda x, above, below: x * casadi.if_else(x >= 0, above, below),
}

_ON_ARRAYS: dict[str, Callable[..., Value]] = {
    "noEvent": lambda value: value,
    "smooth": lambda _order, value: value,
    "homotopy": lambda actual, simplified: actual,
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
    "cat": lambda dimension, *parts: arrays.construct("", arrays.concatenate(dimension, parts)),
}

# Which arguments are sizes or dimensions.
_SIZES = {
    **dict.fromkeys(("zeros", "ones", "identity"), slice(None)),
    **dict.fromkeys(("size", "fill"), slice(1, None)),
    "linspace": slice(2, None),
    "cat": slice(1),
}
