"""Between the loop's signals and the lists of numbers that an FMU is written and read with."""

import math

import numpy as np

from cosim.common.errors import warn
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
        self._into = [(each.scale, each.offset) for each in wiring.driven]
        self._held = [variable.start or 0 for variable in wiring.held]
        self._written, self._read = wiring.written, wiring.read
        self._dampers = [(i, each) for i, each in enumerate(channels["flow"]) if each.damper_open]
        self._bounds = [
            (index, variable.minimum - _SLACK, variable.maximum + _SLACK)
            for index, variable in enumerate(self._written[: len(self._into) + len(wiring.fed)])
            if variable.minimum > -math.inf or variable.maximum < math.inf
        ]
        self._temperatures = [(each.scale, each.offset) for each in channels["temperature"]]
        self._meters = [
            (self._read.index(each.variable), each.scale, each.offset)
            for each in channels["energy"] or channels["power"]
        ]
        sent = {variable.slot: index for index, variable in enumerate(self._written)}
        self._recorded = [
            (each.name, True, sent[each.slot])
            if each.causality == "input"
            else (each.name, False, self._read.index(each))
            for each in wiring.recorded
        ]

    def to_fmu(self, inputs: PlantInput) -> list[float]:
        """A value for every input of the FMU, in its units."""
        ours = inputs.commands["flow"].tolist() + [float(inputs.outdoor)] * self._outdoors
        if self._has_gain:
            ours += (inputs.gain - inputs.extra_gain if self._has_extra else inputs.gain).tolist()
        if self._has_extra:
            ours += np.broadcast_to(inputs.extra_gain, inputs.gain.shape).tolist()
        ours += [float(inputs.solar)] * self._solars
        values = [(value - offset) / scale for value, (scale, offset) in zip(ours, self._into, strict=True)]
        if not math.isfinite(sum(values)):
            index = next(index for index, value in enumerate(values) if not abs(value) < _LARGEST)
            raise Fault(f'cannot be given {values[index]} for "{self._written[index].name}"')
        for index, damper in self._dampers:
            values[index] = _within_travel(damper, values[index])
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
        return values + self._held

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

    def metered(self, outputs: list[float]) -> float:
        """The sum of the energy meters in kJ, or if there are none, of the power outputs in kW."""
        total = 0.0
        for index, scale, offset in self._meters:
            total += outputs[index] * scale + offset
        return total

    def recorded(self, sent: list[float], outputs: list[float]) -> dict[str, float]:
        """The values of `plant.record`. An input's is the one that it was sent."""
        return {
            name: float((sent if is_input else outputs)[index]) for name, is_input, index in self._recorded
        }


def _within_travel(damper: Channel, position: float) -> float:
    assert damper.damper_open
    if position > damper.damper_open * (1 + _SLACK):
        full_flow = damper.damper_open * damper.scale + damper.offset
        warn(
            f'plant.signals.flow: the controller asked "{damper.variable.name}" for more than its full '
            f"flow of {full_flow:g} kg/s. The results show what was asked, but the "
            "zone got less; lower the controller's flow limit"
        )
    return min(max(position, 0.0), damper.damper_open)
