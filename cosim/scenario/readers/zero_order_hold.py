"""Values that hold from one instant to the next, read on a regular grid."""

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array

# Times that differ by less than this, in seconds, are the same instant.
TOLERANCE = 1e-4


def held_at(knots: Array, values: Array, times: Array) -> Array:
    """The value at each time, where each value holds from its knot on, and the first also before."""
    return values[_interval(knots, times + TOLERANCE)]


def held_mean(knots: Array, values: Array, times: Array, step: float) -> Array:
    """The mean of such held values over the step that starts at each time."""
    first, last = _interval(knots, times + TOLERANCE), _interval(knots, times + step - TOLERANCE)
    area = np.concatenate([[0.0], np.cumsum(values[:-1] * np.diff(knots))])
    to_start = area[first] + values[first] * (times - knots[first])
    to_end = area[last] + values[last] * (times + step - knots[last])
    # A step in which nothing changes gets the value itself, with no rounding error.
    changes = np.concatenate([[0], np.cumsum(np.diff(values) != 0)])
    return np.where(changes[first] == changes[last], values[first], (to_end - to_start) / step)


def _interval(knots: Array, times: Array) -> NDArray[np.intp]:
    return np.maximum(np.searchsorted(knots, times, side="right") - 1, 0)
