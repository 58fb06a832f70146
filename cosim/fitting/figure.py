"""The figure of a fit: readings and predictions, flows, and the error against the lead."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosim.common.arrays import Array
from cosim.fitting.measurements import Measurements
from cosim.fitting.validation import Validation, overall
from cosim.results.report.style import FONT, GRID, INK, MUTED, add_legend, colours, new_figure

_ZONES_SHOWN = 3
_PATH_HOURS = 6.0
_DAYS_SHOWN = 3.0  # of the predictions
_MODEL = colours(["model"])["model"]


def fit_figure(data: Measurements, validation: Validation) -> Figure:
    """Of a large building it shows the zones that are predicted worst."""
    worst = sorted(np.argsort(-np.nanmean(validation.error, axis=0))[:_ZONES_SHOWN].tolist())
    figure, (temperatures, flows, *zones, errors) = new_figure(3 + len(worst), height=4.6 + 1.35 * len(worst))
    days = np.arange(data.samples) * data.step / 86_400
    for axes, values, label in ((temperatures, data.temperature, "°C"), (flows, data.flow, "kg/s")):
        style = "steps-post" if axes is flows else "default"
        for zone, grey in zip(worst, (INK, MUTED, "#a5aeb8"), strict=False):
            axes.plot(days, values[:, zone], color=grey, linewidth=0.6, drawstyle=style)
        shade = axes.axvspan(days[validation.origins[0]], days[-1], color=GRID, zorder=0)
        axes.set(xlim=(0, days[-1]), ylabel=label)
    temperatures.tick_params(labelbottom=False)
    flows.set_xlabel("days")
    _title(
        temperatures, "Readings and flows" + (f" of {len(worst)} zones" if len(worst) < data.zones else "")
    )
    entries: dict[str, Artist] = {}
    for axes, zone in zip(zones, worst, strict=True):
        entries = _predictions(axes, days, data, validation, zone)
    zones[-1].set_xlabel("days")
    add_legend(figure, entries | _errors(errors, validation) | {"not fitted": shade})
    return figure


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=FONT, color=INK)


def _predictions(
    axes: Axes, days: Array, data: Measurements, validation: Validation, zone: int
) -> dict[str, Artist]:
    first, length = validation.origins[0], max(round(_PATH_HOURS * 3600 / data.step), 1)
    shown = slice(first, first + round(_DAYS_SHOWN * 86_400 / data.step) + 1)
    (reading,) = axes.plot(days[shown], data.temperature[shown, zone], color=INK, linewidth=0.8)
    free = first
    for origin, path in zip(validation.origins, validation.paths, strict=True):
        if free <= origin < shown.stop - 1:
            free, values = origin + length, np.append(data.temperature[origin, zone], path[:length, zone])
            times = days[origin] + np.arange(len(values)) * days[1]
            (predicted,) = axes.plot(times, values, "o-", color=_MODEL, linewidth=1.1, markevery=[0], ms=3)
    axes.set(xlim=(days[first], days[shown][-1]), ylabel="°C")
    _title(axes, f"Zone {zone + 1}, predicted {length * data.step / 3600:g} h ahead from each dot")
    return {"reading": reading, "model": predicted}


def _errors(axes: Axes, validation: Validation) -> dict[str, Artist]:
    hours = np.arange(1, len(validation.error) + 1) * validation.step / 3600
    axes.plot(hours, overall(validation.error), color=_MODEL)
    (still,) = axes.plot(hours, overall(validation.persistence_error), color=MUTED, linestyle="--")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), ylim=(0, None), xlabel="hours ahead", ylabel="K")
    _title(axes, "RMS error on the data not fitted")
    return {"assuming no change": still}
