from tests.plant.fmu.conftest import build, scratch

__all__ = ["build", "scratch"]
