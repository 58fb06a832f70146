"""Series against time, drawn so that they can be read for an hour or for years."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from cosim.common.arrays import Array
from cosim.results.report.layout import StackLayout
from cosim.results.report.style import FONT, INK, new_figure, plain
from cosim.results.report.thinning import Indices, even_groups, extremes, highs, lows, means
from cosim.results.report.view import Run, View

Legend = dict[str, Artist]

GROUPS = 700  # about one for each pixel across the axes
ZONE_COLOURS = ("#27496d", "#b5838d", "#7a9e3f", "#8e6c2f", "#7b6fd0")
_STRIDES = {  # between two ticks of the time axis
    "min": (0.01, 0.05, 0.25, 1, 2, 5, 10, 15),
    "h": (0.5, 1, 2, 3, 6),
    "days": (0.5, 1, 2, 7, 14, 30, 60, 180, 365, 730, 1825),
}
_DECADES = 10
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def time_figure(
    view: View, labels: Sequence[str], *, panel: float = 1.3, right: float = 0.2
) -> tuple[Figure, list[Axes]]:
    """A panel for each label of a y axis, above one time axis, with its height and margin in inches."""
    figure, panels = new_figure(len(labels), height=0.5 + max(2.2, panel * len(labels)), share_x=True)
    figure.set_layout_engine(StackLayout(right))
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label)
        axes.yaxis.set_major_locator(
            MaxNLocator(6 if len(labels) == 1 or panel >= 1.5 else 4, steps=[1, 2, 5, 10])
        )
        axes.yaxis.set_major_formatter(_tick)
        # Fixed places spare Matplotlib from measuring every tick to place an empty label and title.
        axes.set_title("", y=1.0)
        if axes is not panels[-1]:
            axes.xaxis.set_label_coords(0.5, 0.0)
    (unit, seconds), start, bottom = view.unit, view.scenario.clock.start, panels[-1]
    bottom.set_xlim(0, view.end / seconds)
    bottom.set_xlabel(f"time from {start:%a} {start.day} {start:%b %H:%M} ({unit})")
    span, strides = view.end / seconds, _STRIDES[unit]
    stride = next((stride for stride in strides if span <= 8 * stride), strides[-1])
    bottom.xaxis.set_major_locator(FixedLocator([k * stride for k in range(int(span / stride + 1e-9) + 1)]))
    bottom.xaxis.set_major_formatter("{x:g}")
    return figure, panels


def _tick(value: float, _: float) -> str:
    """The number in full, as a factor or an offset at the axis's top would run into the panel's name."""
    return f"{value:.12g}".replace("-", "−")


def name_panel(axes: Axes, name: str) -> None:
    axes.set_title(plain(name), loc="left", fontsize=FONT - 0.5, color=INK, pad=3, y=1.0)


def groups(view: View, time: Array) -> Indices:
    """Where each group of rows starts that is drawn as one: a period of a long run, else about a pixel."""
    if view.period is None:
        return even_groups(len(time), GROUPS)
    return np.flatnonzero(np.diff(np.floor(time * view.unit[1] / view.period + 1e-9), prepend=-1))


def line(
    axes: Axes, view: View, time: Array, values: Array, colour: str, style: str = "-", width: float = 1.3
) -> Line2D:
    """Draw a value for each instant, or for each step between two; that one is held over its step."""
    held = len(values) < len(time)
    if view.period is not None:
        starts = groups(view, time[:-1])
        if style == "-":
            shade(axes, view, time, values, values, colour)
        time, values, held = np.append(time[starts], time[-1]), means(values, starts), True
    if held:
        values = np.append(values, values[-1])
    kept = extremes(values, GROUPS)
    return axes.plot(
        time[kept],
        values[kept],
        color=colour,
        linestyle=style,
        linewidth=width if len(kept) < 300 else 0.75 * width,
        drawstyle="steps-post" if held else "default",
    )[0]


def shade(
    axes: Axes, view: View, time: Array, low: Array, high: Array, colour: str, alpha: float = 0.2
) -> Artist:
    """Fill between two values that are held over each step, or between the extremes of grouped steps."""
    starts = groups(view, time[:-1]) if view.period or len(low) > 3 * GROUPS else np.arange(len(time) - 1)
    return fill(
        axes, np.append(time[starts], time[-1]), lows(low, starts), highs(high, starts), colour, alpha
    )


def fill(axes: Axes, edges: Array, low: Array, high: Array, colour: str, alpha: float) -> Artist:
    time = np.repeat(edges, 2)[1:-1]
    return axes.fill_between(time, low.repeat(2), high.repeat(2), color=colour, alpha=alpha, linewidth=0)


def run_line(axes: Axes, view: View, run: Run, values: Array) -> Legend:
    """A run's series in its colour, with a cross at its end if it failed."""
    drawn = line(axes, view, view.time(run), values, run.colour)
    drawn.set_label(run.label)
    if run.failed:
        last = np.asarray(drawn.get_xydata())[-1:]
        axes.plot(*np.transpose(last), "x", color=run.colour, markeredgewidth=1.8, clip_on=False)
    return {run.label + (" (failed)" if run.failed else ""): drawn}


