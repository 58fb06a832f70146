"""Between the loop's signals and the lists of numbers that an FMU is written and read with."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.common import units
from cosim.common.errors import warn
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.running.job import Fault
from cosim.plant.fmu.wiring.channels import Channel
from cosim.plant.fmu.wiring.connections import Wiring
from cosim.plant.protocol import PlantInput

# No zone is outside this range, in degC; kelvin taken for degC, and the reverse, are.
COLDEST, HOTTEST = -100.0, 200.0
_LARGEST = 1e30  # of any output; some FMUs return uninitialised memory with status OK
_SLACK = 1e-6  # by which a solver may overstep a bound


class Translation:
    """Works on plain floats, which for a few dozen values is several times faster than NumPy."""

    def __init__(self, wiring: Wiring) -> None:
        channels = wiring.channels
        self._wiring = wiring
        self._outdoors, self._solars = len(channels["outdoor"]), len(channels["solar"])
        self._has_gain, self._has_extra = bool(channels["gain"]), bool(channels["extra_gain"])
        self._written, self._read = wiring.written, wiring.read
        sent = {variable.slot: index for index, variable in enumerate(self._written)}
        self._driven, self._into = wiring.driven, [(each.scale, each.offset) for each in wiring.driven]
        self._held: list[Any] = [variable.start or 0 for variable in wiring.held]
        names = [name for name, found in wiring.commands.items() for _ in found]
        self._travels = [
            (at, name, each)
            for at, (name, each) in enumerate(zip(names, self._driven, strict=False))
            if each.fully_on
        ]
        variables = [each.variable for each in self._driven]
        # From the last to the first: where a variable comes again as cooling, and where it came as heating.
        self._signed = [
            (at, variables.index(each)) for at, each in enumerate(variables) if variables.index(each) < at
        ][::-1]
        self._bounds = [
            (index, variable.minimum - _SLACK, variable.maximum + _SLACK)
            for index, variable in enumerate(self._written[: len(set(variables)) + len(wiring.fed)])
            if variable.minimum > -math.inf or variable.maximum < math.inf
        ]
        self._ranges = [
            (at, each.variable.minimum, each.variable.maximum)
            for at, each in enumerate(self._driven[: len(names)])
            if each.quantity == units.TEMPERATURE
        ]
        self._temperatures = [(each.scale, each.offset) for each in channels["temperature"]]
        self._recorded = [
            (each.name, True, sent[each.slot])
            if each.causality == "input"
            else (each.name, False, self._read.index(each))
            for each in wiring.recorded
        ]

    def to_fmu(self, inputs: PlantInput) -> list[float]:
        """A value for every input of the FMU, in its units."""
        ours = [value for name in self._wiring.commands for value in inputs.commands[name].tolist()]
        ours += [float(inputs.outdoor)] * self._outdoors
        if self._has_gain:
            ours += (inputs.gain - inputs.extra_gain if self._has_extra else inputs.gain).tolist()
        if self._has_extra:
            ours += np.broadcast_to(inputs.extra_gain, inputs.gain.shape).tolist()
        ours += [float(inputs.solar)] * self._solars
        values = [(value - offset) / scale for value, (scale, offset) in zip(ours, self._into, strict=True)]
        if not math.isfinite(sum(values)):
            index = next(index for index, value in enumerate(values) if not abs(value) < _LARGEST)
            raise Fault(f'cannot be given {values[index]} for "{self._driven[index].variable.name}"')
        for index, name, channel in self._travels:
            values[index] = _within_travel(name, channel, values[index])
        for index, low, high in self._ranges:  # a set-point beyond its range is off, as it is at its end
            values[index] = min(max(values[index], low), high)
        for cooling, heating in self._signed:
            values[heating] -= values.pop(cooling)
        for variable in self._wiring.fed:
            value = inputs.other[variable.name]
            try:
                values.append(variable.coerce(value))
            except ValueError as error:
                raise Fault(
                    f'takes {error} for "{variable.name}", but plant.inputs gives {value:g}'
                ) from error
        for index, low, high in self._bounds:
            if not low <= values[index] <= high:
                variable = self._written[index]
                warn(f'the FMU\'s input "{variable.name}" left its declared range: {variable.declared_range}')
        flags = (_is_on(flag, zones, inputs.released) for flag, zones in self._wiring.flags.items())
        return [*values, *flags, *self._held]

    def temperatures(self, outputs: list[float]) -> list[float]:
        """The zones' temperatures in degC, once every output has been found credible."""
        for index, value in enumerate(outputs):
            if not -_LARGEST < value < _LARGEST:
                raise Fault(f'returned {value:g} for "{self._read[index].name}"')
        zones = [
            value * scale + offset
            for value, (scale, offset) in zip(outputs, self._temperatures, strict=False)
        ]
        if min(zones) < COLDEST or max(zones) > HOTTEST:
            index = next(index for index, value in enumerate(zones) if not COLDEST <= value <= HOTTEST)
            raise Fault(
                f'returned an impossible temperature: "{self._read[index].name}" is '
                f"{outputs[index]:g}, or {zones[index]:g} degC; check the units in plant.signals"
            )
        return zones

    def recorded(self, sent: list[float], outputs: list[float]) -> dict[str, float]:
        """The values of `plant.record`. An input's is the one that it was sent."""
        return {
            name: float((sent if is_input else outputs)[index]) for name, is_input, index in self._recorded
        }


def _is_on(flag: Variable, zones: tuple[int, ...], released: NDArray[np.bool_] | None) -> float:
    handed_back = set() if released is None else {bool(released[zone]) for zone in zones}
    if len(handed_back) > 1:
        raise Fault(f'has the one flag "{flag.name}" for several zones, which cannot be released apart')
    return flag.coerce(True not in handed_back)


def _within_travel(name: str, channel: Channel, position: float) -> float:
    assert channel.fully_on
    if position > channel.fully_on * (1 + _SLACK):
        full = channel.fully_on * channel.scale + channel.offset
        warn(
            f'plant.signals.{name}: the controller asked "{channel.variable.name}" for more than its full '
            f"{name} of {full:g} {'kg/s' if name == 'flow' else 'kW'}. The results show what was asked, "
            f"but the zone got less; lower the controller's {name} limit"
        )
    return min(max(position, 0.0), channel.fully_on)
