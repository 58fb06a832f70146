"""One zone's heat balance, with its neighbours' readings as inputs, so that zones are fitted one by one.

The state is that of a network of this one zone, the air first, and then the unknown gain. For given inputs a
step is an affine map of it. For n temperatures an array of such maps has the shape (n, n + 2, steps): a row
for each new temperature, and a column for each of the states and for a constant.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import exprel

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting.measurements import Flags, Measurements

# Where each parameter is in a vector: capacities in kJ/K, conductances in kW/K, apertures in m2. CAPACITY is
# that of the air and the emitter together, which is what data show best. EMITTER_RATIO is the emitter's over
# the air's, and EMITTER_LAG the seconds in which the two even out. From DAILY on there are the kW in each
# hour of the day, and from WALLS on the conductance to each zone of the building.
CAPACITY, OUTDOOR, APERTURE, MASS_CAPACITY, MASS_LINK, MASS_OUTDOOR, MASS_APERTURE = range(7)
EMITTER_RATIO, EMITTER_LAG, DAILY, WALLS = 7, 8, 9, 33

_NODES = 16  # of a polynomial that gives a step's map to rounding error
_UNKNOWN_AIR, _UNKNOWN_MASS = 0.05, 2.0  # K from the first reading
_LEAST_HEAT = 0.02  # of the building's mean, for a zone that its inputs hardly served


class Structure(NamedTuple):
    """The states that a zone has besides its air."""

    mass: bool = False
    emitter: tuple[str, ...] = ()  # the inputs that act through one

    @property
    def places(self) -> list[int]:
        """Those of its parameters."""
        mass = [MASS_CAPACITY, MASS_LINK, MASS_OUTDOOR, MASS_APERTURE] * self.mass
        return [CAPACITY, OUTDOOR, APERTURE, *mass, *[EMITTER_RATIO, EMITTER_LAG] * bool(self.emitter)]


class Dynamics(NamedTuple):
    maps: Array
    doubt: Array  # K, how far each temperature may be from the reading where a stretch of data begins


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A zone's data. Readings have an entry for each sample, and the rest one for each step between them.

    The inputs give it `sum(heats.values()) - conductance * air` kW.
    """

    index: int
    step: float  # s
    reading: Array  # degC
    fresh: Flags
    gaps: Flags  # the steps that only join two stretches
    heats: dict[str, Array]  # kW from each input, were the air at 0 degC
    conductance: Array  # kW/K
    typical_heat: float  # kW, the measure of what is a large or a small heat flow in this zone
    hour: Array
    outdoor: Array  # degC
    solar: Array  # kW/m2
    gain: Array  # kW
    others: Array  # degC, a row for each zone of the building: its mean reading over the step

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """A few conductances, and the weights that take a smooth function from those to each step's."""
        low, high = self.conductance.min(), self.conductance.max()
        count = _NODES if high > low else 1
        nodes, places = chebpts1(count), 2 * (self.conductance - low) / ((high - low) or 1.0) - 1
        weights = np.linalg.solve(chebvander(nodes, count - 1).T, chebvander(places, count - 1).T)
        return low + (high - low) * (nodes + 1) / 2, weights.astype(np.float64)


def zones_of(data: Measurements, model: toolkit.Model) -> list[Zone]:
    """Of the model only the actuators count."""
    means = np.ascontiguousarray((data.temperature[:-1] + data.temperature[1:]).T / 2)
    at_zero, at_one = (data.heats(model, np.full_like(data.temperature, air)) for air in (0.0, 1.0))
    conductance = np.sum([at_zero[name] - at_one[name] for name in at_zero], axis=0)
    typical = np.abs(list(data.heats(model).values())).sum(axis=0).mean(axis=0)
    return [
        Zone(
            index=index,
            step=data.step,
            reading=data.temperature[:, index],
            fresh=data.fresh[:, index] & np.append(True, ~data.gaps),
            gaps=data.gaps,
            heats={name: heat[:-1, index] for name, heat in at_zero.items()},
            conductance=conductance[:-1, index],
            typical_heat=float(max(typical[index], _LEAST_HEAT * typical.mean())),
            hour=data.hour[:-1],
            outdoor=data.outdoor[:-1],
            solar=data.solar[:-1],
            gain=data.gain[:-1, index],
            others=means,
        )
        for index in range(data.zones)
    ]


