"""The figures of the Lyapunov function, and of how each step ended."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, NoNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from cosim.control.guard import STATUSES
from cosim.results import kpis
from cosim.results.columns import STATUS
from cosim.results.report.drawing import Legend, largest, line, log_scale, run_panel, time_figure
from cosim.results.report.page import Chart
from cosim.results.report.style import BAD, DOUBTFUL, FONT, GOOD, INK, MUTED, add_legend, plain
from cosim.results.report.thinning import Indices, highs
from cosim.results.report.view import Run, View

_SINGLE_STEPS = 450  # that can be told apart across the axis
_MARKS = 240  # for more steps than that, so that a single one is still wide enough to see
_COVERED = 0.01  # of a panel's height, within which one line hides another
_WIDE = 5.0  # points
_STRIPS = {
    **dict(zip(STATUSES, (GOOD, DOUBTFUL, BAD), strict=True)),
    "decrease held": "#c9d6e8",
    "decrease missed": "#4b2e83",
}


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
    figure, panels = time_figure(view, ["Vᵟ"] * len(runs), panel=1.2)
    legend: Legend = {}
    covered = False
    for axes, run in zip(panels, runs, strict=True):
        log_scale(axes, map(run.column, ("V", "xi", "zeta")))
        legend |= run_panel(axes, view, run, run.column("V"))
        drawn = axes.lines[0]
        if _on_its_bound(axes, run):
            drawn.set(linewidth=_WIDE, alpha=0.55)
            covered = True
        if view.compared and len(runs) == 1:
            legend["Vᵟ"] = drawn
        legend |= _bounds(axes, view, run) if has_bounds(run) else {}
    add_legend(figure, legend)
    bounds = any(map(has_bounds, runs))
    caption = "Vᵟ measures how far the plan is from the target, on a log scale"
    caption += ": it must stay under ξ, which falls every m steps, and Vᵟ − βJ under ζ." if bounds else "."
    caption += " Where Vᵟ is drawn wide, it lies on a bound for most of the run." * covered
    yield Chart("lyapunov", "Lyapunov function" + (" and its bounds" if bounds else ""), caption, figure)


def _on_its_bound(axes: Axes, run: Run) -> bool:
    """Whether the lines of the bounds would hide most of V's, on this logarithmic axis."""
    bottom, top = axes.get_ylim()
    near, value = (top / bottom) ** _COVERED, run.column("V")
    hidden = [(value < near * bound) & (bound < near * value) for bound in map(run.column, ("xi", "zeta"))]
    return bool(np.any(hidden, axis=0).mean() > 0.5)


def _bounds(axes: Axes, view: View, run: Run) -> Legend:
    time = view.time(run)
    legend: Legend = {
        "ξ": line(axes, view, time, run.column("xi"), INK, "--", 0.9),
        "ζ": line(axes, view, time, run.column("zeta"), MUTED, ":", 1.1),
    }
    if (missed := missed_decrease(run)).any():
        starts = _marks(view, run)
        marked = time[starts][np.logical_or.reduceat(missed, starts)]
        colour, floor = _STRIPS["decrease missed"], axes.get_xaxis_transform()
        axes.plot(marked, np.full(len(marked), 0.04), "|", color=colour, markersize=5, transform=floor)
        legend["Vᵟ above ξ"] = Line2D([], [], color=colour, marker="|", linestyle="")
    return legend


def statuses(view: View) -> Iterator[Chart]:
    """A strip of statuses for each run, and under it one of the decrease for a run that has bounds."""
    codes = [_status_codes(run) for run in view.runs]
    if not any(map(np.any, codes)) and not any(missed_decrease(run).any() for run in view.runs):
        return
    figure, (axes,) = time_figure(view, [""])
    colours, top = ListedColormap(list(_STRIPS.values())), 0.0
    for run, code in zip(view.runs, codes, strict=True):
        time, starts = view.time(run), _marks(view, run)
        name = plain(run.label, 60) + (" (failed)" if run.failed else "")
        axes.annotate(
            name, (0, top + 0.8), (2, 0), textcoords="offset points", fontsize=FONT - 0.5, color=INK
        )
        top += 1.0
        strips = (
            [code, missed_decrease(run).astype(np.float64) + len(STATUSES)] if has_bounds(run) else [code]
        )
        for strip, height in zip(strips, (1.0, 0.6), strict=False):
            edges, worst = np.append(time[starts], time[-1]), highs(strip, starts).astype(int)
            axes.pcolormesh(edges, [top, top + height], [worst], cmap=colours, norm=NoNorm())
            top += height + 0.1
        top += 0.2
    axes.set(ylim=(top, 0), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(False)
    figure.set_figheight(0.6 + 0.19 * top)
    bounded = any(map(has_bounds, view.runs))
    shown = list(_STRIPS) if bounded else STATUSES
    add_legend(figure, {name: Patch(color=_STRIPS[name]) for name in shown})
    caption = "A relaxed step was solved with a loosened bound, and a fallback used a backup law"
    caption += "; the thin strip says if the m-step decrease held on the real plant" if bounded else ""
    caption += f"; each mark is the worst of {size} steps." if (size := _steps_a_mark(view)) > 1 else "."
    yield Chart("status", "How each step ended", caption, figure)


def _steps_a_mark(view: View) -> int:
    steps = view.longest.result.summary["steps"]
    return 1 if steps <= _SINGLE_STEPS else -(-steps // _MARKS)


def _marks(view: View, run: Run) -> Indices:
    return np.arange(0, run.result.summary["steps"], _steps_a_mark(view))


def _status_codes(run: Run) -> NDArray[np.float64]:
    """Each step's place in `STATUSES`, where a later one is worse."""
    status = run.result.timeseries[STATUS].iloc[:-1]
    return np.asarray(pd.Index(STATUSES).get_indexer(pd.Index(status)), dtype=np.float64)
