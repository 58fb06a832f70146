"""The modified tracking value V^delta and its guaranteed decrease J^delta, term by term."""

from dataclasses import dataclass

import casadi as ca

from .protocol import Array
from .terminal import Terminal, Weights


@dataclass(frozen=True, eq=False)
class TrackingValue:
    """Arguments are deviations from the reference."""

    weights: Weights
    terminal: Terminal
    metric: Array

    def stage(self, error: ca.SX, flow_error: ca.SX, k: ca.SX) -> tuple[ca.SX, ca.SX, ca.SX]:
        """Stage k's share of the plain tracking cost, of V^delta and of J^delta."""
        state_distance, flow_distance = ca.dot(self.metric * error, error), ca.sumsqr(flow_error)
        tracking = self.weights.state * state_distance + self.weights.flow * flow_distance
        delta = self.weights.delta * (state_distance + flow_distance)
        return tracking, tracking + k * delta, (k == 0) * tracking + (k > 0) * delta

    def final(self, error: ca.SX) -> tuple[ca.SX, ca.SX]:
        """l_f, which ends V^delta, and gamma, which ends J^delta."""
        terminal_cost = ca.bilin(self.terminal.cost, error, error)
        return terminal_cost, self.weights.gamma * ca.dot(self.metric * error, error)
