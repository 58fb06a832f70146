"""From measurements to the network of a whole building: its states, walls, daily gains and noise levels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, count
from typing import Any, get_args

import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting import zone as at
from cosim.fitting.files import rounded
from cosim.fitting.measurements import Measurements
from cosim.fitting.noise import first_guess, likeliest_levels
from cosim.fitting.regression import Estimate, Regression
from cosim.fitting.zone import Structure, Zone, network_of, zones_of
from cosim.scenario.model import EmitterSettings, MassSettings, ModelSettings, Wall
from cosim.simulation.simulation import Progress

_TRIED_ON = 3  # zones, on which the structure is chosen
_NEIGHBOURS = 6  # the most walls that are tried for a zone
_WORTHWHILE = 0.9  # a further state must bring the error down to this share
_UNRELIABLE = 1.5  # times the error, that a model with a vague capacity counts for
_HELPFUL = 0.97  # and a daily gain, on the data that were not fitted
_LAGS = (0.3 * 3600, 3 * 3600)  # s, that an emitter's is started from
_MASS_LAG = 4 * 3600  # s, the same for a light mass
_SURE = 3.0  # standard errors that a wall's conductance must reach between two zones
_LEAST_WALL = 0.001  # typical heats a K
_LARGEST_RESISTANCE = 1e4  # K/kW, which stands for no link at all
_THROUGH_EMITTERS = get_args(get_args(EmitterSettings.model_fields["inputs"].annotation)[0])


@dataclass(frozen=True)
class Identified:
    model: ModelSettings
    zones: list[Zone]
    estimates: list[Estimate]


def identify(
    data: Measurements, split: int, model: toolkit.Model, mass: bool | None, progress: Progress | None
) -> Identified:
    """Fit the samples before `split`. Of `model` only the actuators count. With no `mass` the data decide."""
    regressions = [Regression(zone) for zone in zones_of(data[:split], model)]
    structures = list(_structures(data[:split], model, mass))
    tried = sorted(regressions, key=lambda each: -each.zone.typical_heat)[:_TRIED_ON]
    done, work = count(1), len(tried) * (len(structures) - 1) + 2 * data.zones

    def counted(estimate: Estimate) -> Estimate:
        if progress:
            progress(next(done), work)
        return estimate

    trials = {each: [counted(_fit_alone(each, structure)) for structure in structures] for each in tried}
    best = _best_structure(trials, structures)
    alone = [
        trials[each][best] if each in trials else counted(_fit_alone(each, structures[best]))
        for each in regressions
    ]
    walls, estimates = _shared_walls(regressions, alone), []
    for regression, estimate, own, later in zip(
        regressions, alone, walls, zones_of(data[split:], model), strict=True
    ):
        joined = estimate.with_parameters(list(range(at.WALLS, at.WALLS + data.zones)), own)
        joined = regression.improve(joined, _own_parameters(regression.zone, joined.structure))
        estimates.append(counted(_with_daily_gain(regression, joined, later)))
    zones = [regression.zone for regression in regressions]
    return Identified(_settings(regressions, estimates, walls), zones, estimates)


def _structures(data: Measurements, model: toolkit.Model, mass: bool | None) -> Iterator[Structure]:
    """Heat that a building's own HVAC delivers has passed its emitters already."""
    names = [] if model.setpoints else [name for name in data.used(model) if name in _THROUGH_EMITTERS]
    for size in range(len(names) + 1):
        for emitter in combinations(names, size):
            yield from (Structure(each, emitter) for each in ((False, True) if mass is None else (mass,)))


def _best_structure(trials: dict[Regression, list[Estimate]], structures: list[Structure]) -> int:
    """All are judged on the same predictions, and each further state has to earn its place."""
    scores = -np.log(_WORTHWHILE) * np.array([each.mass + bool(each.emitter) for each in structures])
    for regression, estimates in trials.items():
        jumps = min(estimates, key=lambda each: regression.typical_errors(each, each.jumps)[0]).jumps
        scores += [np.log(regression.typical_errors(each, jumps)).mean() / len(trials) for each in estimates]
        scores += [np.log(_UNRELIABLE) * each.vague_capacity / len(trials) for each in estimates]
    return int(np.argmin(scores))


def _own_parameters(zone: Zone, structure: Structure) -> list[int]:
    unseen = () if zone.solar.any() else (at.APERTURE, at.MASS_APERTURE)
    return [place for place in structure.places if place not in unseen]


def _fit_alone(regression: Regression, structure: Structure) -> Estimate:
    """Parameters and disturbances each need the other, so they are found in turns."""
    own, first = _own_parameters(regression.zone, structure), regression.first_estimate(structure)

    def best_of(starts: list[Estimate]) -> Estimate:
        found = (regression.improve(start, own, iterations=8) for start in starts)
        return min(found, key=lambda each: np.log(regression.typical_errors(each, each.jumps)).mean())

    lags = [first.with_parameters([at.EMITTER_LAG], lag) for lag in _LAGS]
    estimate = best_of(lags if structure.emitter else [first])
    if structure.mass:  # from a heavy one, the search can miss one that is about as light as the air
        capacity = estimate.parameters[at.CAPACITY]
        light = estimate.with_parameters(
            [at.MASS_CAPACITY, at.MASS_LINK], capacity / np.array([1, _MASS_LAG])
        )
        estimate = best_of([estimate, light])
    for _ in range(2):
        estimate = regression.improve(regression.with_suspects(estimate), own, iterations=8)
    for _ in range(3):
        estimate = regression.with_disturbances(estimate)
        estimate = regression.improve(estimate, own + _likely_walls(regression, estimate))
    return estimate


