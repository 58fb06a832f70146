"""Events at an exact zero. The building also refuses a time past its stop time or a due time event."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cosim.plant.protocol import PlantInput
from tests.support.fmus import exact_step
from tests.support.plants import INITIAL, JULY_15, open_plant

FLOW = np.array([1.0, 1.0])


@pytest.mark.parametrize(
    ("version", "lamp", "sign", "door", "step"),
    [
        (2, 0, 1, False, 600),
        (3, 600, -1, False, 600),
        (2, 600, -1, False, 60),
        (2, 600, 1, True, 30),
        (2, 660, 1, False, 600),
        (3, 250.5, 1, True, 600),
        (2, 599.9999995, 1, True, 600),
    ],
)
def test_an_event_is_found_though_its_indicator_is_exactly_zero_at_a_stop(
    build, version, lamp, sign, door, step
):
    """The solver stops at the start, at each step's end, every minute, and for the door.

    Between short steps with the same inputs it goes on with no restart.
    """
    inputs = PlantInput({"flow": FLOW}, 30, np.zeros(2), 0)
    at_lamp = exact_step(INITIAL, FLOW, 30, 0, lamp)
    expected = exact_step(at_lamp, FLOW, 30, 1 + door, 1200 - lamp)
    events = {"lamp_time": JULY_15 + lamp, "lamp_sign": sign, "door_time": JULY_15 + lamp if door else 1e12}
    path = build(version=version, model_exchange=True, extras=True)
    with closing(open_plant(path, step=float(step), steps=1200 // step, parameters=events)) as plant:
        plant.start(inputs)
        outputs = [plant.step(inputs) for _ in range(1200 // step)]
        assert_allclose(outputs[-1].temperature, expected, atol=2e-5, rtol=0)
