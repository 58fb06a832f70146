"""The figures of flow, power and energy, and of the conditions that drive them."""

from collections.abc import Iterator

import numpy as np

from cosim.common.arrays import Array
from cosim.results.kpis import step_discomfort
from cosim.results.report.drawing import Legend, largest, line, run_line, run_panel, time_figure, varies
from cosim.results.report.facts import written
from cosim.results.report.page import Chart, number
from cosim.results.report.style import BAD, FONT, INK, MUTED, add_legend, new_figure, plain
from cosim.results.report.view import Run, View, priced

_CONDITIONS = {
    "outdoor_degC": "outdoor (°C)",
    "solar_W_m2": "sun (W/m²)",
    "price_per_kWh": "price (/kWh)",
    "emission_factor_kg_kWh": "CO₂ (kg/kWh)",
}


def totals(view: View) -> Iterator[Chart]:
    """Energy beside discomfort: bars for the runs that completed, or the running sums of a single run."""
    if not view.compared:
        yield _running_totals(view)
        return
    runs = [run for run in view.runs if not run.failed] + ([view.bound] if view.bound else [])
    if not runs:
        return
    measures = {"energy_kWh": "energy (kWh)", "discomfort_Kh": "discomfort (K·h)"}
    measures |= {"cost": "cost"} if priced(runs) else {}
    figure, panels = new_figure(1, len(measures), height=0.7 + 0.55 * len(runs))
    for axes, (key, label) in zip(panels, measures.items(), strict=True):
        values = [run.result.summary[key] for run in runs]
        bars = axes.barh(range(len(runs)), values, height=0.42, color=[run.colour for run in runs])
        axes.bar_label(
            bars, [written(key, value) for value in values], padding=3, fontsize=FONT - 0.5, color=INK
        )
        reach = max(largest(np.array(values)), 0.01) * (1 + 0.2 * len(measures))
        axes.set(xlim=(-reach * (min(values) < 0), reach), ylim=(len(runs) - 0.6, -0.7), xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        axes.patch.set_visible(False)  # a long name runs on under the next panel
        axes.set_title(label, loc="left", fontsize=FONT, color=INK, fontweight="bold")
    for place, run in enumerate(runs):
        panels[0].text(0, place - 0.28, plain(run.label, 64), fontsize=FONT - 0.5, color=INK, in_layout=False)
    caption = "Shorter is better, and a saving is free only where discomfort is no higher"
    caption += "; runs that failed are left out." if any(run.failed for run in view.runs) else "."
    yield Chart("energy_and_discomfort", "Energy beside discomfort", caption, figure)


def _running_totals(view: View) -> Chart:
    figure, panels = time_figure(view, ["energy (kWh)", "discomfort (K·h)"], panel=1.5)
    run = view.longest
    for axes, steps in zip(
        panels, (run.trace.step_energy, step_discomfort(run.trace).mean(axis=1)), strict=True
    ):
        legend = run_line(axes, view, run, np.append(0.0, np.cumsum(steps)))
        axes.set_ylim(top=max(axes.get_ylim()[1], 0.01), bottom=min(0.0, np.cumsum(steps).min()))
    add_legend(figure, legend)
    caption = "Both are summed from the start, so a steep stretch shows when they arose."
    return Chart("energy_and_discomfort", "Energy beside discomfort", caption, figure)


def flow(view: View) -> Iterator[Chart]:
    """Flows jump about, so each run has a panel of its own."""
    label = "total flow (kg/s)" if len(view.runs) == 1 else "flow (kg/s)"
    figure, panels = time_figure(view, [label] * len(view.runs), panel=0.95)
    legend: Legend = {}
    for axes, run in zip(panels, view.runs, strict=True):
        legend |= run_panel(axes, view, run, run.trace.inputs["flow"].sum(axis=1))
        if (command := run.zones("command_{}_kg_s")).size:
            legend["commanded"] = line(axes, view, view.time(run), command.sum(axis=1), MUTED, ":", 1.0)
        limit = run.result.scenario.air.total_flow
        legend["flow limit"] = axes.axhline(limit, color=BAD, linestyle="--", linewidth=1, zorder=1)
        top = max(axes.dataLim.y1, limit)
        axes.set_ylim(-0.03 * top, 1.08 * top)
    add_legend(figure, legend)
    caption = "The zones share one fan: on the dashed limit, no more cooling is to be had."
    yield Chart("flow", "Total air flow", caption, figure)


def power(view: View) -> Iterator[Chart]:
    """The paper's average cost where there is a steady state to hold it against, else the power."""
    steady = {level for run in view.runs if (level := run.result.summary["steady_power_kW"]) is not None}
    figure, (axes,) = time_figure(view, ["average power (kW)" if steady else "power (kW)"])
    legend: Legend = {}
    for run in view.runs:
        values = run.column("power_kW")
        if steady:
            values = np.append(np.nan, np.cumsum(run.trace.step_energy) / np.cumsum(run.trace.hours))
        legend |= run_line(axes, view, run, values)
    for level in sorted(steady):
        drawn = axes.axhline(level, color=INK, linestyle="--", linewidth=1)
        legend[f"steady state, {number(level, 3)} kW"] = drawn
    add_legend(figure, legend)
    if steady:
        caption = (
            "If the plant is the model, the mean power since the start tends to the steady state's or less."
        )
        yield Chart("average_cost", "Average cost", caption, figure)
    else:
        caption = "The area under a line is the energy that it used."
        yield Chart("power", "Electric power", caption, figure)


def varied_conditions(run: Run) -> dict[str, Array]:
    """Those that changed during the run, by the label of their axis."""
    series = {label: run.column(name) for name, label in _CONDITIONS.items()}
    series["gains (kW)"] = run.zones("gain_{}_kW").sum(axis=1)
    series["unknown\ngains (kW)"] = run.zones("unknown_gain_{}_kW").sum(axis=1)
    return {label: values for label, values in series.items() if varies(values)}


def conditions(view: View) -> Iterator[Chart]:
    run = view.longest
    series = varied_conditions(run)
    if not series:
        return
    figure, panels = time_figure(view, list(series), panel=1.05)
    for axes, values in zip(panels, series.values(), strict=True):
        line(axes, view, view.time(run), values, MUTED)
    caption = "Every controller meets these; gains are summed over the zones."
    yield Chart("conditions", "Conditions that varied", caption, figure)
