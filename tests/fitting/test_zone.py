import numpy as np
import pytest
from scipy.linalg import expm

from cosim.fitting.zone import WALLS, Structure, Zone, dynamics_of, predictions

STEPS = 9


@pytest.mark.parametrize(
    "parameters",
    [
        [2500, 0.1, 2, 30000, 1, 0.04, 3, 0, 0.07],
        [60, 0.1, 2, 90, 4, 0.04, 3, 0, 0.5],  # far faster than a step
        [9000, 0, 0, 1, 0, 0, 0, 0, 0],  # no mass and no losses: with no flow, both eigenvalues are zero
    ],
)
def test_predictions_solve_the_heat_balance(parameters):
    random = np.random.default_rng(0)
    supply = random.uniform(-0.5, 1, STEPS).clip(0)
    zone = Zone(
        index=0,
        step=600.0,
        reading=np.zeros(STEPS + 1),
        fresh=np.ones(STEPS + 1, dtype=bool),
        gaps=np.zeros(STEPS, dtype=bool),
        heats={"flow": 15 * supply},
        conductance=supply,
        typical_heat=1.0,
        hour=np.arange(STEPS) / 6,
        outdoor=random.uniform(20, 35, STEPS),
        solar=random.random(STEPS),
        gain=random.uniform(1, 4, STEPS),
        others=random.uniform(22, 26, (2, STEPS)),
    )
    states = random.uniform(20, 28, (3, STEPS + 1)) * [[1], [1], [0.1]]
    air, outdoor, aperture, mass, link, mass_outdoor, mass_aperture, _, wall = parameters

    def exact(k):
        heat = 15 * supply[k] + outdoor * zone.outdoor[k] + aperture * zone.solar[k] + zone.gain[k]
        rates = np.zeros((4, 4))
        rates[0] = -(supply[k] + outdoor + link + wall), link, 1, heat + wall * zone.others[1, k]
        rates[1, :2] = link, -(link + mass_outdoor)
        rates[1, 3] = mass_outdoor * zone.outdoor[k] + mass_aperture * zone.solar[k]
        return expm(rates / [[air], [mass], [1], [1]] * 600)

    vector = np.concatenate((parameters[:7], np.zeros(WALLS - 7), parameters[7:]))
    found = dict(predictions(dynamics_of(zone, Structure(mass=True), vector).maps, states, 8))

    assert list(found) == [1, 2, 4, 8]
    for lead, predicted in found.items():
        assert len(predicted) == STEPS + 1 - lead
        for origin, value in enumerate(predicted):
            state = np.append(states[:, origin], 1)
            for k in range(origin, origin + lead):
                state = exact(k) @ state
            assert value == pytest.approx(state[0], abs=1e-9)
