"""Stepping a model-exchange FMU from event to event."""

import math
from collections.abc import Callable
from typing import Any

from cosim.plant.fmu.running.cvode import Solver
from cosim.plant.fmu.running.job import Fault, Job

_SAME_INSTANT = 1e-6  # s
_LONGEST_STRIDE = 60.0  # s between the completed steps that the FMU is told of; its delays are built on them
_EVENT_ITERATIONS = 1_000


class Integrator:
    """Takes over an FMU that has just left initialisation, and handles its events.

    The FMU is never evaluated past its next time event or the step's end, where its equations may not hold.
    """

    def __init__(self, fmu: Any, job: Job) -> None:
        self._fmu = fmu
        self._update = fmu.updateDiscreteStates if job.major == 3 else fmu.newDiscreteStates
        self._next_event = math.inf
        self._settle()
        self._solver = Solver(fmu, job, _LONGEST_STRIDE)

    def advance(self, time: float, step: float, write_inputs: Callable[[], None], *, changed: bool) -> None:
        """Change the inputs, which is an event, and integrate over one step.

        A restart would take most of a short step's time, so there is none if the inputs have not `changed`.
        """
        end = time + step
        if changed or step > _LONGEST_STRIDE:
            self._event(time, end, write_inputs)
        else:
            self._solver.allow(min(end, self._next_event))
        while time < end:
            limit = min(end, self._next_event)
            target = limit if limit < time + _LONGEST_STRIDE + _SAME_INSTANT else time + _LONGEST_STRIDE
            if target > time + _SAME_INSTANT:
                crossed, time = self._solver.integrate(time, target)
            else:  # too short for the solver, which so cannot tell whether an indicator crosses in it
                crossed, time = True, max(time, target)
            self._fmu.setTime(time)
            wants_event, terminate = self._fmu.completedIntegratorStep()
            if terminate:
                raise Fault("asked to end the simulation")
            if crossed or wants_event or time >= self._next_event:
                self._event(time, end)

    def _event(self, time: float, end: float, write_inputs: Callable[[], None] | None = None) -> None:
        self._fmu.enterEventMode()
        if write_inputs:
            write_inputs()
        self._settle()
        self._solver.restart(time, min(end, self._next_event))

    def _settle(self) -> None:
        for _ in range(_EVENT_ITERATIONS):
            again, terminate, _, _, has_next_event, next_event = self._update()
            if terminate:
                raise Fault("asked to end the simulation")
            if not again:
                self._next_event = next_event if has_next_event else math.inf
                self._fmu.enterContinuousTimeMode()
                return
        raise Fault(f"did not settle after an event in {_EVENT_ITERATIONS:,} iterations")
