"""The Lyapunov bounds, and their update laws."""

import math
from collections import deque


class LyapunovBounds:
    """xi bounds V, and zeta bounds V - beta J.

    Algorithm 1 is the case m = 1, with xi = zeta = eta. Neither bound falls below `floor`, as a solver cannot
    resolve a V that tends to zero. An infinite `initial` leaves the first plan free; its V then stands in for
    V_max, being the smallest value for which the proofs hold.
    """

    def __init__(self, *, m: int, beta: float, tau: float, initial: float, floor: float) -> None:
        self.beta = beta
        self.xi = self.zeta = initial
        self._m, self._floor, self._initial = m, floor, initial
        self._tau = tau if m > 1 else 0.0
        self._history: deque[tuple[float, float]] = deque(maxlen=m)  # (xi_t, zeta_t+1) of the last m steps

    def advance(self, value: float, decrease: float) -> None:
        """Move to the next step, given V and J of the plan that was applied."""
        if math.isinf(self._initial):
            self._initial = self.xi = max(value, self._floor)
        self.zeta = max(value - self.beta * decrease, self._floor)
        self._history.append((self.xi, self.zeta))
        if len(self._history) < self._m:
            self.xi = self._initial
        else:
            earlier_xi, earlier_zeta = self._history[0]
            self.xi = max(self._tau * earlier_xi, earlier_zeta)
