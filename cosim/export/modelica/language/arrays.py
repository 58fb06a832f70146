"""Modelica arrays, as nested lists of scalars."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError

Value = Any  # a scalar, most often a casadi.SX, or a list of values of one shape
Selector = int | list[int] | None  # one subscript, counted from 1; None is ":"


class _Empty(list[Value]):
    """An array with no rows, which still knows the sizes that they would have."""

    def __init__(self, row: Sequence[int]) -> None:
        self.row = tuple(row)


def shape(value: Value) -> tuple[int, ...]:
    if not isinstance(value, list):
        return ()
    return (len(value), *shape(value[0])) if value else (0, *getattr(value, "row", ()))


def scalars(value: Value) -> list[Any]:
    """The elements, with the last subscript running fastest."""
    return [scalar for part in value for scalar in scalars(part)] if isinstance(value, list) else [value]


def build(sizes: Sequence[int], element: Callable[[tuple[int, ...]], Any], at: tuple[int, ...] = ()) -> Value:
    """An array whose elements are a function of their subscripts."""
    if not sizes:
        return element(at)
    return [build(sizes[1:], element, (*at, index + 1)) for index in range(sizes[0])] or _Empty(sizes[1:])


def element_name(name: str, subscripts: Sequence[int]) -> str:
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def apply(function: Callable[..., Any], *values: Value) -> Value:
    """Call a scalar function element by element. A scalar argument goes to every call."""
    sizes = {len(value) for value in values if isinstance(value, list)}
    if not sizes:
        return function(*values)
    if len(sizes) > 1:
        raise InputError(f"arrays of sizes {' and '.join(map(str, sorted(sizes)))} do not match")
    if sizes == {0}:
        return next(value for value in values if isinstance(value, list))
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
    if len(sizes := shape(matrix)) < 2:
        raise InputError("only a matrix can be transposed")
    return build((sizes[1], sizes[0]), lambda at: matrix[at[1] - 1][at[0] - 1])


def concatenate(dimension: int, parts: Sequence[Value]) -> Value:
    if dimension < 1 or not all(isinstance(part, list) for part in parts):
        raise InputError("arrays can be joined only along a dimension that they have")
    if dimension == 1:
        return [element for part in parts for element in part]
    if len({len(part) for part in parts}) > 1:
        raise InputError("arrays of different sizes cannot be joined")
    return [concatenate(dimension - 1, row) for row in zip(*parts, strict=True)]


def construct(separator: str, elements: list[Value]) -> Value:
    """The value of `{a, b}`, with no separator, or of `[a, b]` or `[a; b]`."""
    array = concatenate(1 if separator == ";" else 2, [*map(_as_matrix, elements)]) if separator else elements
    if len({shape(each) for each in array}) > 1:
        raise InputError("the elements of an array differ in size")
    return array


def _as_matrix(value: Value) -> Value:
    return value if len(shape(value)) > 1 else [[scalar] for scalar in scalars(value)]


def replaced(array: Value, selectors: Sequence[Selector], new: Value) -> Value:
    """A copy of an array, in which what the selectors select is `new`."""
    if shape(select(array, selectors)) != shape(new):
        raise InputError("the two sides of an assignment differ in size")
    if not selectors:
        return new
    first, *rest = selectors
    indices = range(1, len(array) + 1) if first is None else first
    parts = {indices: new} if isinstance(indices, int) else dict(zip(indices, new, strict=True))
    return [replaced(old, rest, parts[at]) if at in parts else old for at, old in enumerate(array, start=1)]


def rows(parts: Sequence[Value]) -> list[tuple[Value, ...]]:
    """The first elements of all the arrays, then the second, and so on."""
    if len(sizes := {len(part) for part in parts}) > 1:
        raise InputError(f"arrays of sizes {' and '.join(map(str, sorted(sizes)))} do not match")
    return list(zip(*parts, strict=True))


def check_alike(left: Value, right: Value) -> None:
    """Two arrays need the same shape. A scalar suits any."""
    if isinstance(left, list) and isinstance(right, list) and shape(left) != shape(right):
        raise InputError(f"arrays of sizes {list(shape(left))} and {list(shape(right))} do not match")


def check_size(sizes: Sequence[int]) -> None:
    if any(size < 0 for size in sizes):
        raise InputError(f"an array cannot have the size {list(sizes)}")
    if math.prod(size or 1 for size in sizes) > limits.MODEL_VARIABLES:
        raise InputError(
            f"an array of the size {list(sizes)} is too large: the limit is {limits.MODEL_VARIABLES}"
        )


def whole(number: float, role: str) -> int:
    if not number.is_integer():
        raise InputError(f"{role} must be a whole number, and is {number:g}")
    return int(number)
