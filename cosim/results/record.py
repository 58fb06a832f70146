"""What happened at each step, in arrays that are sized before the run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.common.arrays import Array
from cosim.common.errors import RunError
from cosim.control.guard import Move
from cosim.plant.protocol import PlantOutput


class Record:
    """Row k has the state at step k and what was applied from then on. The row after the last has a state."""

    def __init__(self, steps: int, zones: int, inputs: int) -> None:
        self._rows, self._zones = steps + 1, zones
        self.temperature, self.reading, self.delivered_heat = np.full((3, steps + 1, zones), np.nan)
        self.command, self.applied = np.full((2, steps + 1, inputs), np.nan)
        self.power = np.full((steps + 1, 2), np.nan)  # kW of electricity and of the other fuel, where metered
        self.billed_power = self.power.copy()  # the same, with the model standing in for a missing meter
        self.status = np.full(steps + 1, None, dtype=object)
        self.details: dict[str, NDArray[Any]] = {}
        self.recorded: dict[str, NDArray[Any]] = {}
        self.started = False
        self.steps = 0
        self.clipped = 0
        self.controller_seconds = 0.0

    def start(self, output: PlantOutput) -> None:
        self._state(0, output)
        self.started = True

    def add(
        self,
        reading: Array,
        move: Move,
        applied: Array,
        output: PlantOutput,
        heat: Array | None,
        billed: Array,
    ) -> None:
        k = self.steps
        self.reading[k], self.status[k] = reading, move.status
        self.command[k], self.applied[k] = move.inputs, applied
        self.power[k], self.delivered_heat[k] = (output.power, output.fuel), heat  # None becomes NaN
        self.billed_power[k] = billed
        try:
            self._store(self.details, k, move.details)
        except (TypeError, ValueError, AttributeError) as error:
            raise RunError(
                "the controller's details must map each name to a number, a text or one number a zone, and "
                f"keep to that kind ({error})"
            ) from None
        self._state(k + 1, output)
        self.clipped += move.clipped
        self.controller_seconds += move.seconds
        self.steps = k + 1

    def _state(self, row: int, output: PlantOutput) -> None:
        self.temperature[row] = output.temperature
        self._store(self.recorded, row, output.recorded)

    def _store(self, columns: dict[str, NDArray[Any]], row: int, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name not in columns:
                columns[name] = self._column(name, value)
            columns[name][row] = value

    def _column(self, name: str, value: Any) -> NDArray[Any]:
        if not isinstance(name, str):
            raise TypeError(f"{name!r} is no name")
        if isinstance(value, str):
            return np.full(self._rows, None, dtype=object)
        return np.full((self._rows, self._zones) if np.ndim(value) else self._rows, np.nan)
