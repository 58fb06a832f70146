"""The figures of the zones' temperatures."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from matplotlib.ticker import MaxNLocator

from cosim.common.arrays import Array
from cosim.results.report.layers import largest, run_line, varies
from cosim.results.report.page import Chart, Note
from cosim.results.report.style import GOOD
from cosim.results.report.timeline import LONG, Band, Layer, Line, Map, Panel, Timeline, extent, padded
from cosim.results.report.view import Run, View

_PANELS = 5  # zones in one figure
_MOST_ZONES = 20  # that each get a panel
_NAMED_ROWS = 12  # of the map, that have room for a name each
_APART = 0.05  # K between two lines, for both to be seen
_NOTICEABLE = 0.01  # K
_NO_LIMITS = (0.0, 50.0)  # °C; an edge at or past one of these says that the zone has no such thermostat


def hidden_lines(view: View) -> Iterator[Note]:
    for under, over in combinations(view.runs, 2):
        first, second = under.trace.temperature, over.trace.temperature
        if first.shape == second.shape and largest(first - second) < _APART:
            yield Note(f"{over.label} hides {under.label}: their temperatures agree within {_APART} K.")


def temperatures(view: View) -> Iterator[Chart]:
    count = view.scenario.zone_count
    caption = "A zone is comfortable while its line is in the green band."
    if view.end > LONG and any(map(varies, view.longest.trace.band)):
        caption += " Where days are pooled, dark green is a day's narrowest band, and light its widest."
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


def _zone_panels(view: View, zones: Sequence[int]) -> Timeline:
    def panel(zone: int) -> Panel:
        lines = [run_line(run, run.trace.temperature[:, zone]) for run in view.runs]
        # A wide set-back band is cut off, to leave the room to the temperatures.
        lower, upper = (edge[:, zone] for edge in view.longest.trace.band)
        narrowest = real_limits(np.array([lower.max(), upper.min()]))
        return Panel(
            "°C" if view.named else f"{view.zones[zone]} (°C)",
            [*lines, *comfort_band(view, zone)],
            title=view.zones[zone] * view.named,
            limits=padded(*extent([*(line.values for line in lines), narrowest])),
            height=1.7 if len(zones) <= 3 else 1.15,
        )

    return view.timeline(map(panel, zones))


def comfort_band(view: View, zone: int) -> Iterator[Layer]:
    trace = view.longest.trace
    lower, upper = (edge[:, zone] for edge in trace.band)
    yield Band("comfort band", trace.time, lower, upper, GOOD, 0.5, narrowest=True)
    if trace.setpoint is not None:
        yield Line("set-point", trace.time, trace.setpoint[:, zone], "#2e7d4f", ":", 0.9)


def real_limits(edges: Array) -> Array:
    return edges[(edges > _NO_LIMITS[0]) & (edges < _NO_LIMITS[1])]


def discomfort_map(view: View) -> Iterator[Chart]:
    """Every zone at a glance, for when there are too many zones or days to follow their lines."""
    count = view.scenario.zone_count
    if count <= _PANELS and view.end <= LONG:
        return
    maps = [_outside(run) for run in view.runs]
    if (reach := max(map(largest, maps))) < _NOTICEABLE:
        return
    if view.named and count <= _NAMED_ROWS:
        label, ticks, height = "", dict(enumerate(view.zones, start=1)), max(1.2, 0.3 + 0.16 * count)
    else:
        rows = MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]).tick_values(0.5, count + 0.5)
        ticks = {int(row): f"{row:g}" for row in rows if 1 <= row <= count}
        label, height = "zone", min(1.2 + count / 40, 3.0)
    panels = [
        Panel(
            label,
            [Map("outside (K)", run.time, list(outside.T), view.zones, reach)],
            title=run.name,
            run=run.label,
            limits=(count + 0.5, 0.5),
            ticks=ticks,
            height=height,
        )
        for run, outside in zip(view.runs, maps, strict=True)
    ]
    caption = "Each row is a zone at its worst moments: red is too warm, blue too cold."
    yield Chart("discomfort_map", "Where and when zones were uncomfortable", caption, view.timeline(panels))


def _outside(run: Run) -> Array:
    """The signed K from the band in each step and zone, at the step's worse end."""
    temperature = run.trace.temperature
    before, after = (end - np.clip(end, *run.trace.band) for end in (temperature[:-1], temperature[1:]))
    return np.where(np.abs(before) > np.abs(after), before, after)
