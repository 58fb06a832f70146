"""The network with its actuators: the dynamics f of eq. (1), the input set U, and the power l_e."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import casadi as ca
import numpy as np

from ..protocol.inputs import Array, Input, InputSpace, SharedLimit
from ..protocol.messages import DesignError, Forecast
from .actuator import Actuator
from .network import Network, Values, capacities, heat_balance, load_table

# RK4 is stable while the fastest rate times the sub-step is below 2.78, and within 0.02 of exact up to this.
_RK4_REACH = 1.25
_MAX_SUBSTEPS = 100
# IPOPT needs two derivatives, so the optimiser rounds a kink of the power off over this many kelvin.
_CORNER = 0.02
_ROOM = 24.0  # degC, at which an input's effect is typical
_SETPOINTS = (-50.0, 100.0)  # degC
_APART = 1e-10  # K between two set-points, so that rounding does not cross them


@dataclass(frozen=True, kw_only=True)
class Model:
    """The building as the controller believes it to be. It is hashable, to key caches."""

    network: Network
    actuators: tuple[Actuator, ...]
    step: float  # s
    integrator: Literal["euler", "rk4"]
    refinement: int = 1  # RK4 takes this many times the sub-steps that it needs
    setpoints: bool = False  # the actuators are the building's own, and follow its thermostats
    base_power: tuple[float, float] = (0.0, 0.0)  # kW of each fuel with all inputs at zero

    @property
    def zones(self) -> int:
        return self.network.zones

    @property
    def states(self) -> int:
        return self.network.states

    @cached_property
    def inputs(self) -> InputSpace:
        """What f takes and a plan chooses. With set-points it is the heat that the HVAC delivers."""
        effects = self.signs * np.maximum(self.signs * self.heat_per_unit(np.full(self.zones, _ROOM)), 1e-3)
        inputs = tuple(
            Input(
                name=each.name,
                zone=zone,
                unit=each.unit,
                lower=each.lower[zone] if each.lower else 0.0,
                upper=upper,
                rest=each.lower[zone] if each.lower else 0.0,
                scale=each.scale[zone] if each.scale else 1.0,
                effect=float(effects[at * self.zones + zone]),
            )
            for at, each in enumerate(self.actuators)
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
    def commands(self) -> InputSpace:
        """What a controller sends: the inputs, or for each of them a set-point."""
        if not self.setpoints:
            return self.inputs
        commands = tuple(
            Input(
                name=f"{each.name}_setpoint",
                zone=each.zone,
                unit="degC",
                lower=_SETPOINTS[0],
                upper=_SETPOINTS[1],
                rest=_SETPOINTS[int(each.effect < 0)],
            )
            for each in self.inputs.inputs
        )
        orders = np.sign(np.subtract(*self.inputs.sides)) if self.inputs.two_sided else ()
        return InputSpace(commands, tuple(SharedLimit("order", tuple(row), -_APART) for row in orders))

    def inputs_of(self, commands: Array, delivered_heat: Array | None) -> Array:
        """The inputs that acted, along the last axis. Heat that no actuator gives is a negative one."""
        if not self.setpoints:
            return commands
        assert delivered_heat is not None
        signed = self.signs * np.tile(delivered_heat, len(self.actuators))
        return np.maximum(signed, 0.0) if self.inputs.two_sided else signed

    @cached_property
    def signs(self) -> Array:
        """For each input, 1 if it heats and -1 if it cools."""
        return np.repeat([float(each.sign) for each in self.actuators], self.zones)

    @property
    def invertible(self) -> bool:
        """Whether each zone has one input, from zero up, that acts on its air at once."""
        return len(self.actuators) == 1 and not (self.network.emitter or self.actuators[0].lower)

    @property
    def dynamics(self) -> ca.Function:
        """f: (state, inputs, load) -> the state a step later."""
        return _discretise(self)

    def heat_per_unit(self, air: Array) -> Array:
        """For each input, the kW that a unit of it gives to its zone at these temperatures."""
        return np.concatenate([each.heat(air, np.ones_like(air)) for each in self.actuators], axis=-1)

    def loads(self, known: Forecast, rows: int | None = None) -> Array:
        """The load of each of a forecast's first steps."""
        hour = None if known.hour is None else known.hour[:rows]
        return load_table(
            self.network, self.step, known.outdoor[:rows], known.solar[:rows], known.gain[:rows], hour
        )

    def prices(self, known: Forecast) -> tuple[Array, float]:
        """Each step's price of the two fuels, and the mean size of those that the actuators pay."""
        prices = np.zeros((2, len(known.price)))
        prices[0] = known.price
        if known.fuel_price is not None:
            prices[1] = known.fuel_price
        paid = prices[self._fuels]
        return prices.T, float(np.abs(paid).sum()) / paid.size or 1.0

    @cached_property
    def _fuels(self) -> slice:
        fuels = [int(not each.electric) for each in self.actuators]
        return slice(min(fuels), max(fuels) + 1)

    def stage_cost(
        self, air: ca.SX, inputs: ca.SX, outdoor: ca.SX, totals: ca.SX | None = None, corner: float = _CORNER
    ) -> ca.SX:
        """l_e: the kW of electricity, and of the other fuel.

        An optimiser gives the shared limits' sums as variables of their own, to keep its Hessian sparse.
        """
        given, power = iter(() if totals is None else ca.vertsplit(totals)), ca.SX(ca.DM(self.base_power))
        for each, own in zip(self.actuators, ca.vertsplit(inputs, self.zones), strict=True):
            total = next(given, ca.sum1(own)) if math.isfinite(each.total) else ca.sum1(own)
            power[0 if each.electric else 1] += each.power(air, own, total, outdoor, corner)
        return power

    def power(self, air: Array, inputs: Array, outdoor: Array | float) -> Array:
        """The exact l_e, with a row for each row of air temperatures and inputs."""
        return _power(self)(air.T, inputs.T, np.atleast_2d(outdoor)).full().T


@dataclass(frozen=True, kw_only=True)
class Task:
    """A model, and the typical conditions under which it has to keep its zones comfortable."""

    model: Model
    load: Values  # the mean load, as `Model.loads` orders it
    lower: Values  # degC, the mean lower edge of the target set X_inf
    upper: Values  # degC, its mean upper edge; the same for a set-point
    steady_load: bool  # the load and the price never change
    steady_target: bool  # the set-point or band never changes
    demand_charge: float  # per kW of peak power
    prices: tuple[float, float] = (1.0, 0.0)  # the mean of each fuel's, relative to their sum
    steps: int = 1  # of the run
    hands_back: bool = False  # an MPC leaves zones to the building's own controls unless its plan saves
    rate_limit: Values = ()  # the most that each command may change in a step, if any is limited

    @property
    def input_rate_limit(self) -> Values:
        """The same for the model's inputs. A thermostat's heat can change at any rate."""
        return () if self.model.setpoints else self.rate_limit

    @property
    def banded(self) -> bool:
        return self.lower != self.upper

    @property
    def steady(self) -> bool:
        return self.steady_load and self.steady_target


@lru_cache(maxsize=16)
def _power(model: Model) -> ca.Function:
    air, inputs = ca.SX.sym("air", model.zones), ca.SX.sym("u", len(model.inputs))
    outdoor = ca.SX.sym("outdoor")
    return ca.Function("power", [air, inputs, outdoor], [model.stage_cost(air, inputs, outdoor, corner=0.0)])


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
        heat[network.heated_by(actuator.name)] += actuator.heat(state[:n], own)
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
    return count * model.refinement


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
