"""The data that a model is fitted to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.durations import spell

Flags = NDArray[np.bool_]

_SHORTEST = 2 * 86_400.0  # s
_FEWEST_STEPS = 48


@dataclass(frozen=True, kw_only=True)
class Measurements:
    """Row k has the readings at sample k, and what holds from then to the next. A zone is a column."""

    step: float  # s
    temperature: Array  # degC
    fresh: Flags  # False where a reading only repeats the one before
    flow: Array  # kg/s, as commanded
    outdoor: Array  # degC
    solar: Array  # kW/m2
    gain: Array  # kW that the controller knows of

    @property
    def samples(self) -> int:
        return len(self.temperature)

    @property
    def zones(self) -> int:
        return self.temperature.shape[1]

    def first(self, samples: int) -> Self:
        series = {name: value[:samples] for name, value in vars(self).items() if name != "step"}
        return replace(self, **series)


def check_length(steps: int, step: float, zones: int, source: str) -> None:
    """Refuse too little data to fit and judge a model by, or too much."""
    if (steps + 1) * step < _SHORTEST or steps + 1 < _FEWEST_STEPS:
        raise InputError(
            f"{source}: gives {spell(steps * step)} of data, in {steps} steps; a fit needs at least "
            f"{spell(_SHORTEST)} and {_FEWEST_STEPS} steps, and a week is better"
        )
    if steps > limits.FIT_STEPS or steps * zones > limits.FIT_ZONE_STEPS:
        raise InputError(
            f"{source}: gives {steps:,} steps of {spell(step)}; a fit takes up to {limits.FIT_STEPS:,} "
            f"steps, and {limits.FIT_ZONE_STEPS:,} steps times zones. Use a few weeks, or a longer step"
        )
