"""How the run's control steps map onto an FMU's own time."""

import calendar
import math
from dataclasses import dataclass

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.plant.fmu.reading import lbnl
from cosim.plant.fmu.reading.description import Description
from cosim.scenario.clock import Clock

_DAY = 86400.0
_YEAR = 365 * _DAY


@dataclass(frozen=True)
class Timing:
    """Times are seconds from 1 January, 00:00."""

    start: float
    stop: float
    step: float  # s, of one call into the FMU
    substeps: int  # calls in a control step
    lead_in: int = 0  # calls before the run starts


def fixed_step(fmu: Description) -> float | None:
    """The only step that the FMU can take, in seconds, if it names one."""
    if fmu.from_lbnl:
        return lbnl.read_idf(fmu).step
    return None if fmu.variable_step else fmu.internal_step or fmu.default_step


def plan_timing(fmu: Description, clock: Clock) -> Timing:
    """Fit the FMU's steps into the control step, or name a `step` that would work."""
    fixed = fixed_step(fmu)
    if grain := fixed or fmu.internal_step:
        _check_step(fmu, clock.step, grain)
    substeps = round(clock.step / fixed) if fixed else 1
    if substeps > limits.FMU_SUBSTEPS:
        raise InputError(
            f"step: {fmu.path.name} would take {substeps:,} steps of {fixed:g} s in each control step; "
            f"the limit is {limits.FMU_SUBSTEPS:,}"
        )
    step, start, calls = fixed or clock.step, clock.start_of_year_offset, clock.steps * substeps
    if fmu.from_lbnl:
        return _in_whole_days(fmu, clock, step, substeps)
    # Rounding must not carry the last call past the stop time.
    return Timing(start, max(start + calls * step, start + (calls - 1) * step + step), step, substeps)


def usable_step(wanted: float, grain: float) -> float:
    """The control step nearest to `wanted` that an FMU with steps of `grain` seconds can take."""
    return min(max(1, round(wanted / grain)), limits.FMU_SUBSTEPS) * grain


def written_step(step: float) -> str:
    """A time in seconds, as a scenario writes it."""
    return f"{step / 60:.12g}min" if step % 60 == 0 else f"{step:.12g}s"


def _divides(part: float, whole: float) -> bool:
    return math.isclose(round(whole / part) * part, whole, rel_tol=1e-9)


def _check_step(fmu: Description, step: float, grain: float) -> None:
    if not _divides(grain, step):
        text = written_step(usable_step(step, grain))
        raise InputError(
            f"step: {fmu.path.name} moves in steps of {grain:g} s, which do not make up the control step of "
            f'{step:g} s; use a multiple, such as step = "{text}"'
        )


def _in_whole_days(fmu: Description, clock: Clock, step: float, substeps: int) -> Timing:
    """EnergyPlusToFMU runs from midnight to midnight, whatever it is asked."""
    start = clock.start_of_year_offset
    midnight, end = start // _DAY * _DAY, start + clock.steps * clock.step
    if not _divides(step, start - midnight):
        raise InputError(
            f"start: {fmu.path.name} can only start a whole number of {step:g} s steps after midnight"
        )
    if end > _YEAR:
        raise InputError(
            f"duration: {fmu.path.name} cannot run past day 365 of the year; start earlier or stop sooner"
        )
    if start > midnight:
        warn(
            f"start: {fmu.path.name} can only start at midnight, so it is first run for "
            f"{(start - midnight) / 3600:g} h with the inputs of the run's start"
        )
    if calendar.isleap(clock.start.year) and end > 59 * _DAY:
        warn(
            f"start: {clock.start.year} is a leap year. Unless the weather file in {fmu.path.name} has a "
            "29 February, its dates are a day ahead of the scenario's from then on"
        )
    # The stop lies beyond the last step, so that EnergyPlus is still there to answer it.
    stop = min((end // _DAY + 1) * _DAY, _YEAR)
    return Timing(midnight, stop, step, substeps, lead_in=round((start - midnight) / step))
