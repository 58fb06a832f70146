"""What a run spends outside the solver, and what supervising an FMU costs."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

import cosim
from benchmarks.measure import REPEATS, Figure, require_same, side_by_side, timed
from controllers.mpc.problem import Problem
from cosim.plant.protocol import PlantInput
from cosim.simulation.simulation import Simulation

_STEPS = 1440
_FLOW = (0.5, 0.4)


def _run(spec: str) -> tuple[float, float]:
    """The seconds of `cosim.run` on the paper's FMU, from the scenario to the result, and of its solves."""
    solves = []

    def clocked(solve):
        def timed_solve(*arguments, **options):
            started = time.process_time()
            solved = solve(*arguments, **options)
            solves.append(time.process_time() - started)
            return solved

        return timed_solve

    scenario = cosim.load("paper")
    with patch.multiple(Problem, _run=clocked(Problem._run), _run_fast=clocked(Problem._run_fast)):
        return timed(lambda: cosim.run(scenario, spec)), sum(solves)


def _ours(fmu: Path, ends: list) -> float:
    scenario = cosim.load(
        "paper", {"plant.fmu": fmu, "duration": f"{10 * _STEPS}min", "controller.type": "pi"}
    )
    inputs = PlantInput({"flow": np.array(_FLOW)}, 32.0, np.array([4.0, 4.0]), 0.0)
    with closing(Simulation(scenario).open_plant()[0]) as plant:
        plant.start(inputs)

        def run() -> None:
            ends.append([plant.step(inputs) for _ in range(_STEPS)][-1].temperature)

        return timed(run, time.perf_counter) / _STEPS  # the work is another process's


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

    seconds = timed(lambda: ends.append([step(k) for k in range(_STEPS)][-1][:2]), time.perf_counter)
    slave.terminate()
    slave.freeInstance()
    return seconds / _STEPS


def measure() -> Iterator[Figure]:
    for spec, target in (("lempc:m=8", "≤ 0.15"), ("lempc:m=8,solver=fast", "")):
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
