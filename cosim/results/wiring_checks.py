"""Warnings that a plant's signals may be wired wrongly, found in a run's time series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.results.columns import GAIN, OUTDOOR, SOLAR, zone_values
from cosim.results.kpis import Trace

_MISSED = 0.5  # K outside the band. A zone that is never so far out is evidently under control.
_SURE = 6.0  # standard errors
_RESOLUTION = 1e-6  # K
_STILL = 0.01  # of its level: an input that moves less, as at a limit, shows nothing
_NOTHING = 0.01  # K/h for the whole move of an input
_ZONES_JUDGED, _ZONES_CROSSED, _STEPS_USED = 5, 20, 5000
_ONE_ORDER = "List the zones in one order in every signal under plant.signals"
_IGNORED_K, _IGNORED_HOURS = 1.5, 3.0


def check_wiring(table: pd.DataFrame, trace: Trace, model: toolkit.Model) -> Iterator[str]:
    if model.setpoints:
        yield from _ignored_setpoints(trace, model)
    elif np.isfinite(trace.acted).all():
        yield from list(_responses(table, trace, model)) or _crossed_at_limits(trace, model)
    yield from _meters(table, trace, model)


def _responses(table: pd.DataFrame, trace: Trace, model: toolkit.Model) -> Iterator[str]:
    reached = trace.temperature[1:]
    missed = np.abs(reached - np.clip(reached, *trace.band)).max(axis=0)
    heat = (trace.acted @ np.subtract(*model.inputs.sides).T)[:_STEPS_USED]
    gains = zone_values(table.select_dtypes("number"), GAIN)
    names = " and ".join(model.inputs.units)
    for zone in np.flatnonzero(missed > _MISSED)[:_ZONES_JUDGED].tolist():
        known = np.column_stack([table[OUTDOOR], table[SOLAR], gains[:, zone]])[: len(heat)]
        crossed = list(range(model.zones)) if model.zones <= _ZONES_CROSSED else [zone]
        found = _effects(trace.temperature[: len(heat) + 1, zone], heat[:, crossed], known)
        if found is None:
            return
        effects, errors = found
        own, error, name = effects[crossed.index(zone)], errors[crossed.index(zone)], model.network.zone(zone)
        other = int(np.argmax(np.where(effects > _SURE * errors, effects, 0)))
        if np.ptp(heat[:, zone]) <= _STILL * np.abs(heat[:, zone]).max():
            continue
        least = _NOTHING * trace.hours[0] / np.ptp(heat[:, zone])
        if effects[other] > max(_SURE * errors[other], 4 * (abs(own) + 2 * error)):
            yield (
                f"wiring: {name} answers the {names} of {model.network.zone(crossed[other])}, and not "
                f"its own. {_ONE_ORDER}"
            )
        elif own < -max(_SURE * error, least):
            yield (
                f"wiring: {name} moves against its {names}. Check that plant.signals names the right input, "
                "and heating for one that heats"
            )
        elif abs(own) + 3 * error < least:
            yield (
                f"wiring: {name} does not answer its {names}. Check its names and unit in plant.signals, and "
                "whether the input needs an enable flag"
            )


def _crossed_at_limits(trace: Trace, model: toolkit.Model) -> Iterator[str]:
    """Swapped zones soon drive one input to its limit and the other to zero, and leave no moves to judge."""
    space, later = model.inputs, trace.acted[len(trace.acted) // 4 :]
    reached = trace.temperature[-1]
    missed, drift = (
        reached - np.clip(reached, *(edge[-1] for edge in trace.band)),
        reached - trace.temperature[0],
    )
    for sign, side in zip((1, -1), space.sides, strict=True):
        full = (~space.exhausted(later, 0.99) @ side.T == 0).all(axis=0) & side.any(axis=1)
        idle = (later @ side.T <= 1e-3 * (side @ space.upper)).all(axis=0)
        starved = np.flatnonzero(full & (sign * missed < -_MISSED) & (sign * drift < -_IGNORED_K))
        flooded = np.flatnonzero(idle & (sign * missed > _MISSED) & (sign * drift > _IGNORED_K))
        if len(starved) and len(flooded):
            one, other = (model.network.zone(int(each[0])) for each in (starved, flooded))
            yield (
                f"wiring: {one} moved against its input, which was at its limit, and {other} moved with that "
                f"input, though its own was at zero. {_ONE_ORDER}"
            )


def _effects(temperature: Array, heat: Array, known: Array) -> tuple[Array, Array] | None:
    """The K a step that a kW into each zone adds to this one's rise, and their standard errors.

    The change of the rise is regressed on the changes of heat and of the known conditions, now and a step
    before, and on the last two rises. Differences leave out all that is slow, such as the walls.
    """
    rise, zones = np.diff(temperature), heat.shape[1]
    moves = np.diff(np.hstack([heat, known]), axis=0)
    terms = np.column_stack([moves[1:], moves[:-1], rise[1:-1], rise[:-2]])
    if len(terms) < terms.shape[1] + 4:
        return None
    sizes = np.maximum(np.linalg.norm(terms, axis=0), 1e-12)
    terms, change = terms / sizes, np.diff(rise)[1:]
    inverse = np.linalg.inv(terms.T @ terms + 1e-12 * np.eye(len(sizes)))
    weights = inverse @ terms.T @ change
    # A plant at rest fits exactly, so the misses are judged where the heat moves too.
    misses = np.abs(change - terms @ weights)
    moving = np.abs(terms[:, :zones]).max(axis=1) ** 2
    spread = max(float(np.sqrt(misses @ misses / (len(terms) - len(sizes)))), _RESOLUTION)
    spread = max(spread, float(np.sqrt(moving @ misses**2 / max(moving.sum(), 1e-12))))
    return (weights / sizes)[:zones], (spread * np.sqrt(np.abs(np.diag(inverse))) / sizes)[:zones]


def _ignored_setpoints(trace: Trace, model: toolkit.Model) -> Iterator[str]:
    """A zone that stays far on the wrong side of a set-point, while the plant uses next to nothing."""
    idle = trace.power.sum(axis=1) <= 0.02 * trace.power.sum(axis=1).max()
    acted = model.inputs.by_name(np.arange(len(model.inputs), dtype=np.float64))
    for name, setpoints in trace.inputs.items():
        side = name.removesuffix("_setpoint")
        heat = trace.acted[:, acted[side].astype(int)]
        short = (setpoints - trace.temperature[1:]) * (1 if side == "heating" else -1) > _IGNORED_K
        hours = trace.hours @ (short & ((heat <= 1e-6) | idle[:, None]))
        # Most of the time that it calls: HVAC that is only switched off at night does answer by day.
        for zone in np.flatnonzero(hours >= np.maximum(_IGNORED_HOURS, 0.9 * (trace.hours @ short)))[:1]:
            if not (heat[~idle, zone] > 1e-6).any():
                yield (
                    f"wiring: {model.network.zone(int(zone))} does not answer its {side} set-point: for "
                    f"{hours[zone]:.3g} h it was over {_IGNORED_K:g} K from it, and got no {side}. Check "
                    f"plant.signals.{name}: the order of its names, its unit and its enable flags"
                )


def _meters(table: pd.DataFrame, trace: Trace, model: toolkit.Model) -> Iterator[str]:
    modelled = model.power(trace.temperature[:-1], trace.acted, table[OUTDOOR].to_numpy()[:-1])
    for name, expected, metered in zip(("meter", "fuel meter"), modelled.T, trace.power.T, strict=False):
        if len(metered) < 6 or not np.ptp(expected) > 0.3 * np.abs(expected).max():
            continue
        flat = np.ptp(metered) <= 1e-6 * np.abs(metered).max()
        # With set-points, fans and pumps follow schedules, and can rightly outweigh a mild day's heat.
        if flat or (len(metered) >= 24 and not model.setpoints and _unrelated(expected, metered)):
            yield (
                f"wiring: the plant's {name} ignores the {' and '.join(model.inputs.units)}. Check that "
                "plant.signals names a meter of the HVAC, and of the right fuel"
            )
    if (
        trace.power.shape[1] == 2
        and np.ptp(trace.power[:, 0])
        and np.allclose(trace.power[:, 0], trace.power[:, 1], rtol=1e-9, atol=0)
    ):
        yield "wiring: the fuel meter repeats the electric one, so that energy counts twice; name only one"


def _unrelated(expected: Array, metered: Array) -> bool:
    """Neither their levels nor their changes go together."""
    pairs = ((expected, metered), (np.diff(expected), np.diff(metered)))
    return all(np.ptp(one) and np.ptp(other) and np.corrcoef(one, other)[0, 1] < 0.2 for one, other in pairs)
