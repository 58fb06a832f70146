"""Run the benchmarks, or those that are named, and print a table.

A number after a name, as in `plants=40`, sets the samples, repeats or hours that its function takes.
"""

import os
import pkgutil
import sys

PARTS = {
    "steps": "solvers:steps",
    "builds": "solvers:builds",
    "plants": "solvers:plants",
    "libraries": "libraries:measure",
    "do-mpc": "against_do_mpc:measure",
    "opti": "against_opti:measure",
    "overhead": "overhead:measure",
    "sizes": "scaling:sizes",
    "growth": "scaling:growth",
    "durations": "scaling:durations",
    "workers": "throughput:workers",
    "study": "throughput:shipped",
    "building-days": "throughput:building_days",
    "optima": "optima:measure",
    "front": "baselines:front",
    "tuned-pi": "baselines:tuned_pi",
    "shield-setpoint": "shield:on_a_setpoint",
    "shield-band": "shield:in_a_band",
    "report": "report_page:measure",
    "environment": "environment:speed",
    "environment-growth": "environment:growth",
    "energyplus-examples": "energyplus_examples:sweep",
    "energyplus-plain": "energyplus_examples:against_plain",
    "energyplus-savings": "energyplus_savings:measure",
}


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before NumPy is imported
    asked = [word.partition("=") for word in sys.argv[1:] or PARTS]
    if not all(name in PARTS and (size or "1").isdecimal() for name, _, size in asked):
        sys.exit(f"name any of: {', '.join(PARTS)}")
    print("| what | measured | target | detail |\n| --- | --- | --- | --- |")
    for name, _, size in asked:
        measure = pkgutil.resolve_name(f"benchmarks.{PARTS[name]}")
        for figure in measure(int(size)) if size else measure():
            print(f"| {figure.what} | {figure.value:.3g} | {figure.target} | {figure.detail} |", flush=True)


if __name__ == "__main__":
    main()
