"""What a run spends outside the solver, and what supervising an FMU costs."""

import shutil
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

import cosim
from benchmarks.measure import REPEATS, Figure, require_same, side_by_side, timed
from controllers.solvers.buffered import Buffered
from cosim.plant.protocol import PlantInput
from cosim.simulation.simulation import Simulation

_STEPS = 1440
_FLOW = (0.5, 0.4)


def _run(spec: str) -> tuple[float, float]:
    """The seconds of `cosim.run` on the paper's FMU, from the scenario to the result, and of its solves."""
    solves = []

    class Timed(Buffered):
        def __init__(self, *arguments) -> None:
            super().__init__(*arguments)
            evaluate = self.evaluate
            self.evaluate = lambda: solves.append(timed(evaluate))

    scenario = cosim.load("paper")
    with patch("controllers.mpc.problem.Buffered", Timed):
        return timed(lambda: cosim.run(scenario, spec)), sum(solves)


def _ours(fmu: Path, ends: list) -> float:
    scenario = cosim.load(
        "paper", {"plant.fmu": fmu, "duration": f"{10 * _STEPS}min", "controller.type": "pi"}
    )
    inputs = PlantInput({"flow": np.array(_FLOW)}, 32.0, np.array([4.0, 4.0]), 0.0)
    with closing(Simulation(scenario).open_plant()[0]) as plant:
        plant.start(inputs)
        return (
            timed(lambda: ends.append([plant.step(inputs) for _ in range(_STEPS)][-1].temperature)) / _STEPS
        )


def _bare(fmu: Path, folder: Path, ends: list) -> float:
    description = fmpy.read_model_description(fmu)
    reference = {variable.name: variable.valueReference for variable in description.modelVariables}
    written = [reference[name] for name in ("airflow[1]", "airflow[2]", "outdoor", "gain[1]", "gain[2]")]
    read = [reference[name] for name in ("temperature[1]", "temperature[2]", "energy")]
    slave = FMU2Slave(
        guid=description.guid,
        unzipDirectory=fmpy.extract(fmu, folder),
        modelIdentifier=description.coSimulation.modelIdentifier,
    )
    slave.instantiate()
    slave.setupExperiment(startTime=0)
    slave.enterInitializationMode()
    slave.exitInitializationMode()

    def step(k: int) -> list[float]:
        slave.setReal(written, [*_FLOW, 32, 4, 4])
        slave.doStep(600 * k, 600)
        return slave.getReal(read)

    seconds = timed(lambda: ends.append([step(k) for k in range(_STEPS)][-1][:2]))
    slave.terminate()
    slave.freeInstance()
    return seconds / _STEPS


def measure() -> Iterator[Figure]:
    for spec, target in (("lempc:m=8", "≤ 0.15"), ("tracking", "")):
        runs = [_run(spec) for _ in range(REPEATS + 1)][1:]
        whole, solving = map(statistics.median, zip(*runs, strict=True))
        detail = f"{(whole - solving) * 1e3:.0f} of {whole * 1e3:.0f} ms"
        yield Figure(f"share of a run outside the solver, {spec}", 1 - solving / whole, target, detail)

    with tempfile.TemporaryDirectory() as temporary:
        folder, ends = Path(temporary), []
        fmu = shutil.copy(cosim.shipped_file("two_zone.fmu"), folder / "own.fmu")
        supervised, bare = side_by_side(lambda: _ours(fmu, ends), lambda: _bare(fmu, folder / "bare", ends))
    require_same("the final temperatures", np.ptp(ends, axis=0).max(), 1e-9)
    yield Figure(
        "supervised FMU step / bare FMPy's",
        supervised / bare,
        "",
        f"{supervised * 1e6:.0f} / {bare * 1e6:.0f} µs",
    )
