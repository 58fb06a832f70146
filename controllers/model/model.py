"""The network with its actuators: the dynamics f of eq. (1), the input set U, and the power l_e."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import casadi as ca
import numpy as np

from ..protocol.inputs import Array, Input, InputSpace, SharedLimit
from ..protocol.messages import DesignError
from .actuator import Actuator
from .network import Network, Values, capacities, heat_balance

# RK4 is stable while the fastest rate times the sub-step is below 2.78, and within 0.02 of exact up to this.
_RK4_REACH = 1.25
_MAX_SUBSTEPS = 100
# IPOPT needs two derivatives, so the optimiser rounds a kink of the power off over this many kelvin.
_CORNER = 0.02


@dataclass(frozen=True, kw_only=True)
class Model:
    """The building as the controller believes it to be. It is hashable, to key caches."""

    network: Network
    actuators: tuple[Actuator, ...]
    step: float  # s
    integrator: Literal["euler", "rk4"]

    @property
    def zones(self) -> int:
        return self.network.zones

    @property
    def states(self) -> int:
        return self.network.states

    @cached_property
    def inputs(self) -> InputSpace:
        inputs = tuple(
            Input(name=each.name, zone=zone, unit=each.unit, upper=upper)
            for each in self.actuators
            for zone, upper in enumerate(each.upper)
        )
        shared = tuple(
            SharedLimit(
                f"total_{each.name}", tuple(float(one.name == each.name) for one in inputs), each.total
            )
            for each in self.actuators
            if math.isfinite(each.total)
        )
        return InputSpace(inputs, shared)

    @cached_property
    def signs(self) -> Array:
        """For each input, 1 if it heats and -1 if it cools."""
        return np.repeat([float(each.sign) for each in self.actuators], self.zones)

    @property
    def dynamics(self) -> ca.Function:
        """f: (state, inputs, load) -> the state a step later."""
        return _discretise(self)

    def heat_per_unit(self, air: Array) -> Array:
        """For each input, the kW that a unit of it gives to its zone at these temperatures."""
        return np.concatenate([each.heat(air, np.ones_like(air)) for each in self.actuators], axis=-1)

    def stage_cost(
        self, air: ca.SX, inputs: ca.SX, totals: ca.SX | None = None, corner: float = _CORNER
    ) -> ca.SX:
        """l_e, in kW. An optimiser gives the shared limits' sums as variables, to keep its Hessian sparse."""
        given = iter(() if totals is None else ca.vertsplit(totals))
        return sum(
            each.power(
                air, own, next(given, ca.sum1(own)) if math.isfinite(each.total) else ca.sum1(own), corner
            )
            for each, own in zip(self.actuators, ca.vertsplit(inputs, self.zones), strict=True)
        )

    def power(self, air: Array, inputs: Array) -> Array:
        """The exact l_e for each row of air temperatures and inputs."""
        return _power(self)(air.T, inputs.T).full().ravel()


@dataclass(frozen=True, kw_only=True)
class Task:
    """A model, and the typical conditions under which it has to keep its zones comfortable."""

    model: Model
    load: Values  # the mean load, as `network.load_vector` orders it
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


@lru_cache(maxsize=16)
def _power(model: Model) -> ca.Function:
    air, inputs = ca.SX.sym("air", model.zones), ca.SX.sym("u", len(model.inputs))
    return ca.Function("power", [air, inputs], [model.stage_cost(air, inputs, corner=0.0)])


@lru_cache(maxsize=16)
def derivative(model: Model) -> ca.Function:
    """(state, inputs, load) -> the state's rate of change in K/s: eq. (32)."""
    network, n = model.network, model.zones
    state, inputs, load = (
        ca.SX.sym("x", model.states),
        ca.SX.sym("u", len(model.inputs)),
        ca.SX.sym("w", network.loads),
    )
    conductance, by_load, constant = heat_balance(network)
    heat = ca.sparsify(ca.DM(conductance)) @ state + (ca.sparsify(ca.DM(by_load)) @ load + constant)
    for actuator, own in zip(model.actuators, ca.vertsplit(inputs, n), strict=True):
        heat[:n] += actuator.heat(state[:n], own)
    return ca.Function("derivative", [state, inputs, load], [heat / capacities(network)])


def _substeps(model: Model) -> int:
    """For the fastest time constant, which is that at full input."""
    rate = derivative(model)
    state, _, load = rate.sx_in()
    slopes = ca.evalf(ca.jacobian(rate(state, model.inputs.upper, load), state)).full()
    root = np.sqrt(capacities(model.network))
    fastest, step = -np.linalg.eigvalsh(slopes * np.outer(root, 1 / root))[0], model.step
    if model.integrator == "euler":
        if fastest * step >= 2:
            raise DesignError(
                f"forward Euler is unstable for this model at a step of {step:g} s, as its fastest time "
                f'constant at full input is {1 / fastest:.3g} s; use integrator = "rk4"'
            )
        return 1
    count = math.ceil(fastest * step / _RK4_REACH)
    if count > _MAX_SUBSTEPS:
        limits = ", ".join(
            f"the {each.name} limit is {max(each.upper):g} {each.unit}" for each in model.actuators
        )
        raise DesignError(
            f"the model's fastest time constant, {1 / fastest:.3g} s, is too short for a step of {step:g} s; "
            f"check that capacities are in kJ/K, resistances in K/kW, and that {limits}"
        )
    return count


@lru_cache(maxsize=16)
def _discretise(model: Model) -> ca.Function:
    rate = derivative(model)
    start, inputs, load = rate.sx_in()
    count = _substeps(model)
    h = model.step / count
    state = start
    for _ in range(count):
        k1 = rate(state, inputs, load)
        if model.integrator == "euler":
            state = state + h * k1
        else:
            k2 = rate(state + h / 2 * k1, inputs, load)
            k3 = rate(state + h / 2 * k2, inputs, load)
            k4 = rate(state + h * k3, inputs, load)
            state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
    return ca.Function("f", [start, inputs, load], [state], {"cse": True})
