"""A network from an experiment's departures from a native run of the same days.

Weather and gains are the same in both, so the difference shows only how the zones answer heat, which is what
shifting a load rests on. What the weather and the hour of the day add is then a linear regression.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import least_squares, lsq_linear
from scipy.signal import lfilter
from scipy.special import exprel

from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.fitting import zone as at
from cosim.fitting.files import rounded
from cosim.fitting.identification import Identified
from cosim.fitting.measurements import Measurements
from cosim.fitting.noise import first_guess
from cosim.fitting.regression import Estimate
from cosim.fitting.zone import Structure, Zone, zones_of
from cosim.scenario.model import MassSettings, ModelSettings, Wall
from cosim.simulation.simulation import Progress

# A zone's own parameters, as multiples of the kW that its experiment took for each K: the capacities of air
# and mass, and the conductances from air to mass, from air to outdoors, and from mass to outdoors and ground.
_GUESS = np.array([900.0, 30_000.0, 1.0, 0.02, 0.3])
_LEAST, _MOST = np.array([350.0, 1000.0, 0.05, 1e-4, 1e-3]), np.array([3e4, 1e6, 10.0, 5.0, 10.0])
_PRIOR = 0.05  # K of error in one sample that weigh as much as a factor of e from the guess
_LEAST_WALL = 0.01  # of the same measure
_UNMOVED = 0.02  # K RMS
_SMOOTH_DAY = 0.3  # the weight that keeps the daily gains near their mean
_LARGEST_RESISTANCE = 1e4  # K/kW, which stands for no link at all


class _Response:
    """One zone's air and mass, as two modes."""

    def __init__(self, own: Array, walls: Array, step: float) -> None:
        air, mass, link, outdoor, beyond = own
        self._roots = np.sqrt([air, mass])
        conductance = np.array([[-link - outdoor - walls.sum(), link], [link, -link - beyond]])
        self._rates, self._axes = np.linalg.eigh(conductance * step / np.outer(self._roots, self._roots))
        self._step = step

    def to_heat(self, heat: Array, state: int = 0) -> Array:
        """The K in the air at each step's end, from kW into the air (0) or the mass (1). Time is last."""
        shares = self._axes[0] * self._axes[state] / (self._roots[0] * self._roots[state])
        modes = zip(shares * self._step * exprel(self._rates), np.exp(self._rates), strict=True)
        return np.sum([lfilter([gain], [1.0, -decay], heat) for gain, decay in modes], axis=0)

    def to_start(self, steps: int) -> Array:
        """How each mode dies away."""
        return np.exp(np.outer(self._rates, np.arange(1, steps + 1)))


def identify_departures(
    data: Measurements, split: int, model: toolkit.Model, progress: Progress | None
) -> Identified:
    """As `identify`, for data with a native run. Each zone gets a mass, which may also face the ground."""
    data = data[:split]
    assert data.native
    zones, air = zones_of(data, model), data.temperature - data.native.temperature
    heat = (np.sum(list(data.heats(model).values()), axis=0) - data.native.delivered_heat)[:-1]
    moved = (air.std(axis=0) > _UNMOVED) & (heat.std(axis=0) > 0)
    typical = np.array([zone.typical_heat for zone in zones])
    measures = np.where(moved, heat.std(axis=0) / np.maximum(air.std(axis=0), _UNMOVED), typical / 2)

    def fitted(zone: Zone, walls: Array | None) -> tuple[Array, Array]:
        if progress:
            progress(zone.index + 1 + data.zones * (walls is not None), 2 * data.zones)
        return _fit_response(zone, air, heat[:, zone.index], measures[zone.index], walls)

    walls = np.array([fitted(zone, None)[1] for zone in zones])
    walls = np.minimum(walls, walls.T) / 2 + np.sqrt(walls * walls.T) / 2  # both sides must show a wall
    walls *= walls > _LEAST_WALL * np.minimum.outer(measures, measures)
    own = np.array([fitted(zone, walls[zone.index])[0] for zone in zones])
    weather = np.array([_fit_weather(zone, own[zone.index], walls[zone.index]) for zone in zones])
    noise = first_guess(float(typical.mean()))
    # The diagnostics learn from these only which zones the experiment did not move.
    estimates = [
        Estimate(
            structure=Structure(mass=True),
            parameters=np.ones(at.WALLS + data.zones),
            errors=np.eye(at.WALLS + data.zones)[at.CAPACITY] * ~each,
            noise=noise,
            jumps=np.zeros(data.samples - 1),
        )
        for each in moved
    ]
    return Identified(_settings(own, walls, weather, noise), zones, estimates)


