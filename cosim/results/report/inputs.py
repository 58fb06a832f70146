"""The figures of what was sent: each input within its limits, or set-points and their heat."""

from collections.abc import Iterator, Sequence

import numpy as np

from cosim.results.columns import DELIVERED_HEAT, input_columns, minimum_columns
from cosim.results.report.comfort import comfort_band, real_limits
from cosim.results.report.layers import ZERO, largest, run_line, run_panel, zone_lines, zones_caption
from cosim.results.report.page import Chart, Note
from cosim.results.report.style import BAD, INK, MUTED
from cosim.results.report.timeline import Band, Layer, Level, Limits, Line, Panel, extent, padded, spans
from cosim.results.report.view import Run, View
from cosim.results.wording import listed

_SETPOINT_PANELS = 6
_SIDES = {1: "#b2182b", -1: "#2166ac"}  # the colours of a heating and a cooling set-point
_BEYOND = 3.0  # K outside all else, past which a set-point only says "off" and is cut from the axis


def releases(view: View) -> Iterator[Note]:
    if whole := [run.label for run in view.runs if run.released.all()]:
        yield Note(
            f"Under {listed(whole)} the building's own controls ran every zone throughout. Nothing was sent, "
            "so there are no inputs to draw."
        )
    for run in view.runs:
        if run.released.any() and not run.released.all():
            yield Note(
                f"{run.label} left a zone to the building's own controls on "
                f"{run.released.any(axis=1).sum():,} of {len(run.released):,} steps. "
                "Those stretches are grey in the figures of its inputs."
            )


def amounts(view: View) -> Iterator[Chart]:
    """A figure for each input but set-points. Inputs jump about, so each run has a panel of its own."""
    runs = [run for run in view.runs if not run.model.setpoints and not run.released.all()]
    for name in dict.fromkeys(name for run in runs for name in run.trace.inputs):
        users = [run for run in runs if name in run.trace.inputs]
        timeline, words = view.timeline(_amount(view, run, name) for run in users), name.replace("_", " ")
        if _shared_limit(users[0], name) is None:
            caption = "What each zone was given, under its dashed limit" + zones_caption(view)
            yield Chart(name, words.capitalize(), caption, timeline)
        else:
            caption = "The zones share one supply: on the dashed limit, no more is to be had."
            yield Chart(name, f"Total {words}", caption, timeline)


def _shared_limit(run: Run, name: str) -> float | None:
    """The most of an input for all zones together, if they share a limit."""
    space = run.model.commands
    bounds = space.bounds[space.by_name(space.weights)[name].all(axis=1)]
    return min(bounds.min(), space.by_name(space.upper)[name].sum()) if len(bounds) else None


def _amount(view: View, run: Run, name: str) -> Panel:
    """Where zones share a limit their sum is drawn against it, and else each against its own."""
    space, total, given = run.model.commands, _shared_limit(run, name), run.trace.inputs[name]
    layers: list[Layer]
    if total is None:
        layers, ceilings = zone_lines(view, run, given), np.unique(space.by_name(space.upper)[name]).tolist()
    else:
        layers, ceilings = [run_line(run, given.sum(axis=1))], [total]
    pool, suffix = (np.mean, ", mean of the zones" * (given.shape[1] > 1)) if total is None else (np.sum, "")
    if input_columns(space, commanded=True)[name].format(1) in run.numbers:
        layers += [
            Line("commanded" + suffix, run.time, pool(run.trace.commands[name], axis=1), MUTED, ":", 1)
        ]
    if (proposed := run.proposed(name)).size:
        layers += [Line("before the shield" + suffix, run.time, pool(proposed, axis=1), INK, ":", 0.9)]
    if (least := run.zones(minimum_columns(space)[name])).size:
        layers += [Line("minimum" + suffix, run.time, pool(least, axis=1), INK, "-.", 0.9)]
    layers += [Level(f"{name} limit", ceiling, BAD) for ceiling in ceilings]
    _, top = extent([*ceilings, given if total is None else given.sum(axis=1)])
    limits = (-0.03 * top, 1.08 * top)
    label = f"{name.replace('_', ' ')} ({space.units[name]})"
    return run_panel(view, run, label, [*layers, *_released(run, limits)], limits)


def setpoints(view: View) -> Iterator[Chart]:
    runs = [run for run in view.runs if run.model.setpoints and not run.released.all()]
    if not runs:
        return
    zones = view.least_comfortable(max(1, _SETPOINT_PANELS // len(runs)))
    height = 1.7 if len(runs) * len(zones) <= 3 else 1.25
    caption = "What the thermostats were given, beside the temperature that they held."
    if len(zones) < len(view.zones):
        caption += f" Of {len(view.zones)} zones, the least comfortable are shown."
    panels = (_setpoints(view, run, zone, height) for run in runs for zone in zones)
    yield Chart("setpoints", "Set-points", caption, view.timeline(panels))


def _setpoints(view: View, run: Run, zone: int, height: float) -> Panel:
    air, lines = run.trace.temperature[:, zone], []
    for (name, values), actuator in zip(run.trace.inputs.items(), run.model.actuators, strict=True):
        words, colour = name.replace("_setpoint", " set-point"), _SIDES[actuator.sign]
        lines += [Line(words, run.time, values[:, zone], colour, width=1.1)]
        if (proposed := run.proposed(name)).size:
            lines += [Line(f"{words} before the shield", run.time, proposed[:, zone], colour, ":", 0.9)]
    low, high = extent([air, *(real_limits(edge[:, zone]) for edge in run.trace.band)])
    sent = np.concatenate([line.values for line in lines])
    limits = padded(*extent([low, high, sent[(sent > low - _BEYOND) & (sent < high + _BEYOND)]]))
    lines += [Line("temperature", run.time, air, INK, width=0.8)]
    return Panel(
        "°C",
        [*lines, *comfort_band(view, zone), *_released(run, limits, [zone])],
        title=f"{run.label}, {view.zones[zone]}" if view.compared else view.zones[zone],
        run=run.label,
        limits=limits,
        height=height,
    )


def delivered_heat(view: View) -> Iterator[Chart]:
    heats = [(run, run.zones(DELIVERED_HEAT)) for run in view.runs if run.model.setpoints]
    if not any(largest(heat) for _, heat in heats):
        return
    limits = padded(*extent([0.0, *(heat for _, heat in heats)]), least=0)
    panels = [
        run_panel(
            view, run, "heat (kW)", [ZERO, *zone_lines(view, run, heat), *_released(run, limits)], limits
        )
        for run, heat in heats
    ]
    caption = "What the building's HVAC gave each zone, with cooling below zero" + zones_caption(view)
    yield Chart("delivered_heat", "Delivered heat", caption, view.timeline(panels))


def _released(run: Run, limits: Limits, zones: Sequence[int] | slice = slice(None)) -> list[Band]:
    """Grey over the stretches in which any of these zones was left to the building's own controls."""
    return spans("own controls", run.time, np.asarray(run.released[:, zones].any(axis=1)), limits, MUTED)
