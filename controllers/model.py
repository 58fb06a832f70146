"""The controller's own picture of the building: an RC network, and its discretisation f(x, u).

The state is each zone's air temperature, followed by each zone's mass temperature if the model has mass.
The load is the outdoor temperature, the irradiance, and then each zone's heat gain.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import casadi as ca
import numpy as np

from .protocol import Array, DesignError

Values = tuple[float, ...]

# RK4 is stable while the fastest rate times the sub-step is below 2.78, and within 0.02 of exact up to this.
_RK4_REACH = 1.25
_MAX_SUBSTEPS = 100


@dataclass(frozen=True, kw_only=True)
class Mass:
    """Walls and floors, as one temperature a zone."""

    capacity: Values  # kJ/K
    resistance: Values  # K/kW, to the zone's air
    outdoor_resistance: Values  # K/kW
    aperture: Values  # m2 of global horizontal irradiance absorbed


@dataclass(frozen=True, kw_only=True)
class RCModel:
    """Well-mixed zones, cooled by supply air."""

    capacity: Values  # kJ/K
    outdoor_resistance: Values  # K/kW
    walls: tuple[tuple[int, int, float], ...]  # two zones, counted from 0, and the K/kW between them
    aperture: Values  # m2 of global horizontal irradiance absorbed by the air
    base_gain: Values  # kW, present on top of the forecast gain
    supply_temperature: float  # degC
    specific_heat: float  # kJ/(kg K)
    mass: Mass | None
    integrator: Literal["euler", "rk4"]

    @property
    def zones(self) -> int:
        return len(self.capacity)

    @property
    def states(self) -> int:
        return self.zones * (2 if self.mass else 1)

    @property
    def loads(self) -> int:
        return 2 + self.zones


def load_vector(outdoor: float, solar: float, gain: Array | Values) -> Array:
    """Put outdoor temperature (degC), irradiance (kW/m2) and gains (kW) in the order that f takes them."""
    return np.concatenate(((outdoor, solar), gain))


def heat_balance(model: RCModel) -> tuple[Array, Array, Array]:
    """Return (G, L, q): without supply air, `G @ state + L @ load + q` is the kW flowing into each state."""
    air = np.arange(model.zones)
    conductance = np.zeros((model.states, model.states))
    by_load = np.zeros((model.states, model.loads))
    constant = np.zeros(model.states)
    links = list(model.walls)
    by_load[air, 0] = np.reciprocal(model.outdoor_resistance)
    by_load[air, 1] = model.aperture
    by_load[air, 2 + air] = 1.0
    constant[air] = model.base_gain
    if model.mass:
        links += [(zone, model.zones + zone, r) for zone, r in enumerate(model.mass.resistance)]
        by_load[model.zones :, 0] = np.reciprocal(model.mass.outdoor_resistance)
        by_load[model.zones :, 1] = model.mass.aperture
    for first, second, resistance in links:
        conductance[first, second] += 1 / resistance
        conductance[second, first] += 1 / resistance
    conductance -= np.diag(conductance.sum(axis=1) + by_load[:, 0])
    return conductance, by_load, constant


def capacities(model: RCModel) -> Array:
    """Each state's heat capacity, kJ/K."""
    return np.array(model.capacity + (model.mass.capacity if model.mass else ()))


@lru_cache(maxsize=16)
def derivative(model: RCModel) -> ca.Function:
    """(state, flow, load) -> the state's rate of change, K/s."""
    state, flow, load = ca.SX.sym("x", model.states), ca.SX.sym("u", model.zones), ca.SX.sym("w", model.loads)
    conductance, by_load, constant = heat_balance(model)
    heat = ca.sparsify(ca.DM(conductance)) @ state + (ca.sparsify(ca.DM(by_load)) @ load + constant)
    heat[: model.zones] += flow * model.specific_heat * (model.supply_temperature - state[: model.zones])
    return ca.Function("derivative", [state, flow, load], [heat / capacities(model)])


def _substeps(model: RCModel, step: float, max_flow: Values) -> int:
    conductance = heat_balance(model)[0]
    air = np.arange(model.zones)
    conductance[air, air] -= model.specific_heat * np.array(max_flow)
    root = np.sqrt(capacities(model))
    fastest = -np.linalg.eigvalsh(conductance / np.outer(root, root))[0]
    if model.integrator == "euler":
        if fastest * step >= 2:
            raise DesignError(
                f"forward Euler is unstable for this model at a step of {step:g} s, as its fastest time "
                f'constant at full flow is {1 / fastest:.3g} s; use integrator = "rk4"'
            )
        return 1
    count = math.ceil(fastest * step / _RK4_REACH)
    if count > _MAX_SUBSTEPS:
        raise DesignError(
            f"the model's fastest time constant, {1 / fastest:.3g} s, is too short for a step of {step:g} s; "
            "check that capacities are in kJ/K, resistances in K/kW, and that the flow limit is "
            f"{max(max_flow):g} kg/s"
        )
    return count


@lru_cache(maxsize=16)
def discretise(model: RCModel, step: float, max_flow: Values) -> ca.Function:
    """f: (state, flow, load) -> the state `step` seconds later, for flows up to `max_flow` kg/s."""
    rate = derivative(model)
    start, flow, load = rate.sx_in()
    count = _substeps(model, step, max_flow)
    h = step / count
    state = start
    for _ in range(count):
        k1 = rate(state, flow, load)
        if model.integrator == "euler":
            state = state + h * k1
        else:
            k2 = rate(state + h / 2 * k1, flow, load)
            k3 = rate(state + h / 2 * k2, flow, load)
            k4 = rate(state + h * k3, flow, load)
            state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
    return ca.Function("f", [start, flow, load], [state], {"cse": True})
