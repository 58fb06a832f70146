"""Modelica arrays, as nested lists of scalars."""

from collections.abc import Callable, Sequence
from typing import Any

from cosim.common.errors import InputError

Value = Any  # a scalar, most often a casadi.SX, or a list of values of one shape
Selector = int | list[int] | None  # one subscript, counted from 1; None is ":"


def shape(value: Value) -> tuple[int, ...]:
    if not isinstance(value, list):
        return ()
    return (len(value), *shape(value[0])) if value else (0,)


def scalars(value: Value) -> list[Any]:
    """The elements, with the last subscript running fastest."""
    return [scalar for part in value for scalar in scalars(part)] if isinstance(value, list) else [value]


def build(sizes: Sequence[int], element: Callable[[tuple[int, ...]], Any], at: tuple[int, ...] = ()) -> Value:
    """An array whose elements are a function of their subscripts."""
    if not sizes:
        return element(at)
    return [build(sizes[1:], element, (*at, index + 1)) for index in range(sizes[0])]


def element_name(name: str, subscripts: Sequence[int]) -> str:
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def apply(function: Callable[..., Any], *values: Value) -> Value:
    """Call a scalar function element by element. A scalar argument goes to every call."""
    sizes = {len(value) for value in values if isinstance(value, list)}
    if not sizes:
        return function(*values)
    if len(sizes) > 1:
        raise InputError(f"arrays of sizes {' and '.join(map(str, sorted(sizes)))} do not match")
    return [
        apply(function, *(value[index] if isinstance(value, list) else value for value in values))
        for index in range(sizes.pop())
    ]


def select(value: Value, selectors: Sequence[Selector]) -> Value:
    if not selectors:
        return value
    if not isinstance(value, list):
        raise InputError("there are more subscripts than the array has dimensions")
    first, *rest = selectors
    if first is None:
        return [select(part, rest) for part in value]
    if isinstance(first, list):
        return [select(value, [index, *rest]) for index in first]
    if not 1 <= first <= len(value):
        raise InputError(f"the subscript {first} is outside 1:{len(value)}")
    return select(value[first - 1], rest)


def transpose(matrix: Value) -> Value:
    return [list(column) for column in zip(*matrix, strict=True)]


def concatenate(dimension: int, parts: Sequence[Value]) -> Value:
    if dimension == 1:
        return [element for part in parts for element in part]
    if len({len(part) for part in parts}) > 1:
        raise InputError("arrays of different sizes cannot be joined")
    return [concatenate(dimension - 1, rows) for rows in zip(*parts, strict=True)]


def construct(kind: str, elements: list[Value]) -> Value:
    """The value of `{a, b}` (Array), `[a, b]` (Horizontal) or `[a; b]` (Vertical)."""
    if kind == "Array":
        return elements
    return concatenate({"Vertical": 1, "Horizontal": 2}[kind], [_as_matrix(each) for each in elements])


def _as_matrix(value: Value) -> Value:
    return value if len(shape(value)) > 1 else [[scalar] for scalar in scalars(value)]


def constant(value: Value, role: str) -> float:
    """The number that a scalar stands for, where the model's structure needs one."""
    if isinstance(value, list) or not value.is_constant():
        raise InputError(f"{role} that can change after export is not supported; use an Integer parameter")
    return float(value)
