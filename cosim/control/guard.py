"""Between any controller and the plant: nothing passes that is not a finite flow within the limits."""

import math
import reprlib
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError, warn
from cosim.common.package import toolkit
from cosim.control.own import describe_exception

STATUSES = ("optimal", "relaxed", "fallback")
_ROUNDING = 1e-9  # kg/s that may be clipped without counting
_NO_DETAILS: Mapping[str, Any] = {}


class Move(NamedTuple):
    flow: Array
    status: str
    details: Mapping[str, Any]
    clipped: bool
    seconds: float  # that the controller took


class Guard:
    def __init__(self, controller: toolkit.Controller, limits: toolkit.FlowLimits) -> None:
        if isinstance(controller, type) or not callable(getattr(controller, "step", None)):
            raise InputError(
                f"controller: {reprlib.repr(controller)} is not an object with a step(observation) method"
            )
        self._controller, self.limits = controller, limits

    def decide(self, observation: toolkit.Observation) -> Move:
        started = time.perf_counter()
        try:
            answer = self._controller.step(observation)
        except (Exception, SystemExit) as error:
            code = getattr(self._controller.step, "__code__", None)
            raise RunError(
                f"the controller raised {describe_exception(error, code and code.co_filename)}"
            ) from error
        seconds = time.perf_counter() - started
        status, details = "optimal", _NO_DETAILS
        if isinstance(answer, toolkit.Decision):
            if answer.status not in STATUSES:
                raise RunError(
                    f"the controller's status, {answer.status!r}, is none of {', '.join(STATUSES)}"
                )
            if answer.note:
                warn(str(answer.note))
            status, details, answer = answer.status, answer.details, answer.flow
        asked = self._as_flows(answer)
        values = asked.tolist()
        if not math.isfinite(sum(values)):
            raise RunError(f"the controller returned flows that are not finite: {reprlib.repr(values)}")
        flow = self.limits.clip(asked)
        clipped = any(
            abs(given - wanted) > _ROUNDING for given, wanted in zip(flow.tolist(), values, strict=True)
        )
        return Move(flow, status, details, clipped, seconds)

    def _as_flows(self, answer: Any) -> Array:
        zones = len(self.limits.zone)
        try:
            flows = np.asarray(answer)
        except (TypeError, ValueError):
            flows = np.asarray(None)
        if flows.dtype.kind not in "fiu":
            raise RunError(f"the controller returned {reprlib.repr(answer)}, not {zones} flows in kg/s")
        if flows.shape not in ((zones,), (zones, 1), (1, zones)) and not (zones == 1 and flows.shape == ()):
            raise RunError(
                f"the controller returned the shape {flows.shape}, not one flow for each of {zones} zones"
            )
        return flows.reshape(zones)
