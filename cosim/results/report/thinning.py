"""Fewer points to draw, with every extreme kept."""

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array

Indices = NDArray[np.intp]


def even_groups(count: int, most: int) -> Indices:
    """Where each group starts, when `count` rows are cut into at most `most` groups of one size."""
    return np.arange(0, count, -(-count // most))


def extremes(values: Array, most: int) -> Indices:
    """The rows to keep: the first, the last, and the lowest and highest of each of at most `most` groups."""
    size = -(-len(values) // most)
    if size <= 2:
        return np.arange(len(values))
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing, starts = np.isnan(groups), even_groups(len(values), most)
    lowest = starts + np.where(missing, np.inf, groups).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, groups).argmax(axis=1)
    return np.unique(np.concatenate(([0, len(values) - 1], lowest, highest)))


def lows(values: Array, starts: Indices) -> Array:
    return np.fmin.reduceat(values, starts)


def highs(values: Array, starts: Indices) -> Array:
    return np.fmax.reduceat(values, starts)


def farthest(values: Array, starts: Indices) -> Array:
    """Each group's value that is farthest from zero."""
    low, high = lows(values, starts), highs(values, starts)
    return np.where(-low > high, low, high)


def means(values: Array, starts: Indices) -> Array:
    """Each group's mean over the values that it has."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(known, values, 0.0), starts) / np.add.reduceat(1.0 * known, starts)
