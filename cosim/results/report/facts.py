"""A report's tables."""

from collections.abc import Mapping, Sequence

from cosim.results.report.page import Cell, Table, number
from cosim.results.report.view import Run, priced
from cosim.results.summary import BY_FUEL, FIGURES, TIMINGS

# A figure that is missing here is shown under its key.
_HEADINGS = {
    "steps": "steps finished",
    "steps_optimal": "steps solved as posed",
    "steps_relaxed": "relaxed steps",
    "steps_fallback": "fallback steps",
    "steps_clipped": "steps with clipped inputs",
    "energy_kWh": "energy (kWh)",
    "peak_kW": "electric peak (kW)",
    "discomfort_Kh": "discomfort (K·h)",
    "worst_zone_discomfort_Kh": "worst zone's discomfort (K·h)",
    "emissions_kg": "emissions (kg CO₂)",
    "rms_error_K": "RMS error (K)",
    "final_error_K": "error in the last six hours (K)",
    "flow_travel_kg_s": "flow travel (kg/s)",
    "decrease_held_share": "decrease held (% of steps)",
    "electricity_kWh": "electricity (kWh)",
    "fuel_kWh": "other fuel (kWh)",
    "electricity_cost": "cost of electricity",
    "fuel_cost": "cost of other fuel",
    "energy_kWh_per_m2": "energy (kWh/m²)",
    "cost_per_m2": "cost (per m²)",
    "peak_kW_per_m2": "electric peak (kW/m²)",
    "emissions_kg_per_m2": "emissions (kg CO₂/m²)",
    "step_time_ms": "time a step (ms)",
    "time_ratio": "computing time over step length",
}
_OUTCOMES = ("energy_kWh", "discomfort_Kh", "cost", "peak_kW")
_HEADLINE = (*_OUTCOMES, "steps_relaxed", "steps_fallback", "decrease_held_share", "step_time_ms")


def written(key: str, value: float | None) -> str:
    """One of a summary's figures, to the digits that matter."""
    if value is None:
        return number(None)
    if key == "decrease_held_share":
        # Rounded down, so that one missed step in a year does not read as 100.
        return "100" if value == 1 else f"{int(1000 * value + 1e-9) / 10:.1f}"
    if key.endswith(("_K", "_Kh")) and value < 1:
        return f"{value:.3f}"
    return number(value, 3 if key in TIMINGS else 4)


def headline(
    runs: Sequence[Run], bound: Run | None, links: Sequence[str | None], above: Mapping[str, float]
) -> Table:
    """A row and a link for each run and the bound. `above` is each label's cost over the bound's, in %."""
    keys = [key for key in _HEADLINE if _any_has(runs, key) and (key != "cost" or priced(runs))]
    headings = ["controller", *(_HEADINGS.get(key, key) for key in keys)]
    shown = [*runs, bound] if bound else runs
    rows: list[list[str | Cell]] = [
        [
            _name(run, link),
            *("" if run is bound and key not in _OUTCOMES else _figure(run, key) for key in keys),
        ]
        for run, link in zip(shown, links, strict=True)
    ]
    if above:
        place = 1 + keys.index("peak_kW")
        headings.insert(place, "cost above bound (%)")
        for run, row in zip(shown, rows, strict=True):
            row.insert(place, f"{above[run.label]:.2f}" if run.label in above else number(None))
    caption = "Discomfort is the time integral of the distance outside the comfort band, averaged over zones."
    if any(run.failed for run in runs):
        caption += " A failed run's figures cover only the steps that it finished."
    if any(links):
        caption += " A controller's name leads to its own report."
    return Table(headings, rows, caption)


def all_figures(runs: Sequence[Run]) -> Table:
    burns = any(run.result.scenario.uses_fuel for run in runs)
    rows = [
        [_HEADINGS.get(key, key), *(_figure(run, key) for run in runs)]
        for key in FIGURES
        if _any_has(runs, key) and (burns or key not in BY_FUEL)
    ]
    return Table(["", *(run.label for run in runs)], rows)


def provenance(runs: Sequence[Run]) -> Table:
    rows = [list(entry) for entry in runs[0].result.summary["versions"].items()]
    digests = dict.fromkeys(run.result.summary["fmu_sha256"] for run in runs)
    rows += [["FMU's SHA-256", digest] for digest in digests if digest]
    return Table([], rows, text_columns=2)


def _any_has(runs: Sequence[Run], key: str) -> bool:
    return any(run.result.summary.get(key) is not None for run in runs)


def _name(run: Run, link: str | None) -> Cell:
    if run.failed:
        return Cell(f"{run.label} (failed)", link, run.colour, "error")
    return Cell(run.label, link, run.colour)


def _figure(run: Run, key: str) -> str | Cell:
    value = run.result.summary.get(key)
    if key in ("steps_fallback", "steps_clipped") and value:
        return Cell(number(value), tone="error")
    return written(key, value)