def _fit_response(
    zone: Zone, air: Array, heat: Array, measure: float, walls: Array | None
) -> tuple[Array, Array]:
    """The zone's own parameters, and its walls unless they are given, by the error of a free simulation."""
    neighbours, count = (air[:-1] + air[1:]) / 2, len(_GUESS)

    def parts(point: Array) -> tuple[Array, Array]:
        found = np.insert(point[count:], zone.index, 0.0) * measure if walls is None else walls
        return measure * _GUESS * np.exp(point[:count]), found

    def residuals(point: Array) -> Array:
        own, links = parts(point)
        error = _Response(own, links, zone.step).to_heat(heat + neighbours @ links) - air[1:, zone.index]
        error = error[zone.fresh[1:]]
        return np.concatenate((error - error.mean(), _PRIOR * point))  # the mean is a sensor's bias

    free = np.zeros((air.shape[1] - 1) * (walls is None))
    bounds = np.append(np.log(_LEAST / _GUESS), free), np.append(np.log(_MOST / _GUESS), free + np.inf)
    start = np.append(np.zeros(count), free + _LEAST_WALL)
    return parts(least_squares(residuals, start, bounds=bounds, x_scale="jac", ftol=1e-4).x)


def _fit_weather(zone: Zone, own: Array, walls: Array) -> Array:
    """The mass's conductance to outdoors, the two apertures, the base gain, and the 24 daily gains."""
    response, (*_, outdoor, beyond), ground = _Response(own, walls, zone.step), own, toolkit.GROUND
    known = sum(zone.heats.values()) + zone.gain + walls @ (zone.others - ground)
    unexplained = zone.reading[1:] - ground - response.to_heat(known + outdoor * (zone.outdoor - ground))
    hours = np.floor(zone.hour + 1e-9) == np.arange(24)[:, None]
    causes = np.vstack(
        (
            response.to_heat(np.array([zone.outdoor - ground, zone.solar]), state=1),
            response.to_heat(np.vstack((zone.solar, np.ones_like(zone.solar), hours))),
            response.to_start(len(unexplained)),
        )
    ).T
    prior = _SMOOTH_DAY / own[2] * np.eye(24, causes.shape[1], 4)
    least, most = np.full((2, causes.shape[1]), [[-np.inf], [np.inf]])
    least[:3], most[0] = 0.0, beyond
    rows = np.vstack((causes[zone.fresh[1:]], prior))
    wanted = np.append(unexplained[zone.fresh[1:]], np.zeros(24))
    return lsq_linear(rows, wanted, bounds=(least, most), method="bvls").x[:-2]


def _settings(own: Array, walls: Array, weather: Array, noise: toolkit.NoiseLevels) -> ModelSettings:
    def listed(values: Array) -> list[float]:
        return [rounded(value) for value in values]

    def resistances(conductances: Array) -> list[float]:
        return listed(1 / np.maximum(conductances, 1 / _LARGEST_RESISTANCE))

    air, mass, link, outdoor, beyond = own.T
    mass_outdoor, mass_aperture, aperture, base_gain = weather[:, :4].T
    return ModelSettings(
        capacity=listed(air),
        outdoor_resistance=resistances(outdoor),
        aperture=listed(aperture.clip(0)),
        walls=[
            Wall(zones=[first + 1, second + 1], resistance=rounded(1 / walls[first, second]))
            for first, second in combinations(range(len(walls)), 2)
            if walls[first, second]
        ],
        base_gain=listed(base_gain),
        mass=MassSettings(
            capacity=listed(mass),
            resistance=resistances(link),
            outdoor_resistance=resistances(mass_outdoor),
            ground_resistance=resistances(beyond - mass_outdoor),
            aperture=listed(mass_aperture.clip(0)),
        ),
        daily_gain=[listed(gains) for gains in weather[:, 4:]],
        gain_drift=rounded(noise.drift),
    )
