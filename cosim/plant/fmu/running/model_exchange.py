"""Stepping a model-exchange FMU with the CVode solver that FMPy brings."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from fmpy.fmi1 import FMICallException, fmi1Discard
from fmpy.sundials import CVodeSolver

from cosim.plant.fmu.running.job import Fault, Job

_TOLERANCE = 1e-8
_SAME_INSTANT = 1e-6  # s
_LONGEST_STRIDE = 60.0  # s between the completed steps that the FMU is told of; its delays are built on them
_SOLVER_STEPS = 100_000  # in one stride
_EVENT_ITERATIONS = 1_000


class _Solver(CVodeSolver):
    """FMPy's solver, which would go on with stale derivatives after an FMU's error: ctypes swallows it."""

    failure: FMICallException | None = None

    def f(self, *arguments: Any) -> int:
        return self._guarded(super().f, arguments)

    def g(self, *arguments: Any) -> int:
        return self._guarded(super().g, arguments)

    def _guarded(self, callback: Callable[..., int], arguments: tuple[Any, ...]) -> int:
        try:
            return callback(*arguments)
        except FMICallException as error:
            self.failure = error
            return 1 if error.status == fmi1Discard else -1  # 1 has CVode try a shorter step


class Integrator:
    """Takes over an FMU that has just left initialisation, and handles its events."""

    def __init__(self, fmu: Any, job: Job) -> None:
        self._fmu = fmu
        self._update = fmu.updateDiscreteStates if job.major == 3 else fmu.newDiscreteStates
        self._next_event = math.inf
        self._settle()
        self._solver = _Solver(
            nx=job.states,
            nz=job.event_indicators,
            get_x=fmu.getContinuousStates,
            set_x=fmu.setContinuousStates,
            get_dx=fmu.getContinuousStateDerivatives if job.major == 3 else fmu.getDerivatives,
            get_z=fmu.getEventIndicators,
            get_nominals=fmu.getNominalsOfContinuousStates,
            set_time=fmu.setTime,
            input=SimpleNamespace(apply=lambda time: None),  # inputs are held
            startTime=job.start,
            maxStep=_LONGEST_STRIDE,
            relativeTolerance=_TOLERANCE,
            maxNumSteps=_SOLVER_STEPS,
        )

    def advance(self, time: float, step: float, write_inputs: Callable[[], None]) -> None:
        """Change the inputs, which is an event, and integrate over one step."""
        end = time + step
        self._event(time, write_inputs)
        while time < end - _SAME_INSTANT:
            target = min(end, self._next_event, time + _LONGEST_STRIDE)
            crossed, time = (
                self._integrate(time, target) if target > time + _SAME_INSTANT else (False, target)
            )
            self._fmu.setTime(time)
            wants_event, terminate = self._fmu.completedIntegratorStep()
            if terminate:
                raise Fault("asked to end the simulation")
            if crossed or wants_event or time >= self._next_event:
                self._event(time)

    def _integrate(self, time: float, target: float) -> tuple[bool, float]:
        self._solver.failure = None
        try:
            crossed, _, reached = self._solver.step(time, target)
        except (RuntimeError, TypeError) as error:  # TypeError is FMPy's when CVode left no message
            raise self._solver.failure or Fault(f"could not be integrated: {error}") from error
        return crossed, reached

    def _event(self, time: float, write_inputs: Callable[[], None] | None = None) -> None:
        self._fmu.enterEventMode()
        if write_inputs:
            write_inputs()
        self._settle()
        self._solver.reset(time)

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
