"""Warnings about how a loop behaved, found in its time series, whichever controller ran it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.common.package import toolkit
from cosim.results.columns import OUTDOOR, PREDICTION_ERROR, zone_values
from cosim.results.kpis import Trace
from cosim.results.wiring_checks import check_wiring

_LONG_HOURS = 2.0
_SWING = 0.5  # K from one turning point to the next
_CYCLE_HOURS = 1.5  # the longest time between turning points that counts as oscillation, not as weather
_SWINGS = 8  # in a row
# The mean prediction error, as a share of the swing, up to which a swing was planned. A loop becomes unstable
# when a move has about twice the effect that was predicted, and then the share is a half.
_FORESEEN = 0.45
_METER_GAP = 0.15


def diagnose(table: pd.DataFrame, trace: Trace, model: toolkit.Model) -> Iterator[str]:
    yield from check_wiring(table, trace, model)
    yield from _fallbacks(table)
    yield from _saturation(trace, model)
    yield from _oscillation(trace, table, model)
    yield from _meter(table, trace, model)


def _longest(flags: NDArray[np.bool_]) -> tuple[int, int]:
    """The start and length of the longest unbroken run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate(([0], flags, [0])))).reshape(-1, 2)
    return max(
        ((int(start), int(end - start)) for start, end in edges), key=lambda run: run[1], default=(0, 0)
    )


def _fallbacks(table: pd.DataFrame) -> Iterator[str]:
    failed = table[table["status"] == "fallback"]
    if len(failed):
        causes = Counter(failed["violated"].dropna() if "violated" in failed else ())
        told = ", ".join(f"{cause} on {count}" for cause, count in causes.most_common())
        yield (
            f"{len(failed)} of {len(table) - 1} steps fell back on a backup law, the first after "
            f"{failed['time_s'].iloc[0] / 3600:.3g} h" + (f". What failed: {told}" if told else "")
        )


def _saturation(trace: Trace, model: toolkit.Model) -> Iterator[str]:
    space, reached, (lower, upper) = model.inputs, trace.temperature[1:], trace.band
    inputs = trace.acted if model.setpoints else np.hstack(list(trace.commands.values()))
    spare, active = ~space.exhausted(inputs, 0.99), ~(inputs <= 0.001 * space.upper.sum() / model.zones)
    for side, other, outside, work, state in (
        (space.sides[1], space.sides[0], reached > upper, "cool", "warm"),
        (space.sides[0], space.sides[1], reached < lower, "heat", "cold"),
    ):
        names = " and ".join(
            dict.fromkeys(each.name for each, at in zip(space.inputs, side.sum(axis=0), strict=True) if at)
        )
        if names:
            flags = outside & (spare @ side.T == 0)
            story = (
                f"the {names} was at its limit with a zone too {state}: the {work}ing capacity falls "
                "short, or does not reach it"
            )
        else:
            flags = outside & (active @ other.T == 0)
            story = f"a zone was too {state} with its inputs at zero: no actuator can {work} it"
        start, length = _longest(flags.sum(axis=1) > 0)
        if (hours := trace.hours[start : start + length].sum()) >= _LONG_HOURS - 1e-9:
            drift = (reached[start + length - 1] - trace.temperature[start])[flags[start + length - 1]]
            away = float((drift if work == "cool" else -drift).max())
            if names and start < 3 and away > _SWING:  # the input has never been seen to act
                story += (
                    f". The zone moved {away:.2g} K against it, so check too that plant.signals names the "
                    "right input, with any enable flag"
                )
            yield f"saturation: for {hours:.3g} h from {trace.time[start] / 3600:.4g} h on, {story}"


def _oscillation(trace: Trace, table: pd.DataFrame, model: toolkit.Model) -> Iterator[str]:
    """Swings that the controller's model foresaw, such as the saw-tooth of a large m, are no fault."""
    innovation = np.abs(zone_values(table.select_dtypes("number"), PREDICTION_ERROR))
    for zone, temperature in enumerate(trace.temperature.T, start=1):
        slope = np.sign(np.diff(temperature))
        turns = np.flatnonzero(slope[1:] != slope[:-1]) + 1
        swings = np.abs(np.diff(temperature[turns]))
        quick = np.diff(trace.time[turns]) <= max(_CYCLE_HOURS, 3 * trace.hours[0]) * 3600
        start, length = _longest((swings > _SWING) & quick)
        if length < _SWINGS:
            continue
        swing, during = np.median(swings[start : start + length]), slice(turns[start], turns[start + length])
        if not innovation.size or np.nan_to_num(innovation[during, zone - 1]).mean() > _FORESEEN * swing:
            yield (
                f"oscillation: from {trace.time[turns[start]] / 3600:.4g} h on, "
                f"{model.network.zone(zone - 1)} swings by about {swing:.2g} K every few steps. If the "
                "building is lighter than controller.model, cosim fit will find a model that suits it"
            )
            return


def _meter(table: pd.DataFrame, trace: Trace, model: toolkit.Model) -> Iterator[str]:
    expected = trace.hours @ model.power(trace.temperature[:-1], trace.acted, table[OUTDOOR].to_numpy()[:-1])
    for name, modelled, metered in zip(
        ("meter", "fuel meter"), expected, trace.used.sum(axis=0), strict=False
    ):
        if abs(metered - modelled) > _METER_GAP * max(metered, modelled) > 0:
            yield (
                f"the plant's {name} gives {metered:.4g} kWh where the controller's power model gives "
                f"{modelled:.4g} kWh. The figures are the meter's, but economic controllers minimise the "
                "model; cosim fit makes one that agrees"
            )
