"""The data that a model is fitted to."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.control.task import model_of
from cosim.scenario.durations import spell
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario

Flags = NDArray[np.bool_]

_SHORTEST = 2 * 86_400.0  # s
_FEWEST_STEPS = 48
_LEAST_SHARE = 0.02  # of the heat that all inputs moved


@dataclass(frozen=True, kw_only=True)
class Measurements:
    """Row k has the readings at sample k, and what holds from then to the next. A zone is a column.

    The stretches of a log with gaps follow one another.
    """

    step: float  # s
    start: datetime  # of the whole record, in standard time
    time: Array  # s from the midnight before that
    temperature: Array  # degC
    fresh: Flags  # False where a reading only repeats the one before
    inputs: Array  # as `Model.inputs` orders them: what was commanded, or with set-points what was delivered
    power: Array  # kW of electricity and of the other fuel; NaN where nothing measured it
    outdoor: Array  # degC
    solar: Array  # kW/m2
    gain: Array  # kW that the controller knows of
    native: toolkit.NativeRun | None = None  # the same days under the building's own controls

    @property
    def samples(self) -> int:
        return len(self.temperature)

    @property
    def zones(self) -> int:
        return self.temperature.shape[1]

    @property
    def hour(self) -> Array:
        """The time of day."""
        return self.time / 3600 % 24

    @property
    def days(self) -> str:
        """From when to when the data reach."""
        end = self.start + timedelta(seconds=self.time[-1] - self.time[0] + self.step)
        return f"{self.start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"

    @property
    def gaps(self) -> Flags:
        """For each sample but the last, whether its stretch ends with it."""
        return np.diff(self.time) > 1.5 * self.step

    def __getitem__(self, rows: slice | Flags) -> Self:
        series = {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray | toolkit.NativeRun)
        }
        return replace(self, **{name: value[rows] for name, value in series.items()})  # type: ignore[arg-type]

    def heats(self, model: toolkit.Model, air: Array | None = None) -> dict[str, Array]:
        """The signed kW that each input gives to each zone, at the readings or at other temperatures."""
        return model.inputs.by_name(
            self.inputs * model.heat_per_unit(self.temperature if air is None else air)
        )

    def used(self, model: toolkit.Model) -> list[str]:
        """The inputs that did enough to show what they do."""
        amounts = {name: np.abs(heat).sum() for name, heat in self.heats(model).items()}
        return [name for name, amount in amounts.items() if amount > _LEAST_SHARE * sum(amounts.values())]


def model_with(scenario: Scenario, settings: ModelSettings) -> toolkit.Model:
    """The scenario's actuators, with these settings in place of its controller's model."""
    controller = scenario.controller.model_copy(update={"model": settings})
    return model_of(scenario.model_copy(update={"zones": scenario.zone_names, "controller": controller}))


def unfitted(scenario: Scenario) -> toolkit.Model:
    """The scenario's actuators, with nothing from an earlier fit. The network has only the zones' names."""
    return model_with(scenario, ModelSettings())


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
