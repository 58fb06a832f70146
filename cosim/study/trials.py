"""One run of a study: what is tried, and how it went."""

from dataclasses import dataclass, field
from typing import Any

from cosim.control.factory import OBJECT
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import parse_spec
from cosim.study.schema import Study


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
    return load(study.scenario, settings_of(study.controllers[trial.controller]) | trial.values)
