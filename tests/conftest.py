import os
import signal

import pytest
from hypothesis import settings

# Test processes share the cores, and further BLAS threads would only wait for each other.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell's background job ignores Ctrl-C, and so would the programs that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    """Keep the FMUs that tests build out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COSIM_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def uncompiled(monkeypatch):
    """The fast solver's equations, without the seconds that each build takes."""
    monkeypatch.setattr("cosim.control.factory.compile_solver", lambda source: None)
