"""Confidence intervals. The independent unit is the sample: its runs over the grid share their draws."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

Interval = list[float]


def share_interval(passed: int, samples: int, grid_size: int, confidence: float) -> Interval:
    """Clopper and Pearson's where a sample is one run, and else Hoeffding's. Both hold at any sample size."""
    tail = (1 - confidence) / 2
    if grid_size > 1:
        return _hoeffding(passed / (samples * grid_size), samples, tail)
    failed = samples - passed
    return [
        float(stats.beta.ppf(tail, passed, failed + 1)) if passed else 0.0,
        float(stats.beta.isf(tail, passed + 1, failed)) if failed else 1.0,
    ]


def mean_interval(values: NDArray[np.float64], confidence: float) -> Interval | None:
    """Student's, for independent values."""
    if len(values) < 2:
        return None
    half = stats.t.isf((1 - confidence) / 2, len(values) - 1) * values.std(ddof=1) / math.sqrt(len(values))
    return [float(values.mean() - half), float(values.mean() + half)]


def _hoeffding(share: float, samples: int, tail: float) -> Interval:
    """The relative-entropy form of the bound on a mean of independent values between 0 and 1."""

    def slack(true: float) -> float:
        entropy = special.rel_entr(share, true) + special.rel_entr(1 - share, 1 - true)
        return float(samples * entropy + math.log(tail))

    ends = ((1e-15, 0.0), (1 - 1e-15, 1.0))
    return [optimize.brentq(slack, near, share) if slack(near) > 0 else end for near, end in ends]
