"""The figure of the columns that no other figure knows: a user's details, and a plant's recorded outputs."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cosim.results.answer import NATIVE_TEMPERATURE, SHIELD_ACTIVE, SHIELD_CHANGE
from cosim.results.columns import (
    DISTURBANCE,
    PREDICTION_ERROR,
    REFERENCE,
    input_columns,
    matcher,
    own_columns,
)
from cosim.results.report.layers import zone_lines
from cosim.results.report.mismatch import CONSTRAINTS
from cosim.results.report.page import Chart
from cosim.results.report.stability import has_lyapunov
from cosim.results.report.timeline import Line, Panel
from cosim.results.report.view import Run, View
from cosim.scenario.controller import MPC_TYPES

_DRAWN = (DISTURBANCE, PREDICTION_ERROR, *(column for column, _, _ in CONSTRAINTS))
_OF_MPC = ("V", "J", "xi", "zeta", "violated", "violation", REFERENCE, NATIVE_TEMPERATURE)
_MOST_PANELS = 8
_MOST_TEXTS = 6  # different ones in a column, for each to have a level on the axis


def extras(view: View) -> Iterator[Chart]:
    if view.compared:
        return
    run = view.longest
    found = _families(run, view.scenario.zone_count)
    table = run.result.timeseries
    shown = [
        name
        for name, (first, *_) in found.items()
        if first in run.numbers or table[first].nunique() <= _MOST_TEXTS
    ][:_MOST_PANELS]
    if not shown:
        return
    panels = [_panel(view, run, name, found[name]) for name in shown]
    caption = "The controller's details and the plant's recorded outputs, under their names in timeseries.csv"
    caption += f", which has {len(found) - len(shown)} more." if len(found) > len(shown) else "."
    yield Chart("other_columns", "Other columns", caption, view.timeline(panels))


def _panel(view: View, run: Run, name: str, columns: list[str]) -> Panel:
    if len(columns) > 1:
        layers = zone_lines(view, run, np.column_stack([run.column(one) for one in columns]))
        return Panel("", layers, title=name, height=1.1)
    if name in run.numbers:
        return Panel("", [Line("", run.time, run.column(name), run.colour)], title=name, height=1.1)
    codes, texts = pd.factorize(run.result.timeseries[name].iloc[:-1])
    line = Line("", run.time, np.where(codes < 0, np.nan, codes), run.colour)
    limits, ticks = (-0.5, max(len(texts), 1) - 0.5), dict(enumerate(map(str, texts)))
    return Panel("", [line], title=name, limits=limits, ticks=ticks, height=1.1)


def _families(run: Run, zones: int) -> dict[str, list[str]]:
    """The columns of each panel. Those that differ only in their zone's number share one."""
    table, controller = run.result.timeseries, run.result.scenario.controller
    mpc = controller.type in MPC_TYPES or controller.shield or has_lyapunov(run)
    proposed = [f"proposed_{column}" for column in input_columns(run.model.commands).values()]
    shield = [SHIELD_ACTIVE, SHIELD_CHANGE, *proposed] * controller.shield
    known = matcher([*own_columns(run.result.scenario, run.model), *_DRAWN, *_OF_MPC * mpc, *shield])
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
