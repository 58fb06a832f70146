"""The figures of how the plant differed from the controller's model, and of what that forced."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cosim.common.arrays import Array
from cosim.results.columns import DISTURBANCE, PREDICTION_ERROR, UNKNOWN_GAIN
from cosim.results.report.drawing import (
    GROUPS,
    ZONE_COLOURS,
    Legend,
    largest,
    line,
    log_scale,
    name_panel,
    time_figure,
    zone_lines,
    zones_apart,
    zones_caption,
)
from cosim.results.report.page import Chart, Note, listed
from cosim.results.report.style import INK, add_legend
from cosim.results.report.thinning import extremes
from cosim.results.report.view import Run, View

# Up to these, a difference is the integrator's error and no mismatch.
_SMALL_ERROR = 0.005  # K
_SMALL_DISTURBANCE = 0.01  # kW
# The column of a loosening, the name of its constraint in `violated`, and the label of its axis.
CONSTRAINTS = (
    ("loosened_xi", "xi", "bound ξ"),
    ("loosened_zeta", "zeta", "bound ζ"),
    ("loosened_terminal", "terminal", "terminal level"),
    ("loosened_state_K", "state", "state limit (K)"),
    ("loosened_target_K", "target", "target (K)"),
)


def agreement(view: View) -> Iterator[Note]:
    """Says why a run that predicts has no figure of its errors."""
    errors = [(run, run.zones(PREDICTION_ERROR)) for run in view.runs]
    close = [
        run.label for run, error in errors if np.isfinite(error).any() and largest(error) <= _SMALL_ERROR
    ]
    if close:
        yield Note(f"The model predicted every step within {_SMALL_ERROR} K for {listed(close)}.")


def prediction_error(view: View) -> Iterator[Chart]:
    if series := _by_zone(view, PREDICTION_ERROR, _SMALL_ERROR):
        figure, panels = time_figure(view, ["error (K)"] * len(series), panel=1.0)
        add_legend(figure, _zone_panels(panels, view, series))
        caption = "The reading less what the model predicted a step before: above zero, it was warmer"
        yield Chart("prediction_error", "One-step prediction error", caption + zones_caption(view), figure)


def disturbance(view: View) -> Iterator[Chart]:
    if series := _by_zone(view, DISTURBANCE, _SMALL_DISTURBANCE):
        figure, panels = time_figure(view, ["heat (kW)"] * len(series), panel=1.0)
        legend = _zone_panels(panels, view, series)
        if (unknown := view.longest.zones(UNKNOWN_GAIN)).size:
            apart = zones_apart(view)
            truths = zip(unknown.T, ZONE_COLOURS, strict=False) if apart else [(unknown.mean(axis=1), INK)]
            for (truth, colour), axes in product(truths, panels):
                line(axes, view, view.time(view.longest), truth, colour, "--", 1.0)
            name = "true unknown gain" + ("" if apart else ", mean of the zones")
            legend[name] = Line2D([], [], color=INK, linestyle="--", linewidth=1.0)
        add_legend(figure, legend)
        caption = "The heat that the controller adds to each zone of its model to explain the readings"
        yield Chart("disturbance", "Estimated disturbance", caption + zones_caption(view), figure)


def loosenings(view: View) -> Iterator[Chart]:
    panels = {
        label: found
        for column, name, label in CONSTRAINTS
        if (found := [sizes for run in view.runs for sizes in _sizes(run, column, name)])
    }
    if not panels:
        return
    figure, all_axes = time_figure(view, list(panels), panel=1.15)
    legend: Legend = {}
    kinds: Legend = {}
    for axes, found in zip(all_axes, panels.values(), strict=True):
        log_scale(axes, (sizes for _, _, sizes in found))
        for run, marker, sizes in found:
            kept = extremes(sizes, GROUPS // 2)
            kept = kept[sizes[kept] > 0]
            axes.plot(
                view.time(run)[kept], sizes[kept], marker, color=run.colour, markersize=4, label=run.label
            )
            legend[run.label] = Line2D([], [], color=run.colour, marker="s", linestyle="")
            kind = "loosened by" if marker == "." else "missed by, in a fallback"
            kinds[kind] = Line2D([], [], color=INK, marker=marker, linestyle="")
    add_legend(figure, (legend if view.compared else {}) | kinds)
    caption = (
        "Each mark is a step at which no plan met a constraint, and its height is the gap, on a log scale."
    )
    yield Chart("loosening", "How far constraints gave way", caption, figure)


def _sizes(run: Run, column: str, name: str) -> Iterator[tuple[Run, str, Array]]:
    """How far a constraint was loosened, and how far it was missed, each with its marker if it ever was."""
    table = run.result.timeseries
    violated = "violated" in table and table["violated"].isin([name]).to_numpy()[:-1]
    for marker, sizes in ((".", run.column(column)), ("x", np.where(violated, run.column("violation"), 0.0))):
        if (sizes > 0).any():
            yield run, marker, np.where(sizes > 0, sizes, np.nan)


def _by_zone(view: View, pattern: str, small: float) -> list[tuple[Run, Array]]:
    return [(run, values) for run in view.runs if largest(values := run.zones(pattern)) > small]


def _zone_panels(panels: list[Axes], view: View, series: list[tuple[Run, Array]]) -> Legend:
    """Draw each run in a panel of its own, as noise would hide one behind another."""
    for axes, (run, values) in zip(panels, series, strict=True):
        if axes is not panels[0]:
            axes.sharey(panels[0])
        axes.axhline(0, color=INK, linewidth=0.5)
        legend = zone_lines(axes, view, run, values)
        if view.compared:
            name_panel(axes, run.label)
    return {} if view.compared else legend
