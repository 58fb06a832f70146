"""Calling CasADi functions from NumPy without the cost of converting each argument."""

from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..protocol.inputs import Array


def _storage(shape: tuple[int, int]) -> Array:
    rows, columns = shape
    return np.zeros(rows) if columns == 1 else np.zeros((columns, rows))


class Buffered:
    """A function with dense arguments, bound to arrays of its own.

    CasADi stores matrices by column and NumPy by row, so each matrix appears transposed: a column for each
    time step there is a row for each time step here.
    """

    def __init__(self, function: ca.Function, shared: dict[str, Array] | None = None) -> None:
        """Functions with the same `shared` use one array for arguments and results of one name."""
        arrays = {} if shared is None else shared
        self.inputs = [
            arrays.setdefault(name, _storage(function.size_in(name))) for name in function.name_in()
        ]
        self.outputs = [
            arrays.setdefault(name, _storage(function.size_out(name))) for name in function.name_out()
        ]
        self.named = dict(zip(function.name_in(), self.inputs, strict=True))
        self.results = dict(zip(function.name_out(), self.outputs, strict=True))
        self._buffer, self.evaluate = function.buffer()
        for i, array in enumerate(self.inputs):
            if array.size:
                self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self.outputs):
            if array.size:
                self._buffer.set_res(i, array.data)

    def __call__(self, *arguments: ArrayLike) -> list[Array]:
        """Evaluate. The next call overwrites the arrays that are returned."""
        for storage, argument in zip(self.inputs, arguments, strict=True):
            storage[...] = argument
        self.evaluate()
        return self.outputs

    def stats(self) -> dict[str, Any]:
        """How the last call of a solver ended."""
        return self._buffer.stats()


def expand_if_small(function: ca.Function, work: int) -> ca.Function:
    """Unroll loops into scalar operations, which is faster, unless `work` operations would fill memory."""
    return function.expand() if work <= 20_000 else function
