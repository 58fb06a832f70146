"""From an FMU's readings of power or energy to the mean power over a control step."""

from collections.abc import Sequence

from cosim.common import units
from cosim.common.errors import warn
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.wiring.channels import Channel


class Meter:
    """The sum of some channels: powers, running totals, or the energies of the FMU's last step."""

    def __init__(
        self,
        name: str,
        channels: Sequence[Channel],
        read: list[Variable],
        *,
        cumulative: bool,
        trapezoid: bool,
    ) -> None:
        self._name, self._is_power = name, channels[0].quantity == units.POWER
        self._cumulative = cumulative and not self._is_power
        self._trapezoid = trapezoid and self._is_power  # or else each reading holds for the time before it
        self._places = [(read.index(each.variable), each.scale, each.offset) for each in channels]
        self._readings: list[float] = []  # kW or kJ: at the step's start, and after each call since

    def read(self, outputs: list[float]) -> None:
        self._readings.append(sum([outputs[at] * scale + offset for at, scale, offset in self._places]))

    def mean(self, seconds: float) -> float:
        """kW over the step that has just ended."""
        first, *later = self._readings
        self._readings = later[-1:]
        if self._trapezoid:
            return (sum(later) + (first - later[-1]) / 2) / len(later)
        if not self._cumulative:
            return sum(later) / (len(later) if self._is_power else seconds)
        if later[-1] - first < -1e-6 * max(1.0, abs(later[-1])) and self._name != "delivered_heat":
            warn(
                f"plant.signals.{self._name}: the meter ran backwards. If it gives each step's energy, "
                "and not a running total, set cumulative = false"
            )
        return (later[-1] - first) / seconds
