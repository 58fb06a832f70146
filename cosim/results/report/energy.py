"""The figures of power, energy and cost, and of the conditions that drive them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cosim.common.arrays import Array
from cosim.results import columns
from cosim.results.kpis import step_discomfort
from cosim.results.report.layers import largest, run_line, varies
from cosim.results.report.page import Chart
from cosim.results.report.style import FONT, INK, MUTED, add_legend, new_figure, plain
from cosim.results.report.timeline import Level, Line, Panel
from cosim.results.report.view import Run, View, any_priced, fuel_name
from cosim.results.wording import number, written

_CONDITIONS = {
    columns.OUTDOOR: "outdoor (°C)",
    columns.SOLAR: "sun (W/m²)",
    columns.PRICE: "price (/kWh)",
    columns.EMISSION_FACTOR: "CO₂ (kg/kWh)",
}
_OF_FUEL = {columns.FUEL_PRICE: "fuel price\n(/kWh)", columns.FUEL_EMISSION_FACTOR: "fuel CO₂\n(kg/kWh)"}
_NEXT_TO_NONE = 0.01  # kWh or K·h, below which a total is not blown up to fill its axis
_SHADES = (1.0, 0.45)  # of a run's colour, for electricity and for the other fuel


def totals(view: View) -> Iterator[Chart]:
    """Energy beside discomfort: bars for the runs that completed, or the running sums of a single run."""
    if not view.compared:
        yield _running_totals(view)
        return
    if not (runs := _barred(view)):
        return
    measures = {"energy (kWh)": ("energy_kWh",), "discomfort (K·h)": ("discomfort_Kh",)}
    figure = _bars(runs, measures | ({"cost": ("cost",)} if any_priced(runs) else {}))
    caption = "Shorter is better, and a saving is free only where discomfort is no higher"
    caption += "; runs that failed are left out." if any(run.failed for run in view.runs) else "."
    yield Chart("energy_and_discomfort", "Energy beside discomfort", caption, figure)


def _barred(view: View) -> list[Run]:
    return [run for run in view.runs if not run.failed] + ([view.bound] if view.bound else [])


def _bars(runs: Sequence[Run], measures: Mapping[str, Sequence[str]]) -> Figure:
    """A panel for each title, in which each run has a bar for each of those figures of its summary."""
    parts = max(map(len, measures.values()))
    figure, panels = new_figure(1, len(measures), height=0.7 + (0.35 + 0.2 * parts) * len(runs))
    thickness, places = 0.42 if parts == 1 else 0.6 / parts, np.arange(len(runs))
    for axes, (title, keys) in zip(panels, measures.items(), strict=True):
        table = np.array([[run.result.summary[key] for run in runs] for key in keys])
        for part, (key, values) in enumerate(zip(keys, table, strict=True)):
            colours = [to_rgba(run.colour, _SHADES[part]) for run in runs]
            bars = axes.barh(places + part * thickness, values, height=thickness, color=colours)
            labels = [written(key, value) for value in values]
            axes.bar_label(bars, labels, padding=3, fontsize=FONT - 0.5, color=INK)
        reach = max(largest(table), 0.01) * (1 + 0.2 * len(measures))
        bottom = len(runs) - 0.6 + (parts - 1) * thickness
        axes.set(xlim=(-reach * (table.min() < 0), reach), ylim=(bottom, -0.7), xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        axes.patch.set_visible(False)  # a long name runs on under the next panel
        axes.set_title(title, loc="left", fontsize=FONT, color=INK, fontweight="bold")
    for place, run in enumerate(runs):
        above = place - thickness / 2 - 0.07
        panels[0].text(0, above, plain(run.label, 64), fontsize=FONT - 0.5, color=INK, in_layout=False)
    return figure


def _running_totals(view: View) -> Chart:
    run, panels = view.longest, []
    steps = {
        "energy (kWh)": run.trace.step_energy,
        "discomfort (K·h)": step_discomfort(run.trace).mean(axis=1),
    }
    for label, values in steps.items():
        total = np.append(0.0, np.cumsum(values))
        flat = (0.0, _NEXT_TO_NONE) if largest(total) < _NEXT_TO_NONE else None
        panels.append(Panel(label, [run_line(run, total)], limits=flat, height=1.5))
    caption = "Both are summed from the start, so a steep stretch shows when they arose."
    return Chart("energy_and_discomfort", "Energy beside discomfort", caption, view.timeline(panels))


def average_power(view: View) -> Iterator[Chart]:
    """The paper's average cost, where there is a steady state to hold it against."""
    if not (steady := _steady_powers(view)):
        return
    lines = [
        run_line(run, np.append(np.nan, np.cumsum(run.trace.step_energy) / np.cumsum(run.trace.hours)))
        for run in view.runs
    ]
    levels = [Level(f"steady state, {number(level, 3)} kW", level, INK) for level in steady]
    caption = "If the plant is the model, the mean power since the start tends to the steady state's or less."
    panel = Panel("average power (kW)", [*lines, *levels])
    yield Chart("average_cost", "Average cost", caption, view.timeline([panel]))


