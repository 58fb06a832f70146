"""Between any controller and the plant: nothing passes that is not a finite input within the limits."""

import reprlib
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError, warn
from cosim.common.package import toolkit
from cosim.control.own import describe_exception

STATUSES = ("optimal", "relaxed", "fallback")
_ROUNDING = 1e-9  # that may be clipped without counting


class Move(NamedTuple):
    inputs: Array
    released: NDArray[np.bool_] | None  # the zones that are left to their own controls, if there are any
    status: str
    details: Mapping[str, Any]
    clipped: bool
    seconds: float  # that the controller took


class Guard:
    """`rate_limit` has the most that each input may change in a step."""

    def __init__(
        self,
        controller: toolkit.Controller | None,
        shield: toolkit.Shield | None = None,
        rate_limit: tuple[float, ...] = (),
    ) -> None:
        if controller is not None and (
            isinstance(controller, type) or not callable(getattr(controller, "step", None))
        ):
            raise InputError(
                f"controller: {reprlib.repr(controller)} is not an object with a step(observation) method"
            )
        self._controller, self._shield, self._rate_limit = controller, shield, np.array(rate_limit)

    def observe(self, observation: toolkit.Observation) -> None:
        """Let the estimators learn from a step that another controller decides."""
        for each in (self._controller, self._shield):
            if isinstance(each, toolkit.Mpc | toolkit.Shield):
                each.observe(observation)

    def solves(self) -> dict[str, int]:
        """If the fast solver was used, how often, and how often IPOPT had to take over."""
        parts = (self._controller, self._shield)
        tallies = [each.tally for each in parts if isinstance(each, toolkit.Mpc | toolkit.Shield)]
        solves, left = sum(each.solves for each in tallies), sum(each.left for each in tallies)
        return {"solves": solves, "solves_left_to_ipopt": left} if solves else {}

    def limited(self, observation: toolkit.Observation) -> toolkit.Observation:
        """With the inputs narrowed to those that the rate limit allows now."""
        if not len(self._rate_limit):
            return observation
        previous = np.concatenate(list(observation.previous.values()))
        # No building starts with its thermostats at the ends of their scale.
        previous = np.where(
            (previous == observation.inputs.rest) & (observation.inputs.effect == 0), np.nan, previous
        )
        return replace(observation, inputs=observation.inputs.within(previous, self._rate_limit))

    def decide(self, observation: toolkit.Observation) -> Move:
        """Ask the controller."""
        assert self._controller is not None
        started = time.perf_counter()
        try:
            answer = self._controller.step(self.limited(observation))
        except (Exception, SystemExit) as error:
            code = getattr(self._controller.step, "__code__", None)
            raise RunError(
                f"the controller raised {describe_exception(error, code and code.co_filename)}"
            ) from error
        return self.admit(answer, observation, time.perf_counter() - started)

    def admit(self, answer: Any, observation: toolkit.Observation, seconds: float = 0.0) -> Move:
        """Take an answer. One that makes no sense raises `RunError`, and changes nothing."""
        observation = self.limited(observation)
        move = checked(answer, observation.inputs, seconds)
        return _shielded(self._shield, move, observation) if self._shield else move


def _shielded(shield: toolkit.Shield, move: Move, observation: toolkit.Observation) -> Move:
    space, started = observation.inputs, time.perf_counter()
    if move.released is not None and move.released.all():  # the building's own controls are trusted
        shield.observe(observation)
        return move
    corrected = checked(shield.correct(observation, move.inputs), space, 0.0)
    proposed = {
        f"proposed_{name}_{{}}_{space.units[name].replace('/', '_')}": values
        for name, values in space.by_name(move.inputs).items()
    }
    return move._replace(
        inputs=corrected.inputs,
        status=max(move.status, corrected.status, key=STATUSES.index),
        details={**corrected.details, **proposed, **move.details},
        seconds=move.seconds + time.perf_counter() - started,
    )


def checked(answer: Any, space: toolkit.InputSpace, seconds: float) -> Move:
    """Raises `RunError` for an answer that makes no sense."""
    decision = answer if isinstance(answer, toolkit.Decision) else toolkit.Decision(answer)
    if decision.status not in STATUSES:
        raise RunError(f"the controller's status, {decision.status!r}, is none of {', '.join(STATUSES)}")
    if decision.note:
        warn(str(decision.note))
    zones, named = len(space) // len(space.units), _by_name(decision.flow, space)
    asked = np.concatenate(
        [_values(named[name], f"{name} in {unit}", zones) for name, unit in space.units.items()]
    )
    inputs = space.clip(asked)
    clipped = bool(np.abs(inputs - asked).max() > _ROUNDING)
    return Move(
        inputs, _released(decision.released, zones), decision.status, decision.details, clipped, seconds
    )


def _by_name(answer: Any, space: toolkit.InputSpace) -> Mapping[str, Any]:
    names = list(space.units)
    if not isinstance(answer, Mapping):
        if names == ["flow"]:
            return {"flow": answer}
        fault = f"returned {reprlib.repr(answer)}"
    elif unknown := [name for name in answer if name not in names]:
        fault = f"returned the unknown input {reprlib.repr(unknown[0])}"
    elif missing := [name for name in names if name not in answer]:
        fault = f"returned no {missing[0]!r}"
    else:
        return answer
    example = ", ".join(f'"{name}": [...]' for name in names)
    raise RunError(f"the controller {fault}; it must return {{{example}}}, with a value for each zone")


def _array(given: Any) -> NDArray[Any]:
    try:
        return np.asarray(given)
    except (TypeError, ValueError):
        return np.asarray(None)


def _values(given: Any, what: str, zones: int) -> Array:
    values, wanted = _array(given), f"one {what} for each of {zones} zones"
    if values.dtype.kind not in "fiu":
        raise RunError(f"the controller returned {reprlib.repr(given)}, not {wanted}")
    if values.shape not in ((zones,), (zones, 1), (1, zones)) and not (zones == 1 and values.shape == ()):
        raise RunError(f"the controller returned the shape {values.shape}, not {wanted}")
    if not np.isfinite(values).all():
        raise RunError(f"the controller returned a {what} that is not finite: {reprlib.repr(given)}")
    return values.reshape(zones)


def _released(given: Any, zones: int) -> NDArray[np.bool_] | None:
    if given is False:
        return None
    flags = _array(given)
    if flags.dtype.kind != "b" or flags.shape not in ((), (zones,)):
        raise RunError(f"the controller released {reprlib.repr(given)}, not true, false or one for each zone")
    return np.broadcast_to(flags, zones).copy() if flags.any() else None
