"""The input set U: each zone's flow lies between zero and its maximum, and all share one fan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class FlowLimits:
    """The most air that can be supplied, in kg/s."""

    total: float
    zone: tuple[float, ...]

    def clip(self, flow: ArrayLike) -> NDArray[np.float64]:
        """Bring each flow within its own limits, then scale all down together if the fan cannot keep up."""
        clipped = np.minimum(np.maximum(np.asarray(flow, dtype=np.float64), 0.0), self.zone)
        return clipped * (self.total / np.maximum(clipped.sum(axis=-1, keepdims=True), self.total))
