"""Independent random streams from one seed, so that turning on one fault leaves the others' draws alone."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """Stored scenarios depend on these numbers: add to them, and never change one."""

    NOISE = 1
    DROPOUT = 2
    FORECAST = 3
    EXPERIMENT = 100


def generator(seed: int, stream: Stream, *more: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *more)))
