"""What a model leaves unexplained: the filter's noise levels, and sudden changes of the unknown gain."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.optimize import lsq_linear

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.kalman import ZoneFilter
from cosim.fitting.measurements import Flags
from cosim.fitting.zone import Dynamics, Zone
from cosim.scenario.readers.timeline import DAY

# Even exact data leave the filter some doubt, or it would not cope with the first thing that they lacked.
_LEAST_SENSOR, _LEAST_STATE = 0.01, 0.005  # K
_LEAST_DRIFT = 0.005  # typical heats
_SCORING_STEPS = 12
_FURTHEST = 30.0  # the factor by which one of them may change a variance
_SAME_DEVIANCE = 1.0  # for each zone
_SURE = 4.0  # standard errors, from which on a jump is no chance
_LEAST_JUMP = 0.08  # typical heats
_APART_HOURS = 2.0  # between jumps that are found in one pass
_PASSES = 6
_SUSPECTS_A_DAY = 3


def first_guess(heat: float) -> toolkit.NoiseLevels:
    return toolkit.NoiseLevels(sensor=0.05, state=0.02, drift=0.1 * heat)


def likeliest_levels(
    records: Sequence[tuple[ZoneFilter, Dynamics, Flags]], heat: float, start: toolkit.NoiseLevels
) -> toolkit.NoiseLevels:
    """The noise levels of greatest likelihood, for zones given by their filter, dynamics and jumps.

    They are found by Fisher scoring on the three variances, each in units of its present value.
    """

    def levels(variances: Array) -> toolkit.NoiseLevels:
        sensor, state, drift = np.sqrt(variances).tolist()
        return toolkit.NoiseLevels(sensor=sensor, state=state, drift=drift)

    def innovations(variances: Array) -> Array:
        """A row of those of the fresh readings, and one of the logarithms of their variances."""
        runs = (kalman.run(dynamics, levels(variances), jumps) for kalman, dynamics, jumps in records)
        return np.hstack([np.array([r.innovation, np.log(r.variance)])[:, r.gains[:, 0] != 0] for r in runs])

    def deviance(found: Array) -> float:
        return float(np.sum(found[1] + found[0] ** 2 * np.exp(-found[1])))

    least = np.square([_LEAST_SENSOR, _LEAST_STATE, _LEAST_DRIFT * heat])
    variances = np.maximum(np.square([start.sensor, start.state, start.drift]), least)
    now = innovations(variances)
    for _ in range(_SCORING_STEPS):
        slopes = (
            np.stack([innovations(variances * (1 + nudge)) - now for nudge in 1e-4 * np.eye(3)], -1) / 1e-4
        )
        spread = np.exp(now[1] / 2)
        matrix = np.vstack((slopes[0] / spread[:, None], slopes[1] / np.sqrt(2), 1e-3 * np.eye(3)))
        target = np.concatenate((-now[0] / spread, ((now[0] / spread) ** 2 - 1) / np.sqrt(2), np.zeros(3)))
        bounds = (np.maximum(least / variances, 1 / _FURTHEST) - 1, _FURTHEST)
        move, before = lsq_linear(matrix, target, bounds, method="bvls").x, deviance(now)
        for share in (1.0, 0.3, 0.1):
            if deviance(tried := innovations(variances * (1 + share * move))) < before:
                variances, now = variances * (1 + share * move), tried
                break
        if before - deviance(now) < _SAME_DEVIANCE * len(records):
            break
    return levels(variances)


def suspect_jumps(zone: Zone, kalman: ZoneFilter, dynamics: Dynamics, noise: toolkit.NoiseLevels) -> Array:
    """The kW of the few likeliest jumps of each day, however unsure; zero at the other steps.

    A fit starts from these. With none, it would blame the sun or a large drift for the occupants, and that
    would hide their jumps for good. A false one only costs some data.
    """
    size, evidence = _peaks(zone, kalman, dynamics, noise, np.zeros(len(zone.gaps), dtype=bool))
    count = round(_SUSPECTS_A_DAY * len(size) * zone.step / DAY)
    return np.where(evidence > np.sort(evidence)[-count - 1], size, 0.0)


def find_jumps(zone: Zone, kalman: ZoneFilter, dynamics: Dynamics, noise: toolkit.NoiseLevels) -> Array:
    """The kW by which the unknown gain surely jumps at each step. The clearest are taken first."""
    sizes = np.zeros(len(zone.gaps))
    for _ in range(_PASSES):
        size, evidence = _peaks(zone, kalman, dynamics, noise, sizes != 0)
        found = evidence > max(_SURE, evidence.max() / 3)
        if not found.any():
            break
        sizes[found] = size[found]
    return sizes


def _peaks(
    zone: Zone, kalman: ZoneFilter, dynamics: Dynamics, noise: toolkit.NoiseLevels, known: Flags
) -> tuple[Array, Array]:
    """The size of a further jump at each step, and its standard errors where those peak; elsewhere zero."""
    size, error = kalman.jump_evidence(dynamics.maps, kalman.run(dynamics, noise, known))
    evidence = np.abs(size) / error * (np.abs(size) > _LEAST_JUMP * zone.typical_heat) * ~known
    reach = max(round(_APART_HOURS * 3600 / zone.step), 2)
    return size, evidence * (evidence == maximum_filter1d(evidence, 2 * reach + 1))
