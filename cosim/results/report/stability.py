"""The figures of the Lyapunov function, and of how each step ended."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.control.guard import STATUSES
from cosim.results import kpis
from cosim.results.columns import STATUS
from cosim.results.report.layers import largest, run_line, run_panel
from cosim.results.report.page import Chart
from cosim.results.report.style import BAD, DOUBTFUL, GOOD, INK, MUTED
from cosim.results.report.timeline import Layer, Limits, Line, Panel, Strips, log_limits, spans
from cosim.results.report.view import Run, View

_COVERED = 0.01  # of a panel's height, within which one line hides another
_WIDE = 5.0  # points
_ENDINGS = dict(zip(STATUSES, (GOOD, DOUBTFUL, BAD), strict=True))
_DECREASE = {"decrease held": "#c9d6e8", "decrease missed": "#4b2e83"}


def has_lyapunov(run: Run) -> bool:
    """A user's own column `V` could be anything: it counts only with `J` or `xi` beside it."""
    return largest(run.column("V")) > 0 and ("J" in run.numbers or "xi" in run.numbers)


def has_bounds(run: Run) -> bool:
    return "V" in run.numbers and "xi" in run.numbers


def missed_decrease(run: Run) -> NDArray[np.bool_]:
    """The steps that `decrease_held_share` does not count."""
    return kpis.missed_decrease(run.column("V"), run.column("xi"))


def lyapunov(view: View) -> Iterator[Chart]:
    runs = list(filter(has_lyapunov, view.runs))
    if not runs:
        return
    panels, covered = [], False
    for run in runs:
        limits, value = log_limits(map(run.column, ("V", "xi", "zeta"))), run_line(run, run.column("V"))
        value = replace(value, name="Vᵟ", listed=len(runs) == 1)
        if _on_its_bound(run, limits):
            value, covered = replace(value, width=_WIDE, alpha=0.55), True
        panels.append(run_panel(view, run, "Vᵟ", [value, *_bounds(run, limits)], limits, log=True))
    bounds = any(map(has_bounds, runs))
    caption = "Vᵟ measures how far the plan is from the target, on a log scale"
    caption += ": it must stay under ξ, which falls every m steps, and Vᵟ − βJ under ζ." if bounds else "."
    caption += " Where Vᵟ is drawn wide, it lies on a bound for most of the run." * covered
    yield Chart("lyapunov", "Lyapunov function" + " and its bounds" * bounds, caption, view.timeline(panels))


def _on_its_bound(run: Run, limits: Limits) -> bool:
    """Whether the lines of the bounds would hide most of V's, on a logarithmic axis with these limits."""
    near, value = (limits[1] / limits[0]) ** _COVERED, run.column("V")
    hidden = [(value < near * bound) & (bound < near * value) for bound in map(run.column, ("xi", "zeta"))]
    return bool(np.any(hidden, axis=0).mean() > 0.5)


def _bounds(run: Run, limits: Limits) -> Iterator[Layer]:
    if has_bounds(run):
        yield Line("ξ", run.time, run.column("xi"), INK, "--", 0.9)
        yield Line("ζ", run.time, run.column("zeta"), MUTED, ":", 1.1)
        floor = (limits[0], limits[0] * (limits[1] / limits[0]) ** 0.07)
        yield from spans("Vᵟ above ξ", run.time, missed_decrease(run), floor, _DECREASE["decrease missed"], 1)


def statuses(view: View) -> Iterator[Chart]:
    """A strip of statuses for each run, and under it one of the decrease for a run that has bounds."""
    codes = [_status_codes(run) for run in view.runs]
    if not any(map(np.any, codes)) and not any(missed_decrease(run).any() for run in view.runs):
        return
    bounded, panels = any(map(has_bounds, view.runs)), []
    for run, code in zip(view.runs, codes, strict=True):
        decrease = np.where(np.isnan(run.column("V")), np.nan, missed_decrease(run) + len(STATUSES))
        rows = [code, decrease] if has_bounds(run) else [code]
        strips = Strips("status", run.time, rows, _ENDINGS | _DECREASE if bounded else _ENDINGS)
        limits, height = (len(rows) + 0.5, 0.5), 0.2 + 0.2 * len(rows)
        panels.append(
            Panel("", [strips], title=run.name, run=run.label, limits=limits, ticks={}, height=height)
        )
    caption = "A relaxed step was solved with a loosened bound, and a fallback used a backup law"
    caption += "; a second strip says if the m-step decrease held on the real plant" * bounded
    caption += ". Where steps are too many to tell apart, the worst is shown."
    yield Chart("status", "How each step ended", caption, view.timeline(panels))


def _status_codes(run: Run) -> NDArray[np.float64]:
    """Each step's place in `STATUSES`, where a later one is worse."""
    status = run.result.timeseries[STATUS].iloc[:-1]
    return np.asarray(pd.Index(STATUSES).get_indexer(pd.Index(status)), dtype=np.float64)
