"""The figures of the zones' temperatures."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import FuncNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, MaxNLocator

from cosim.common.arrays import Array
from cosim.results.report.drawing import (
    Legend,
    fill,
    groups,
    largest,
    line,
    name_panel,
    run_line,
    shade,
    time_figure,
    varies,
)
from cosim.results.report.layout import CHARACTER
from cosim.results.report.page import Chart, Note, number
from cosim.results.report.style import FONT, GOOD, INK, MUTED, add_legend, plain
from cosim.results.report.thinning import even_groups, farthest, highs, lows
from cosim.results.report.view import Run, View

_PANELS = 5  # zones in one figure
_MOST_ZONES = 20  # that each get a panel
_MAP_COLUMNS = 350
_NAMED_ROWS = 12  # of the map, that have room for a name each
_BAR_MARGIN = 0.6  # inches for the colour bar and its label, without its ticks' labels
_APART = 0.05  # K between two lines, for both to be seen
_NOTICEABLE = 0.01  # K
_COLD_TO_WARM = LinearSegmentedColormap.from_list(
    "cold to warm", ["#053061", "#4393c3", "#f4f4f4", "#d6604d", "#67001f"], N=255
)


def how_to_read(view: View) -> Iterator[Note]:
    if view.period:
        days = round(view.period / 86_400)
        span = "a day" if days == 1 else f"{days} days"
        yield Note(
            f"As the run is long, each line shows the mean of {span} at a time, and its shade reaches to the "
            "lowest and highest values. Every step is in timeseries.csv."
        )
    for under, over in combinations(view.runs, 2):
        first, second = under.trace.temperature, over.trace.temperature
        if first.shape == second.shape and largest(first - second) < _APART:
            yield Note(f"{over.label} hides {under.label}: their temperatures agree within {_APART} K.")


def temperatures(view: View) -> Iterator[Chart]:
    count = view.scenario.zone_count
    caption = "A zone is comfortable while its line is in the green band"
    caption += (
        ": dark for a day's narrowest, light for its widest." if _band_moves(view) and view.period else "."
    )
    if count > _MOST_ZONES:
        title = f"Temperature in the {_PANELS} least comfortable of {count} zones"
        yield Chart("temperature", title, caption, _zone_panels(view, view.least_comfortable(_PANELS)))
        return
    for part in np.array_split(np.arange(count), -(-count // _PANELS)):
        first, last = part[0] + 1, part[-1] + 1
        yield Chart(
            "temperature" if first == 1 else f"temperature_{first}_to_{last}",
            "Temperature" if len(part) == count else f"Temperature in zones {first} to {last}",
            caption,
            _zone_panels(view, part.tolist()),
        )


def discomfort_map(view: View) -> Iterator[Chart]:
    """Every zone at a glance, for when there are too many zones or days to follow their lines."""
    count = view.scenario.zone_count
    if count <= _PANELS and not view.period:
        return
    maps = [_outside(view, run) for run in view.runs]
    reach = max(largest(outside) for _, outside in maps)
    if reach < _NOTICEABLE:
        return
    # On a square-root scale, so that a cold winter does not hide a warm summer.
    norm = FuncNorm(
        (lambda k: np.sign(k) * np.sqrt(np.abs(k)), lambda root: root * np.abs(root)), -reach, reach
    )
    ticks = [share * reach for share in (-1, -0.25, 0, 0.25, 1)]
    labels = [number(tick, 2).replace("-", "−") for tick in ticks]
    right = _BAR_MARGIN + CHARACTER * max(map(len, labels))
    named = view.named and count <= _NAMED_ROWS
    height = max(1.2, 0.3 + 0.16 * count) if named else min(1.2 + count / 40, 3.0)
    figure, panels = time_figure(view, ["" if named else "zone"] * len(maps), panel=height, right=right)
    for axes, run, (edges, outside) in zip(panels, view.runs, maps, strict=True):
        rows = np.arange(count + 1) + 0.5
        mesh = axes.pcolormesh(edges, rows, outside.T, cmap=_COLD_TO_WARM, norm=norm)
        axes.set_ylim(count + 0.5, 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        if named:
            axes.set_yticks(range(1, count + 1))
            axes.yaxis.set_major_formatter(FixedFormatter([plain(name, 14) for name in view.zones]))
        axes.grid(False)
        name_panel(axes, run.label)
    bar = figure.colorbar(mesh, cax=panels[0].inset_axes((1.02, 0, 0.025, 1)))
    bar.set_ticks(ticks, labels=labels)
    bar.set_label("outside (K)", fontsize=FONT, color=INK)
    bar.ax.tick_params(labelsize=FONT - 0.5, color=MUTED, labelcolor=INK)
    caption = "Each row is a zone at its worst moments: red is too warm, blue too cold."
    yield Chart("discomfort_map", "Where and when zones were uncomfortable", caption, figure)


def _outside(view: View, run: Run) -> tuple[Array, Array]:
    """The edges of the map's columns, and the signed distance from the band in each."""
    time, temperature = view.time(run), run.trace.temperature
    starts = groups(view, time[:-1]) if view.period else even_groups(len(time) - 1, _MAP_COLUMNS)
    before, after = (
        farthest(end - np.clip(end, *run.trace.band), starts) for end in (temperature[:-1], temperature[1:])
    )
    return np.append(time[starts], time[-1]), np.where(np.abs(before) > np.abs(after), before, after)


def _band_moves(view: View) -> bool:
    return any(map(varies, view.longest.trace.band))


def _zone_panels(view: View, zones: Sequence[int]) -> Figure:
    labels = ["°C" if view.named else f"{view.zones[zone]} (°C)" for zone in zones]
    figure, panels = time_figure(view, labels, panel=1.7 if len(zones) <= 3 else 1.15)
    legend: Legend = {}
    for axes, zone in zip(panels, zones, strict=True):
        band = comfort_band(axes, view, zone)
        if view.named:
            name_panel(axes, view.zones[zone])
        for run in view.runs:
            legend |= run_line(axes, view, run, run.trace.temperature[:, zone])
        # A wide set-back band is cut off, to leave the room to the temperatures.
        lower, upper = (edge[:, zone] for edge in view.longest.trace.band)
        reached = np.concatenate([run.trace.temperature[:, zone] for run in view.runs])
        low, high = min(reached.min(), lower.max(), upper.min()), max(reached.max(), lower.max(), upper.min())
        margin = 0.08 * max(high - low, 1.0)
        axes.set_ylim(low - margin, high + margin)
    add_legend(figure, legend | band)
    return figure


def comfort_band(axes: Axes, view: View, zone: int) -> Legend:
    time = view.time(view.longest)
    lower, upper = (edge[:, zone] for edge in view.longest.trace.band)
    legend: Legend = {"comfort band": shade(axes, view, time, lower, upper, GOOD, 0.5)}
    if view.period:
        starts = groups(view, time[:-1])
        inner = highs(lower, starts)
        edges = np.append(time[starts], time[-1])
        fill(axes, edges, inner, np.maximum(inner, lows(upper, starts)), GOOD, 0.9)
    elif (setpoint := view.longest.trace.setpoint) is not None:
        legend["set-point"] = line(axes, view, time, setpoint[:, zone], "#2e7d4f", ":", 0.9)
    return legend
