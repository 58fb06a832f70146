"""What every built-in controller is designed from."""

from dataclasses import dataclass

import casadi as ca

from .flow_limits import FlowLimits
from .model import RCModel, Values, discretise
from .power import PowerModel


@dataclass(frozen=True, kw_only=True)
class System:
    """The building and its air handler as the controller believes them to be. Hashable, to key caches."""

    model: RCModel
    power: PowerModel
    limits: FlowLimits
    step: float  # s

    @property
    def dynamics(self) -> ca.Function:
        """f: (state, flow, load) -> the next state."""
        return discretise(self.model, self.step, self.limits.zone)


@dataclass(frozen=True, kw_only=True)
class Task:
    """A system, and the typical conditions under which it has to keep its zones comfortable."""

    system: System
    load: Values  # the mean load, as `model.load_vector` orders it
    lower: Values  # degC, the mean lower edge of the target set X_inf
    upper: Values  # degC, its mean upper edge; the same for a set-point
    steady_load: bool  # the load and the price never change
    steady_target: bool  # the set-point or band never changes
    demand_charge: float  # per kW of peak power

    @property
    def banded(self) -> bool:
        return self.lower != self.upper

    @property
    def steady(self) -> bool:
        return self.steady_load and self.steady_target
