"""Run the benchmarks, or those that are named, and print a table."""

import os
import sys


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before NumPy is imported
    from benchmarks import (
        against_do_mpc,
        against_opti,
        energyplus_examples,
        energyplus_savings,
        optima,
        overhead,
        scaling,
        throughput,
    )

    parts = {
        "do-mpc": against_do_mpc.measure,
        "opti": against_opti.measure,
        "overhead": overhead.measure,
        "sizes": scaling.sizes,
        "growth": scaling.growth,
        "durations": scaling.durations,
        "study": throughput.measure,
        "optima": optima.measure,
        "energyplus-examples": energyplus_examples.sweep,
        "energyplus-plain": energyplus_examples.against_plain,
        "energyplus-savings": energyplus_savings.measure,
    }
    names = sys.argv[1:] or list(parts)
    if not set(names) <= set(parts):
        sys.exit(f"name any of: {', '.join(parts)}")
    print("| what | measured | target | detail |\n| --- | --- | --- | --- |")
    for name in names:
        for figure in parts[name]():
            print(f"| {figure.what} | {figure.value:.3g} | {figure.target} | {figure.detail} |", flush=True)


if __name__ == "__main__":
    main()
