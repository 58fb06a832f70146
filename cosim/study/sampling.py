"""The cases of a study: each sample, at each point of the grid."""

import hashlib
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from cosim.common.errors import InputError
from cosim.study.schema import Distribution, Study

Values = dict[str, Any]  # by scenario key

_TAIL = float(stats.norm.cdf(-3))


@dataclass(frozen=True)
class Case:
    """What every controller meets."""

    sample: int  # counted from 1
    values: Values  # the seed, and the varied keys


def draw_cases(study: Study) -> list[Case]:
    """Each key has a random stream of its own, so more samples, or another key, leave earlier draws alone."""
    count = study.sample_count
    drawn: dict[str, list[Any]] = {"seed": (_shares(study.seed, "", count) * 2**48).astype(np.int64).tolist()}
    for key, given in study.vary.items():
        if isinstance(given, Distribution):
            drawn[key] = _draw(key, given, _shares(study.seed, key, count))
    points = grid_points(study)
    return [
        Case(sample + 1, {key: values[sample] for key, values in drawn.items()} | point)
        for sample in range(count)
        for point in points
    ]


def grid_points(study: Study) -> list[Values]:
    grid = study.grid
    return [dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values())]


def extent(key: str, given: Distribution) -> list[float]:
    """The low end, the median and the high end. Three standard deviations stand in for no end."""
    low, median, high = _quantiles(key, given, [_TAIL, 0.5, 1 - _TAIL]).tolist()
    low, high = given.uniform or given.loguniform or given.within or (low, high)
    return [low, median, high]


def _shares(seed: int, key: str, count: int) -> NDArray[np.float64]:
    stream = int.from_bytes(hashlib.sha256(key.encode()).digest()[:8])
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,))).random(count)


def _draw(key: str, given: Distribution, shares: NDArray[np.float64]) -> list[Any]:
    if given.choice:
        return [given.choice[int(share * len(given.choice))] for share in shares]
    return _quantiles(key, given, shares).tolist()


def _quantiles(key: str, given: Distribution, shares: ArrayLike) -> NDArray[np.float64]:
    law = _law(given)
    if not given.within:
        return law.ppf(shares)
    low, high = given.within
    first, last = law.cdf([low, high])
    if last - first < 1e-6:
        raise InputError(f"vary.{key}: next to none of the distribution lies within {given.within}")
    return np.clip(law.ppf(first + (last - first) * np.asarray(shares)), low, high)


def _law(given: Distribution) -> Any:
    if given.uniform:
        return stats.uniform(given.uniform[0], given.uniform[1] - given.uniform[0])
    if given.loguniform:
        return stats.loguniform(*given.loguniform)
    if given.lognormal:
        return stats.lognorm(given.lognormal[1], scale=given.lognormal[0])
    assert given.normal
    return stats.norm(*given.normal)
