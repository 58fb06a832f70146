"""The building's fabric as a network of resistances and capacities: eq. (32) without its supply air.

The state is each zone's air temperature, followed by each zone's mass temperature if the model has mass.
The load is the outdoor temperature, the irradiance, and then each zone's heat gain.
"""

from dataclasses import dataclass

import numpy as np

from ..protocol.inputs import Array

Values = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Mass:
    """Walls and floors, as one temperature a zone."""

    capacity: Values  # kJ/K
    resistance: Values  # K/kW, to the zone's air
    outdoor_resistance: Values  # K/kW
    aperture: Values  # m2 of global horizontal irradiance absorbed


@dataclass(frozen=True, kw_only=True)
class Network:
    """Well-mixed zones."""

    capacity: Values  # kJ/K
    outdoor_resistance: Values  # K/kW
    walls: tuple[tuple[int, int, float], ...]  # two zones, counted from 0, and the K/kW between them
    aperture: Values  # m2 of global horizontal irradiance absorbed by the air
    base_gain: Values  # kW, present on top of the forecast gain
    mass: Mass | None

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


def heat_balance(network: Network) -> tuple[Array, Array, Array]:
    """Return (G, L, q): with no actuator, `G @ state + L @ load + q` is the kW flowing into each state."""
    air = np.arange(network.zones)
    conductance = np.zeros((network.states, network.states))
    by_load = np.zeros((network.states, network.loads))
    constant = np.zeros(network.states)
    links = list(network.walls)
    by_load[air, 0] = np.reciprocal(network.outdoor_resistance)
    by_load[air, 1] = network.aperture
    by_load[air, 2 + air] = 1.0
    constant[air] = network.base_gain
    if network.mass:
        links += [(zone, network.zones + zone, r) for zone, r in enumerate(network.mass.resistance)]
        by_load[network.zones :, 0] = np.reciprocal(network.mass.outdoor_resistance)
        by_load[network.zones :, 1] = network.mass.aperture
    for first, second, resistance in links:
        conductance[first, second] += 1 / resistance
        conductance[second, first] += 1 / resistance
    conductance -= np.diag(conductance.sum(axis=1) + by_load[:, 0])
    return conductance, by_load, constant


def capacities(network: Network) -> Array:
    """Each state's heat capacity, kJ/K."""
    return np.array(network.capacity + (network.mass.capacity if network.mass else ()))
