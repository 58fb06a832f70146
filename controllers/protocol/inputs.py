"""The input set U of eq. (2): the commands that a building takes, and their limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_TINY = 1e-100
_AT_REST = 1e-7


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
    effect: float = 0.0  # about how many kW a unit of it gives its zone; none for a set-point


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
    def effect(self) -> Array:
        return np.array([each.effect for each in self.inputs])

    @cached_property
    def two_sided(self) -> bool:
        """Whether some inputs heat and others cool."""
        return bool(self.effect.min() < 0 < self.effect.max())

    @cached_property
    def sides(self) -> tuple[Array, Array]:
        """Two matrices that take inputs to each zone's kW of heating, and of cooling."""
        zones = np.array([each.zone for each in self.inputs])
        heat = (zones == np.arange(zones.max() + 1)[:, None]) * self.effect
        return np.maximum(heat, 0.0), np.maximum(-heat, 0.0)

    @cached_property
    def weights(self) -> Array:
        """A row for each shared limit."""
        return np.array([limit.weights for limit in self.shared]).reshape(-1, len(self))

    @cached_property
    def bounds(self) -> Array:
        return np.array([limit.bound for limit in self.shared])

    @property
    def flow_limits(self) -> "FlowLimits":
        """The limits of the air flow, which are zero if there is none."""
        upper = self.by_name(self.upper)
        total = next((limit.bound for limit in self.shared if limit.name == "total_flow"), 0.0)
        return FlowLimits(total, tuple(upper.get("flow", 0 * next(iter(upper.values()))).tolist()))

    def with_minimum(self, minimum: Mapping[str, Array]) -> "InputSpace":
        """The same, with these lower limits, by name and zone."""

        def raised(each: Input) -> Input:
            least = float(minimum[each.name][each.zone])
            return replace(each, lower=least, rest=least)

        inputs = tuple(raised(each) if each.name in minimum else each for each in self.inputs)
        return self if inputs == self.inputs else replace(self, inputs=inputs)

    def within(self, previous: Array, rate_limit: Array) -> "InputSpace":
        """The inputs that can follow `previous`. A lower limit that has risen goes before the rate."""
        known = ~np.isnan(previous)
        lower = np.where(known, np.maximum(previous - rate_limit, self.lower), self.lower)
        upper = np.where(known, np.clip(previous + rate_limit, lower, self.upper), self.upper)
        if self.two_sided:
            upper = np.where(self._opposed @ (lower - self.lower) > _AT_REST, lower, upper)
        limits = zip(self.inputs, lower.tolist(), upper.tolist(), strict=True)
        inputs = (replace(each, lower=a, upper=b, rest=min(max(each.rest, a), b)) for each, a, b in limits)
        return replace(self, inputs=tuple(inputs))

    def within_symbolic(self, previous: ca.SX, rate_limit: ca.SX, least: ca.SX) -> tuple[ca.SX, ca.SX]:
        """The lower and upper limits of `within`, as expressions."""
        lower = ca.fmax(previous - rate_limit, least)
        upper = ca.fmin(ca.fmax(previous + rate_limit, lower), self.upper)
        if self.two_sided:
            upper = ca.if_else(ca.sparsify(ca.DM(self._opposed)) @ (lower - least) > _AT_REST, lower, upper)
        return lower, upper

    @cached_property
    def _opposed(self) -> Array:
        """Ones where two inputs work against each other: one waits while the other runs down."""
        heats, cools = self.sides
        return np.sign(heats.T @ cools + cools.T @ heats)

    def by_name(self, values: Array) -> dict[str, Array]:
        """Split the last axis, to one entry a zone for each name."""
        zones = len(self) // len(self.units)
        return {name: values[..., at * zones : (at + 1) * zones] for at, name in enumerate(self.units)}

    def clip(self, values: ArrayLike) -> Array:
        """The admissible inputs for those along the last axis.

        Heating and cooling of one zone cancel, as far as they lie above their lower limits. Each input is
        brought within its own limits, and then those that break a shared one are moved toward rest.
        """
        clipped = np.maximum(values, self.lower)
        if self.two_sided:
            above = clipped - self.lower
            heats = [above @ side.T for side in self.sides]
            for side, heat in zip(self.sides, heats, strict=True):
                above = above - above * ((np.minimum(*heats) / np.maximum(heat, _TINY)) @ (side > 0))
            clipped = self.lower + above
        clipped = np.minimum(clipped, self.upper)
        for at, weights, bound in self._limits:
            room, moved = float(bound - self.rest[at] @ weights), clipped[..., at] - self.rest[at]
            used = (moved * weights).sum(axis=-1, keepdims=True)
            if (used > room).any():
                within = self.rest[at] + moved * (room / np.maximum(used, max(room, _TINY)))
                clipped[..., at] = np.where(used > room, within, clipped[..., at])
        return clipped

    def clip_symbolic(self, values: ca.SX, lower: ca.SX, upper: ca.SX | None = None) -> ca.SX:
        """`clip` as an expression, for inputs that rest at their `lower` limits."""
        above = ca.fmax(values - lower, 0)
        if self.two_sided:
            heats = [ca.sparsify(ca.DM(side)) @ above for side in self.sides]
            for side, heat in zip(self.sides, heats, strict=True):
                above -= above * (
                    ca.sparsify(ca.DM(1.0 * (side.T > 0))) @ (ca.fmin(*heats) / ca.fmax(heat, _TINY))
                )
        above = ca.fmin(above, (self.upper if upper is None else upper) - lower)
        for at, weights, bound in self._limits:
            room = bound - ca.dot(lower[at], weights)
            above[at] *= room / ca.fmax(ca.dot(above[at], weights), ca.fmax(room, _TINY))
        return lower + above

    @cached_property
    def _limits(self) -> list[tuple[NDArray[np.intp], Array, float]]:
        """For each shared limit the places of its inputs, their weights, and its bound."""
        return [
            (np.flatnonzero(row), row[row != 0], bound)
            for row, bound in zip(self.weights, self.bounds, strict=True)
        ]

    def exhausted(self, values: Array, share: float) -> NDArray[np.bool_]:
        """Which inputs are past that share of their upper limit, or of one that they share."""
        together = (values @ self.weights.T >= share * self.bounds) @ (self.weights > 0)
        return (values >= share * self.upper) | together


@dataclass(frozen=True)
class FlowLimits:
    """The most air that can be supplied.

    Attributes
    ----------
    total : float
        To all zones together, kg/s.
    zone : tuple of float
        To each zone, kg/s.

    Examples
    --------
    >>> FlowLimits(total=3.0, zone=(2.0, 2.0)).clip([5.0, 2.0])
    array([1.5, 1.5])
    """

    total: float
    zone: tuple[float, ...]

    def clip(self, flow: ArrayLike) -> Array:
        """Bring each flow within its own limits, then scale all down together if the fan cannot keep up."""
        clipped = np.minimum(np.maximum(np.asarray(flow, dtype=np.float64), 0.0), self.zone)
        return clipped * (self.total / np.maximum(clipped.sum(axis=-1, keepdims=True), self.total or 1.0))
