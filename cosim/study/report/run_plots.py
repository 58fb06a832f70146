"""Figures that show every run: energy or cost against discomfort, the pass-and-fail map, and temperatures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cosim.results.report.page import Chart
from cosim.results.report.style import BAD, FONT, GOOD, INK, add_legend, colours, new_figure, plain
from cosim.results.report.timeline import Band, Panel, Timeline, extent, padded
from cosim.results.report.view import zone_labels
from cosim.study.result import StudyResult
from cosim.study.schema import Study
from cosim.study.traces import Envelope
from cosim.study.wording import priced

_PASS = "#2e8b57"
_NAMED_VALUES = 12  # more options than this get no tick labels
_THINNEST = 0.1  # K; where all runs agree, their shade must still show


def trade_off(result: StudyResult) -> Chart | None:
    runs = result.runs[result.runs["status"] == "completed"]
    if runs.empty:
        return None
    # Under a tariff a controller may use more energy to pay less, so energy alone would misjudge it.
    by_cost = priced(result.summary) and result.study.require.keys() & {"energy_kWh", "cost"} != {
        "energy_kWh"
    }
    spent, word, unit = ("cost", "cost", "") if by_cost else ("energy_kWh", "energy", " (kWh)")
    figure, (axes,) = new_figure(height=3.4)
    entries = {}
    for label, colour in colours(result.study.controllers).items():
        own = runs[runs["controller"] == label]
        for passed, marker in ((True, "o"), (False, "x")):
            part = own[own["passed"] == passed]
            size = _size(len(own))
            axes.scatter(part["discomfort_Kh"], part[spent], size, colour, marker=marker, alpha=0.5, lw=0.9)
        middle = own[["discomfort_Kh", spent]].median()
        (entries[label],) = axes.plot(*middle, "D", color=colour, mec="white", ms=7.5, zorder=4)
    for name, line in (("discomfort_Kh", axes.axvline), (spent, axes.axhline)):
        limits = result.study.require.get(name)
        for limit in (limits.min, limits.max) if limits else ():
            if limit is not None and abs(limit) <= 3 * runs[name].max():  # a far limit would squash the runs
                entries["required"] = line(limit, color=BAD, lw=1, ls="--")
    axes.set(xlabel="discomfort (K·h)", ylabel=word + unit)
    add_legend(figure, entries)
    caption = "A dot is a run that passed, a cross one that did not, and a diamond the medians."
    return Chart("trade-off", f"{word.capitalize()} against discomfort", caption, figure)


def pass_map(result: StudyResult) -> Chart | None:
    study = result.study
    if not study.vary:
        return None
    columns = min(2, len(study.controllers))
    rows = -(-len(study.controllers) // columns)
    figure, panels = new_figure(rows, columns, height=max(2.0 * rows, 2.8))
    for axes, (label, verdict) in zip(panels, result.summary["controllers"].items(), strict=False):
        runs = result.runs[result.runs["controller"] == label]
        keys = list(dict.fromkeys([*(rank["key"] for rank in verdict["influence"]), *study.vary, "sample"]))
        x, y = (
            _positions(axes, side, runs[key], _listed(study, key), 64 // columns)
            for side, key in zip("xy", keys, strict=False)
        )
        passed, size = runs["passed"].to_numpy(), _size(len(runs))
        axes.scatter(x[passed], y[passed], size, _PASS, alpha=0.55, lw=0)
        axes.scatter(x[~passed], y[~passed], size + 4, BAD, marker="x", lw=1.1)
        axes.set_title(plain(label, 60 // columns), fontsize=FONT, color=INK, fontweight="bold")
    figure.set_layout_engine("constrained", hspace=0.07)
    for axes in panels[len(study.controllers) :]:
        axes.set_visible(False)
    marks = {"passed": (_PASS, "o"), "did not pass": (BAD, "x")}
    add_legend(figure, {name: Line2D([], [], color=c, marker=m, ls="") for name, (c, m) in marks.items()})
    caption = "Each controller's runs over the two keys that matter most to it. Others vary too."
    return Chart("pass-map", "Pass and fail", caption if len(study.vary) > 2 else "A mark is a run.", figure)


def temperatures(result: StudyResult, envelopes: Mapping[str, Envelope | None]) -> Chart | None:
    shown = {label: envelope for label, envelope in envelopes.items() if envelope and envelope.hours[-1]}
    if not shown:
        return None
    study, palette, panels = result.study, colours(envelopes), []
    names = {} if "zones" in study.vary else dict(enumerate(zone_labels(study.scenario)))
    limits = padded(*extent(each.extremes for each in shown.values()))
    for label, envelope in shown.items():
        time, colour = 3600 * envelope.hours, palette[label]
        for zone in range(envelope.band.shape[2]):
            band, extremes, usual = (
                each[:, :, zone] for each in (envelope.band, envelope.extremes, envelope.usual)
            )
            wider = np.maximum(_THINNEST - (usual[1] - usual[0]), 0) / 2
            layers = [
                Band("comfort band", time, band[0], band[1], GOOD, 0.5),
                Band("all runs", time, extremes[0], extremes[1], colour, 0.25, listed=False),
                Band(
                    "5 to 95 % of runs", time, usual[0] - wider, usual[1] + wider, colour, 0.6, listed=False
                ),
            ]
            place = "all zones" if envelope.pooled else names.get(zone, f"zone {zone + 1}")
            panels.append(
                Panel("°C", layers, title=f"{label}, {place}", run=label, limits=limits, height=1.15)
            )
    caption = (
        "The dark shade holds 5 to 95 % of the runs that completed, and the light one all of them. "
        "The comfort band is the first run's."
    )
    caption += " Dates are from the scenario's own start, which is varied." * ("start" in study.vary)
    if sum(each.runs for each in shown.values()) < (result.runs["status"] == "completed").sum():
        caption += " Runs of another length, step or number of zones are left out."
    clock, end = study.scenario.clock, 3600 * max(each.hours[-1] for each in shown.values())
    timeline = Timeline(clock.start, float(end), panels, clock.year_given)
    return Chart("temperatures", "Temperature envelopes", caption, timeline)


def _size(runs: int) -> float:
    return float(np.clip(160 / np.sqrt(max(runs, 1)), 3, 26))


def _listed(study: Study, key: str) -> list[str]:
    given = study.vary.get(key, [])
    return [str(value) for value in (given if isinstance(given, list) else given.choice or ())]


def _positions(axes: Axes, side: str, values: pd.Series, listed: list[str], longest: int) -> np.ndarray:
    """Where the values go along one side of a panel, which is labelled for them."""
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_label_text(plain(str(values.name), longest))
    if values.dtype.kind in "fi":
        axis.set_major_locator(MaxNLocator(4, integer=values.dtype.kind == "i"))
        return values.to_numpy(dtype=np.float64)
    texts = values.astype(str).tolist()
    names = list(dict.fromkeys([*(name for name in listed if name in texts), *texts]))
    named = names if len(names) <= _NAMED_VALUES else []
    tails = [plain(name.replace("\\", "/").rpartition("/")[2], 14) for name in named]
    axis.set_ticks(range(len(named)), tails, rotation=30 * (side == "x"))
    return pd.Index(names).get_indexer(pd.Index(texts))
