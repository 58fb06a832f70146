"""From an FMU's readings of power or energy to the mean power over a control step."""

from collections.abc import Sequence

import numpy as np

from cosim.common import units
from cosim.common.arrays import Array
from cosim.common.errors import warn
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.wiring.channels import Channel

_NOISE = 0.01  # kW
_MOST_PARTS = 18  # among which every sum is tried
_FIRST_CHECK, _LAST_CHECK = 6, 1536  # readings; their count doubles from one check to the next


def parts_of(total: Array, others: Array, tolerance: float = 1e-6) -> list[int]:
    """The fewest rows of `others` whose sum is `total` at every sample; none if there are no such."""
    slack = tolerance * np.abs(total).max()
    sizes = np.abs(others).max(axis=1, initial=0.0)
    fitting = np.flatnonzero((sizes > slack) & (np.abs(others) <= np.abs(total) + slack).all(axis=1))
    rows = fitting[np.argsort(-sizes[fitting], kind="stable")][:_MOST_PARTS]
    sums = np.zeros(1)
    for row in rows:  # so that the bits of an index tell which rows are in that sum
        sums = np.concatenate([sums, sums + others[row].sum()])
    near = np.flatnonzero(np.abs(sums - total.sum()) <= slack * len(total)).tolist()
    for bits in sorted(near, key=int.bit_count):
        chosen = [int(row) for bit, row in enumerate(rows) if bits >> bit & 1]
        if np.abs(others[chosen].sum(axis=0) - total).max() <= slack:
            return sorted(chosen)
    return []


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
        self._variables = [each.variable.name for each in channels]
        self._history: list[list[float]] = []
        self._next_check = _FIRST_CHECK if len(channels) > 1 else 0

    def read(self, outputs: list[float]) -> None:
        values = [outputs[at] * scale + offset for at, scale, offset in self._places]
        self._readings.append(sum(values))
        if self._is_power and self._name != "delivered_heat" and min(values) < -_NOISE:
            lowest = self._variables[values.index(min(values))]
            warn(
                f'plant.signals.{self._name}: "{lowest}" went below zero, which lowers the energy and the '
                "cost. Unless it meters generation, check its sign"
            )
        if self._next_check:
            self._history.append(values)
            if len(self._history) == self._next_check:
                done = self._warn_of_repeats() or self._next_check >= _LAST_CHECK
                self._next_check = 0 if done else 2 * self._next_check

    def _warn_of_repeats(self) -> bool:
        history = np.array(self._history).T
        series = np.diff(history) if self._cumulative else history
        for index, total in enumerate(series):
            varies = len(np.unique(total.astype(np.float32))) > 3  # two pumps may well run alike
            others = np.where(np.arange(len(series))[:, None] == index, 0.0, series)
            if varies and (parts := parts_of(total, others, 1e-9)):
                names = " + ".join(f'"{self._variables[part]}"' for part in parts)
                warn(
                    f'plant.signals.{self._name}: "{self._variables[index]}" repeats {names}, and all are '
                    "summed. Unless they are separate equipment that runs alike, that energy counts twice: "
                    "name the total or its parts, not both"
                )
                return True
        return False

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
