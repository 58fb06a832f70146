from datetime import datetime

import numpy as np
import pytest

import cosim
from controllers import toolkit
from cosim.fitting.measurements import Measurements
from cosim.fitting.power import fit_equipment


def test_beside_a_native_run_the_efficiency_is_that_of_more_or_less_cooling():
    """Other equipment works when the building does, and takes as much as the chiller, whose COP is 4."""
    random, rows = np.random.default_rng(0), 200
    usual = random.uniform(2, 6, (rows, 1))
    moved, none = usual + random.uniform(-1, 1, (rows, 1)), np.zeros((rows, 1))
    air = none + 24
    data = Measurements(
        step=3600,
        start=datetime(2019, 7, 1),
        time=3600.0 * np.arange(rows),
        temperature=air,
        fresh=air > 0,
        inputs=np.hstack((none, moved)),
        power=np.hstack((moved / 4 + usual / 4, none)),
        outdoor=np.full(rows, 30.0),
        solar=none[:, 0],
        gain=none,
        native=toolkit.NativeRun(
            temperature=air,
            delivered_heat=-usual,
            lower=air - 4,
            upper=air,
            gain=none,
            power=np.hstack((usual / 2, none)),
        ),
    )
    scenario = cosim.load("house", {"actuators": ["setpoints"], "cooling.capacity": 8})
    assert fit_equipment(scenario, data)["cooling"]["efficiency"] == pytest.approx(4, rel=0.01)
