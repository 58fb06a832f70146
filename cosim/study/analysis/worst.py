"""The search over all keys together for a controller's worst run."""

from collections.abc import Generator
from typing import Any

from cosim.study.axes import Axis, Options
from cosim.study.schema import Study
from cosim.study.trials import Finding, Outcome, Trial, severity


def climb(study: Study, axes: list[Axis], start: Finding) -> Generator[list[Trial], list[Outcome], Finding]:
    """A compass search: move each key in turn to where the run is worst, in ever smaller steps.

    The random draws stay those of `start`. Nothing is worse than a run that fails, so that ends the search.
    """
    worst, left, step = start, study.search.worst_runs, 1.0
    tried = [start[0].values]
    while step >= study.search.precision:
        before = worst
        for axis in axes:
            here = worst[0]
            moves = (here.values | {axis.key: value} for value in _moves(axis, here.values[axis.key], step))
            trials = [Trial(here.controller, values) for values in moves if values not in tried][:left]
            if trials and not worst[1].error:
                tried += [trial.values for trial in trials]
                left -= len(trials)
                found = zip(trials, (yield trials), strict=True)
                worst = max((worst, *found), key=lambda finding: severity(study.require, finding[1]))
        if worst is before or step == 1:
            step /= 2
    return worst


def _moves(axis: Axis, value: Any, step: float) -> list[Any]:
    if isinstance(axis, Options):
        return axis.values if step == 1 else []
    reach = step * (axis.high - axis.low)
    return list(dict.fromkeys(axis.at(min(max(value + way * reach, axis.low), axis.high)) for way in (-1, 1)))
