"""The Lyapunov function V^delta, its guaranteed decrease J^delta, and the bounds that they must keep."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from ..protocol.inputs import Array
from .terminal import Terminal, Weights


class StageTerms(NamedTuple):
    """One sample's share of the tracking cost of eq. (4), of V^delta and of J^delta."""

    tracking: ca.SX
    value: ca.SX
    decrease: ca.SX


@dataclass(frozen=True, eq=False)
class TrackingValue:
    """V = sum_k (l_k + k delta_k) + l_f, eq. (11), and J = l_0 + sum_{k>0} delta_k + gamma, eq. (13).

    Arguments are deviations from the reference, with each input's divided by its scale.
    """

    weights: Weights
    terminal: Terminal
    metric: Array

    def stage(self, error: ca.SX, input_error: ca.SX, k: ca.SX) -> StageTerms:
        """l and delta are those of eq. (34)."""
        state_distance, input_distance = ca.dot(self.metric * error, error), ca.sumsqr(input_error)
        tracking = self.weights.state * state_distance + self.weights.input * input_distance
        delta = self.weights.delta * (state_distance + input_distance)
        return StageTerms(tracking, tracking + k * delta, (k == 0) * tracking + (k > 0) * delta)

    def final(self, error: ca.SX) -> StageTerms:
        terminal_cost = ca.bilin(self.terminal.cost, error, error)
        return StageTerms(
            terminal_cost, terminal_cost, self.weights.gamma * ca.dot(self.metric * error, error)
        )


class LyapunovBounds:
    """xi bounds V, and zeta bounds V - beta J: problem (17). Both start at `initial`.

    Algorithm 1, problem (14), is the case m = 1, with xi = zeta = eta. Neither bound falls below `floor`, as
    a solver cannot resolve a V that tends to zero.
    """

    def __init__(self, *, m: int, beta: float, tau: float, initial: float, floor: float) -> None:
        self.xi = self.zeta = max(initial, floor)
        self._m, self._beta, self._tau, self._floor = m, beta, tau, floor
        self._history: deque[tuple[float, float]] = deque(maxlen=m)  # (xi_t, zeta_t+1) of the last m steps

    def advance(self, value: float, decrease: float) -> None:
        """Move to the next step, given V and J of the plan that was applied: eq. (16), (19) and (20)."""
        self.zeta = max(value - self._beta * decrease, self._floor)
        self._history.append((self.xi, self.zeta))
        if self._m == 1:
            self.xi = self.zeta
        elif len(self._history) == self._m:
            earlier_xi, earlier_zeta = self._history[0]
            self.xi = max(self._tau * earlier_xi, earlier_zeta)
