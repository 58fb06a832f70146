"""A timeline as a Matplotlib figure, which can be read for an hour or for years."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import FuncNorm, LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from cosim.common.arrays import Array
from cosim.results.report.layout import CHARACTER, StackLayout
from cosim.results.report.style import COLD_TO_WARM, FONT, INK, MUTED, add_legend, map_key, new_figure, plain
from cosim.results.report.thinning import Indices, even_groups, extremes, farthest, highs, lows, means
from cosim.results.report.timeline import (
    DAY,
    LONG,
    Band,
    Layer,
    Level,
    Line,
    Map,
    Marks,
    Panel,
    Strips,
    Timeline,
)

_GROUPS = 700  # about one for each pixel across the axes
_PERIODS = 400
_SINGLE_CELLS = 450  # that can be told apart across the axes
_CELLS = 240  # for more steps than that, so that a single one is still wide enough to see
_BAR_MARGIN = 0.6  # inches for a colour bar and its label, without its ticks' labels
_UNITS = {  # of the time axis: its seconds, and the strides between two ticks
    "min": (60.0, (0.01, 0.05, 0.25, 1, 2, 5, 10, 15)),
    "h": (3600.0, (0.5, 1, 2, 3, 6)),
    "days": (DAY, (0.5, 1, 2, 7, 14, 30, 60, 180, 365, 730, 1825)),
}
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def picture(timeline: Timeline) -> Figure:
    end, heights = timeline.end, [panel.height for panel in timeline.panels]
    unit = "min" if end < 7200 else "h" if end <= 2 * DAY else "days"
    period = math.ceil(end / DAY / _PERIODS) * DAY if end > LONG else None
    least = 0.0 if isinstance(timeline.layers[0], Strips) else 2.2
    figure, stack = new_figure(len(heights), height=0.5 + max(least, sum(heights)), share_x=True)
    stack[0].get_gridspec().set_height_ratios(heights)  # type: ignore[union-attr]
    figure.set_layout_engine(StackLayout(right=0.2))
    drawn: dict[int, Artist] = {}
    for axes, panel in zip(stack, timeline.panels, strict=True):
        painter = _Painter(axes, _UNITS[unit][0], period)
        drawn |= {id(layer): painter.draw(layer) for layer in panel.layers}
        _y_axis(axes, panel, roomy=len(stack) == 1 or panel.height >= 1.5)
        if axes is not stack[-1]:
            axes.xaxis.set_label_coords(0.5, 0.0)
    _time_axis(stack[-1], timeline, unit)
    legend: dict[str, Artist] = {}
    for name, layer in timeline.legend.items():
        if isinstance(layer, Map):
            _colour_bar(figure, layer, drawn[id(layer)])
        elif isinstance(layer, Strips):
            legend |= {state: Patch(color=colour) for state, colour in layer.states.items()}
        else:
            legend[name] = drawn[id(layer)]
    add_legend(figure, legend)
    return figure


def _time_axis(axes: Axes, timeline: Timeline, unit: str) -> None:
    (seconds, strides), start = _UNITS[unit], timeline.start
    span = timeline.end / seconds
    stride = next((stride for stride in strides if span <= 8 * stride), strides[-1])
    pooled = "; means of whole days, in their range" if timeline.end > LONG else ""
    lines = any(isinstance(layer, Line) for layer in timeline.layers)
    axes.set_xlim(0, span)
    axes.set_xlabel(f"time from {start:%a} {start.day} {start:%b %H:%M} ({unit}){pooled * lines}")
    axes.xaxis.set_major_locator(FixedLocator([k * stride for k in range(int(span / stride + 1e-9) + 1)]))
    axes.xaxis.set_major_formatter("{x:g}")


def _y_axis(axes: Axes, panel: Panel, *, roomy: bool) -> None:
    axis = axes.yaxis
    axes.set_ylabel("\n".join(map(plain, panel.label.splitlines())))
    # Fixed places spare Matplotlib from measuring every tick to place a title.
    axes.set_title(plain(panel.title), loc="left", fontsize=FONT - 0.5, color=INK, pad=3, y=1.0)
    if panel.limits:
        axes.set_ylim(*panel.limits)
    if panel.ticks is not None:
        axis.set_major_locator(FixedLocator(list(panel.ticks)))
        axis.set_major_formatter(FixedFormatter([plain(text, 14) for text in panel.ticks.values()]))
    elif panel.log:
        bottom, top = (round(math.log10(limit)) for limit in axes.get_ylim())
        axes.set_yscale("log")
        powers = range(top, bottom - 1, -math.ceil((top - bottom) / 4))
        axis.set_major_locator(FixedLocator([10.0**power for power in powers]))
        # Matplotlib's own labels are mathtext, which would take longer than the rest of the figure.
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: "10" + str(round(math.log10(value))).translate(_SUPERSCRIPT))
        )
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(6 if roomy else 4, steps=[1, 2, 5, 10]))
        # In full, as a factor or an offset at the axis's top would run into the title.
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.12g}".replace("-", "−")))


def _colour_bar(figure: Figure, layer: Map, mesh: Artist) -> None:
    assert isinstance(mesh, QuadMesh)
    key = map_key(layer.reach)
    figure.set_layout_engine(StackLayout(right=_BAR_MARGIN + CHARACTER * max(map(len, key.values()))))
    bar = figure.colorbar(mesh, cax=figure.axes[0].inset_axes((1.02, 0, 0.025, 1)))
    bar.set_ticks(list(key), labels=list(key.values()))
    bar.set_label(layer.name, fontsize=FONT, color=INK)
    bar.ax.tick_params(labelsize=FONT - 0.5, color=MUTED, labelcolor=INK)


@dataclass(frozen=True)
class _Painter:
    axes: Axes
    unit: float  # s in one of the time axis
    period: float | None  # for a long run, the s of whole days that are drawn as a mean and a range

    def draw(self, layer: Layer) -> Artist:
        match layer:
            case Line():
                drawn = self._line(layer)
            case Band():
                drawn = self._band(layer)
            case Level():
                drawn = self.axes.axhline(
                    layer.value, c=layer.colour, ls=layer.style, lw=layer.width, zorder=1
                )
            case Marks():
                kept = extremes(layer.values, _GROUPS // 2)
                kept = kept[~np.isnan(layer.values[kept])]
                points = layer.time[kept] / self.unit, layer.values[kept]
                (drawn,) = self.axes.plot(*points, layer.marker, color=layer.colour, markersize=4)
            case Strips() | Map():
                drawn = self._cells(layer)
        drawn.set_label(layer.run or layer.name)
        return drawn

    def _starts(self, time: Array, count: int, most: int) -> Indices:
        """Where each group of values starts that is drawn as one: a period, or one of at most `most`."""
        if self.period is None:
            return even_groups(count, most)
        return np.flatnonzero(np.diff(np.floor(time[:-1] / self.period + 1e-9), prepend=-np.inf))

    def _edges(self, time: Array, starts: Indices) -> Array:
        return np.append(time[starts], time[-1]) / self.unit

    def _line(self, line: Line) -> Artist:
        time, values, held = line.time / self.unit, line.values, len(line.values) < len(line.time)
        if self.period is not None:
            starts = self._starts(line.time, len(values), _GROUPS)
            time, held = self._edges(line.time, starts), True
            if line.style == "-":
                shade = self._fill(time, lows(values, starts), highs(values, starts), line.colour, 0.2)
                shade.set_zorder(1.5)  # over any band
            values = means(values, starts)
        if held:
            values = np.append(values, values[-1])
        kept = extremes(values, _GROUPS)
        (drawn,) = self.axes.plot(
            time[kept],
            values[kept],
            color=line.colour,
            alpha=line.alpha,
            linestyle=line.style,
            linewidth=line.width if len(kept) < 300 else 0.75 * line.width,
            drawstyle="steps-post" if held else "default",
        )
        if line.failed:
            self.axes.plot(time[-1], values[-1], "x", color=line.colour, markeredgewidth=1.8, clip_on=False)
        return drawn

    def _band(self, band: Band) -> Artist:
        steps = len(band.time) - 1
        starts = self._starts(band.time, steps, _GROUPS if steps > 3 * _GROUPS else steps)
        edges = self._edges(band.time, starts)
        drawn = self._fill(edges, lows(band.low, starts), highs(band.high, starts), band.colour, band.alpha)
        if band.narrowest and self.period:
            inner = highs(band.low, starts)
            self._fill(edges, inner, np.maximum(inner, lows(band.high, starts)), band.colour, 0.9)
        return drawn

    def _fill(self, edges: Array, low: Array, high: Array, colour: str, alpha: float) -> Artist:
        time = np.repeat(edges, 2)[1:-1]
        return self.axes.fill_between(time, low.repeat(2), high.repeat(2), color=colour, alpha=alpha, lw=0)

    def _cells(self, layer: Strips | Map) -> Artist:
        steps = len(layer.time) - 1
        starts = even_groups(steps, _CELLS if steps > _SINGLE_CELLS else steps)
        if isinstance(layer, Map) and self.period:
            starts = self._starts(layer.time, steps, _CELLS)
        cells = np.array([farthest(row, starts) for row in layer.rows])
        grid = self._edges(layer.time, starts), np.arange(len(cells) + 1) + 0.5
        self.axes.grid(False)
        if isinstance(layer, Strips):
            colours = ListedColormap(list(layer.states.values()))
            return self.axes.pcolormesh(*grid, cells, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
        roots = (lambda value: np.sign(value) * np.sqrt(np.abs(value)), lambda root: root * np.abs(root))
        scale = LinearSegmentedColormap.from_list("cold to warm", COLD_TO_WARM, N=255)
        return self.axes.pcolormesh(*grid, cells, cmap=scale, norm=FuncNorm(roots, -layer.reach, layer.reach))
