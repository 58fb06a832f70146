"""Between any controller and the plant: nothing passes that is not a finite input within the limits."""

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
_ROUNDING = 1e-9  # that may be clipped without counting
_NO_DETAILS: Mapping[str, Any] = {}


class Move(NamedTuple):
    inputs: Array
    status: str
    details: Mapping[str, Any]
    clipped: bool
    seconds: float  # that the controller took


class Guard:
    def __init__(self, controller: toolkit.Controller, space: toolkit.InputSpace) -> None:
        if isinstance(controller, type) or not callable(getattr(controller, "step", None)):
            raise InputError(
                f"controller: {reprlib.repr(controller)} is not an object with a step(observation) method"
            )
        self._controller, self.space = controller, space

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
        asked = self._vector(answer)
        inputs = self.space.clip(asked)
        return Move(inputs, status, details, bool(np.abs(inputs - asked).max() > _ROUNDING), seconds)

    def _vector(self, answer: Any) -> Array:
        units = self.space.units
        named = answer if isinstance(answer, Mapping) else {"flow": answer}
        if named.keys() != units.keys():
            raise RunError(
                f"the controller returned {reprlib.repr(answer)}, but it must map each of these to a value "
                f"for each zone: {', '.join(units)}"
            )
        return np.concatenate([self._values(name, named[name]) for name in units])

    def _values(self, name: str, given: Any) -> Array:
        zones = len(self.space) // len(self.space.units)
        try:
            values = np.asarray(given)
        except (TypeError, ValueError):
            values = np.asarray(None)
        wanted = f"one {name} in {self.space.units[name]} for each of {zones} zones"
        if values.dtype.kind not in "fiu":
            raise RunError(f"the controller returned {reprlib.repr(given)}, not {wanted}")
        if values.shape not in ((zones,), (zones, 1), (1, zones)) and not (zones == 1 and values.shape == ()):
            raise RunError(f"the controller returned the shape {values.shape}, not {wanted}")
        if not np.isfinite(values).all():
            raise RunError(f"the controller returned a {name} that is not finite: {reprlib.repr(given)}")
        return values.reshape(zones)
