"""The input set U of eq. (2): the commands that a building takes, and their limits."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Input:
    """One command to one zone."""

    name: str
    zone: int  # counted from 0
    unit: str
    lower: float = 0.0
    upper: float
    rest: float = 0.0  # at which it does nothing
    scale: float = 1.0  # the amount that counts as one in a tracking cost


@dataclass(frozen=True)
class SharedLimit:
    """`weights @ u <= bound`. It holds while all inputs are at rest."""

    name: str
    weights: tuple[float, ...]
    bound: float


@dataclass(frozen=True)
class InputSpace:
    """In a vector, each name has one entry for each zone in turn. No input has two shared limits."""

    inputs: tuple[Input, ...]
    shared: tuple[SharedLimit, ...] = ()

    def __len__(self) -> int:
        return len(self.inputs)

    @cached_property
    def units(self) -> dict[str, str]:
        """Each name's unit, in the order of a vector."""
        return {each.name: each.unit for each in self.inputs}

    @cached_property
    def lower(self) -> Array:
        return np.array([each.lower for each in self.inputs])

    @cached_property
    def upper(self) -> Array:
        return np.array([each.upper for each in self.inputs])

    @cached_property
    def rest(self) -> Array:
        return np.array([each.rest for each in self.inputs])

    @cached_property
    def scale(self) -> Array:
        return np.array([each.scale for each in self.inputs])

    @cached_property
    def weights(self) -> Array:
        """A row for each shared limit."""
        return np.array([limit.weights for limit in self.shared]).reshape(-1, len(self))

    @cached_property
    def bounds(self) -> Array:
        return np.array([limit.bound for limit in self.shared])

    @property
    def flow_limits(self) -> "FlowLimits":
        return FlowLimits(self.shared[0].bound, tuple(self.by_name(self.upper)["flow"].tolist()))

    def by_name(self, values: Array) -> dict[str, Array]:
        """Split the last axis, to one entry a zone for each name."""
        zones = len(self) // len(self.units)
        return {name: values[..., at * zones : (at + 1) * zones] for at, name in enumerate(self.units)}

    def clip(self, values: ArrayLike) -> Array:
        """Bring each input within its own limits, then move those that break a shared one toward rest."""
        clipped = np.minimum(np.maximum(values, self.lower), self.upper)
        for weights, bound in zip(self.weights, self.bounds, strict=True):
            room, moved = bound - self.rest @ weights, clipped - self.rest
            share = room / np.maximum((moved * weights).sum(axis=-1, keepdims=True), room)
            clipped = np.where((weights != 0) & (share < 1), self.rest + moved * share, clipped)
        return clipped

    def clip_symbolic(self, values: ca.SX) -> ca.SX:
        """`clip` as an expression."""
        clipped = ca.fmin(ca.fmax(values, self.lower), self.upper)
        for weights, bound in zip(self.weights, self.bounds, strict=True):
            at, room, moved = np.flatnonzero(weights), bound - self.rest @ weights, clipped - self.rest
            clipped[at] = self.rest[at] + moved[at] * (room / ca.fmax(ca.dot(moved, weights), room))
        return clipped

    def exhausted(self, values: Array, share: float) -> NDArray[np.bool_]:
        """Which inputs are past that share of their upper limit, or of one that they share."""
        together = (values @ self.weights.T >= share * self.bounds) @ (self.weights > 0)
        return (values >= share * self.upper) | together


@dataclass(frozen=True)
class FlowLimits:
    """The most air that can be supplied, in kg/s."""

    total: float
    zone: tuple[float, ...]

    def clip(self, flow: ArrayLike) -> Array:
        """Bring each flow within its own limits, then scale all down together if the fan cannot keep up."""
        clipped = np.minimum(np.maximum(np.asarray(flow, dtype=np.float64), 0.0), self.zone)
        return clipped * (self.total / np.maximum(clipped.sum(axis=-1, keepdims=True), self.total))
