"""The figure of the columns that no other figure knows: a user's details, and a plant's recorded outputs."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cosim.results.columns import DISTURBANCE, PREDICTION_ERROR, REFERENCE, matcher, own_columns
from cosim.results.report.drawing import Legend, line, name_panel, time_figure, zone_lines
from cosim.results.report.mismatch import CONSTRAINTS
from cosim.results.report.page import Chart
from cosim.results.report.stability import has_lyapunov
from cosim.results.report.style import add_legend, plain
from cosim.results.report.view import Run, View

_DRAWN = (DISTURBANCE, PREDICTION_ERROR, *(column for column, _, _ in CONSTRAINTS))
_OF_MPC = ("V", "J", "xi", "zeta", "violated", "violation", REFERENCE)
_MOST_PANELS = 8
_MOST_TEXTS = 6  # different ones in a column, for each to have a level on the axis


def extras(view: View) -> Iterator[Chart]:
    if view.compared:
        return
    run = view.longest
    found = _panels(run, view.scenario.zone_count)
    table = run.result.timeseries
    shown = [
        name
        for name, (first, *_) in found.items()
        if first in run.numbers or table[first].nunique() <= _MOST_TEXTS
    ][:_MOST_PANELS]
    if not shown:
        return
    figure, panels = time_figure(view, [""] * len(shown), panel=1.1)
    legend: Legend = {}
    for axes, name in zip(panels, shown, strict=True):
        name_panel(axes, name)
        columns = found[name]
        if len(columns) > 1:
            legend |= zone_lines(axes, view, run, np.column_stack([run.column(one) for one in columns]))
        elif name in run.numbers:
            line(axes, view, view.time(run), run.column(name), run.colour)
        else:
            _texts(axes, view, table[name].iloc[:-1])
    add_legend(figure, legend)
    caption = "The controller's details and the plant's recorded outputs, under their names in timeseries.csv"
    caption += f", which has {len(found) - len(shown)} more." if len(found) > len(shown) else "."
    yield Chart("other_columns", "Other columns", caption, figure)


def _panels(run: Run, zones: int) -> dict[str, list[str]]:
    """The columns of each panel. Those that differ only in their zone's number share one."""
    table, mpc = run.result.timeseries, has_lyapunov(run) or "loosened_terminal" in run.numbers
    known = matcher([*own_columns(run.result.scenario, run.model), *_DRAWN, *_OF_MPC * mpc])
    left = {name: None for name in table.columns if not known(name) and table[name].notna().any()}
    found = {}
    while left:
        name = next(iter(left))
        title, columns = name, [name]
        for one in re.finditer("1", name) if zones > 1 else ():
            before, after = name[: one.start()], name[one.end() :]
            family = [f"{before}{zone}{after}" for zone in range(1, zones + 1)]
            if all(column in left and column in run.numbers for column in family):
                title, columns = f"{before}‹zone›{after}", family
        found[title] = columns
        for column in columns:
            del left[column]
    return found


def _texts(axes: Axes, view: View, column: pd.Series) -> None:
    codes, texts = pd.factorize(column)
    line(axes, view, view.time(view.longest), np.where(codes < 0, np.nan, codes), view.longest.colour)
    axes.set_yticks(range(len(texts)), [plain(str(text), 14) for text in texts])
    axes.set_ylim(-0.5, max(len(texts), 1) - 0.5)
