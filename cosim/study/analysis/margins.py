"""How far each key can move from its nominal value, the others at theirs, before a requirement breaks."""

import math
from collections.abc import Generator, Iterator
from typing import Any

import pandas as pd

from cosim.study.axes import Axis, Span, nominal_values
from cosim.study.execution.trial_runner import Search
from cosim.study.schema import Study
from cosim.study.trials import Finding, Outcome, Trial, unmet

COLUMNS = ("controller", "key", "direction", "nominal", "end", "holds_to", "breaks_at", "unmet")

_STRIDES = 2  # from the nominal value to the end of the range, before any bisection


def margin_runs(study: Study, axes: list[Axis]) -> int:
    """The most runs that one controller's margins take."""
    return len(list(_ways(study, axes))) * _budget(study)


def margin_searches(study: Study, axes: list[Axis]) -> list[Search]:
    """A search for each controller, key and direction.

    Each finds a row of `margin_table`, and the runs that it made inside the range that is sampled.
    """
    nominal = {"seed": study.scenario.seed} | nominal_values(axes)
    return [
        Search(_walk(study, Trial(label, nominal), span, end, width), _budget(study))
        for label in (study.controllers if study.search.margins else ())
        for span, end, width in _ways(study, axes)
    ]


def margin_table(rows: list[dict[str, Any]] | pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    numbers = ("nominal", "end", "holds_to", "breaks_at")
    return table.astype({name: "float64" if name in numbers else "string" for name in COLUMNS})


def _ways(study: Study, axes: list[Axis]) -> Iterator[tuple[Span, float, float]]:
    for span in axes:
        if isinstance(span, Span):
            low, high = map(span.at, study.search.reach.get(span.key, (span.low, span.high)))
            yield from ((span, end, high - low) for end in (low, high) if end != span.nominal)


def _budget(study: Study) -> int:
    return 1 + _STRIDES + _bisections(1 / _STRIDES, study.search.precision)


def _bisections(gap: float, wanted: float) -> int:
    return max(0, math.ceil(math.log2(gap / wanted))) if gap else 0


def _walk(
    study: Study, start: Trial, span: Span, end: float, width: float
) -> Generator[list[Trial], list[Outcome], tuple[dict[str, Any], list[Finding]]]:
    holds: float | None = None
    breaks: float | None = None
    broken: list[str] = []
    inside: list[Finding] = []

    def attempt(value: float) -> Generator[list[Trial], list[Outcome], None]:
        nonlocal holds, breaks, broken
        trial = Trial(start.controller, start.values | {span.key: value})
        (outcome,) = yield [trial]
        if span.low <= value <= span.high:
            inside.append((trial, outcome))
        if missed := unmet(study.require, outcome):
            breaks, broken = value, missed
        else:
            holds = value

    between = (span.at(span.nominal + (end - span.nominal) * stride / _STRIDES) for stride in range(_STRIDES))
    for value in dict.fromkeys((*between, end)):
        if breaks is None:
            yield from attempt(value)
    if holds is not None and breaks is not None:
        for _ in range(_bisections(abs(end - span.nominal) / _STRIDES / width, study.search.precision)):
            if (middle := span.at((holds + breaks) / 2)) not in (holds, breaks):
                yield from attempt(middle)
    direction = "up" if end > span.nominal else "down"
    row = (start.controller, span.key, direction, span.nominal, end, holds, breaks, ", ".join(broken) or None)
    return dict(zip(COLUMNS, row, strict=True)), inside
