"""The set-point of a conventional controller: the band's upper edge, with a margin and an optimal start."""

from dataclasses import dataclass

import numpy as np

from .protocol import Array, Forecast


@dataclass(frozen=True, kw_only=True)
class SetpointRule:
    margin: float  # K below a band's upper edge
    lead: int  # steps over which a coming drop of the set-point is ramped in

    def setpoint(self, forecast: Forecast) -> Array:
        """The temperature to aim for at the end of this step, in degC."""
        upper, lower = forecast.upper[: self.lead + 2], forecast.lower[: self.lead + 2]
        edge = upper - np.minimum(self.margin, (upper - lower) / 2)
        if not self.lead:
            return edge[0]
        arrived = np.minimum(1 - np.arange(-1, self.lead + 1)[:, None] / self.lead, 1.0)
        return np.min(edge[0] + arrived * (edge - edge[0]), axis=0)
