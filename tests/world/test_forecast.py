import numpy as np
import pytest

import cosim
from cosim.plant.protocol import PlantInput
from cosim.simulation.simulation import Simulation
from tests.support import paper


def world(**keys):
    return Simulation(paper.scenario("office", **keys)).world


def test_a_perfect_forecast_is_what_then_happens():
    found = world()
    assert found.forecaster.at(10).outdoor[100] == PlantInput.at(found.conditions, 110, {}).outdoor


def test_persistence_repeats_the_last_day_and_never_looks_ahead():
    found = world(forecast__type="persistence", forecast__length="36h")
    truth, told = found.conditions.outdoor, found.forecaster.at(200).outdoor
    assert told[0] == truth[200]
    assert np.array_equal(told[1:144], truth[57:200])
    assert set(told) <= set(truth[:201])


def test_noisy_errors_follow_the_stated_autoregression():
    found = world(forecast__type="noisy", duration="60d")
    errors = np.array(
        [
            (found.forecaster.at(k).outdoor - found.conditions.outdoor[k : k + 145])[::6]
            for k in range(0, 8640, 6)
        ]
    )
    assert not errors[:, 0].any()
    variance = 0.6**2 * (1 - 0.93 ** (2 * np.arange(25))) / (1 - 0.93**2)
    assert errors.std(axis=0) == pytest.approx(np.sqrt(variance), rel=0.06)
    assert np.polyfit(errors[:, :-1].ravel(), errors[:, 1:].ravel(), 1)[0] == pytest.approx(0.93, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"conditions__outdoor": 305}, r"conditions\.outdoor: 305 is outside"),
        ({"comfort__lower": 26}, r"comfort\.lower: 26 °C is above comfort\.upper, 25 °C, in zone 1, 56 h"),
        ({"conditions__weather": "chicgo"}, 'did you mean "chicago"'),
    ],
)
def test_conditions_that_cannot_be_meant_are_refused(keys, message):
    with pytest.raises(cosim.InputError, match=message):
        world(**keys)
