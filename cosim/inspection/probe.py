"""Short runs of an FMU, each from a fresh start, so that two differ only by the input that was moved."""

import dataclasses
import re
import time
from collections.abc import Mapping
from contextlib import closing

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.inspection.guessing import distinct, of_causality
from cosim.inspection.words import depth, has
from cosim.plant.fmu.opening import bare_job, launch
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Variable
from cosim.plant.fmu.running.job import Fault
from cosim.plant.fmu.running.logs import printable
from cosim.plant.fmu.wiring.timing import Timing, fixed_step, usable_step

Levels = tuple[float, float, float]  # an input's value in each third of a run

_STEP, _SAMPLES = 600.0, 4  # s between samples, and how many there are in each third
_WATCHED = 3000  # variables
_TIMEOUT = 60.0  # s for one call
_DEADLINE = 120.0  # s for all runs
_FAILURES = 3


class Probe:
    """It keeps every run. A run is an array with a row for each sample and a column for each of `watched`."""

    def __init__(self, fmu: Description, resting: Mapping[Variable, float], *, trusted: bool = False) -> None:
        self._fmu, self._trusted = fmu, trusted
        self._inputs = {each: resting.get(each, each.start or 0) for each in of_causality(fmu, "input")}
        fixed = fixed_step(fmu)
        grain = fixed or fmu.internal_step
        self.step = usable_step(_STEP, grain) if grain else _STEP
        self._substeps = round(self.step / fixed) if fixed else 1
        inner = (each for each in fmu.variables.values() if each.causality == "local" and each.known_unit)
        # Inner variables with a unit can tell that of an output or an input that has none.
        supply = (each for each in fmu.variables.values() if _is_supply_parameter(each))
        named = (*of_causality(fmu, "output"), *sorted((*inner, *supply), key=depth))
        self._named = [each for each in named if each.type in REALS and not each.negated]
        self.watched = distinct(self._named)[: _WATCHED // (1 + self._substeps // 10)]
        self._columns = {each.slot: at for at, each in enumerate(self.watched)}
        self._runs: dict[object, Array | None] = {}
        self._deadline = time.monotonic() + _DEADLINE
        self.failures: list[str] = []

    @property
    def runs(self) -> list[Array]:
        return [run for run in self._runs.values() if run is not None]

    def run(self, start: float, inputs: Mapping[Variable, Levels]) -> Array | None:
        """From `start` seconds into the year, with all other inputs at rest. None if the FMU fails."""
        moved = {each: levels for each, levels in inputs.items() if set(levels) != {self._inputs[each]}}
        key = (start, frozenset(moved.items()))
        if key not in self._runs:
            self._runs[key] = self._attempt(start, moved)
        return self._runs[key]

    def watches(self, variable: Variable) -> bool:
        return variable.slot in self._columns

    def of(self, variable: Variable, run: Array) -> Array:
        return run[:, self._columns[variable.slot]]

    def history(self, variable: Variable) -> Array:
        """Its values, with a row for each run."""
        return np.array([self.of(variable, run) for run in self.runs])

    def twins(self, values: Array, runs: list[Array], tolerance: float = 1e-7) -> list[Variable]:
        """The variables with a unit that take these values, which vary, in these runs."""
        if not np.ptp(values) > 0:
            return []
        gaps = np.abs(np.concatenate(runs) - values.reshape(-1, 1)).max(axis=0)
        slots = {self.watched[at].slot for at in np.flatnonzero(gaps <= tolerance * np.abs(values).max())}
        return [each for each in self._named if each.slot in slots and each.known_unit]

    def _attempt(self, start: float, moved: Mapping[Variable, Levels]) -> Array | None:
        if len(self.failures) >= _FAILURES:
            return None
        try:
            with collect_warnings():  # of the FMU's log, which a run of the scenario gives again
                return self._simulate(start, moved)
        except (Fault, InputError, RunError) as error:
            self.failures.append(printable(re.split(r"\n| \(if it", str(error))[0]))
            return None

    def _simulate(self, start: float, moved: Mapping[Variable, Levels]) -> Array:
        call, samples = self.step / self._substeps, 3 * _SAMPLES
        job = dataclasses.replace(
            bare_job(self._fmu, Timing(start, start + (samples + 1) * self.step, call, self._substeps)),
            written=[each.slot for each in self._inputs],
            read=[each.slot for each in self.watched],
        )
        thirds = [
            [
                each.coerce(moved[each][third] if each in moved else float(rest))
                for each, rest in self._inputs.items()
            ]
            for third in range(3)
        ]
        rows = []
        self._check_time()
        with closing(launch(self._fmu, job, _TIMEOUT, self._trusted)) as runner:
            runner.start(thirds[-1])
            for sample in range(samples):
                for _ in range(self._substeps):
                    self._check_time()
                    outputs = runner.advance(thirds[sample // _SAMPLES])
                rows.append(outputs)
        values = np.array(rows, dtype=np.float64).reshape(samples, len(self.watched))
        return np.where(np.abs(values) < 1e30, values, np.nan)

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise Fault(f"is too slow to be probed in {_DEADLINE:g} s")


def _is_supply_parameter(variable: Variable) -> bool:
    """It may be the supply air's temperature, whose value only a run can tell."""
    fixed = variable.causality in ("parameter", "calculatedParameter")
    return fixed and variable.unit in ("K", "degC") and has(variable.name, "sup(ply)?")


def held(levels: Levels) -> Array:
    """An input's value at each sample of a run."""
    return np.repeat(levels, _SAMPLES)


def ends(values: Array) -> Array:
    """The rows at the end of each third."""
    return values[_SAMPLES - 1 :: _SAMPLES]


def after_release(values: Array) -> float:
    """The first sample after the input is back at rest."""
    return float(values[2 * _SAMPLES])
