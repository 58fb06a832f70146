"""The figures of how the plant differed from the controller's model, and of what that forced."""

from collections.abc import Iterator, Sequence

import numpy as np

from cosim.common.arrays import Array
from cosim.results.columns import DISTURBANCE, PREDICTION_ERROR, UNKNOWN_GAIN
from cosim.results.report.layers import (
    ZERO,
    ZONE_COLOURS,
    largest,
    run_panel,
    zone_lines,
    zones_apart,
    zones_caption,
)
from cosim.results.report.page import Chart, Note
from cosim.results.report.style import INK
from cosim.results.report.timeline import Line, Marks, Panel, Timeline, extent, log_limits, padded
from cosim.results.report.view import Run, View
from cosim.results.wording import listed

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
    if timeline := _by_zone(view, PREDICTION_ERROR, _SMALL_ERROR, "error (K)"):
        caption = "The reading less what the model predicted a step before: above zero, it was warmer"
        yield Chart("prediction_error", "One-step prediction error", caption + zones_caption(view), timeline)


def disturbance(view: View) -> Iterator[Chart]:
    if timeline := _by_zone(view, DISTURBANCE, _SMALL_DISTURBANCE, "heat (kW)", _true_gains(view)):
        caption = "The heat that the controller adds to each zone of its model to explain the readings"
        yield Chart("disturbance", "Estimated disturbance", caption + zones_caption(view), timeline)


def _true_gains(view: View) -> list[Line]:
    time, unknown, name = view.longest.time, view.longest.zones(UNKNOWN_GAIN), "true unknown gain"
    if zones_apart(view):
        return [Line(name, time, *each, "--", 1.0) for each in zip(unknown.T, ZONE_COLOURS, strict=False)]
    name += ", mean of the zones" * (unknown.shape[1] > 1)
    return [Line(name, time, unknown.mean(axis=1), INK, "--", 1.0)] if unknown.size else []


def _by_zone(
    view: View, pattern: str, small: float, label: str, truths: Sequence[Line] = ()
) -> Timeline | None:
    """Each run has a panel of its own, as noise would hide one behind another."""
    series = [(run, values) for run in view.runs if largest(values := run.zones(pattern)) > small]
    if not series:
        return None
    drawn = [np.zeros(1), *(values for _, values in series), *(truth.values for truth in truths)]
    limits = padded(*extent(drawn), least=0)
    return view.timeline(
        run_panel(view, run, label, [ZERO, *zone_lines(view, run, values), *truths], limits)
        for run, values in series
    )


def loosenings(view: View) -> Iterator[Chart]:
    panels = [
        Panel(label, marks, limits=log_limits(each.values for each in marks), log=True, height=1.15)
        for column, name, label in CONSTRAINTS
        if (marks := [each for run in view.runs for each in _marks(view, run, column, name)])
    ]
    caption = (
        "Each mark is a step at which no plan met a constraint, and its height is the gap, on a log scale."
    )
    if panels:
        yield Chart("loosening", "How far constraints gave way", caption, view.timeline(panels))


def _marks(view: View, run: Run, column: str, name: str) -> Iterator[Marks]:
    """How far a constraint was loosened, and how far it was missed, each if it ever was."""
    table, who = run.result.timeseries, f"{run.label}: " * view.compared
    violated = "violated" in table and table["violated"].isin([name]).to_numpy()[:-1]
    loosened, missed = run.column(column), np.where(violated, run.column("violation"), 0.0)
    if (loosened > 0).any():
        yield Marks(f"{who}loosened by", run.time, _positive(loosened), run.colour, ".", run=run.label)
    if (missed > 0).any():
        yield Marks(
            f"{who}missed by, in a fallback", run.time, _positive(missed), run.colour, "x", run=run.label
        )


def _positive(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, np.nan)