def network_of(structure: Structure, parameters: Array) -> toolkit.Network:
    """The zone alone, with no walls."""
    values, daily = parameters.tolist(), parameters[DAILY:WALLS]
    ratio = values[EMITTER_RATIO] if structure.emitter else 0.0
    air = values[CAPACITY] / (1 + ratio)

    def resistance(place: int) -> tuple[float]:
        return (1 / values[place] if values[place] else np.inf,)

    return toolkit.Network(
        capacity=(air,),
        outdoor_resistance=resistance(OUTDOOR),
        walls=(),
        aperture=(values[APERTURE],),
        base_gain=(0.0,),
        mass=toolkit.Mass(
            capacity=(values[MASS_CAPACITY],),
            resistance=resistance(MASS_LINK),
            outdoor_resistance=resistance(MASS_OUTDOOR),
            aperture=(values[MASS_APERTURE],),
        )
        if structure.mass
        else None,
        emitter=toolkit.Emitter(
            capacity=(ratio * air,),
            resistance=(values[EMITTER_LAG] * (1 + 1 / ratio) / air,),
            inputs=structure.emitter,
        )
        if structure.emitter
        else None,
        daily_gain=tuple(zip(daily.tolist())) if daily.any() else None,
    )


def dynamics_of(zone: Zone, structure: Structure, parameters: Array) -> Dynamics:
    """The exact map of each step. That of a gap sets all temperatures to the reading after it."""
    network, walls = network_of(structure, parameters), parameters[WALLS:]
    conductance, by_load, _ = toolkit.heat_balance(network)
    loads = toolkit.load_table(network, zone.step, zone.outdoor, zone.solar, zone.gain[:, None], zone.hour)
    heat = by_load @ loads.T
    heat[0] += walls[walls != 0] @ zone.others[walls != 0]
    for name, given in zone.heats.items():
        heat[network.heated_by(name)] += given

    # Scaled by the roots of the capacities the system matrix is symmetric, so a rotation diagonalises it.
    (nodes, weights), roots, n = zone.nodes, np.sqrt(toolkit.capacities(network)), network.states
    matrices, scale = np.tile(conductance, (len(nodes), 1, 1)), zone.step / np.outer(roots, roots)
    matrices[:, 0, 0] -= nodes + walls.sum()
    rates, axes = np.linalg.eigh(matrices * scale)

    def of_matrix(values: Array, factors: Array) -> Array:
        at_nodes = (axes * values[:, None]) @ axes.mT * factors
        return np.dot(at_nodes.reshape(len(nodes), -1).T, weights).reshape(n, n, -1)

    by_heat, maps = of_matrix(exprel(rates), scale), np.empty((n, n + 2, len(zone.gaps)))
    maps[:, :n] = of_matrix(np.exp(rates), np.outer(1 / roots, roots))
    maps[:, n] = by_heat[:, 0]
    maps[:, -1] = np.einsum("ijk,jk->ik", by_heat, heat)
    for gap in np.flatnonzero(zone.gaps):
        maps[:, :-1, gap], maps[:, -1, gap] = 0.0, zone.reading[gap + 1]
    doubt = np.array([_UNKNOWN_AIR] + [_UNKNOWN_MASS] * (n - 1))
    if network.emitter:
        doubt[-1] += 2 * zone.typical_heat * network.emitter.resistance[0]
    return Dynamics(maps, doubt)


def predictions(maps: Array, states: Array, longest: int) -> Iterator[tuple[int, Array]]:
    """For 1, 2, 4, ... steps, the air temperature that many steps after each of `states`, a row a state."""
    ahead, n = 1, len(maps)
    while True:
        yield ahead, np.einsum("jk,jk->k", maps[0, :-1], states[:, : maps.shape[2]]) + maps[0, -1]
        if 2 * ahead > longest:
            return
        early, late = maps[..., :-ahead], maps[..., ahead:]
        maps = np.einsum("ijk,jlk->ilk", late[:, :n], early)
        maps[:, n:] += late[:, n:]
        ahead *= 2
