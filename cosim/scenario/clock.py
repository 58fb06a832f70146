"""The instants at which a run samples the world."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

# A start without a year falls in this one. It is no leap year, and its 15 July is a Monday.
DEFAULT_YEAR = 2019


@dataclass(frozen=True)
class Clock:
    """Local standard time, with no daylight saving, as in weather files."""

    start: datetime
    step: float  # s
    steps: int
    year_given: bool = False

    @property
    def start_of_year_offset(self) -> float:
        """Seconds from 1 January, 00:00, to the start: the FMU's time when the run begins."""
        return (self.start - datetime(self.start.year, 1, 1)).total_seconds()

    def times(self, before: int = 0, after: int = 0) -> NDArray[np.float64]:
        """Seconds from the start of each of the `steps + 1` samples, and of extra ones on either side."""
        return np.arange(-before, self.steps + 1 + after, dtype=np.float64) * self.step
