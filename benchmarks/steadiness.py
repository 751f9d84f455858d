"""Rolls a plant through 20 days with and without yesterday's plan, on the same orders, and prints a table.

    python benchmarks/steadiness.py [PLANT] [--days N] [--iterations N] [--seeds N]

Searches are counted in iterations on one thread, so the figures do not depend on the machine's load.
"""

import argparse
from pathlib import Path

from planning_core import pipeline
from planning_core.simulation import Arrivals, simulate, totals
from planning_core.simulation.plant import Extracts
from planning_core.support import resources


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", type=Path, nargs="?", default=resources.folder("examples") / "sauces")
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=9)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if arguments.days < 2 or arguments.seeds < 1:
        parser.error("give at least two days and one seed")

    extracts, rows = Extracts(arguments.plant), []
    opening = extracts.on(pipeline.extract_dates(arguments.plant)[0])
    print("| seed | changes with | without | ratio | net cost with | without | difference |")
    print("| --- |" + " ---: |" * 6)
    for seed in range(arguments.seeds):
        options = {"iterations": arguments.iterations, "threads": 1, "seed": seed}
        steady, fresh = (
            totals(list(simulate(data, arguments.days, Arrivals(data, extracts.orders, seed))))
            for data in (pipeline.with_solver(opening, options, warm_start=start) for start in (True, False))
        )
        rows.append((steady.changed_lots, fresh.changed_lots, steady.net_cost, fresh.net_cost))
        print_row(str(seed), *rows[-1])
    print_row("all", *map(sum, zip(*rows, strict=True)))


def print_row(label: str, changes: float, fresh_changes: float, cost: float, fresh_cost: float) -> None:
    steadiness = f"{changes:,} | {fresh_changes:,} | {changes / max(fresh_changes, 1):.2f}"
    print(f"| {label} | {steadiness} | {cost:,.0f} | {fresh_cost:,.0f} | {cost / fresh_cost - 1:+.2%} |", flush=True)


if __name__ == "__main__":
    main()
