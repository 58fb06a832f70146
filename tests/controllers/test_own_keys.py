"""No key of one controller changes another."""

import pytest

import cosim
from cosim.scenario.controller import ControllerSettings
from tests.support import paper

OTHER_VALUES = {
    "mode": "strict",
    "freedom": 0.5,
    "horizon": 40,
    "m": 2,
    "beta": 0.5,
    "tau": 0.1,
    "initial_bound": 5.0,
    "state_weight": 3.0,
    "flow_weight": 3.0,
    "delta": 0.1,
    "gamma": 0.1,
    "state_limits": [26, 27],
    "comfort_weight": 1.0,
    "replan": "9h",
    "solver": "sqp",
    "time_limit": "0.000001s",
    "lead": "11h",
    "proportional_gain": 9.0,
    "integral_time": "1min",
    "deadband": 3.0,
    "move_weight": 30.0,
    "cost": lambda flow: -flow[0],
    "constraints": lambda flow: flow[0] >= 1,
    "hand_back": False,
    "decay_time": "3h",
    "decay_offset": 2.0,
}


class LooksAsFarAsItCan:
    def step(self, observation):
        return [0.01 * len(observation.forecast.price)] * 2


@pytest.mark.parametrize("kind", ["tracking", "lempc", "pi", "thermostat", "rule", LooksAsFarAsItCan()])
def test_the_keys_of_the_others_change_nothing(kind):
    assert set(OTHER_VALUES) == set(filter(ControllerSettings.users, ControllerSettings.model_fields))
    plain = paper.scenario("office", start="07-16 05:00", duration="3h", forecast__length="1h")
    foreign = {
        f"controller.{key}": value
        for key, value in OTHER_VALUES.items()
        if kind not in ControllerSettings.users(key)
    }
    before, after = (cosim.run(each, kind).timeseries for each in (plain, cosim.load(plain, foreign)))
    assert before.equals(after)


def test_a_forecast_of_four_hours_misses_the_cheap_night():
    day = {"start": "07-16", "duration": "1d"}
    short, long = (
        cosim.run(paper.scenario("office", forecast__length=length, **day), "tracking").summary["cost"]
        for length in ("4h", "24h")
    )
    assert (short, long) == pytest.approx((11.98, 10.98), abs=0.05)
