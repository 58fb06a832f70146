"""One zone's Kalman filter, as the controller has it, compiled for a whole record."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Flags
from cosim.fitting.zone import Zone

_UNKNOWN_MASS = 2.0  # K, how far the mass may be from the air at the start
_UNKNOWN_GAIN = 3.0  # typical heats: how large the unknown gain may be at the start, and how far it may jump


@dataclass(frozen=True)
class Filtered:
    states: Array  # a row each for air, mass and unknown gain, with a column for each sample
    innovation: Array  # K, for each step: the reading at its end less the prediction; 0 with no fresh reading
    variance: Array  # K2, that the filter expects of the innovation
    gains: Array  # a row for each step: the Kalman gain; 0 with no fresh reading

    @property
    def deviance(self) -> float:
        """Minus twice the logarithm of the readings' likelihood, but for a constant."""
        return float((np.log(self.variance) + self.innovation**2 / self.variance) @ (self.gains[:, 0] != 0))


class ZoneFilter:
    def __init__(self, zone: Zone) -> None:
        self._zone = zone
        self._forward = toolkit.Buffered(_forward(len(zone.supply)))
        self._jump = (_UNKNOWN_GAIN * zone.typical_heat) ** 2

    def run(self, maps: Array, noise: toolkit.NoiseLevels, jumps: Flags) -> Filtered:
        """`jumps` marks the steps at whose start the unknown gain may take any new value."""
        zone, hours = self._zone, self._zone.step / 3600
        start = np.array([zone.reading[0], zone.reading[0], 0.0])
        covariance = np.diag([noise.sensor**2, _UNKNOWN_MASS**2, self._jump])
        joint, outputs = self._forward(
            np.concatenate((start, covariance.ravel())),
            maps.reshape(8, -1).T,
            np.column_stack((zone.reading[1:], zone.fresh[1:], self._jump * jumps)),
            (noise.sensor**2, noise.state**2 * hours, noise.drift**2 * hours),
        )
        outputs = outputs.copy()  # the next call overwrites them
        return Filtered(np.vstack((start, joint[:, :3])).T, outputs[:, 0], outputs[:, 1], outputs[:, 2:])

    def jump_evidence(self, maps: Array, filtered: Filtered) -> tuple[Array, Array]:
        """For each step, the kW by which the unknown gain seems to jump at its start, and its standard error.

        These are the smoother's auxiliary residuals, which use the readings before and after the step.
        """
        facts = np.column_stack(
            (filtered.innovation, self._zone.fresh[1:] / filtered.variance, filtered.gains)
        )
        backward = toolkit.Buffered(_backward(len(facts)))
        joint = backward(np.zeros(12), maps.reshape(8, -1).T[::-1], facts[::-1])[0][::-1]
        information = np.maximum(joint[:, 11], 1e-12)
        return joint[:, 2] / information, information**-0.5


def _transition(entries: ca.SX) -> tuple[ca.SX, ca.SX]:
    rows = ca.reshape(entries, 4, 2).T
    return ca.vertcat(rows[:, :3], ca.sparsify(ca.DM([[0, 0, 1]]))), ca.vertcat(rows[:, 3], 0)


@lru_cache(maxsize=2)
def _forward(steps: int) -> ca.Function:
    joint, entries, facts, levels = (ca.SX.sym("v", size) for size in (12, 8, 3, 3))
    (reading, fresh, jump), (sensor, state_noise, drift) = ca.vertsplit(facts), ca.vertsplit(levels)
    matrix, constant = _transition(entries)
    state = matrix @ joint[:3] + constant
    covariance = matrix @ (ca.reshape(joint[3:], 3, 3) + ca.diag(ca.vertcat(0, 0, jump))) @ matrix.T
    covariance += ca.diag(ca.vertcat(state_noise, state_noise, drift))
    innovation, variance = fresh * (reading - state[0]), covariance[0, 0] + sensor
    gain = fresh * covariance[:, 0] / variance
    covariance = ca.triu2symm(ca.triu(covariance - gain @ covariance[0, :]))
    results = [
        ca.vertcat(state + gain * innovation, ca.vec(covariance)),
        ca.vertcat(innovation, variance, gain),
    ]
    return ca.Function("filter", [joint, entries, facts, levels], results, {"cse": True}).mapaccum(steps)


@lru_cache(maxsize=2)
def _backward(steps: int) -> ca.Function:
    joint, entries, facts = (ca.SX.sym("v", size) for size in (12, 8, 5))
    innovation, weight, gain = facts[0], facts[1], facts[2:]
    matrix, seen = _transition(entries)[0], ca.sparsify(ca.DM([[1, 0, 0]]))
    measured, kept = seen @ matrix, (ca.SX.eye(3) - gain @ seen) @ matrix
    score = measured.T * weight * innovation + kept.T @ joint[:3]
    information = weight * measured.T @ measured + kept.T @ ca.reshape(joint[3:], 3, 3) @ kept
    earlier = ca.vertcat(score, ca.vec(information))
    return ca.Function("smoother", [joint, entries, facts], [earlier], {"cse": True}).mapaccum(steps)
