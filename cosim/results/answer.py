"""What runs come to, in a sentence or two: the cheapest controller, its discomfort, and what it knew."""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd

from cosim.results.wording import listed, number, priced, written
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario

SHIELD_ACTIVE, SHIELD_CHANGE, NATIVE_TEMPERATURE = "shield_active", "shield_change", "native_{}_degC"

_TIE = 5e-4  # a smaller share of a cost would be written as 0.0 %
_FELT = 0.1  # K·h, and share, by which one run's discomfort must pass another's to be remarked on
_FORECASTS = {
    "perfect": "a perfect forecast of the weather",
    "persistence": "a forecast that repeats the last day's weather",
    "noisy": "a forecast of the weather with random errors",
}


class _Run(Protocol):
    @property
    def scenario(self) -> Scenario: ...
    @property
    def timeseries(self) -> pd.DataFrame: ...
    @property
    def summary(self) -> dict[str, Any]: ...


def answer(runs: Mapping[str, _Run]) -> str:
    """Of the runs that completed, by their labels. It is empty if there is none."""
    done = {label: run.summary for label, run in runs.items() if run.summary["status"] == "completed"}
    if not done:
        return ""
    by_cost = priced(done.values())
    best, *others = sorted(done, key=lambda label: done[label]["cost"])
    cost, energy, discomfort = (
        written(key, done[best][key]) for key in ("cost", "energy_kWh", "discomfort_Kh")
    )
    knew = f"It knew {knowledge(runs[best].scenario, native_run=has_native_run(runs[best].timeseries))}."
    if not others:
        who = best if len(runs) == 1 else f"Only {best} completed. It"
        spent = f"used {energy} kWh" + f", which cost {cost}" * by_cost
        return f"{who} {spent}, with {discomfort} K·h of discomfort. {knew}"
    natives = [label for label in others if runs[label].scenario.controller.type == "native"]
    rivals = list(dict.fromkeys([others[0], *natives[:1]]))
    gaps = listed([f"{_less(done[best]['cost'], done[label]['cost'])} {label}" for label in rivals])
    theirs = listed(
        [f"{written('discomfort_Kh', done[label]['discomfort_Kh'])} for {label}" for label in rivals]
    )
    least = min(done[label]["discomfort_Kh"] for label in rivals)
    paid = done[best]["discomfort_Kh"] > least + _FELT * max(least, 1)
    won = f"was cheapest, at {cost}" if by_cost else f"used least energy, {energy} kWh"
    comfort = "But it was less comfortable, with" if paid else "Its discomfort was"
    return f"{best} {won}: {gaps}. {comfort} {discomfort} K·h, against {theirs}. {knew}"


def _less(cost: float, other: float) -> str:
    if other - cost <= _TIE * abs(other):
        return "the same as"
    return f"{100 * (1 - cost / other):.1f} % less than" if cost >= 0 else f"{number(other - cost)} less than"


def has_native_run(timeseries: pd.DataFrame) -> bool:
    """Whether an MPC planned against a run of the building under its own controls."""
    return NATIVE_TEMPERATURE.format(1) in timeseries


def knowledge(scenario: Scenario, *, native_run: bool = False) -> str:
    """What the controller knew, in words that follow "it knew"."""
    kind = scenario.controller.type
    known, forecast = "the prices and the comfort band ahead", _FORECASTS[scenario.forecast.type]
    if kind == "native":
        return "nothing from the scenario, as it is the building's own controls"
    if kind in ("pi", "thermostat"):
        text = f"the comfort band ahead, but no weather or prices; any tuning is from {_model(scenario)}"
    elif kind in (*MPC_TYPES, "rule"):
        text = f"{known}, {forecast}, and {_model(scenario)}"
    else:
        text = f"{known}, and {forecast}, but no model from the scenario"
    if scenario.controller.shield:
        text += f". Its shield had {_model(scenario)}"
    if kind in MPC_TYPES and native_run:
        if scenario.forecast.type == "persistence":
            return text + ". It planned against a native run of the week before"
        text += (
            ". It had foresight: it planned against a native run of these same days, where with "
            'forecast.type = "persistence" it uses the week before'
        )
    return text


def _model(scenario: Scenario) -> str:
    model = scenario.controller.model
    if scenario.plant.ideal or scenario.plant.model == model:
        return "a model that is the plant itself"
    if model.actuators is not None:  # a fit writes them
        return "a model that was fitted to measurements"
    if scenario.missing_model or model == ModelSettings(integrator=model.integrator):
        return "the default model, which was not fitted"
    return "the model that the scenario gives, with no record of a fit"


def shield_account(label: str, run: _Run) -> str:
    """How often and how far the shield stepped in. It is empty for a run without one."""
    table, steps = run.timeseries, run.summary["steps"]
    if not (run.scenario.controller.shield and steps):
        return ""
    if SHIELD_ACTIVE not in table:
        return f"No move of {label} went through the shield."
    sizes = table.loc[table[SHIELD_ACTIVE] == 1, SHIELD_CHANGE]
    if sizes.empty:
        return f"The shield changed none of the moves of {label}."
    return (
        f"The shield changed the move of {label} on {len(sizes):,} of {steps:,} steps "
        f"({100 * len(sizes) / steps:.1f} %), by {100 * sizes.mean():.1f} % of an input's range on average "
        f"and {100 * sizes.max():.1f} % at most."
    )
