"""The fast solver against IPOPT: a step, the first build, and the results on random plants."""

import os
import resource
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import cosim
from benchmarks.measure import Figure, require_same
from cosim.common.storage import cache_folder
from cosim.simulation.simulation import Simulation
from cosim.study.sampling import draw_cases
from cosim.study.trials import Trial, scenario_of

SOLVERS = ("ipopt", "fast")
CASES = {  # the scenario, its changes, the target, and how near the costs must be
    "paper, robust, with noise": ("paper", {"controller.mode": "robust", "sensors.noise": 0.05}, "≥ 8", 0.05),
    "office": ("office", {"start": "07-15", "duration": "2d"}, "≥ 10", 1e-3),
    "house": ("house", {"duration": "2d"}, "≥ 10", 1e-3),
    "floor": ("floor", {"start": "07-16", "duration": "12h"}, "≥ 5", 1e-3),
}


class Run(NamedTuple):
    step: float  # s of CPU, the mean of the controller's whole step
    whole: float  # s of CPU, from the scenario to the result
    summary: dict[str, Any]


def run(scenario: cosim.Scenario, solver: str) -> Run:
    scenario, started, spent = cosim.load(scenario, {"controller.solver": solver}), time.process_time(), []
    simulation = Simulation(scenario)
    step = simulation.controller.step

    def timed_step(observation):
        before = time.process_time()
        decision = step(observation)
        spent.append(time.process_time() - before)
        return decision

    simulation.controller.step = timed_step
    summary = simulation.run().summary
    return Run(statistics.fmean(spent), time.process_time() - started, summary)


def _total(runs: list[Run], name: str) -> float:
    return sum(each.summary[name] for each in runs)


def _left(runs: list[Run]) -> str:
    return f"{_total(runs, 'solves_left_to_ipopt')} of {_total(runs, 'solves')} solves left to IPOPT"


def steps(repeats: int = 5) -> Iterator[Figure]:
    for what, (name, changes, target, tolerance) in CASES.items():
        scenario = cosim.load(name, changes)
        for solver in SOLVERS:  # builds what is cached
            run(cosim.load(scenario, {"duration": "2h"}), solver)
        ipopt, fast = zip(*([run(scenario, each) for each in SOLVERS] for _ in range(repeats)), strict=True)
        gap = fast[0].summary["cost"] / ipopt[0].summary["cost"] - 1
        require_same(f"the costs of {what}", abs(gap), tolerance)
        (slow, quick), (whole, ours) = (
            [statistics.median(map(part, side)) for side in (ipopt, fast)]
            for part in (lambda each: each.step, lambda each: each.whole)
        )
        detail = f"{slow * 1e3:.3g} / {quick * 1e3:.3g} ms; whole run {whole / ours:.1f}; cost {gap:+.4%}"
        yield Figure(f"step, IPOPT / fast, {what}", slow / quick, target, f"{detail}; {_left(fast[:1])}")


def _cpu() -> float:
    """With that of the compiler."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def builds() -> Iterator[Figure]:
    """With an empty cache. What is built is then added to the real one."""
    kept = cache_folder()
    for what, (name, changes, *_) in CASES.items():
        design = partial(Simulation, cosim.load(name, changes | {"controller.solver": "fast"}))
        with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, COSIM_CACHE=folder):
            started = _cpu()
            design()
            seconds = _cpu() - started
            new = [
                path
                for path in cache_folder().glob("solvers/*")
                if not (kept / "solvers" / path.name).exists()
            ]
            (kept / "solvers").mkdir(parents=True, exist_ok=True)
            for path in new:
                shutil.copy(path, kept / "solvers")
        yield Figure(f"s of CPU to design and compile, {what}", seconds)


def plants(samples: int = 200) -> Iterator[Figure]:
    """The shipped study's plants, under robust control at m = 8. Single runs differ by local optima."""
    study = cosim.load_study("robustness", {"samples": samples})
    scenarios = [scenario_of(study, Trial("robust m=8", case.values)) for case in draw_cases(study)]
    ipopt, fast = ([run(scenario, solver) for scenario in scenarios] for solver in SOLVERS)
    for name in ("energy_kWh", "discomfort_Kh"):
        gaps = [ours.summary[name] - theirs.summary[name] for ours, theirs in zip(fast, ipopt, strict=True)]
        mean = _total(ipopt, name) / samples
        error = statistics.stdev(gaps) / samples**0.5 / mean
        detail = f"standard error {error:.2%}; IPOPT's mean is {mean:.4g}"
        yield Figure(
            f"% more {name} than IPOPT, {samples} plants", 100 * statistics.fmean(gaps) / mean, "±1", detail
        )
    detail = f"IPOPT has {_total(ipopt, 'steps_fallback')}; {_left(fast)}"
    yield Figure("fallback steps", _total(fast, "steps_fallback"), "0", detail)
