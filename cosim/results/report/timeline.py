"""What a figure against time shows. `pictures` draws it with Matplotlib, and `explorer` with plotly.

Time is in seconds from the start. A series has a value for each instant, or one fewer: each is then held
until the next instant. NaN is a gap. Every step is given, and each renderer thins them as it must.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array

DAY = 86_400.0
LONG = 21 * DAY  # past this, a day's cycle is too narrow to be drawn as a line
_DECADES = 10

Style = Literal["-", "--", ":", "-."]
Limits = tuple[float, float]


@dataclass(frozen=True)
class _Layer:
    name: str  # for the legend and on hover
    _: KW_ONLY
    run: str = ""  # the controller with which it is switched off
    listed: bool = True  # in the legend


@dataclass(frozen=True)
class Line(_Layer):
    time: Array
    values: Array
    colour: str
    style: Style = "-"
    width: float = 1.3  # points
    alpha: float = 1.0
    failed: bool = False  # it ends with a cross


@dataclass(frozen=True)
class Band(_Layer):
    """A shade between two series."""

    time: Array
    low: Array
    high: Array
    colour: str
    alpha: float = 0.2
    narrowest: bool = False  # where days are pooled, what lies inside it all day is darker
    quiet: bool = False  # it has no values to show on hover


@dataclass(frozen=True)
class Level(_Layer):
    value: float
    colour: str
    style: Style = "--"
    width: float = 1.0


@dataclass(frozen=True)
class Marks(_Layer):
    time: Array
    values: Array
    colour: str
    marker: Literal[".", "x"] = "."


@dataclass(frozen=True)
class Strips(_Layer):
    """Rows of states. Where steps are pooled, the state that comes last in `states` is shown."""

    time: Array
    rows: Sequence[Array]  # each step's place in `states`
    states: Mapping[str, str]  # their colours


@dataclass(frozen=True)
class Map(_Layer):
    """Rows of signed values, from blue to red. Where steps are pooled, the farthest from zero is shown."""

    time: Array
    rows: Sequence[Array]
    labels: Sequence[str]  # of the rows
    reach: float  # the ends of the scale, which is a square root, so that a winter does not hide a summer


Layer = Line | Band | Level | Marks | Strips | Map


@dataclass(frozen=True)
class Panel:
    label: str  # of the y axis, with the unit
    layers: Sequence[Layer]
    _: KW_ONLY
    title: str = ""
    run: str = ""  # the controller with which it is switched off
    limits: Limits | None = None
    log: bool = False
    ticks: Mapping[int, str] | None = None  # in place of numbers
    height: float = 1.3  # inches


@dataclass(frozen=True)
class Timeline:
    """Panels above one time axis."""

    start: datetime
    end: float
    panels: Sequence[Panel]
    dated: bool = False  # whether the year of `start` means anything

    @property
    def layers(self) -> list[Layer]:
        return [layer for panel in self.panels for layer in panel.layers]

    @property
    def legend(self) -> dict[str, Layer]:
        """The first layer of each name that is listed."""
        found: dict[str, Layer] = {}
        for layer in self.layers:
            if layer.listed and layer.name:
                found.setdefault(layer.name, layer)
        return found


def padded(low: float, high: float, least: float = 1.0) -> Limits:
    """Limits with a margin, which is that of a range of `least` if theirs is smaller."""
    margin = 0.08 * max(high - low, least)
    return float(low - margin), float(high + margin)


def extent(series: Iterable[Array | float]) -> Limits:
    """The lowest and the highest of all their values."""
    values = np.concatenate([np.ravel(each) for each in series])
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def log_limits(series: Iterable[Array]) -> Limits:
    """Whole decades, and at most ten from the top."""
    values = np.concatenate(list(series))
    positive = values[values > 0] if (values > 0).any() else np.ones(1)
    top = math.floor(math.log10(positive.max()) + 0.05) + 1
    return 10.0 ** max(math.ceil(math.log10(positive.min()) - 0.05) - 1, top - _DECADES), 10.0**top


def spans(
    name: str, time: Array, flags: NDArray[np.bool_], limits: Limits, colour: str, alpha: float = 0.18
) -> list[Band]:
    """A shade of a panel's whole height, over the steps that are flagged, if any is."""
    low, high = (np.where(flags, limit, np.nan) for limit in limits)
    return [Band(name, time, low, high, colour, alpha, quiet=True)] if flags.any() else []
