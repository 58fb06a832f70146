"""The data that a plan is made for, as one table with a row for each sample of the horizon."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ..model.model import Model
from ..protocol.inputs import Array
from ..protocol.messages import Forecast


@dataclass(frozen=True)
class Columns:
    """Where each quantity is in a row."""

    state: slice  # the reference state
    inputs: slice  # the reference inputs
    load: slice
    lower: slice
    upper: slice
    price: slice  # relative to the typical price
    index: slice  # k

    @classmethod
    def of(cls, model: Model) -> "Columns":
        n = model.zones
        edges = accumulate((model.states, len(model.inputs), model.network.loads, n, n, 1, 1), initial=0)
        return cls(*(slice(*pair) for pair in pairwise(edges)))

    @property
    def width(self) -> int:
        return self.index.stop


class Horizon:
    """The table, with a view of each quantity, and the state that the plan starts from."""

    def __init__(self, model: Model, steps: int) -> None:
        columns = Columns.of(model)
        self.table = table = np.zeros((steps + 1, columns.width))
        self.state, self.inputs, self.load = (
            table[:, columns.state],
            table[:-1, columns.inputs],
            table[:, columns.load],
        )
        self.lower, self.upper = table[:, columns.lower], table[:, columns.upper]
        self.price = table[:, columns.price.start]
        table[:, columns.index.start] = np.arange(steps + 1)
        self.start = np.zeros(model.states)
        self.peak = 0.0  # kW, already paid for
        self.peak_price = 0.0  # per kW, relative to the typical price

    def set_loads(self, forecast: Forecast, disturbance: Array) -> None:
        rows = len(self.table)
        self.load[:, 0], self.load[:, 1] = forecast.outdoor[:rows], forecast.solar[:rows]
        np.add(forecast.gain[:rows], disturbance, out=self.load[:, 2:])

    def set_prices(self, forecast: Forecast, demand_charge: float) -> None:
        """As multiples of their mean size, so that no tuning depends on the currency."""
        typical = float(np.abs(forecast.price).sum()) / len(forecast.price) or 1.0
        np.divide(forecast.price[: len(self.table)], typical, out=self.price)
        self.peak_price = demand_charge / typical

    def set_comfort_band(self, forecast: Forecast, margin: float) -> None:
        """A sample ends one step and starts the next, so it keeps to the band of both."""
        rows = len(self.table)
        self.lower[:], self.upper[:] = forecast.lower[:rows], forecast.upper[:rows]
        np.maximum(self.lower[1:], forecast.lower[: rows - 1], out=self.lower[1:])
        np.minimum(self.upper[1:], forecast.upper[: rows - 1], out=self.upper[1:])
        if margin:
            inset = np.clip((self.upper - self.lower) / 2, 0.0, margin)
            self.lower += inset
            self.upper -= inset
