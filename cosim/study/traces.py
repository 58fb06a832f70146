"""A run's temperatures in a kilobyte or so, and their envelope over many runs."""

import base64
import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.results.answer import has_native_run
from cosim.results.columns import LOWER, TEMPERATURE, TIME, UPPER, zone_values

_BINS = 200  # at most
_ZONES = 3  # more are pooled
_SCALE = 100  # counts in a kelvin


@dataclass(frozen=True)
class Envelope:
    """Each array but `hours` is indexed by edge (low, high), time and zone, in °C."""

    hours: NDArray[np.float64]
    extremes: NDArray[np.float64]
    usual: NDArray[np.float64]  # the 5 % and 95 % quantiles
    band: NDArray[np.float64]  # the first run's comfort band
    pooled: bool  # whether the one zone stands for all
    runs: int
    native_run: bool  # whether any of them planned against one


def pack_trace(timeseries: pd.DataFrame) -> dict[str, Any]:
    """The lowest and highest temperature, and the comfort band, in each of a few stretches of time."""
    starts = np.arange(0, len(timeseries), math.ceil(len(timeseries) / _BINS))
    layers = []
    for name, extreme in (
        (TEMPERATURE, np.minimum),
        (TEMPERATURE, np.maximum),
        (LOWER, np.minimum),
        (UPPER, np.maximum),
    ):
        values = extreme.reduceat(zone_values(timeseries, name), starts)
        pooled = values.shape[1] > _ZONES
        layers.append(extreme.reduce(values, axis=1, keepdims=True) if pooled else values)
    counts = np.clip(np.round(np.array(layers) * _SCALE), -32_000, 32_000).astype("<i2")
    return {
        "layout": [float(timeseries[TIME].iloc[starts[-1]]) / 3600, pooled, *counts.shape],
        "counts": base64.b64encode(zlib.compress(counts.tobytes())).decode(),
        "native_run": has_native_run(timeseries),
    }


def envelope_of(traces: Iterable[dict[str, Any] | None]) -> Envelope | None:
    """Over the runs that completed, and that have the length and the zones of the first that did."""
    layout, stack, native_run = None, [], False
    for trace in filter(None, traces):
        layout, native_run = layout or trace["layout"], native_run or trace["native_run"]
        if trace["layout"] == layout:
            counts = np.frombuffer(zlib.decompress(base64.b64decode(trace["counts"])), "<i2")
            stack.append(counts.reshape(layout[2:]))
    if layout is None:
        return None
    low, high = (np.array([counts[edge] for counts in stack]) for edge in (0, 1))
    return Envelope(
        hours=np.linspace(0, layout[0], layout[3]),
        extremes=np.array([low.min(axis=0), high.max(axis=0)]) / _SCALE,
        usual=np.array([np.quantile(low, 0.05, axis=0), np.quantile(high, 0.95, axis=0)]) / _SCALE,
        band=stack[0][2:] / _SCALE,
        pooled=layout[1],
        runs=len(stack),
        native_run=native_run,
    )