def run_panel(axes: Axes, view: View, run: Run, values: Array) -> Legend:
    """The same in a panel of the run's own. In a comparison the panel bears its name, and not the legend."""
    legend = run_line(axes, view, run, values)
    if view.compared:
        name_panel(axes, legend.popitem()[0])
    return legend


def zone_lines(axes: Axes, view: View, run: Run, values: Array) -> Legend:
    """A line for each zone where they are few and the run is alone; else their mean inside their range."""
    time = view.time(run)
    if not zones_apart(view):
        shade(axes, view, time, np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1), run.colour)
        drawn = run_line(axes, view, run, means(values.T, np.array([0]))[0])
        if view.compared:
            return drawn
        return {"mean of the zones": drawn.popitem()[1], "their range": Patch(color=run.colour, alpha=0.2)}
    return {
        zone: line(axes, view, time, series, colour)
        for zone, series, colour in zip(view.zones, values.T, ZONE_COLOURS, strict=False)
    }


def zones_apart(view: View) -> bool:
    return not view.compared and view.scenario.zone_count <= len(ZONE_COLOURS)


def zones_caption(view: View) -> str:
    """The end of a caption, which tells how to read `zone_lines`."""
    pooled = view.scenario.zone_count > 1 and not zones_apart(view)
    return "; the line is the zones' mean, and the shade their range." if pooled else "."


def log_scale(axes: Axes, series: Iterable[Array]) -> None:
    """Make the y axis logarithmic, over at most ten decades from the top of `series`."""
    values = np.concatenate(list(series))
    positive = values[values > 0] if (values > 0).any() else np.ones(1)
    top = math.floor(math.log10(positive.max()) + 0.05) + 1
    bottom = max(math.ceil(math.log10(positive.min()) - 0.05) - 1, top - _DECADES)
    stride = math.ceil((top - bottom) / 4)
    axes.set_ylim(10.0**bottom, 10.0**top)
    axes.set_yscale("log")
    # Matplotlib's own labels are mathtext, which would take longer than the rest of the figure.
    axes.yaxis.set_major_locator(FixedLocator([10.0**power for power in range(top, bottom - 1, -stride)]))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: "10" + str(round(math.log10(value))).translate(_SUPERSCRIPT))
    )
    axes.yaxis.set_minor_locator(NullLocator())


def largest(values: Array) -> float:
    """The size of the value farthest from zero; zero if there is none."""
    return float(np.fmax.reduce(np.abs(values), axis=None, initial=0.0))


def varies(values: Array) -> bool:
    return bool(values.size) and bool((np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-9).any())
