"""A study's findings in words, for the terminal and the report alike."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from cosim.study.schema import Requirement
from cosim.study.trials import FAILED


def headline(summary: dict[str, Any]) -> str:
    verdicts, share = summary["controllers"], summary["required_share"]
    wanted = "in every run" if share == 1 else f"in at least {100 * share:g} % of the runs"
    met = sum(verdict["met"] for verdict in verdicts.values())
    if len(verdicts) == 1:
        return f"{next(iter(verdicts))} {'meets' if met else 'does not meet'} the requirements {wanted}."
    if met == len(verdicts):
        return f"Every controller meets the requirements {wanted}."
    who = f"{met} of {len(verdicts)} controllers" if met else "No controller"
    return f"{who} {'meet' if met > 1 else 'meets'} the requirements {wanted}."


def finding(verdict: dict[str, Any]) -> str:
    """What went wrong for a controller whose worst run does not pass."""
    parts = [
        f"{count:,} run{'s' * (count > 1)} " + ("did not complete" if name == FAILED else f"broke {name}")
        for name, count in verdict["unmet"].items()
    ]
    if parts:
        return "; ".join(parts) + "."
    broken = verdict["worst"]["unmet"]
    what = "does not complete" if broken == [FAILED] else f"breaks {', '.join(broken)}"
    return f"every sampled run passed, but the search found one that {what}."


def spell_margins(margins: pd.DataFrame) -> str:
    """Those that end before their range does."""
    found = margins.dropna(subset=["holds_to", "breaks_at"]).to_dict("records")
    return ", ".join(f"{row['direction']} to {row['key']} = {spell(row['holds_to'])}" for row in found)


def spell_interval(interval: list[float] | None) -> str:
    """Rounded outwards, so that it claims no more than was found."""
    if interval is None:
        return "exact"
    return f"{percent(interval[0], math.floor)}–{percent(interval[1], math.ceil)} %"


def percent(share: float, rounding: Callable[[float], int]) -> str:
    return f"{rounding(round(1000 * share, 6)) / 10:g}"


def priced(summary: dict[str, Any]) -> bool:
    """Whether cost says anything that energy does not. At the default price of 1 they are the same."""
    spreads = [verdict["quantiles"] for verdict in summary["controllers"].values()]
    return not all(
        math.isclose(cost, spread["energy_kWh"][level])
        for spread in spreads
        for level, cost in spread.get("cost", {}).items()
    )


def median(verdict: dict[str, Any], figure: str) -> str:
    spread = verdict["quantiles"].get(figure)
    return f"{spread['50%']:.{2 if figure == 'cost' else 1}f}" if spread else ""


def spell_requirement(name: str, limits: Requirement) -> str:
    if limits.min is None or limits.max is None:
        return f"{name} ≤ {limits.max:g}" if limits.min is None else f"{name} ≥ {limits.min:g}"
    return f"{limits.min:g} ≤ {name} ≤ {limits.max:g}"


def spell(value: Any) -> str:
    """A varied value, for people."""
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e4 else str(_whole(value))


def _whole(value: Any) -> Any:
    return round(value) if isinstance(value, float) and abs(value) < 1e12 else value
