"""The set-point of a conventional controller: the band's upper edge, with a margin and an optimal start."""

import numpy as np

from ..protocol.inputs import Array
from ..protocol.messages import Forecast
from ..settings import Settings


def aim(forecast: Forecast, settings: Settings) -> Array:
    """The temperature to aim for at the end of this step, in degC."""
    lead = settings.lead
    upper, lower = forecast.upper[: lead + 2], forecast.lower[: lead + 2]
    edge = upper - np.minimum(settings.margin, (upper - lower) / 2)
    if not lead:
        return edge[0]
    arrived = np.minimum(1 - np.arange(-1, lead + 1)[:, None] / lead, 1.0)
    return np.min(edge[0] + arrived * (edge - edge[0]), axis=0)
