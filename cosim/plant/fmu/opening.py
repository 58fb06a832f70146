"""From an FMU's file and a scenario's `[plant]` table to a plant that is ready to start."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from cosim.common.errors import InputError, RunError, warn
from cosim.common.package import toolkit
from cosim.export.energyplus.building import building_in
from cosim.plant.fmu.plant import FmuPlant
from cosim.plant.fmu.reading import lbnl
from cosim.plant.fmu.reading.description import MODEL_EXCHANGE, Description, describe
from cosim.plant.fmu.running.binary import library_name
from cosim.plant.fmu.running.in_process import InProcess, fits_in_process
from cosim.plant.fmu.running.job import Fault, Job, Refusal, Runner
from cosim.plant.fmu.running.logs import printable
from cosim.plant.fmu.running.supervised import Supervised
from cosim.plant.fmu.wiring.connections import wire
from cosim.plant.fmu.wiring.parameters import settings
from cosim.plant.fmu.wiring.timing import Timing, plan_timing
from cosim.plant.protocol import Plant
from cosim.scenario.actuators.tables import Signals
from cosim.scenario.clock import Clock


def open_fmu(
    path: Path,
    *,
    space: toolkit.InputSpace,
    uses_fuel: bool,
    clock: Clock,
    signals: Signals,
    parameters: Mapping[str, float | int | bool | str],
    inputs: Sequence[str],
    record: Sequence[str],
    timeout: float,
    trusted: bool = False,
    trapezoid: bool = False,
) -> Plant:
    """Check the FMU against the scenario, load it and instantiate it. The caller must close the plant.

    `inputs` and `record` name further variables to feed and to read. `timeout`, in seconds, bounds each call
    into the FMU. A `trusted` FMU runs in this process, with no time limit and no protection from its faults.
    With `trapezoid`, a power that it gives is integrated by that rule.

    Raises InputError for whatever makes the FMU unusable, and RunError if it crashes or hangs already.
    """
    try:
        fmu = describe(path)
    except InputError as error:
        raise InputError(f"plant.fmu: {error}") from error
    timing = plan_timing(fmu, clock)
    job = bare_job(fmu, timing)
    wiring = wire(fmu, space, signals, inputs, record, uses_fuel=uses_fuel)
    job = dataclasses.replace(
        job,
        parameters=settings(fmu, parameters, clock.start.year),
        written=[variable.slot for variable in wiring.written],
        read=[variable.slot for variable in wiring.read],
        log_categories=["logStatusWarning"] if building_in(path) else [],
    )
    if fmu.grave_problems:
        warn(
            f"plant.fmu: {path.name} breaks the FMI standard in {len(fmu.grave_problems)} place(s), and "
            f"is run all the same. The first: {printable(fmu.grave_problems[0])[:300]}"
        )
    return FmuPlant(path.name, launch(fmu, job, timeout, trusted), wiring, timing, clock, trapezoid=trapezoid)


def bare_job(fmu: Description, timing: Timing) -> Job:
    """A job that sets, writes and reads nothing. Refuses an FMU that has no way to run on this machine."""
    return Job(
        major=fmu.major,
        model_exchange=fmu.kinds[0] == MODEL_EXCHANGE,
        from_lbnl=fmu.from_lbnl,
        identifier=fmu.identifier,
        token=fmu.token,
        library=library_name(fmu),
        states=fmu.states,
        event_indicators=fmu.event_indicators,
        start=timing.start,
        stop=timing.stop,
        step=timing.step,
    )


def launch(fmu: Description, job: Job, timeout: float, trusted: bool = False) -> Runner:
    """Load and instantiate the FMU."""
    if fmu.from_lbnl:
        lbnl.check_energyplus(fmu)
    try:
        return InProcess(fmu, job) if trusted and fits_in_process(fmu) else Supervised(fmu, job, timeout)
    except Refusal as refusal:
        raise InputError(f"plant.fmu: {fmu.path.name} {refusal}") from refusal
    except Fault as fault:
        raise RunError(f"while loading, {fmu.path.name} {fault}") from fault
