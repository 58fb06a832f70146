"""One run of a study: what is tried, how it went, and by how much it misses the requirements."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from cosim.control.factory import OBJECT
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import parse_spec
from cosim.study.axes import is_number
from cosim.study.relative import with_values
from cosim.study.schema import Requirement, Study


@dataclass(frozen=True)
class Trial:
    controller: str  # its label
    values: dict[str, Any]  # by scenario key


@dataclass(frozen=True, slots=True)
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)  # none if the run's process was lost
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


Finding = tuple[Trial, Outcome]


def settings_of(spec: str) -> dict[str, Any]:
    """The scenario keys that a controller's specification sets."""
    return {"controller.type": spec} if spec.startswith(OBJECT) else parse_spec(spec)


def scenario_of(study: Study, trial: Trial) -> Scenario:
    return with_values(study.scenario, settings_of(study.controllers[trial.controller]) | trial.values)


FAILED = "run failed"
WATCHED = "discomfort_Kh"  # what makes one run worse than another when nothing is required


def unmet(require: Mapping[str, Requirement], outcome: Outcome) -> list[str]:
    """The figures that are outside their limits or missing. A run passes if there are none."""
    if outcome.error:
        return [FAILED]
    return list(dict.fromkeys(name for name, excess in _excesses(require, outcome) if excess > 0))


def severity(require: Mapping[str, Requirement], outcome: Outcome) -> list[float]:
    """Orders runs from good to bad: by the largest excess over a limit, then the next largest, and so on."""
    if outcome.error:
        return [math.inf] * (2 * len(require) + 2)
    return [
        *sorted((excess for _, excess in _excesses(require, outcome)), reverse=True),
        outcome.figures[WATCHED],
    ]


def _excesses(require: Mapping[str, Requirement], outcome: Outcome) -> Iterator[tuple[str, float]]:
    """As shares of their limits, or in the figure's own unit where the limit is zero."""
    for name, limits in require.items():
        value = outcome.figures[name]
        for sign, limit in ((1, limits.max), (-1, limits.min)):
            if limit is not None:
                yield name, sign * (value - limit) / (abs(limit) or 1) if is_number(value) else math.inf
