"""The figure of a fit: readings and predictions, inputs, and the error against the lead."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Measurements
from cosim.fitting.validation import Validation, overall
from cosim.results.report.style import FONT, GRID, INK, MUTED, add_legend, colours, new_figure

_ZONES_SHOWN = 3
_PATH_HOURS = 6.0
_DAYS_SHOWN = 3.0  # of the predictions
_MODEL = colours(["model"])["model"]


def fit_figure(data: Measurements, validation: Validation, model: toolkit.Model) -> Figure:
    """Of a large building it shows the zones that are predicted worst."""
    worst = sorted(np.argsort(-np.nanmean(validation.error, axis=0))[:_ZONES_SHOWN].tolist())
    series, names = {"reading, °C": data.temperature} | _inputs(data, model), model.network.names
    rows = len(series) + len(worst) + 1
    figure, (*panels, errors) = new_figure(rows, height=0.55 + 1.35 * rows)
    records, zones = panels[: len(series)], panels[len(series) :]
    days = data.time / 86_400
    for axes, (label, values) in zip(records, series.items(), strict=True):
        style = "default" if values is data.temperature else "steps-post"
        for zone, grey in zip(worst, (INK, MUTED, "#a5aeb8"), strict=False):
            axes.plot(*_broken(data, values[:, zone]), color=grey, linewidth=0.6, drawstyle=style)
        shade = axes.axvspan(days[validation.origins[0]], days[-1], color=GRID, zorder=0)
        axes.set(xlim=(days[0], days[-1]), ylabel=label)
        axes.tick_params(labelbottom=axes is records[-1])
    records[-1].set_xlabel(f"days from {data.start:%Y-%m-%d}")
    shown = ", ".join(names[zone] for zone in worst)
    _title(records[0], f"Zones {shown}, from dark to light" if len(worst) > 1 else f"Zone {shown}")
    entries: dict[str, Artist] = {}
    for axes, zone in zip(zones, worst, strict=True):
        entries = _predictions(axes, days, data, validation, zone, names[zone])
    zones[-1].set_xlabel("days")
    add_legend(figure, entries | _errors(errors, validation) | {"not fitted": shade})
    return figure


def _inputs(data: Measurements, model: toolkit.Model) -> dict[str, Array]:
    if model.setpoints:
        return {"delivered heat, kW": np.sum(list(data.heats(model).values()), axis=0)}
    inputs = model.inputs.by_name(data.inputs)
    return {f"{name}, {unit}": inputs[name] for name, unit in model.inputs.units.items()}


def _broken(data: Measurements, values: Array) -> tuple[Array, Array]:
    """Days and values for a line that stops at each gap."""
    after = np.flatnonzero(data.gaps) + 1
    return np.insert(data.time / 86_400, after, np.nan), np.insert(values, after, np.nan)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=FONT, color=INK)


def _predictions(
    axes: Axes, days: Array, data: Measurements, validation: Validation, zone: int, name: str
) -> dict[str, Artist]:
    first, length = validation.origins[0], max(round(_PATH_HOURS * 3600 / data.step), 1)
    shown = slice(first, first + round(_DAYS_SHOWN * 86_400 / data.step) + 1)
    (reading,) = axes.plot(*_broken(data[shown], data.temperature[shown, zone]), color=INK, linewidth=0.8)
    free = first
    for origin, path in zip(validation.origins, validation.paths, strict=True):
        if free <= origin < shown.stop - 1:
            free, values = origin + length, np.append(data.temperature[origin, zone], path[:length, zone])
            times = days[origin] + np.arange(len(values)) * data.step / 86_400
            (predicted,) = axes.plot(times, values, "o-", color=_MODEL, linewidth=1.1, markevery=[0], ms=3)
    axes.set(xlim=(days[first], days[shown][-1]), ylabel="°C")
    _title(axes, f"Zone {name}, predicted {length * data.step / 3600:g} h ahead from each dot")
    return {"reading": reading, "model": predicted}


def _errors(axes: Axes, validation: Validation) -> dict[str, Artist]:
    hours = np.arange(1, len(validation.error) + 1) * validation.step / 3600
    axes.plot(hours, overall(validation.error), color=_MODEL)
    (still,) = axes.plot(hours, overall(validation.persistence_error), color=MUTED, linestyle="--")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), ylim=(0, None), xlabel="hours ahead", ylabel="K")
    _title(axes, "RMS error on the data not fitted")
    return {"assuming no change": still}
