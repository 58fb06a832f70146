"""The type of a series or a table of numbers."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
