"""The data that a plan is made for, as one table with a row for each sample of the horizon."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ..model.model import Model
from ..model.network import Values
from ..protocol.inputs import Array
from ..protocol.messages import Forecast


@dataclass(frozen=True)
class Columns:
    """Where each quantity is in a row."""

    state: slice  # the reference state
    inputs: slice  # the reference inputs
    least: slice  # the inputs' lower limits
    load: slice
    lower: slice
    upper: slice
    price: slice  # of each fuel, relative to the typical price
    hour: slice
    index: slice  # k
    before: slice  # the reference inputs of the step before; in the first row, those that were applied
    rate: slice  # the most by which the inputs may differ from those of the step before
    costate: slice  # in the last row, what a K more of each state would cost after the horizon
    proposed: slice  # in the first row, what the shield is asked to let pass

    @classmethod
    def of(cls, model: Model) -> "Columns":
        n, inputs = model.zones, len(model.inputs)
        sizes = (model.states, inputs, inputs, model.network.loads, n, n, 2, 1, 1, inputs, inputs)
        edges = accumulate((*sizes, model.states, inputs), initial=0)
        return cls(*(slice(*pair) for pair in pairwise(edges)))

    @property
    def width(self) -> int:
        return self.proposed.stop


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
        self.price, self.proposed = table[:, columns.price], table[0, columns.proposed]
        self.costate = table[-1, columns.costate]
        self._hour = table[:, columns.hour.start]
        self._before, self._rate = table[:-1, columns.before], table[:-1, columns.rate]
        self._model, self.least = model, table[:-1, columns.least]
        table[:, columns.index.start] = np.arange(steps + 1)
        self.start = np.zeros(model.states)
        self.peak = 0.0  # kW, already paid for
        self.peak_price = 0.0  # per kW, relative to the typical price
        self.typical_price = 1.0

    def set_loads(self, forecast: Forecast, disturbance: Array) -> None:
        """With them, the lower limits that vary."""
        self.load[:] = self._model.loads(forecast, len(self.table))
        self.load[:, 2:] += disturbance
        if forecast.hour is not None:
            self._hour[:] = forecast.hour[: len(self.table)]
        for name, least in forecast.minimum.items():
            self._model.inputs.by_name(self.least)[name][:] = least[: len(self.least)]

    def set_prices(self, forecast: Forecast, demand_charge: float) -> None:
        """As multiples of their mean size, so that no tuning depends on the currency."""
        prices, typical = self._model.prices(forecast)
        np.divide(prices[: len(self.table)], typical, out=self.price)
        self.peak_price, self.typical_price = demand_charge / typical, typical

    def set_moves(self, previous: Array, rate_limit: Values) -> None:
        """Once the reference is set. After a step whose inputs are not known, the first move is free."""
        unknown, upper = np.isnan(previous), self._model.inputs.upper
        self._before[0], self._before[1:] = np.where(unknown, self.inputs[0], previous), self.inputs[:-1]
        if rate_limit:
            rise = np.diff(self.least, axis=0, prepend=self._before[:1])
            self._rate[:] = np.minimum(np.maximum(rate_limit, rise), upper)
            np.copyto(self._rate[0], upper, where=unknown)

    def set_comfort_band(self, forecast: Forecast, margin: float) -> None:
        """A sample ends one step and starts the next, so it keeps to the band of both.

        A negative margin widens it.
        """
        rows = len(self.table)
        self.lower[:], self.upper[:] = forecast.lower[:rows], forecast.upper[:rows]
        np.maximum(self.lower[1:], forecast.lower[: rows - 1], out=self.lower[1:])
        np.minimum(self.upper[1:], forecast.upper[: rows - 1], out=self.upper[1:])
        if margin:
            inset = np.minimum(np.maximum((self.upper - self.lower) / 2, 0.0), margin)
            self.lower += inset
            self.upper -= inset
