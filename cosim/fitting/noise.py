"""What a model leaves unexplained: the filter's noise levels, and sudden changes of the unknown gain."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.kalman import ZoneFilter
from cosim.fitting.measurements import Flags
from cosim.fitting.zone import Dynamics, Zone
from cosim.scenario.readers.timeline import DAY

# Even exact data leave the filter some doubt, or it would not cope with the first thing that they lacked.
_LEAST_SENSOR, _LEAST_STATE = 0.01, 0.005  # K
_LEAST_DRIFT = 0.005  # typical heats
_SURE = 4.0  # standard errors, from which on a jump is no chance
_LEAST_JUMP = 0.08  # typical heats
_APART_HOURS = 2.0  # between jumps that are found in one pass
_PASSES = 6
_SUSPECTS_A_DAY = 3


def first_guess(heat: float) -> toolkit.NoiseLevels:
    return toolkit.NoiseLevels(sensor=0.05, state=0.02, drift=0.1 * heat)


def likeliest_levels(
    records: Sequence[tuple[ZoneFilter, Dynamics, Flags]], heat: float
) -> toolkit.NoiseLevels:
    """The noise levels of greatest likelihood, for zones given by their filter, dynamics and jumps."""

    def levels(logs: Array) -> toolkit.NoiseLevels:
        sensor, state, drift = np.exp(logs).tolist()
        return toolkit.NoiseLevels(sensor=sensor, state=state, drift=drift)

    def deviance(logs: Array) -> float:
        runs = (kalman.run(dynamics, levels(logs), jumps) for kalman, dynamics, jumps in records)
        return sum(run.deviance for run in runs)

    guess = first_guess(heat)
    start = np.log([guess.sensor, guess.state, guess.drift])
    bounds = np.log([(_LEAST_SENSOR, 10), (_LEAST_STATE, 10), (_LEAST_DRIFT * heat, 10 * heat)])
    options = {"initial_simplex": start + np.vstack((np.zeros(3), np.eye(3))), "xatol": 0.03, "fatol": 0.3}
    return levels(minimize(deviance, start, method="Nelder-Mead", bounds=bounds, options=options).x)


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
