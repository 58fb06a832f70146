"""The figures of what was sent: each input within its limits, or set-points and their heat."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from cosim.common.arrays import Array
from cosim.results.columns import DELIVERED_HEAT, input_columns, minimum_columns
from cosim.results.report.comfort import comfort_band
from cosim.results.report.drawing import (
    GROUPS,
    Legend,
    largest,
    line,
    name_panel,
    run_panel,
    time_figure,
    zone_lines,
    zones_caption,
)
from cosim.results.report.page import Chart, Note, listed
from cosim.results.report.style import BAD, INK, MUTED, add_legend
from cosim.results.report.thinning import even_groups
from cosim.results.report.view import Run, View

_SETPOINT_PANELS = 6
_SIDES = {1: "#b2182b", -1: "#2166ac"}  # the colours of a heating and a cooling set-point
_BEYOND = 3.0  # K outside all else, past which a set-point only says "off" and is cut from the axis
_RELEASED: dict[str, Any] = {"color": MUTED, "alpha": 0.18, "linewidth": 0}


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
    units = {name: unit for run in runs for name, unit in run.model.commands.units.items()}
    for name, unit in units.items():
        users = [run for run in runs if name in run.trace.inputs]
        words, summed = name.replace("_", " "), _shared_limit(users[0], name) is not None
        label = f"total {words}" if summed and len(users) == 1 else words
        figure, panels = time_figure(view, [f"{label} ({unit})"] * len(users), panel=1.1)
        legend: Legend = {}
        for axes, run in zip(panels, users, strict=True):
            legend |= _amount(axes, view, run, name)
        add_legend(figure, legend)
        if summed:
            caption = "The zones share one supply: on the dashed limit, no more is to be had."
        else:
            caption = "What each zone was given, under its dashed limit" + zones_caption(view)
        yield Chart(name, f"Total {words}" if summed else words.capitalize(), caption, figure)


def _shared_limit(run: Run, name: str) -> float | None:
    """The most of an input for all zones together, if they share a limit."""
    space = run.model.commands
    bounds = space.bounds[space.by_name(space.weights)[name].all(axis=1)]
    return min(bounds.min(), space.by_name(space.upper)[name].sum()) if len(bounds) else None


def _amount(axes: Axes, view: View, run: Run, name: str) -> Legend:
    """Where zones share a limit their sum is drawn against it, and else each against its own."""
    space, time, total = run.model.commands, view.time(run), _shared_limit(run, name)
    given, asked = run.trace.inputs[name], run.trace.commands[name]
    if total is None:
        legend, limits = _zones(axes, view, run, given), np.unique(space.by_name(space.upper)[name])
    else:
        legend, limits = run_panel(axes, view, run, given.sum(axis=1)), np.array([total])
    pool, suffix = (np.mean, ", mean of the zones" * (given.shape[1] > 1)) if total is None else (np.sum, "")
    if input_columns(space, commanded=True)[name].format(1) in run.numbers:
        legend["commanded" + suffix] = line(axes, view, time, pool(asked, axis=1), MUTED, ":", 1.0)
    if (least := run.zones(minimum_columns(space)[name])).size:
        legend["minimum" + suffix] = line(axes, view, time, pool(least, axis=1), INK, "-.", 0.9)
    for limit in limits:
        legend[f"{name} limit"] = axes.axhline(limit, color=BAD, linestyle="--", linewidth=1, zorder=1)
    top = max(axes.dataLim.y1, *limits)
    axes.set_ylim(-0.03 * top, 1.08 * top)
    return legend | _released(axes, view, run)


def setpoints(view: View) -> Iterator[Chart]:
    runs = [run for run in view.runs if run.model.setpoints and not run.released.all()]
    if not runs:
        return
    zones = view.least_comfortable(max(1, _SETPOINT_PANELS // len(runs)))
    pairs = [(run, zone) for run in runs for zone in zones]
    figure, panels = time_figure(view, ["°C"] * len(pairs), panel=1.7 if len(pairs) <= 3 else 1.25)
    legend: Legend = {}
    for axes, (run, zone) in zip(panels, pairs, strict=True):
        legend |= _setpoints(axes, view, run, zone)
        name_panel(axes, f"{run.label}, {view.zones[zone]}" if view.compared else view.zones[zone])
    add_legend(figure, legend)
    caption = "What the thermostats were given, beside the temperature that they held."
    if len(zones) < len(view.zones):
        caption += f" Of {len(view.zones)} zones, the least comfortable are shown."
    yield Chart("setpoints", "Set-points", caption, figure)


def _setpoints(axes: Axes, view: View, run: Run, zone: int) -> Legend:
    time, air = view.time(run), run.trace.temperature[:, zone]
    legend = comfort_band(axes, view, zone)
    for (name, values), actuator in zip(run.trace.inputs.items(), run.model.actuators, strict=True):
        label = name.replace("_setpoint", " set-point")
        legend[label] = line(axes, view, time, values[:, zone], _SIDES[actuator.sign], width=1.1)
    legend["temperature"] = line(axes, view, time, air, INK, width=0.8)
    seen = np.concatenate((air, *(edge[:, zone] for edge in run.trace.band)))
    low, high = max(axes.dataLim.y0, seen.min() - _BEYOND), min(axes.dataLim.y1, seen.max() + _BEYOND)
    margin = 0.08 * max(high - low, 1.0)
    axes.set_ylim(low - margin, high + margin)
    return legend | _released(axes, view, run, [zone])


def delivered_heat(view: View) -> Iterator[Chart]:
    runs = [run for run in view.runs if run.model.setpoints]
    if not any(largest(run.zones(DELIVERED_HEAT)) for run in runs):
        return
    figure, panels = time_figure(view, ["heat (kW)"] * len(runs), panel=1.1)
    legend: Legend = {}
    for axes, run in zip(panels, runs, strict=True):
        if axes is not panels[0]:
            axes.sharey(panels[0])
        axes.axhline(0, color=INK, linewidth=0.5)
        legend |= _zones(axes, view, run, run.zones(DELIVERED_HEAT)) | _released(axes, view, run)
    add_legend(figure, legend)
    caption = "What the building's HVAC gave each zone, with cooling below zero" + zones_caption(view)
    yield Chart("delivered_heat", "Delivered heat", caption, figure)


def _zones(axes: Axes, view: View, run: Run, values: Array) -> Legend:
    """In a comparison the panel bears the run's name, and not the legend."""
    legend = zone_lines(axes, view, run, values)
    if view.compared:
        name_panel(axes, legend.popitem()[0])
    return legend


def _released(axes: Axes, view: View, run: Run, zones: Sequence[int] | slice = slice(None)) -> Legend:
    """Grey over the stretches in which any of these zones was left to the building's own controls."""
    flags, time = np.asarray(run.released[:, zones].any(axis=1)), view.time(run)
    if not flags.any():
        return {}
    starts = even_groups(len(flags), GROUPS)
    changes = np.flatnonzero(np.diff(np.logical_or.reduceat(flags, starts), prepend=False, append=False))
    spans = [(start, end - start) for start, end in np.append(time[starts], time[-1])[changes].reshape(-1, 2)]
    limits = axes.dataLim.frozen()
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), zorder=0.5, **_RELEASED)
    axes.dataLim.set(limits)
    return {"own controls": Patch(**_RELEASED)}
