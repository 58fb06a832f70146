"""Fitting one zone's parameters to its multi-step prediction error."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting import zone as at
from cosim.fitting.kalman import ZoneFilter
from cosim.fitting.noise import find_jumps, first_guess, likeliest_levels, suspect_jumps
from cosim.fitting.zone import Dynamics, Structure, Zone, dynamics_of, predictions

_LONGEST_HOURS = 24.0
_SETTLING_HOURS = 3.0  # at the start of a stretch, in which the filter finds the mass and the unknown gain
_BLOCK_HOURS = 12.0  # errors further apart than this are taken as independent
_EXACT = 1e-3  # K: smaller errors are all alike
_VAGUE_CAPACITY = 0.15  # its standard error, as a share of it
_NUDGE = 1e-6  # for derivatives
_OUTLIER = 2.0  # typical errors, beyond which one counts by its size and not its square
# The parameters that are fitted as logarithms, and how far those are allowed from their guesses'.
_LOG_REACH = {
    at.CAPACITY: 6,
    at.MASS_CAPACITY: 6,
    at.MASS_LINK: 6,
    at.EMITTER_RATIO: 3.5,
    at.EMITTER_LAG: 3.5,
}
_LOG_SPREAD = 2.0  # how far they are expected


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What is known of a zone."""

    structure: Structure
    parameters: Array  # in the order of `zone.CAPACITY` and the rest
    errors: Array  # their standard errors; infinite for those never fitted
    noise: toolkit.NoiseLevels
    jumps: Array  # kW by which the unknown gain jumps at each step

    @property
    def vague_capacity(self) -> bool:
        """Whether the data leave open what the inputs do at first, which a loop's stability rests on."""
        return bool(self.errors[at.CAPACITY] > _VAGUE_CAPACITY * self.parameters[at.CAPACITY])

    def with_parameters(self, places: list[int], values: Array | float) -> Self:
        parameters = self.parameters.copy()
        parameters[places] = values
        return replace(self, parameters=parameters)


