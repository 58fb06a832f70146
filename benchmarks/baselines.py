"""MPC against simple controllers: a slow PI on the paper's day, and a tuned one on the house."""

import itertools
import sys
from collections.abc import Iterator

import cosim
from benchmarks.measure import Figure

_FRONTS = {
    "Lyapunov MPC, by m": [f"lempc:m={m}" for m in (1, 2, 4, 6, 8, 12)],
    "the same with move_weight = 3": [f"lempc:m={m},move_weight=3" for m in (1, 4, 8, 12)],
    "PI, by decay_time": [f"pi:decay_offset=5,decay_time={hours}h" for hours in (0.1, 1, 2, 4, 6, 7.5, 10)],
}


def _fronts() -> dict[str, list[cosim.Result]]:
    return {name: [cosim.run("paper", spec) for spec in specs] for name, specs in _FRONTS.items()}


def front() -> Iterator[Figure]:
    for result in itertools.chain(*_fronts().values()):
        summary = result.summary
        detail = f"{summary['discomfort_Kh']:.1f} K·h, travel {summary['flow_travel_kg_s']:.1f} kg/s"
        yield Figure(f"kWh of {summary['controller']}", summary["energy_kWh"], detail=detail)


def tuned_pi() -> Iterator[Figure]:
    """PI is tuned on the scored week itself, for the least cost at under 2 K·h."""
    grid = itertools.product((0.5, 2, 8), ("4h", "24h"), (3, 9, 23), (0, 0.5))
    specs = (f"pi:proportional_gain={p},integral_time={i},lead={lead}h,margin={m}" for p, i, lead, m in grid)
    tried = [cosim.run("house", spec).summary for spec in specs]
    best = min((each for each in tried if each["discomfort_Kh"] < 2), key=lambda each: each["cost"])
    yield Figure(
        "cost of the house's best PI",
        best["cost"],
        detail=f"{best['controller']}, {best['discomfort_Kh']:.2f} K·h",
    )


def draw(path: str) -> None:
    from matplotlib.figure import Figure as Drawing

    drawing = Drawing(figsize=(7, 4), layout="constrained")
    axes = drawing.subplots()
    for (name, results), marker in zip(_fronts().items(), "osD", strict=True):
        points = [(each.summary["discomfort_Kh"], each.summary["energy_kWh"]) for each in results]
        axes.plot(*zip(*points, strict=True), marker=marker, markersize=4, label=name)
    axes.set(
        xlabel="discomfort, K·h",
        ylabel="energy, kWh",
        title="The paper's day: lower and further left is better",
    )
    axes.grid(alpha=0.3)
    axes.legend()
    drawing.savefig(path, dpi=100)


if __name__ == "__main__":
    draw(sys.argv[1])
