"""A study's findings in words, for the terminal and the report alike."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from cosim.results.wording import number
from cosim.study.analysis.economy import baseline_of, saving
from cosim.study.schema import Requirement, Study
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


def rule(study: Study) -> str:
    required = [spell_requirement(*each) for each in study.require.items()]
    return f"A run passes if it completes{' with ' * bool(required)}{' and '.join(required)}."


def overview(study: Study, runs: pd.DataFrame, summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The headings of the verdict's table, and a row for each controller. Two columns of text come first."""
    medians = {"cost": "cost", "energy_kWh": "kWh", "discomfort_Kh": "K·h"}
    savings = {label: saving(study, runs, label) for label in study.controllers}
    headings = ["controller", "verdict", "passed", f"{100 * summary['confidence']:g} % interval"]
    headings += [f"median {unit}" for unit in medians.values()]
    saved = [f"cost saving against {baseline_of(study)}"] * any(savings.values())
    return headings + saved, [
        [
            label,
            "met" if verdict["met"] else "not met",
            f"{verdict['passed']:,} of {verdict['runs']:,}",
            spell_interval(verdict["interval"]),
            *(median(verdict, figure) for figure in medians),
            *[spell_saving(savings[label])] * len(saved),
        ]
        for label, verdict in summary["controllers"].items()
    ]


def spell_saving(found: dict[str, Any] | None) -> str:
    """As a share of the baseline's cost, if that is above zero, with half the interval's width."""
    if found is None:
        return ""
    if found["share"] is None:
        half = found["interval"] and found["interval"][1] - found["mean"]
        return number(found["mean"], 3) + (f" ± {number(half, 2)}" if half else "")
    half = (
        found["share_interval"]
        and math.ceil(1000 * (found["share_interval"][1] - found["share"]) - 1e-6) / 10
    )
    return f"{100 * found['share']:.1f}" + (f" ± {half:.1f} %" if half else " %")


def economy(study: Study, runs: pd.DataFrame, summary: dict[str, Any]) -> Iterator[str]:
    """Which controller was cheapest of those that meet the requirements, and each one's best point."""
    verdicts = summary["controllers"]
    if study.minimise:
        for label, verdict in verdicts.items():
            if verdict["best"] is None:
                yield f"For {label}, no point of the grid meets the requirements and has a {study.minimise}."
            else:
                point = ", ".join(f"{key} = {spell(value)}" for key, value in verdict["best"].items())
                mean = f"a mean {study.minimise} of {number(verdict['best_mean'])}"
                yield f"For {label}, the best point that meets the requirements is {point}, with {mean}."
        return
    savings = {label: saving(study, runs, label) for label in verdicts if verdicts[label]["met"]}
    if len(verdicts) < 2 or not savings:
        return
    baseline, word = baseline_of(study), "cost" if priced(summary) else "energy"
    label, best = max(savings.items(), key=lambda each: each[1]["mean"] if each[1] else 0.0)
    who = f"Of these, {label} is cheapest" if len(savings) > 1 else f"That is {label}"
    discomfort = f"a median discomfort of {median(verdicts[label], 'discomfort_Kh')} K·h"
    if best is None:
        yield f"{who}, with {discomfort}."
        return
    theirs = median(verdicts[baseline], "discomfort_Kh")
    saved = f"its saving of {word} against {baseline} is {spell_saving(best)}"
    yield f"{who}: {saved}, at {discomfort} against {theirs}."
    if best["interval"] and best["interval"][0] <= 0 <= best["interval"][1]:
        yield "The samples are too few to tell that saving from none."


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
