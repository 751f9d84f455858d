"""Rolls a plant through calm mornings with and without yesterday's plan, on the same orders, and prints a table.

    python benchmarks/steadiness.py [PLANT] [--objective NAME] [--days N] [--iterations N] [--seeds SEED...]

It counts the planned orders and requisitions of the next five days that are created, cancelled, or changed in quantity
or time overnight. Searches are counted in iterations on one thread, so the figures do not depend on the machine's load.
"""

import argparse
from pathlib import Path

import numpy as np

from planning_core import pipeline
from planning_core.plant_data import PlantData
from planning_core.simulation import Arrivals, simulate, totals
from planning_core.simulation.plant import Extracts
from planning_core.support import resources

HEADER = "seed", "orders changed", "without", "requisitions changed", "without", "net cost", "without", "difference"


def rolled(data: PlantData, days: int, seed: int) -> np.ndarray:
    """The four counts of `OrderChanges`, and the net cost."""
    steps = list(simulate(data, days, Arrivals(data, lambda _: None, seed)))
    counts = np.sum([step.changes for step in steps], axis=0)
    return np.append(counts, totals(steps).net_cost)


def print_row(label: str, steady: np.ndarray, fresh: np.ndarray) -> None:
    shares = [f"{row[at + 1] / row[at]:.0%}" if row[at] else "" for at in (0, 2) for row in (steady, fresh)]
    costs = f"{steady[-1]:,.0f}", f"{fresh[-1]:,.0f}", f"{steady[-1] / fresh[-1] - 1:+.2%}"
    print("| " + " | ".join([label, *shares, *costs]) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", type=Path, nargs="?", default=resources.folder("examples") / "sauces")
    parser.add_argument("--objective", choices=["clock", "periods"], default="clock")
    parser.add_argument("--days", type=int, default=15)
    parser.add_argument("--iterations", type=int, default=9)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    arguments = parser.parse_args()
    if arguments.days < 2:
        parser.error("give at least two days")

    opening, rows = Extracts(arguments.plant).on(pipeline.extract_dates(arguments.plant)[0]), []
    print("| " + " | ".join(HEADER) + " |\n| --- |" + " ---: |" * (len(HEADER) - 1))
    for seed in arguments.seeds:
        options = {"iterations": arguments.iterations, "threads": 1, "seed": seed, "time_limit": 600}
        options["objective"] = arguments.objective
        starts = (pipeline.with_solver(opening, options, warm_start=start) for start in (True, False))
        rows.append([rolled(data, arguments.days, seed) for data in starts])
        print_row(str(seed), *rows[-1])
    print_row("all", *np.sum(rows, axis=0))


if __name__ == "__main__":
    main()
