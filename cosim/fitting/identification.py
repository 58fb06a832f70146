"""From measurements to the model of a whole building: its kind, its walls, and the filter's noise levels."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cosim.common.arrays import Array
from cosim.fitting import zone as at
from cosim.fitting.measurements import Measurements
from cosim.fitting.noise import likeliest_levels
from cosim.fitting.regression import Estimate, Regression
from cosim.fitting.zone import Zone, step_maps, zones_of
from cosim.scenario.actuators.air import AirSettings
from cosim.scenario.model import MassSettings, ModelSettings, Wall

PASSES = 2  # over the zones
_NEIGHBOURS = 6  # the most walls that are tried for a zone
_WORTHWHILE = 0.9  # mass must bring the error down to this share
_SURE = 3.0  # standard errors that a wall's conductance must reach between two zones
_LEAST_WALL = 0.001  # typical heats a K
_LARGEST_RESISTANCE = 1e4  # K/kW, which stands for no link at all


@dataclass(frozen=True)
class Identified:
    model: ModelSettings
    zones: list[Zone]
    estimates: list[Estimate]


def identify(data: Measurements, air: AirSettings, mass: bool | None, tick: Callable[[], None]) -> Identified:
    """With `mass` None the data decide. `tick` is called after each zone of each of the `PASSES`."""
    regressions = [Regression(zone) for zone in zones_of(data, air)]
    kinds: dict[bool, list[Estimate]] = {kind: [] for kind in ((False, True) if mass is None else (mass,))}
    for regression in regressions:
        for kind, found in kinds.items():
            found.append(_fit_alone(regression, kind))
        tick()
    if mass is None:
        mass = bool(np.mean(list(map(_gain_of_mass, regressions, *kinds.values()))) < np.log(_WORTHWHILE))
    walls = _shared_walls(regressions, kinds[mass])
    estimates = []
    for regression, alone, own_walls in zip(regressions, kinds[mass], walls, strict=True):
        joined = alone.with_parameters(list(range(at.WALLS, at.WALLS + data.zones)), own_walls)
        estimates.append(regression.improve(joined, _own_parameters(regression.zone, mass)))
        tick()
    zones = [regression.zone for regression in regressions]
    return Identified(_settings(regressions, estimates, walls, mass), zones, estimates)


def _own_parameters(zone: Zone, mass: bool) -> list[int]:
    unseen = () if zone.solar.any() else (at.APERTURE, at.MASS_APERTURE)
    return [place for place in range(at.WALLS if mass else at.MASS_CAPACITY) if place not in unseen]


def _fit_alone(regression: Regression, mass: bool) -> Estimate:
    """Parameters and disturbances each need the other, so they are found in turns."""
    own = _own_parameters(regression.zone, mass)
    estimate = regression.improve(regression.first_estimate(mass=mass), own, iterations=8)
    for _ in range(2):
        estimate = regression.improve(regression.with_suspects(estimate), own, iterations=8)
    for _ in range(3):
        estimate = regression.with_disturbances(estimate)
        estimate = regression.improve(estimate, own + _likely_walls(regression, estimate))
    return estimate


def _likely_walls(regression: Regression, estimate: Estimate) -> list[int]:
    """The walls that have shown so far, and the most promising others."""
    walls, errors = estimate.parameters[at.WALLS :], estimate.errors[at.WALLS :]
    evidence = regression.wall_evidence(estimate)
    evidence[walls > errors] = np.inf
    return [at.WALLS + int(other) for other in np.argsort(-evidence)[: min(_NEIGHBOURS, len(walls) - 1)]]


def _gain_of_mass(regression: Regression, without: Estimate, with_mass: Estimate) -> float:
    """The mean logarithm of the ratio of errors, over the same predictions."""
    before, after = (regression.typical_errors(each, with_mass.jumps) for each in (without, with_mass))
    return float(np.log(after / before).mean())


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


def _settings(
    regressions: list[Regression], estimates: list[Estimate], walls: Array, mass: bool
) -> ModelSettings:
    records, base_gain = [], []
    for regression, estimate in zip(regressions, estimates, strict=True):
        maps, jumps = step_maps(regression.zone, estimate.parameters), estimate.jumps != 0
        base_gain.append(regression.kalman.run(maps, estimate.noise, jumps).states[2, 1:].mean())
        records.append((regression.kalman, maps, np.zeros_like(jumps)))  # the controller knows of no jumps
    noise = likeliest_levels(records, float(np.mean([each.zone.typical_heat for each in regressions])))
    table = np.array([estimate.parameters for estimate in estimates]).T

    def values(place: int) -> list[float]:
        return [_rounded(value) for value in table[place]]

    def resistances(place: int) -> list[float]:
        return [_rounded(1 / max(value, 1 / _LARGEST_RESISTANCE)) for value in table[place]]

    return ModelSettings(
        capacity=values(at.CAPACITY),
        outdoor_resistance=resistances(at.OUTDOOR),
        walls=[
            Wall(zones=[first + 1, second + 1], resistance=_rounded(1 / walls[first, second]))
            for first, second in combinations(range(len(walls)), 2)
            if walls[first, second]
        ],
        aperture=values(at.APERTURE),
        base_gain=[_rounded(gain) for gain in base_gain],
        mass=MassSettings(
            capacity=values(at.MASS_CAPACITY),
            resistance=resistances(at.MASS_LINK),
            outdoor_resistance=resistances(at.MASS_OUTDOOR),
            aperture=values(at.MASS_APERTURE),
        )
        if mass
        else None,
        sensor_noise=_rounded(noise.sensor),
        state_noise=_rounded(noise.state),
        gain_drift=_rounded(noise.drift),
    )


def _rounded(value: float) -> float:
    return round(float(f"{value:.4g}"), 6) + 0.0