def _steady_powers(view: View) -> list[float]:
    powers = {run.result.summary.get("steady_power_kW") for run in view.runs}
    return sorted(power for power in powers if power is not None)


def power(view: View) -> Iterator[Chart]:
    fuels = _fuels(view)
    if len(fuels) == 1 and _steady_powers(view):
        return
    panels = [
        Panel(
            f"{name if fuels[1:] else 'power'} (kW)",
            [
                run_line(run, run.trace.power[:, place])
                for run in view.runs
                if place < run.trace.power.shape[1]
            ],
        )
        for place, name in enumerate(fuels)
    ]
    title = "Power by fuel" if fuels[1:] else "Electric power"
    yield Chart("power", title, "The area under a line is the energy that it used.", view.timeline(panels))


def _fuels(view: View) -> list[str]:
    burns = any(run.result.summary.get("fuel_kWh") for run in view.runs)
    return ["electricity", *[fuel_name(view.scenario)] * burns]


def by_fuel(view: View) -> Iterator[Chart]:
    fuels, runs = _fuels(view), _barred(view) if view.compared else view.runs
    if len(fuels) == 1 or not runs:
        return
    measures = {"energy (kWh)": ("electricity_kWh", "fuel_kWh")}
    measures |= {"cost": ("electricity_cost", "fuel_cost")} if any_priced(runs) else {}
    figure = _bars(runs, measures)
    shades = zip(fuels, _SHADES, strict=True)
    add_legend(figure, {name: Patch(color=MUTED, alpha=alpha, linewidth=0) for name, alpha in shades})
    caption = "A demand charge counts toward electricity." * bool(view.scenario.conditions.demand_charge)
    title = "Energy and cost by fuel" if any_priced(runs) else "Energy by fuel"
    yield Chart("fuels", title, f"Each run's totals. {caption}".strip(), figure)


def varied_conditions(run: Run) -> dict[str, Array]:
    """Those that changed during the run, by the label of their axis."""
    series = {label: run.column(name) for name, label in _CONDITIONS.items()}
    if run.result.scenario.uses_fuel:
        series |= {label: run.column(name) for name, label in _OF_FUEL.items()}
    series["gains (kW)"] = run.zones(columns.GAIN).sum(axis=1)
    series["unknown\ngains (kW)"] = run.zones(columns.UNKNOWN_GAIN).sum(axis=1)
    return {label: values for label, values in series.items() if varies(values)}


def conditions(view: View) -> Iterator[Chart]:
    run = view.longest
    series = varied_conditions(run)
    if not series:
        return
    panels = [Panel(label, [Line("", run.time, each, MUTED)], height=1.05) for label, each in series.items()]
    caption = "Every controller meets these; gains are summed over the zones."
    yield Chart("conditions", "Conditions that varied", caption, view.timeline(panels))
