"""Moving one input at a time in the probe, and what that tells of its unit."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cosim.common import units
from cosim.common.arrays import Array
from cosim.inspection import guessing
from cosim.inspection.guessing import ANY_SETPOINT, SETPOINTS, is_temperature, quantity
from cosim.inspection.probe import Levels, Probe, after_release, ends, held
from cosim.inspection.temperatures import kelvins, unit_by_values
from cosim.inspection.words import depth
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Variable

ANSWER = 0.005  # K; the solver's own error is well below this

_SHARES = (0.93, 0.41, 0.0)  # of an input's range: odd numbers, which nothing else has by chance
_GENTLY = 0.2  # of those moves
# In °C: moved far, moved less, and at rest.
_DEGREES = {"heating_setpoint": (26.3, 23.1, 15.0), "cooling_setpoint": (16.7, 19.1, 30.0)}
_OUTDOORS = {False: (15.3, 7.1, 0.0), True: (40.3, 35.1, 30.0)}  # by whether it is summer
_TRIALS = {units.POWER: 2.0, units.MASS_FLOW: 0.5, units.VOLUME_FLOW: 0.4, units.IRRADIANCE: 0.5}


@dataclass(frozen=True, eq=False)
class Move:
    """Two runs that differ in one input. They are None if it was not moved."""

    variable: Variable
    role: str
    flags: tuple[Variable, ...] = ()
    levels: Levels = (0.0, 0.0, 0.0)
    helpers: tuple[Variable, ...] = ()  # other signals that are on in both, such as a pump's
    still: Array | None = None
    moved: Array | None = None
    gentle: bool = False  # the FMU failed under a larger move

    def change(self, probe: Probe, variable: Variable) -> Array:
        """What the move did to a variable, at each sample."""
        if self.still is None or self.moved is None or not probe.watches(variable):
            return np.zeros(len(held(self.levels)))
        return np.nan_to_num(probe.of(variable, self.moved) - probe.of(variable, self.still))

    def warming(self, probe: Probe, zone: Variable) -> float:
        """The most K by which it moved a temperature. One that jumps back with the input is no room's."""
        change = self.change(probe, zone) * kelvins(zone, probe)
        peak = float(change[np.abs(change).argmax()])
        return peak if abs(peak) > ANSWER and abs(after_release(change)) > 0.002 * abs(peak) else 0.0

    def twins(self, probe: Probe) -> list[Variable]:
        """Variables with a unit that take the input's values."""
        return [] if self.moved is None else probe.twins(held(self.levels), [self.moved])

    def multiples(self, probe: Probe, quantities: Sequence[str]) -> dict[Variable, float]:
        """Variables that are in proportion to the input, each with the loop's units for one of its."""
        found = {}
        for each in probe.watched if self.moved is not None else ():
            if each.known_unit and each.known_unit.quantity in quantities:
                far, near, _ = ends(self.change(probe, each)) * each.known_unit.scale / [*self.levels[:2], 1]
                if far > 1e-6 and math.isclose(far, near, rel_tol=0.02):
                    found[each] = float(far)
        return found


def usual_factor(multiples: Mapping[Variable, float]) -> tuple[Variable, float]:
    """The factor that most of the outermost share, and the first variable that has it."""
    least = min(map(depth, multiples))
    rough = {each: f"{factor:.2g}" for each, factor in multiples.items() if depth(each) == least}
    usual = Counter(rough.values()).most_common(1)[0][0]
    return next((each, factor) for each, factor in multiples.items() if rough.get(each) == usual)


