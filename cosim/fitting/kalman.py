"""One zone's Kalman filter, as the controller has it, compiled for a whole record."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Flags
from cosim.fitting.zone import Dynamics, Zone

_UNKNOWN_GAIN = 3.0  # typical heats: how large the unknown gain may be at the start, and how far it may jump


@dataclass(frozen=True)
class Filtered:
    states: Array  # a row for each temperature and for the unknown gain, with a column for each sample
    innovation: Array  # K, for each step: the reading at its end less the prediction; 0 with no fresh reading
    variance: Array  # K2, that the filter expects of the innovation
    gains: Array  # a row for each step: the Kalman gain; 0 with no fresh reading


class ZoneFilter:
    def __init__(self, zone: Zone) -> None:
        self._zone = zone
        self._forward = lru_cache(maxsize=1)(lambda n: toolkit.Buffered(_forward(n, len(zone.gaps))))
        self._jump = (_UNKNOWN_GAIN * zone.typical_heat) ** 2

    def run(self, dynamics: Dynamics, noise: toolkit.NoiseLevels, jumps: Flags) -> Filtered:
        """`jumps` marks the steps at whose start the unknown gain may take any new value."""
        zone, hours, (maps, doubt) = self._zone, self._zone.step / 3600, dynamics
        start = np.append(np.full(len(maps), zone.reading[0]), 0.0)
        joint, outputs = self._forward(len(maps))(
            np.concatenate((start, np.diag([*doubt**2, self._jump]).ravel())),
            maps.reshape(-1, len(jumps)).T,
            np.column_stack((zone.reading[1:], zone.fresh[1:], self._jump * (jumps | zone.gaps), zone.gaps)),
            (noise.sensor**2, noise.state**2 * hours, noise.drift**2 * hours, *doubt**2),
        )
        outputs = outputs.copy()  # the next call overwrites them
        states = np.column_stack((start, joint[:, : len(start)].T))
        return Filtered(states, outputs[:, 0], outputs[:, 1], outputs[:, 2:])

    def jump_evidence(self, maps: Array, filtered: Filtered) -> tuple[Array, Array]:
        """For each step, the kW by which the unknown gain seems to jump at its start, and its standard error.

        These are the smoother's auxiliary residuals, which use the readings before and after the step.
        """
        facts = np.column_stack(
            (filtered.innovation, self._zone.fresh[1:] / filtered.variance, filtered.gains)
        )
        backward = toolkit.Buffered(_backward(len(maps), len(facts)))
        joint = backward(0.0, maps.reshape(-1, len(facts)).T[::-1], facts[::-1])[0][::-1]
        information = np.maximum(joint[:, -1], 1e-12)
        return joint[:, len(maps)] / information, information**-0.5


def _symbols(n: int) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
    """For n temperatures: a vector with a square matrix, a map's entries, and its matrix and constant."""
    joint, entries = ca.SX.sym("joint", (n + 1) * (n + 2)), ca.SX.sym("map", n * (n + 2))
    rows = ca.reshape(entries, n + 2, n).T
    return joint, entries, ca.vertcat(rows[:, : n + 1], ca.SX.eye(n + 1)[n, :]), ca.vertcat(rows[:, n + 1], 0)


@lru_cache(maxsize=6)
def _forward(n: int, steps: int) -> ca.Function:
    joint, entries, matrix, constant = _symbols(n)
    facts, levels = ca.SX.sym("facts", 4), ca.SX.sym("levels", 3 + n)
    (reading, fresh, jump, gap), (sensor, state_noise, drift) = ca.vertsplit(facts), ca.vertsplit(levels[:3])
    state, covariance = matrix @ joint[: n + 1] + constant, ca.reshape(joint[n + 1 :], n + 1, n + 1)
    covariance[n, n] += jump
    covariance = matrix @ covariance @ matrix.T + ca.diag(ca.vertcat(state_noise + gap * levels[3:], drift))
    innovation, variance = fresh * (reading - state[0]), covariance[0, 0] + sensor
    gain = fresh * covariance[:, 0] / variance
    covariance = ca.triu2symm(ca.triu(covariance - gain @ covariance[0, :]))
    results = [
        ca.vertcat(state + gain * innovation, ca.vec(covariance)),
        ca.vertcat(innovation, variance, gain),
    ]
    step = ca.Function("filter", [joint, entries, facts, levels], results, {"cse": True})
    return step.mapaccum(steps)


@lru_cache(maxsize=3)
def _backward(n: int, steps: int) -> ca.Function:
    (joint, entries, matrix, _), facts = _symbols(n), ca.SX.sym("facts", n + 3)
    innovation, weight, gain, identity = facts[0], facts[1], facts[2:], ca.SX.eye(n + 1)
    measured, kept = matrix[0, :], (identity - gain @ identity[0, :]) @ matrix
    score = measured.T * weight * innovation + kept.T @ joint[: n + 1]
    information = weight * measured.T @ measured + kept.T @ ca.reshape(joint[n + 1 :], n + 1, n + 1) @ kept
    earlier = ca.vertcat(score, ca.vec(information))
    step = ca.Function("smoother", [joint, entries, facts], [earlier], {"cse": True})
    return step.mapaccum(steps)
