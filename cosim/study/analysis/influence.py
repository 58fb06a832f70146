"""Which keys matter: the share of a figure's variance over the runs that each one explains."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cosim.common.arrays import Array
from cosim.study.axes import Axis, Span
from cosim.study.schema import Study
from cosim.study.trials import FAILED, WATCHED

_MOST_OPTIONS = 100  # a key with more is left out, as each takes a term of the fit


def rank_keys(study: Study, axes: Sequence[Axis], runs: pd.DataFrame) -> list[dict[str, Any]]:
    """For one controller's runs: each key with the required figure that it sways most, strongest first."""
    completed = runs["status"] == "completed"
    responses = {name: runs[name].astype(float).where(completed) for name in study.require}
    if not any(response.nunique() > 1 for response in responses.values()):
        responses = {WATCHED: runs[WATCHED].where(completed)}
    ranks: dict[str, dict[str, Any]] = {}
    for figure, response in (responses | {FAILED: 1.0 - completed}).items():
        known = response.notna()
        for key, share in _explained(axes, runs[known], np.asarray(response[known], np.float64)).items():
            if key not in ranks or share > ranks[key]["share"]:
                ranks[key] = {"key": key, "share": share, "figure": figure}
    return sorted(ranks.values(), key=lambda rank: -rank["share"])


def _explained(axes: Sequence[Axis], runs: pd.DataFrame, response: Array) -> dict[str, float]:
    """Fit one parabola a key; a key explains its parabola's variance, less the part due to chance."""
    if not len(response) or np.ptp(response) <= 1e-9 * np.abs(response).max():
        return {}
    varied = [
        axis
        for axis in axes
        if 1 < runs[axis.key].nunique() <= (len(runs) if isinstance(axis, Span) else _MOST_OPTIONS)
    ]
    degree = 2 if len(runs) > 3 * len(varied) else 1
    terms = {axis.key: _terms(axis, runs[axis.key], degree) for axis in varied}
    parts, residual, rank = _fit(list(terms.values()), response)
    if rank >= len(response) and len(terms) > 1:
        return {}  # too few runs to tell the keys apart
    chance = residual / max(len(response) - rank, 1)
    # Keys are independent, but few samples of them are not, so the response's own variance would mislead.
    total = chance + sum(part.var() for part in parts)
    shares = {}
    for key, part in zip(terms, parts, strict=True):
        _, without, lesser = _fit([columns for other, columns in terms.items() if other != key], response)
        gain, luck = without - residual, (rank - lesser) * chance
        explained = (1 - luck / gain) * part.var() / total if gain > luck else 0.0
        shares[key] = round(float(explained), 4)
    return shares


def _terms(axis: Axis, values: pd.Series, degree: int) -> Array:
    if not isinstance(axis, Span):
        return pd.get_dummies(values).to_numpy(dtype=np.float64)
    scaled = ((values - values.mean()) / values.std()).to_numpy(dtype=np.float64)
    return np.column_stack([scaled**power for power in range(1, degree + 1)])


def _fit(terms: list[Array], response: Array) -> tuple[list[Array], float, int]:
    """Each term's part of the fit, the sum of squared residuals, and the number of independent columns."""
    design = np.column_stack([np.ones(len(response)), *terms])
    weights, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-10)
    groups = np.split(weights, np.cumsum([1, *(columns.shape[1] for columns in terms)]))[1:-1]
    parts = [columns @ group for columns, group in zip(terms, groups, strict=True)]
    return parts, float(np.sum((response - design @ weights) ** 2)), int(rank)
