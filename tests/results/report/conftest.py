import pytest

import cosim
from tests.support.reports import Proportional, ideal


@pytest.fixture(scope="session")
def mismatched():
    """Unknown gains and a stuck damper: strict mode falls back, and robust mode loosens its bounds."""
    faults = {"plant.gain_factor": [1.6, 1.2], "dampers.stuck": [{"zone": 1, "start": "10min", "end": "2h"}]}
    scenario = ideal(duration="4h", **faults)
    return cosim.compare(scenario, {"strict": "lempc:m=1", "robust": "lempc:m=1,mode=robust", "pi": "pi"})


@pytest.fixture(scope="session")
def office():
    scenario = cosim.load("office", {"start": "07-15", "duration": "1d", "step": "30min"})
    return cosim.compare(scenario, ["pi", "thermostat"])


@pytest.fixture(scope="session")
def broken():
    controllers = {"at once": Proportional(fails_at=0), "half way": Proportional(fails_at=6), "pi": "pi"}
    return cosim.compare(ideal(duration="2h"), controllers)