class Mover:
    """Moves inputs in winter or in summer, whose starts are seconds into the year."""

    def __init__(self, fmu: Description, starts: tuple[float, float], *, trusted: bool) -> None:
        self._fmu, self.starts = fmu, starts
        self._roles = guessing.input_roles(fmu)
        self._flags = guessing.enable_flags(fmu, self._roles)
        self._in_kelvin = any(each.unit == "K" for each in fmu.variables.values())
        inputs = guessing.of_causality(fmu, "input")
        resting = {each: self._degrees(each, (20.0,) * 3)[0] for each in inputs if needs_a_value(each)}
        self.probe = Probe(fmu, resting, trusted=trusted)
        if (
            self._run(False, {}) is None
            and len(self.probe.failures) == 1
            and "gave no" not in self.probe.failures[0]
        ):
            self.starts = (0.0, 0.0)  # its own tables may not reach that far into the year
            if self._run(False, {}) is None:
                self.starts = starts

    def move(self, variable: Variable, role: str, zones: Sequence[Variable]) -> Move:
        """Try the input in one way after another, until one of `zones` answers."""
        own = (self._flags[variable],) if variable in self._flags else ()
        summer = role in ("flow", "cooling", "cooling_setpoint")
        unmoved = Move(variable, role, own)
        side = "heating_setpoint" if role == ANY_SETPOINT else role
        first = move = self._move(replace(unmoved, role=side), summer)
        if not variable.known_unit and not is_temperature(variable) and variable.maximum == math.inf:
            in_watts = any(each.unit == "W" for each in move.twins(self.probe))
            if in_watts or (role != "flow" and move.moved is not None and not self._answers(move, zones)):
                move = self._move(unmoved, summer, 2000.0)
        shared = () if own else tuple(guessing.shared_flags(self._fmu))
        retries = [(replace(unmoved, role=side, flags=shared), summer)] * bool(shared)
        if role in (*SETPOINTS, ANY_SETPOINT):  # HVAC may be locked out by season, or serve the other side
            retries.append((replace(unmoved, role=role.replace(ANY_SETPOINT, SETPOINTS[1])), not summer))
        elif helpers := self._helpers(variable):
            retries.append((replace(unmoved, helpers=helpers), summer))
        for retry, season in retries:
            if move.moved is not None and not self._answers(move, zones):
                move = self._move(retry, season)
        return move if self._answers(move, zones) else replace(first, role=role)

    def _helpers(self, variable: Variable) -> tuple[Variable, ...]:
        """Signals that nothing else drives. Heat may reach a zone only while they are on."""
        return tuple(
            each
            for each, role in self._roles.items()
            if each != variable and each not in self._flags and role in ("heating", guessing.ANY_HEAT)
            if quantity(each) in (None, units.FRACTION) and not each.start
        )

    def _answers(self, move: Move, zones: Sequence[Variable]) -> bool:
        return any(move.warming(self.probe, zone) for zone in zones)

    def _move(self, move: Move, summer: bool, top: float = 1.0) -> Move:
        levels = self._levels(move.variable, move.role, summer, top)
        resting: dict[Variable, Levels] = dict.fromkeys(move.flags, (1, 1, 1))
        if move.role in SETPOINTS:  # the building's own set-points would hold the zone against the moved one
            resting |= {
                flag: (1, 1, 1) for each, flag in self._flags.items() if self._roles[each] in SETPOINTS
            }
        resting |= {each: (self._levels(each, "heating", summer, 1.0)[1],) * 3 for each in move.helpers}
        resting[move.variable] = (levels[2],) * 3
        still = self._run(summer, resting)
        moved = None if still is None else self._run(summer, resting | {move.variable: levels})
        if still is not None and moved is None:  # an FMU can fail when it is driven hard
            far, near, rest = levels
            levels = rest + _GENTLY * (far - rest), rest + _GENTLY * (near - rest), rest
            move, moved = replace(move, gentle=True), self._run(summer, resting | {move.variable: levels})
        return replace(move, levels=levels, still=still, moved=moved)

    def _run(self, summer: bool, inputs: Mapping[Variable, Levels]) -> Array | None:
        usual: dict[Variable, Levels] = {
            each: (self._levels(each, role, summer, 1.0)[2],) * 3
            for each, role in self._roles.items()
            if role in (*SETPOINTS, "outdoor") and (each not in self._flags or self._flags[each] in inputs)
        }
        return self.probe.run(self.starts[summer], usual | dict(inputs))

    def _levels(self, variable: Variable, role: str, summer: bool, top: float) -> Levels:
        if role in (*SETPOINTS, "outdoor"):
            return self._degrees(variable, _OUTDOORS[summer] if role == "outdoor" else _DEGREES[role])
        unit = variable.known_unit
        if variable.maximum < 1e4 or (unit and unit.quantity == units.POWER and variable.maximum < 1e8):
            top = variable.maximum
        elif unit:
            top = _TRIALS.get(unit.quantity, 1.0) / unit.scale
        low = max(variable.minimum, 0.0)
        far, near, rest = (low + share * (top - low) for share in _SHARES)
        return far, near, rest

    def _degrees(self, variable: Variable, celsius: Levels) -> Levels:
        unit = variable.known_unit or units.parse_unit(
            hinted_unit(variable) or ("K" if self._in_kelvin else "degC")
        )
        assert unit
        far, near, rest = np.clip(
            (np.array(celsius) - unit.offset) / unit.scale, variable.minimum, variable.maximum
        )
        return float(far), float(near), float(rest)


def hinted_unit(variable: Variable) -> str | None:
    """The unit of a temperature, as its start value or its range shows it."""
    start = [variable.start] if isinstance(variable.start, float) and variable.start else []
    return unit_by_values(start) or unit_by_values([variable.minimum, variable.maximum])


def needs_a_value(variable: Variable) -> bool:
    """Whether an input is a temperature that starts at an impossible value, such as 0 K."""
    start, unit = variable.start or 0, variable.known_unit
    if isinstance(start, str) or not is_temperature(variable) or guessing.is_flag(variable):
        return False
    if quantity(variable) and unit:
        return start * unit.scale + unit.offset < -100 or not variable.minimum <= start <= variable.maximum
    return start == 0
