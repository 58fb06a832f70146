"""The report of a fit: its answer, its errors, and the readings beside the predictions."""

import tempfile
from pathlib import Path

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Measurements
from cosim.fitting.result import Fit
from cosim.fitting.validation import Validation
from cosim.results.report.page import Chart, Listing, Note, Section, Table, write_page
from cosim.results.report.style import INK, MUTED
from cosim.results.report.timeline import Line, Panel, Timeline

_ZONES_SHOWN = 3
_PATH_HOURS = 6.0
_MODEL = "#d55e00"  # it lies on the readings, so it must stand out from them


def fit_page(
    fit: Fit, text: str, data: Measurements, validation: Validation, model: toolkit.Model
) -> tuple[bytes, bytes]:
    """The HTML page, and its figure as a PNG file. `text` is the model file's."""
    worst = sorted(np.argsort(-np.nanmean(validation.error, axis=0))[:_ZONES_SHOWN].tolist())
    hours = max(round(_PATH_HOURS * 3600 / data.step), 1) * data.step / 3600
    caption = f"In the last third, which was not fitted, the model predicts {hours:g} h ahead at a time."
    caption += " These are the zones that are predicted worst." * (len(worst) < data.zones)
    panels = [panel for zone in worst for panel in _panels(data, validation, model, zone)]
    timeline = Timeline(data.start, float(data.time[-1] - data.time[0]), panels)
    doubts = [Note("Before you use this model:", "warning", fit.warnings)] * bool(fit.warnings)
    sections = [
        Section("Result", [Note(fit._answer(), "answer"), *doubts, Table(*fit._error_table())]),
        Section("Data and predictions", [Chart("fit", "Readings and inputs", caption, timeline)]),
        Section("Model", [Listing("The model file", text)]),
    ]
    with tempfile.TemporaryDirectory() as name:
        write_page(Path(name), "Fitted model", f"From {fit.source}, {fit.days}", sections)
        return Path(name, "report.html").read_bytes(), Path(name, "fit.png").read_bytes()


def _panels(data: Measurements, validation: Validation, model: toolkit.Model, zone: int) -> list[Panel]:
    seconds, after_gaps = data.time - data.time[0], np.flatnonzero(data.gaps) + 1

    def line(name: str, values: Array, colour: str, *, held: bool = False) -> Line:
        times = np.insert(seconds, after_gaps, seconds[after_gaps - 1] + data.step)
        return Line(
            name, times, np.insert(values, after_gaps, np.nan)[: len(times) - held], colour, width=0.9
        )

    if model.setpoints:
        inputs = {("delivered heat", "kW"): np.sum(list(data.heats(model).values()), axis=0)}
    else:
        inputs = dict(
            zip(model.inputs.units.items(), model.inputs.by_name(data.inputs).values(), strict=True)
        )
    lines = [
        line("reading", data.temperature[:, zone], INK),
        line("model", _paths(data, validation, zone), _MODEL),
    ]
    return [
        Panel("°C", lines, title=f"Zone {model.network.names[zone]}"),
        *(
            Panel(unit, [line(name, values[:, zone], MUTED, held=True)], title=name.capitalize(), height=0.9)
            for (name, unit), values in inputs.items()
        ),
    ]


def _paths(data: Measurements, validation: Validation, zone: int) -> Array:
    """At each sample, the prediction from an origin up to some hours before. A NaN parts two paths."""
    length, free = max(round(_PATH_HOURS * 3600 / data.step), 1), 0
    values = np.full(data.samples + length, np.nan)
    for origin, path in zip(validation.origins, validation.paths[:, :length, zone], strict=True):
        if origin >= free:
            values[origin : origin + len(path) + 1] = data.temperature[origin, zone], *path
            free = origin + length + 2
    return values[: data.samples]
