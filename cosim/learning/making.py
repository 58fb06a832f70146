"""The library's `make_env`."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.common.errors import InputError, collect_warnings, import_extra, suggest, warn
from cosim.common.package import toolkit
from cosim.learning.actions import Actions
from cosim.learning.episodes import Days, Episodes
from cosim.learning.observations import Observations
from cosim.learning.policy import Policy
from cosim.scenario.durations import seconds, spell
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.simulation.loop import why_not_native
from cosim.simulation.setup import Setup, Source, steered_by
from cosim.simulation.step_meter import STEP_FIGURES
from cosim.world.conditions import Conditions, sample_conditions

if TYPE_CHECKING:
    from cosim.learning.environment import Environment

_FORECAST = 6 * 3600.0  # s, by default


def make_env(
    scenario: Source,
    *,
    forecast: str | None = None,
    forecast_step: str = "1h",
    observations: Sequence[str] | None = None,
    flat: bool = False,
    reward: Mapping[str, float] | Callable[[Mapping[str, Any]], float] | None = None,
    setpoints: tuple[float, float] | None = None,
    release: bool = False,
    vary: Mapping[str, Any] | None = None,
    starts: Days | None = None,
    exclude: Sequence[Days] | None = None,
) -> "Environment":
    """A scenario as a Gymnasium environment. It needs the extra ``gym``.

    An episode is one run, after its warm-up, and ends as ``truncated``. An action has an entry from -1 to 1
    for each input: from nothing to the capacity, or from the lowest to the highest set-point.

    Parameters
    ----------
    scenario : Scenario, path or str
        What `load` returns or takes. Its shield and rate limit act on each action.
    forecast : str, optional
        How far the observed forecast reaches. By default "6h", or ``forecast.length`` if that is less.
    forecast_step : str
        The time between its rows, rounded up to whole steps.
    observations : list of str, optional
        Which to give. By default all: ``temperature`` (°C), ``fresh``, ``time_of_day`` (sine and cosine),
        ``previous_action``; the forecasts ``outdoor`` (°C), ``solar`` (kW/m²), ``gain`` (kW), ``lower`` and
        ``upper`` (°C), ``price`` and any ``fuel_price`` (per kWh); with set-points ``delivered_heat`` (kW).
    flat : bool
        Give one vector, scaled to about ±1, in place of a mapping in those units.
    reward : mapping or callable, optional
        By default the reward is minus a weighted sum of a step's ``info``: ``cost`` at 1, and
        ``discomfort_Kh`` at what it costs the MPC. A mapping changes these weights, or gives one to
        ``energy_kWh``, ``emissions_kg`` or ``correction``. A function takes ``info``, and returns the reward.
    setpoints : (float, float), optional
        The lowest and the highest set-point, °C. By default each goes from 2 K beyond its loosest edge of the
        comfort band to 4 K inside its tightest.
    release : bool
        Add an entry for each zone. Above 0, it leaves the zone to the building's own controls.
    vary : mapping, optional
        Scenario keys that are drawn for each episode, written as in a study's ``vary``. A list is a choice.
    starts : (str, str), optional
        The first and the last day on which an episode may start.
    exclude : list of (str, str), optional
        The first and the last of days that no episode may touch, with its warm-up or its forecast.

    Returns
    -------
    gymnasium.Env
        Over an episode, each figure of ``info`` adds up to the summary's. ``env.unwrapped`` also has
        ``result()``, ``controller(policy)``, ``observation_names``, ``action_names`` and ``action_range``.

    Examples
    --------
    >>> env = cosim.make_env("house", starts=("01-01", "02-28"), exclude=[("01-21", "01-27")])
    >>> observation, info = env.reset(seed=1)
    >>> observation, reward, terminated, truncated, info = env.step(env.action_space.sample())
    """
    arguments = dict(locals())
    gymnasium = import_extra("gymnasium", "gym")
    from cosim.learning.environment import CORRECTION, Environment

    scenario = load(scenario, steered_by(Policy.__name__))
    rows = _forecast_rows(scenario, forecast, forecast_step)
    episodes = Episodes(scenario, vary, starts, exclude, rows[-1] * scenario.clock.step)
    model = _rehearse(episodes.draw(np.random.default_rng(0), {}), release)
    with collect_warnings():  # the rehearsal has given them
        known = sample_conditions(episodes.survey)
    actions = Actions.of(model, known, scenario.zone_names, setpoints, bool(release))
    if not callable(reward):
        reward = partial(_weighted, _weights(scenario, model, known, reward, (*STEP_FIGURES, CORRECTION)))
    env = Environment(
        episodes, Observations(model, known, actions, rows, observations, flat), actions, reward
    )
    env.spec = gymnasium.envs.registration.EnvSpec("cosim/Building-v0", "cosim:make_env", kwargs=arguments)
    return env


def _forecast_rows(scenario: Scenario, forecast: str | None, forecast_step: str) -> range:
    reach, step = scenario.in_steps(scenario.forecast.length), scenario.clock.step
    steps = min(int(_FORECAST // step), reach) if forecast is None else _in_steps("forecast", forecast, step)
    if steps > reach:
        raise InputError(
            f'forecast: "{forecast}" is more than the scenario forecasts; set forecast.length = '
            f'"{spell(steps * step)}" in it'
        )
    return range(0, steps + 1, max(_in_steps("forecast_step", forecast_step, step), 1))


def _in_steps(key: str, duration: str, step: float) -> int:
    try:
        return math.ceil(seconds(str(duration)) / step - 1e-9)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None


def _rehearse(scenario: Scenario, release: bool) -> toolkit.Model:
    """Refuse now what `reset` would, and give the warnings once."""
    setup = Setup(scenario, by_hand=True)
    for message in setup.warnings:
        warn(message)
    with closing(setup.open_plant().plant) as plant:
        if release and (reason := why_not_native(plant, setup.task.model)):
            raise InputError(f"release: no zone can be released, as {reason}")
    return setup.task.model


def _weights(
    scenario: Scenario, model: toolkit.Model, known: Conditions, given: Any, names: Sequence[str]
) -> dict[str, float]:
    """The MPC pays `comfort_weight` kWh at the mean price for a K h in a zone. The figure is their mean."""
    if not isinstance(given, Mapping | None):
        raise InputError('reward: give weights, as in {"discomfort_Kh": 2}, or a function of a step\'s info')
    _, price = model.prices(known.forecast(slice(None)))
    weights = {"cost": 1.0, "discomfort_Kh": scenario.controller.comfort_weight * price * model.zones}
    factors = (known.emission_factor, known.fuel_emission_factor)[: 1 + scenario.uses_fuel]
    for name, weight in (given or {}).items():
        if name not in names:
            hint = suggest(str(name), names) or f"; they are {', '.join(names)}"
            raise InputError(f'reward: "{name}" is no figure of a step{hint}')
        if not (isinstance(weight, Real) and math.isfinite(weight)):
            raise InputError(f"reward: the weight of {name} must be a finite number, not {weight!r}")
        if name == "emissions_kg" and any(factor is None for factor in factors):
            raise InputError("reward: emissions_kg needs an emission factor for each fuel, under conditions")
        weights[name] = float(weight)
    return weights


def _weighted(weights: Mapping[str, float], info: Mapping[str, Any]) -> float:
    return -sum(weight * info[name] for name, weight in weights.items())
