"""How far local optima move the paper's energies: the same runs under other ways of starting IPOPT."""

from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.measure import Figure, NotTheSameProblem
from benchmarks.paper_case import run_ours
from controllers.solvers import methods as solvers

_RESTARTS = [
    {"mu_init": barrier, "warm_start_init_point": warm}
    for barrier in (1, 1e-1, 1e-3, 1e-6)
    for warm in ("yes", "no")
] + [
    {"mu_strategy": "adaptive"},
    {"max_iter": 0},  # so each step starts cold, from the shifted plan
    {},
]


def _energy(m: int, restart: dict) -> float:
    changed = {name: solvers._STARTS[name] | restart for name in ("warm", "hot")}
    with patch.dict(solvers._STARTS, changed):
        solvers.solver.cache_clear()
        summary = run_ours(m=m).result.summary
    solvers.solver.cache_clear()
    if summary["steps_optimal"] != summary["steps"]:
        raise NotTheSameProblem(f"with {restart}, some steps were not solved")
    return summary["energy_kWh"]


def measure() -> Iterator[Figure]:
    for m in (1, 4, 8):
        energies = [_energy(m, restart) for restart in _RESTARTS]
        detail = f"{min(energies):.1f} to {max(energies):.1f} over {len(energies)} settings"
        yield Figure(f"kWh at m = {m}", energies[-1], "", detail)
