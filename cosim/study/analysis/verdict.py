"""What the table of runs says of each controller, and of each pair.

The independent unit of each confidence interval is the sample: its runs over the grid share their draws.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, special, stats

from cosim.study.analysis.table import figures_of
from cosim.study.schema import Study
from cosim.study.trials import Outcome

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


_QUANTILES = {"min": 0.0, "5%": 0.05, "25%": 0.25, "50%": 0.5, "75%": 0.75, "95%": 0.95, "max": 1.0}
_COMPARED = ("energy_kWh", "cost", "discomfort_Kh")
_MOST_WARNINGS = 5  # kinds, for each controller


def interval_method(study: Study) -> str | None:
    """None for a grid alone, where every case is run and so nothing is estimated."""
    if study.sample_count == 1 and len(study.grid) == len(study.vary):
        return None
    return "hoeffding" if study.grid_size > 1 else "clopper-pearson"


def verdict(study: Study, runs: pd.DataFrame) -> dict[str, Any]:
    """Of one controller's runs. Quantiles are over those that completed."""
    passed, completed = int(runs["passed"].sum()), runs[runs["status"] == "completed"]
    interval = share_interval(passed, study.sample_count, study.grid_size, study.confidence)
    known = {name: completed[name].dropna().to_numpy(dtype=np.float64) for name in figures_of(study)}
    return {
        "met": passed / len(runs) >= study.share,
        "runs": len(runs),
        "passed": passed,
        "failed_to_complete": len(runs) - len(completed),
        "share": passed / len(runs),
        "interval": interval if interval_method(study) else None,
        "unmet": dict(Counter(name for names in runs["unmet"].dropna() for name in names.split(", "))),
        "quantiles": {
            name: dict(zip(_QUANTILES, np.quantile(values, list(_QUANTILES.values())).tolist(), strict=True))
            for name, values in known.items()
            if len(values)
        },
    }


def differences(study: Study, runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each controller less each earlier one, case by case. Figures count where both runs completed."""
    own = {label: runs[runs["controller"] == label].reset_index(drop=True) for label in study.controllers}
    for (baseline, first), (label, second) in itertools.combinations(own.items(), 2):
        both = (first["status"] == "completed") & (second["status"] == "completed")
        figures = {}
        for name in dict.fromkeys((*_COMPARED, *study.require)):
            gaps = (second[name].astype(float) - first[name].astype(float))[both].dropna()
            if len(gaps):
                by_sample = np.asarray(gaps.groupby(first["sample"]).mean(), np.float64)
                interval = mean_interval(by_sample, study.confidence)
                figures[name] = {"mean": float(by_sample.mean()), "interval": interval, "pairs": len(gaps)}
        yield {
            "controller": label,
            "baseline": baseline,
            "only_controller_passed": int((second["passed"] & ~first["passed"]).sum()),
            "only_baseline_passed": int((first["passed"] & ~second["passed"]).sum()),
            "figures": figures,
        }


def gather_warnings(study: Study, outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Errors and warnings that differ only in their numbers are told once, with how many runs had them."""
    for position, label in enumerate(study.controllers):
        kinds: dict[str, list[tuple[int, str]]] = {}
        for index in range(position, len(outcomes), len(study.controllers)):
            outcome = outcomes[index]
            missing = [name for name in study.require if outcome.figures.get(name) is None]
            texts = [f"the run failed: {outcome.error}"] if outcome.error else []
            texts += [f"{name} is required, but the run has no such figure" for name in missing if not texts]
            for kind, text in {_kind(text): text for text in (*texts, *outcome.warnings)}.items():
                kinds.setdefault(kind, []).append((index + 1, text))
        ranked = sorted(
            kinds.values(), key=lambda found: (not found[0][1].startswith("the run f"), -len(found))
        )
        for found in ranked[:_MOST_WARNINGS]:
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            yield f"{label}, run {found[0][0]}{more}: {found[0][1]}"
        if len(ranked) > _MOST_WARNINGS:
            yield f"{label}: {len(ranked) - _MOST_WARNINGS} rarer kinds of warning are not shown"


def _kind(text: str) -> str:
    return re.sub(r"-?\d[\d.,e+-]*", "", text.partition(". ")[0])
