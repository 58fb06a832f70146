"""A summary's figures as people read them: in a report, a terminal or a notebook."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cosim.results.summary import TIMINGS

# A figure that is missing here is shown under its key.
HEADINGS = {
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


def number(value: float | None, digits: int = 4) -> str:
    """A figure for a table, to so many significant digits, or a dash where there is none."""
    if value is None or math.isnan(value):
        return "–"
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(float(f"{value:.{digits}g}")) < 1e12:
        return f"{value:,.0f}".replace(",", "\u202f")
    return f"{value:#.{digits}g}" if value else "0"


def listed(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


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


def priced(summaries: Iterable[Mapping[str, Any]]) -> bool:
    """Whether cost says anything that energy does not. At the default price of 1 they are the same."""
    return not all(math.isclose(each["cost"], each["energy_kWh"]) for each in summaries if each["steps"])


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}" + ("" if count == 1 else "s")
