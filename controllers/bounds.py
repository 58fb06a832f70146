"""The Lyapunov bounds, and their update laws."""

from collections import deque


class LyapunovBounds:
    """xi bounds V, and zeta bounds V - beta J. Both start at `initial`.

    Algorithm 1 is the case m = 1, with xi = zeta = eta. Neither bound falls below `floor`, as a solver cannot
    resolve a V that tends to zero.
    """

    def __init__(self, *, m: int, beta: float, tau: float, initial: float, floor: float) -> None:
        self.xi = self.zeta = max(initial, floor)
        self._m, self._beta, self._tau, self._floor = m, beta, tau, floor
        self._history: deque[tuple[float, float]] = deque(maxlen=m)  # (xi_t, zeta_t+1) of the last m steps

    def advance(self, value: float, decrease: float) -> None:
        """Move to the next step, given V and J of the plan that was applied."""
        self.zeta = max(value - self._beta * decrease, self._floor)
        self._history.append((self.xi, self.zeta))
        if self._m == 1:
            self.xi = self.zeta
        elif len(self._history) == self._m:
            earlier_xi, earlier_zeta = self._history[0]
            self.xi = max(self._tau * earlier_xi, earlier_zeta)
