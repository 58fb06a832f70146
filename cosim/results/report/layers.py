"""The layers and panels that several figures of runs have in common."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosim.common.arrays import Array
from cosim.results.report.style import INK
from cosim.results.report.thinning import means
from cosim.results.report.timeline import Band, Layer, Level, Limits, Line, Panel
from cosim.results.report.view import Run, View

ZONE_COLOURS = ("#27496d", "#b5838d", "#7a9e3f", "#8e6c2f", "#7b6fd0")
ZERO = Level("", 0.0, INK, "-", 0.5)


def run_line(run: Run, values: Array) -> Line:
    """A run's series in its colour."""
    return Line(run.name, run.time, values, run.colour, failed=run.failed, run=run.label)


def run_panel(
    view: View, run: Run, label: str, layers: Sequence[Layer], limits: Limits | None, *, log: bool = False
) -> Panel:
    """A panel of the run's own. In a comparison it bears the run's name, and the legend does not."""
    if not view.compared:
        return Panel(label, layers, limits=limits, log=log, height=1.1)
    layers = [replace(layer, listed=False) if layer.name == run.name else layer for layer in layers]
    return Panel(label, layers, title=run.name, run=run.label, limits=limits, log=log, height=1.1)


def zone_lines(view: View, run: Run, values: Array) -> list[Layer]:
    """A line for each zone where they are few and the run is alone; else their mean inside their range."""
    if zones_apart(view):
        named = zip(view.zones, values.T, ZONE_COLOURS, strict=False)
        return [Line(zone, run.time, series, colour) for zone, series, colour in named]
    mean = run_line(run, means(values.T, np.array([0]))[0])
    if values.shape[1] == 1:
        return [mean]
    ends = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    return [
        mean if view.compared else replace(mean, name="mean of the zones"),
        Band("range of the zones", run.time, *ends, run.colour, listed=not view.compared),
    ]


def zones_apart(view: View) -> bool:
    return not view.compared and 1 < view.scenario.zone_count <= len(ZONE_COLOURS)


def zones_caption(view: View) -> str:
    """The end of a caption, which tells how to read `zone_lines`."""
    pooled = view.scenario.zone_count > 1 and not zones_apart(view)
    return "; the line is the zones' mean, and the shade their range." if pooled else "."


def largest(values: Array) -> float:
    """The size of the value farthest from zero; zero if there is none."""
    return float(np.fmax.reduce(np.abs(values), axis=None, initial=0.0))


def varies(values: Array) -> bool:
    return bool(values.size) and bool((np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-9).any())
