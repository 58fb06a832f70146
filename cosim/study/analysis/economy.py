"""What each controller saves against a baseline, and the point of a grid at which it does best."""

from typing import Any

import numpy as np
import pandas as pd

from cosim.study.analysis.verdict import mean_interval
from cosim.study.sampling import grid_points
from cosim.study.schema import Study
from cosim.study.trials import settings_of


def baseline_of(study: Study) -> str:
    """The label of `native`, or else of the first controller."""
    specs = study.controllers
    natives = (label for label in specs if settings_of(specs[label])["controller.type"] == "native")
    return next(natives, next(iter(specs)))


def saving(study: Study, runs: pd.DataFrame, label: str) -> dict[str, Any] | None:
    """The baseline's cost less this controller's, over the cases that both completed, if there are any.

    `share` is that over the baseline's mean cost. Its interval is that of a ratio, by the delta method.
    """
    baseline = baseline_of(study)
    theirs, own = (runs[runs["controller"] == each].reset_index(drop=True) for each in (baseline, label))
    both = (theirs["status"] == "completed") & (own["status"] == "completed")
    if label == baseline or not both.any():
        return None
    base, cost = (
        np.asarray(each["cost"][both].groupby(own["sample"]).mean(), np.float64) for each in (theirs, own)
    )
    saved = base - cost
    share = float(saved.mean() / base.mean()) if base.mean() > 0 else None
    return {
        "baseline": baseline,
        "pairs": int(both.sum()),
        "mean": float(saved.mean()),
        "interval": mean_interval(saved, study.confidence),
        "share": share,
        "share_interval": None
        if share is None
        else mean_interval(share + (saved - share * base) / base.mean(), study.confidence),
    }


def grid_table(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Of one controller's runs, a row for each point: whether it `met` the requirements, and its `mean`."""
    figure = runs[study.minimise].astype(float).where(runs["status"] == "completed")
    points = np.arange(len(runs)) % study.grid_size
    passed = runs["passed"].groupby(points).mean()
    return pd.DataFrame(
        {"share": passed, "met": passed >= study.share, "mean": figure.groupby(points).mean()}
    )


def best_point(study: Study, runs: pd.DataFrame) -> dict[str, Any]:
    """Of one controller's runs, for a study that minimises. Of equal points, the first is named."""
    table = grid_table(study, runs)
    means = table.loc[table["met"], "mean"].dropna()
    if means.empty:
        return {"best": None, "best_mean": None}
    return {"best": grid_points(study)[int(means.idxmin())], "best_mean": float(means.min())}
