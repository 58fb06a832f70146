"""What the controllers of a comparison knew, without which a saving cannot be judged."""

from collections.abc import Sequence

from cosim.results.report.page import Note, listed
from cosim.results.report.view import Run
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.model import ModelSettings
from cosim.scenario.schema import Scenario

_FORECASTS = {
    "perfect": "a perfect forecast of the weather",
    "persistence": "a persistence forecast, which repeats the last day's weather",
    "noisy": "a noisy forecast of the weather",
}


def knowledge(runs: Sequence[Run]) -> Note:
    labels: dict[str, list[str]] = {}
    for run in runs:
        labels.setdefault(_known(run.result.scenario), []).append(run.label)
    items = [f"{listed(who)}: {text}" for text, who in labels.items()]
    return Note("What the controllers knew. Prices and comfort limits are always known ahead.", items=items)


def _known(scenario: Scenario) -> str:
    kind, forecast = scenario.controller.type, _FORECASTS[scenario.forecast.type]
    if kind == "native":
        return "nothing from the scenario; these are the building's own controls."
    if kind in ("pi", "thermostat"):
        return f"no forecast of the weather; any tuning is from {_model(scenario)}."
    if kind in (*MPC_TYPES, "rule"):
        return f"{forecast}, and {_model(scenario)}."
    return f"{forecast}, and no model from the scenario."


def _model(scenario: Scenario) -> str:
    model = scenario.controller.model
    if scenario.plant.ideal:
        return "a model that is the plant itself"
    if model.actuators is not None:  # a fit writes them
        return "a model that was fitted to measurements"
    if model == ModelSettings(integrator=model.integrator):
        return "the default model, which was not fitted"
    return "the model given in the scenario, with no record of a fit"
