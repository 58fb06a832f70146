"""One zone's heat balance, with its neighbours' readings as inputs, so that zones are fitted one by one.

The state is the air temperature, the mass temperature, and the unknown gain. For given flows a step is an
affine map of it. An array of such maps has the shape (2, 4, steps): a row each for the new air and mass
temperatures, and a column each for the three states and a constant.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from cosim.common.arrays import Array
from cosim.fitting.measurements import Flags, Measurements
from cosim.scenario.actuators.air import AirSettings

# Where each parameter is in a vector: capacities in kJ/K, conductances in kW/K, apertures in m2. From WALLS
# on there is the conductance to each zone of the building. A zone without mass has no MASS_LINK.
CAPACITY, OUTDOOR, APERTURE, MASS_CAPACITY, MASS_LINK, MASS_OUTDOOR, MASS_APERTURE, WALLS = range(8)


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A zone's data. Readings have an entry for each sample, and the rest one for each step between them."""

    index: int
    step: float  # s
    reading: Array  # degC
    fresh: Flags
    supply: Array  # kW/K: flow times specific heat
    supply_temperature: float  # degC
    outdoor: Array  # degC
    solar: Array  # kW/m2
    gain: Array  # kW
    others: Array  # degC, a row for each zone of the building: its mean reading over the step

    @property
    def cooling(self) -> Array:
        """kW that the supply air takes away."""
        return self.supply * (self.others[self.index] - self.supply_temperature)

    @property
    def typical_heat(self) -> float:
        """kW, the measure of what is a large or a small heat flow in this zone."""
        return float(np.abs(self.cooling).mean())


def zones_of(data: Measurements, air: AirSettings) -> list[Zone]:
    means = np.ascontiguousarray((data.temperature[:-1] + data.temperature[1:]).T / 2)
    return [
        Zone(
            index=index,
            step=data.step,
            reading=data.temperature[:, index],
            fresh=data.fresh[:, index],
            supply=air.specific_heat * data.flow[:-1, index],
            supply_temperature=air.supply_temperature,
            outdoor=data.outdoor[:-1],
            solar=data.solar[:-1],
            gain=data.gain[:-1, index],
            others=means,
        )
        for index in range(data.zones)
    ]


def step_maps(zone: Zone, parameters: Array) -> Array:
    """The exact map of each step."""
    capacity, outdoor, aperture, mass_capacity, link, mass_outdoor, mass_aperture = parameters[:WALLS]
    walls = parameters[WALLS:]
    to_air = (
        zone.supply * zone.supply_temperature + outdoor * zone.outdoor + aperture * zone.solar + zone.gain
    )
    to_air += walls[walls != 0] @ zone.others[walls != 0]
    to_mass = mass_outdoor * zone.outdoor + mass_aperture * zone.solar

    # Scaled by the roots of the capacities the system matrix is symmetric, so a rotation diagonalises it.
    air_rate = -(zone.supply + outdoor + link + walls.sum()) * zone.step / capacity
    mass_rate = -(link + mass_outdoor) * zone.step / mass_capacity
    roots = np.sqrt([capacity, mass_capacity])
    coupling, half_gap = link * zone.step / roots.prod(), (air_rate - mass_rate) / 2
    angle = np.arctan2(coupling, half_gap) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    eigenvalues = (air_rate + mass_rate) / 2 + np.outer((1, -1), np.hypot(coupling, half_gap))

    def of_matrix(values: Array) -> Array:
        first, second = values
        across = (first - second) * cos * sin
        return np.array(
            [[first * cos**2 + second * sin**2, across], [across, first * sin**2 + second * cos**2]]
        )

    by_heat = of_matrix(exprel(eigenvalues)) * (zone.step / np.outer(roots, roots))[..., None]
    maps = np.empty((2, 4, len(to_air)))
    maps[:, :2] = of_matrix(np.exp(eigenvalues)) * np.outer(1 / roots, roots)[..., None]
    maps[:, 2] = by_heat[:, 0]
    maps[:, 3] = by_heat[:, 0] * to_air + by_heat[:, 1] * to_mass
    return maps


def predictions(maps: Array, states: Array, longest: int) -> Iterator[tuple[int, Array]]:
    """For 1, 2, 4, ... steps, the air temperature that many steps after each of `states`, a row a state."""
    ahead = 1
    while True:
        yield ahead, (maps[0, :3] * states[:, : maps.shape[2]]).sum(axis=0) + maps[0, 3]
        if 2 * ahead > longest:
            return
        early, late = maps[..., :-ahead], maps[..., ahead:]
        maps = late[:, 0, None] * early[0] + late[:, 1, None] * early[1]
        maps[:, 2:] += late[:, 2:]
        ahead *= 2