class Regression:
    """The criterion: from every sample, the filter's predictions 1, 2, 4, ... steps ahead, up to a day.

    Each lead counts alike, in units of its own typical error. Predictions across a jump of the unknown gain
    are left out, as no model could have made them.
    """

    def __init__(self, zone: Zone) -> None:
        self.zone, self.kalman = zone, ZoneFilter(zone)
        self._longest = max(min(int(_LONGEST_HOURS * 3600 / zone.step), len(zone.gaps) // 4), 1)
        heat, walls = zone.typical_heat, len(zone.others)
        capacity = _rough_capacity(zone)
        rest = [0] * (at.WALLS - at.DAILY + walls)
        self._guess = np.array([capacity, 0, 0, 10 * capacity, heat / 4, 0, 0, 0.5, 3600, *rest])
        self._spread = heat * np.array([0, 0.1, 2, 0, 0, 0.1, 2, 0, 0] + [0.5] * 24 + [0.2] * walls)

    def first_estimate(self, structure: Structure) -> Estimate:
        parameters = self._guess + 0.05 * self._spread
        parameters[at.DAILY :] = 0
        if not self.zone.solar.any():
            parameters[[at.APERTURE, at.MASS_APERTURE]] = 0
        return Estimate(
            structure=structure,
            parameters=parameters,
            errors=np.full(len(parameters), np.inf),
            noise=first_guess(self.zone.typical_heat),
            jumps=np.zeros(len(self.zone.gaps)),
        )

    def dynamics(self, estimate: Estimate) -> Dynamics:
        return dynamics_of(self.zone, estimate.structure, estimate.parameters)

    def with_suspects(self, estimate: Estimate) -> Estimate:
        jumps = suspect_jumps(self.zone, self.kalman, self.dynamics(estimate), estimate.noise)
        return replace(estimate, jumps=jumps)

    def with_disturbances(self, estimate: Estimate) -> Estimate:
        """Find the jumps and the noise levels anew, for the estimate's parameters."""
        estimate = self.with_jumps(estimate, estimate.jumps)
        jumps = find_jumps(self.zone, self.kalman, self.dynamics(estimate), estimate.noise)
        if np.array_equal(jumps != 0, estimate.jumps != 0):
            return replace(estimate, jumps=jumps)
        return self.with_jumps(estimate, jumps)

    def with_jumps(self, estimate: Estimate, jumps: Array) -> Estimate:
        """The estimate with these jumps, and with the noise levels that they leave."""
        record = (self.kalman, self.dynamics(estimate), jumps != 0)
        noise = likeliest_levels([record], self.zone.typical_heat, estimate.noise)
        return replace(estimate, noise=noise, jumps=jumps)

    def typical_errors(self, estimate: Estimate, jumps: Array) -> Array:
        """K at each lead, over the predictions that cross none of `jumps`."""
        return _typical(self._errors(estimate, self._origins(jumps)))

    def improve(self, estimate: Estimate, free: list[int], iterations: int = 25) -> Estimate:
        """Fit the parameters at the places `free`."""
        origins = self._origins(estimate.jumps)
        scales, share = _typical(self._errors(estimate, origins)), 1 / len(origins)
        logarithmic, daily = np.isin(free, list(_LOG_REACH)), np.isin(free, range(at.DAILY, at.WALLS))
        guess, spread = self._guess[free], self._spread[free]

        def values(point: Array) -> Array:
            return np.where(logarithmic, guess * np.exp(_LOG_SPREAD * point * logarithmic), spread * point)

        @lru_cache(maxsize=1)
        def scaled(*point: float) -> Array:
            errors = self._errors(estimate.with_parameters(free, values(np.array(point))), origins)
            return np.concatenate([error / scale for error, scale in zip(errors, scales, strict=True)])

        def residuals(point: Array) -> Array:
            # The point itself is a weak prior, which holds whatever the data leave open near its guess.
            return np.concatenate((_softened(scaled(*point)) * share, point))

        slopes_of: dict[int, Array] = {}

        def jacobian(point: Array) -> Array:
            """Errors are linear in the daily gains, so those many columns are worked out only once."""
            here, unit = scaled(*point), np.eye(len(point))
            for column in np.flatnonzero(~daily).tolist() if slopes_of else range(len(point)):
                slopes_of[column] = (scaled(*point + _NUDGE * unit[column]) - here) / _NUDGE
            softening = (_softened(here + _NUDGE) - _softened(here)) / _NUDGE * share
            return np.vstack((np.column_stack([*slopes_of.values()]) * softening[:, None], unit))

        highest = np.array([_LOG_REACH.get(place, np.inf) for place in free]) / _LOG_SPREAD
        lowest = np.where(logarithmic | daily, -highest, 0.0)
        now = estimate.parameters[free]
        start = now / np.where(logarithmic, guess, spread)
        start[logarithmic] = np.log(start[logarithmic]) / _LOG_SPREAD
        found = least_squares(
            residuals,
            start.clip(lowest + 1e-3, highest - 1e-3),
            jacobian,
            bounds=(lowest, highest),
            x_scale="jac",
            ftol=3e-3,
            max_nfev=iterations,
        )
        blocks = np.concatenate(list(origins.values())) // max(round(_BLOCK_HOURS * 3600 / self.zone.step), 1)
        errors = estimate.errors.copy()
        slopes = np.where(logarithmic, _LOG_SPREAD * values(found.x), spread)
        errors[free] = slopes * _standard_errors(found.jac, found.fun, blocks)
        return replace(estimate.with_parameters(free, values(found.x)), errors=errors)

    def wall_evidence(self, estimate: Estimate) -> Array:
        """For each zone, how much of the one-step error a wall to it would explain."""
        origins = {1: self._origins(estimate.jumps)[1]}
        error = self._errors(estimate, origins)[0]
        evidence = np.full(len(self.zone.others), -np.inf)
        for other in set(range(len(evidence))) - {self.zone.index}:
            place = [at.WALLS + other]
            nudged = estimate.with_parameters(place, estimate.parameters[place] + 1e-4 * self._spread[place])
            slope = error - self._errors(nudged, origins)[0]
            evidence[other] = slope @ error / max(float(np.linalg.norm(slope)), 1e-300)
        return evidence

    def _origins(self, jumps: Array) -> dict[int, NDArray[np.intp]]:
        """For each lead, the samples that predictions are made from."""
        zone = self.zone
        unsettled = np.convolve(jumps != 0, np.ones(4))[1 : len(jumps) + 1] > 0  # a step before to two after
        for first in (0, *np.flatnonzero(zone.gaps)):
            unsettled[first : first + max(round(_SETTLING_HOURS * 3600 / zone.step), 1)] = True
        passed = np.concatenate(([0], np.cumsum(unsettled)))
        leads = 2 ** np.arange(self._longest.bit_length())
        origins = {
            int(lead): np.flatnonzero((passed[lead:] == passed[:-lead]) & zone.fresh[lead:]) for lead in leads
        }
        return {
            lead: found for lead, found in origins.items() if lead == 1 or 5 * len(found) > len(origins[1])
        }

    def _errors(self, estimate: Estimate, origins: dict[int, NDArray[np.intp]]) -> list[Array]:
        dynamics = self.dynamics(estimate)
        states = self.kalman.run(dynamics, estimate.noise, estimate.jumps != 0).states
        return [
            (self.zone.reading[lead:] - predicted)[origins[lead]]
            for lead, predicted in predictions(dynamics.maps, states, max(origins))
            if lead in origins
        ]


def _rough_capacity(zone: Zone) -> float:
    """kJ/K, from how much the temperature bends when the inputs change."""
    change = np.diff(sum(zone.heats.values())) - np.diff(zone.conductance) * zone.reading[1:-1]
    joined = ~(zone.gaps[1:] | zone.gaps[:-1])
    capacity = zone.step * np.std(change[joined]) / max(float(np.std(np.diff(zone.reading, 2)[joined])), 1e-9)
    return float(np.clip(capacity / zone.typical_heat, 100, 10_000) * zone.typical_heat)


def _typical(errors: list[Array]) -> Array:
    return np.array([max(1.25 * np.abs(error).mean(), _EXACT) for error in errors])


def _softened(errors: Array) -> Array:
    """Residuals whose squares are the pseudo-Huber loss."""
    return errors * np.sqrt(2 / (1 + np.sqrt(1 + (errors / _OUTLIER) ** 2)))


def _standard_errors(jacobian: Array, residuals: Array, blocks: NDArray[np.intp]) -> Array:
    """By a jackknife over blocks of time, as overlapping predictions are far from independent.

    The rows after those of `blocks` are the prior's, whose own spread remains where the data say nothing.
    """
    curvature = jacobian.T @ jacobian
    variance = (np.linalg.inv(curvature) ** 2).sum(axis=1)
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        part = jacobian[rows]
        variance += np.linalg.solve(curvature - part.T @ part, part.T @ residuals[rows]) ** 2
    return np.sqrt(variance)
