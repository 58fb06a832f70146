"""The building's fabric as a network of resistances and capacities: eq. (32) without its supply air.

The state is each zone's air temperature, then each zone's mass and emitter temperature, if there are such.
The load is the outdoor temperature, the irradiance, and then each zone's heat gain.
"""

from dataclasses import dataclass

import numpy as np

from ..protocol.inputs import Array

Values = tuple[float, ...]

GROUND = 20.0  # degC


@dataclass(frozen=True, kw_only=True)
class Mass:
    """Walls and floors, as one temperature a zone."""

    capacity: Values  # kJ/K
    resistance: Values  # K/kW, to the zone's air
    outdoor_resistance: Values  # K/kW
    aperture: Values  # m2 of global horizontal irradiance absorbed
    ground_resistance: Values | None = None  # K/kW


@dataclass(frozen=True, kw_only=True)
class Emitter:
    """A radiator or a slab in each zone, which some inputs heat or cool in place of the air."""

    capacity: Values  # kJ/K
    resistance: Values  # K/kW, to the zone's air
    inputs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Network:
    """Well-mixed zones."""

    capacity: Values  # kJ/K
    outdoor_resistance: Values  # K/kW
    walls: tuple[tuple[int, int, float], ...]  # two zones, counted from 0, and the K/kW between them
    aperture: Values  # m2 of global horizontal irradiance absorbed by the air
    base_gain: Values  # kW, present on top of the forecast gain
    mass: Mass | None
    emitter: Emitter | None = None
    daily_gain: tuple[Values, ...] | None = None  # further kW for each hour of the day, and in it each zone
    names: tuple[str, ...] = ()  # of the zones, for messages

    @property
    def zones(self) -> int:
        return len(self.capacity)

    @property
    def states(self) -> int:
        return self.zones * (1 + bool(self.mass) + bool(self.emitter))

    @property
    def loads(self) -> int:
        return 2 + self.zones

    def zone(self, index: int) -> str:
        """A zone as a message names it."""
        return f"zone {self.names[index] if self.names else index + 1}"

    def heated_by(self, name: str) -> slice:
        """The states that an input's heat flows into."""
        first = self.states - self.zones if self.emitter and name in self.emitter.inputs else 0
        return slice(first, first + self.zones)


def load_table(
    network: Network, step: float, outdoor: Array, solar: Array, gain: Array, hour: Array | None
) -> Array:
    """The load of each step, from degC outdoors, kW/m2 of sun, kW of known gain, and the time of day."""
    if network.daily_gain:
        assert hour is not None
        total = np.vstack(
            (np.zeros(network.zones), np.cumsum(network.daily_gain * 2, axis=0))
        )  # over two days
        before, after = (
            [np.interp(at, np.arange(49), zone) for zone in total.T] for at in (hour, hour + step / 3600)
        )
        gain = gain + np.subtract(after, before).T * (3600 / step)
    table = np.empty((len(outdoor), network.loads))
    table[:, 0], table[:, 1], table[:, 2:] = outdoor, solar, gain
    return table


def heat_balance(network: Network) -> tuple[Array, Array, Array]:
    """Return (G, L, q): with no actuator, `G @ state + L @ load + q` is the kW flowing into each state."""
    air = np.arange(network.zones)
    conductance = np.zeros((network.states, network.states))
    by_load = np.zeros((network.states, network.loads))
    constant, to_ground = np.zeros((2, network.states))
    links = list(network.walls)
    by_load[air, 0] = np.reciprocal(network.outdoor_resistance)
    by_load[air, 1] = network.aperture
    by_load[air, 2 + air] = 1.0
    constant[air] = network.base_gain
    if network.mass:
        links += [(zone, network.zones + zone, r) for zone, r in enumerate(network.mass.resistance)]
        by_load[network.zones + air, 0] = np.reciprocal(network.mass.outdoor_resistance)
        by_load[network.zones + air, 1] = network.mass.aperture
    if network.emitter:
        links += [
            (zone, network.states - network.zones + zone, r)
            for zone, r in enumerate(network.emitter.resistance)
        ]
    if network.mass and network.mass.ground_resistance:
        to_ground[network.zones + air] = np.reciprocal(network.mass.ground_resistance)
    for first, second, resistance in links:
        conductance[first, second] += 1 / resistance
        conductance[second, first] += 1 / resistance
    conductance -= np.diag(conductance.sum(axis=1) + by_load[:, 0] + to_ground)
    return conductance, by_load, constant + GROUND * to_ground


def capacities(network: Network) -> Array:
    """Each state's heat capacity, kJ/K."""
    return np.concatenate([part.capacity for part in (network, network.mass, network.emitter) if part])