def _with_daily_gain(regression: Regression, plain: Estimate, later: Zone) -> Estimate:
    """The estimate with a gain for each hour of the day, if it then predicts the `later` data better."""
    hours, none, judge = list(range(at.DAILY, at.WALLS)), np.zeros_like(plain.jumps), Regression(later)

    def error(estimate: Estimate) -> float:
        told_nothing = replace(regression.with_jumps(estimate, none), jumps=np.zeros(len(later.gaps)))
        return float(np.log(judge.typical_errors(told_nothing, told_nothing.jumps)).mean())

    unaided = regression.with_jumps(plain, none)
    daily = regression.improve(unaided, hours, iterations=4)
    before, after = (np.log(regression.typical_errors(each, none)).mean() for each in (unaided, daily))
    if after > before + np.log(_HELPFUL):
        return plain
    for _ in range(2):
        daily = regression.with_disturbances(daily)
        daily = regression.improve(daily, _own_parameters(regression.zone, plain.structure) + hours, 6)
    return daily if error(daily) < error(plain) + np.log(_HELPFUL) else plain


def _likely_walls(regression: Regression, estimate: Estimate) -> list[int]:
    """The walls that have shown so far, and the most promising others."""
    walls, errors = estimate.parameters[at.WALLS :], estimate.errors[at.WALLS :]
    evidence = regression.wall_evidence(estimate)
    evidence[walls > errors] = np.inf
    return [at.WALLS + int(other) for other in np.argsort(-evidence)[: min(_NEIGHBOURS, len(walls) - 1)]]


def _shared_walls(regressions: list[Regression], estimates: list[Estimate]) -> Array:
    """The conductance between each pair of zones: what both sides found, weighted by their precision."""
    walls = np.array([estimate.parameters[at.WALLS :] for estimate in estimates])
    weights = np.array([estimate.errors[at.WALLS :] ** -2 for estimate in estimates])
    precision = weights + weights.T
    shared = (walls * weights + (walls * weights).T) / np.maximum(precision, 1e-300)
    heats = np.array([regression.zone.typical_heat for regression in regressions])
    # The more pairs there are, the more of them seem linked by chance.
    sure = _SURE + 0.7 * np.log(max(len(heats) * (len(heats) - 1) / 2, 1))
    clear = shared * np.sqrt(precision) > sure
    return shared * clear * (shared > _LEAST_WALL * np.minimum.outer(heats, heats))


def _settings(regressions: list[Regression], estimates: list[Estimate], walls: Array) -> ModelSettings:
    records, base_gain = [], []
    for regression, estimate in zip(regressions, estimates, strict=True):
        dynamics, jumps = regression.dynamics(estimate), estimate.jumps != 0
        base_gain.append(regression.kalman.run(dynamics, estimate.noise, jumps).states[-1, 1:].mean())
        records.append((regression.kalman, dynamics, np.zeros_like(jumps)))  # the controller knows of none
    heat = float(np.mean([each.zone.typical_heat for each in regressions]))
    noise = likeliest_levels(records, heat, first_guess(heat))
    networks = [network_of(each.structure, each.parameters) for each in estimates]
    structure, daily = (
        estimates[0].structure,
        np.array([each.parameters[at.DAILY : at.WALLS] for each in estimates]),
    )

    def keys(parts: list[Any], *names: str) -> dict[str, Any]:
        most = {name: _LARGEST_RESISTANCE if name.endswith("resistance") else np.inf for name in names}
        return {name: [rounded(min(*getattr(part, name), most[name])) for part in parts] for name in names}

    return ModelSettings(
        **keys(networks, "capacity", "outdoor_resistance", "aperture"),
        walls=[
            Wall(zones=[first + 1, second + 1], resistance=rounded(1 / walls[first, second]))
            for first, second in combinations(range(len(walls)), 2)
            if walls[first, second]
        ],
        base_gain=[rounded(gain) for gain in base_gain],
        mass=MassSettings(
            **keys(
                [each.mass for each in networks], "capacity", "resistance", "outdoor_resistance", "aperture"
            )
        )
        if structure.mass
        else None,
        emitter=EmitterSettings.model_validate(
            keys([each.emitter for each in networks], "capacity", "resistance")
            | {"inputs": [*structure.emitter]}
        )
        if structure.emitter
        else None,
        daily_gain=[[rounded(gain) for gain in zone] for zone in daily] if daily.any() else None,
        sensor_noise=rounded(noise.sensor),
        state_noise=rounded(noise.state),
        gain_drift=rounded(noise.drift),
    )
