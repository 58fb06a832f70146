"""The CVode solver that FMPy brings, joined to a model-exchange FMU."""

import ctypes
from ctypes import c_double, c_int, c_long, c_size_t, c_void_p
from typing import Any

from fmpy.fmi1 import FMICallException, fmi1Discard, fmi1Warning
from fmpy.sundials import CVodeSolver
from fmpy.sundials.libraries import sundials_core, sundials_cvode

from cosim.plant.fmu.running.job import Fault, Job

_TOLERANCE = 1e-8
_SOLVER_STEPS = 100_000  # in one call of `integrate`
# A Jacobian costs an evaluation for each state. CVode makes one after every event and whenever it fails to
# converge; its further default of one in 51 steps takes a sixth of a large building's time.
_STEPS_PER_JACOBIAN = 250
_AT_ZERO = -1e-100  # stands for an indicator that has not left zero; CVode multiplies two, so no smaller

_data = ctypes.CFUNCTYPE(c_void_p, c_void_p)(("N_VGetArrayPointer", sundials_core))
_set_stop_time = ctypes.CFUNCTYPE(c_int, c_void_p, c_double)(("CVodeSetStopTime", sundials_cvode))
_set_jacobian_steps = ctypes.CFUNCTYPE(c_int, c_void_p, c_long)(("CVodeSetJacEvalFrequency", sundials_cvode))


class Solver(CVodeSolver):
    """FMPy's solver, with callbacks of our own.

    FMPy's would go on with stale derivatives after an FMU's error, since ctypes swallows exceptions. They
    also spend longer in Python than a small building spends on its equations.
    """

    def __init__(self, fmu: Any, job: Job, longest_step: float) -> None:
        def bare(name: str, *arguments: Any) -> Any:
            name = f"fmi{job.major}{name}"
            function: Any = ctypes.CFUNCTYPE(c_int, c_void_p, *arguments)((name, fmu.dll))
            function.name = name
            return function

        rates = "GetContinuousStateDerivatives" if job.major == 3 else "GetDerivatives"
        self._component = fmu.component
        self._states = job.states
        self._set_time = bare("SetTime", c_double)
        self._set_states = bare("SetContinuousStates", c_void_p, c_size_t)
        self._get_rates = bare(rates, c_void_p, c_size_t)
        self._get_indicators = bare("GetEventIndicators", c_void_p, c_size_t)
        self._failure: FMICallException | None = None
        self._indicators = (c_double * job.event_indicators)()
        self._zeros: list[int] = []
        super().__init__(
            nx=job.states,
            nz=job.event_indicators,
            get_x=fmu.getContinuousStates,
            set_x=fmu.setContinuousStates,
            get_dx=None,
            get_z=fmu.getEventIndicators,
            get_nominals=fmu.getNominalsOfContinuousStates,
            set_time=fmu.setTime,
            input=None,
            startTime=job.start,
            maxStep=longest_step,
            relativeTolerance=_TOLERANCE,
            maxNumSteps=_SOLVER_STEPS,
        )
        _set_jacobian_steps(self.cvode_mem, _STEPS_PER_JACOBIAN)

    def restart(self, time: float, limit: float) -> None:
        """Start afresh from the FMU's state after an event. The FMU is shown no time beyond `limit`."""
        self.reset(time)
        self.allow(limit)
        if self.nz:
            self.get_z(self._indicators, self.nz)
            self._zeros = [index for index, value in enumerate(self._indicators) if value == 0]

    def allow(self, limit: float) -> None:
        """Go on as before, up to `limit`."""
        _set_stop_time(self.cvode_mem, limit)

    def integrate(self, time: float, target: float) -> tuple[bool, float]:
        """Whether a state event came before `target`, and the time that was reached."""
        self._failure = None
        try:
            _, roots, reached = self.step(time, target)
        except (RuntimeError, TypeError) as error:  # TypeError is FMPy's when CVode left no message
            raise self._failure or Fault(f"could not be integrated: {error}") from error
        return bool(roots.any()), reached

    def f(self, time: float, states: Any, rates: Any, _user_data: Any) -> int:
        """CVode's callback for the derivatives."""
        if not self._states:  # FMPy adds one, as CVode needs a state
            c_double.from_address(_data(rates)).value = 0
            return 0
        return self._evaluate(time, states, self._get_rates, _data(rates), self._states)

    def g(self, time: float, states: Any, indicators: Any, _user_data: Any) -> int:
        """CVode's callback for the event indicators.

        CVode overlooks an indicator that starts at exactly zero. Such a one is shown to it as negative while
        it stays there, and as positive once it has left in either direction, which is then an event.
        """
        status = self._evaluate(time, states, self._get_indicators, indicators, self.nz)
        for index in self._zeros:
            indicators[index] = abs(indicators[index]) or _AT_ZERO
        return status

    def _evaluate(self, time: float, states: Any, get: Any, into: Any, size: int) -> int:
        component = self._component
        if (status := self._set_time(component, time)) > fmi1Warning:
            return self._failed(self._set_time, status)
        if (
            self._states
            and (status := self._set_states(component, _data(states), self._states)) > fmi1Warning
        ):
            return self._failed(self._set_states, status)
        if (status := get(component, into, size)) > fmi1Warning:
            return self._failed(get, status)
        return 0

    def _failed(self, function: Any, status: int) -> int:
        self._failure = FMICallException(function=function.name, status=status)
        return 1 if status == fmi1Discard else -1  # 1 has CVode try a shorter step
