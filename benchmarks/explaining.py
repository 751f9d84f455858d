"""Times the explanation of a plant's plan, as it is and overloaded, and counts the causes.

python benchmarks/explaining.py PLANT... [--time-limit SECONDS] [--overload FACTOR]
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

from planning_core import pipeline
from planning_core.assemble import build_problem
from planning_core.explain import explain
from planning_core.schedule import timed, warm_up
from planning_core.settings.solver import Solver
from planning_core.simulation.plant import Extracts
from planning_core.solve import solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--overload", type=float, default=1.5, help="the second plan has this many times the demand")
    arguments = parser.parse_args()

    warm_up()
    print("| plant | demand | lines | late | seconds to explain | causes |\n| --- | --- | --- | --- | --- | --- |")
    for plant in arguments.plants:
        usual = build_problem(Extracts(plant).on(pipeline.extract_dates(plant)[0]))
        for factor in (1, arguments.overload):
            problem = replace(usual, lines=replace(usual.lines, quantity=usual.lines.quantity * factor))
            result = solve(problem, Solver(time_limit=arguments.time_limit, threads=arguments.threads))
            started = time.perf_counter()
            result = timed(problem, result)
            causes = explain(problem, result).causes
            seconds = time.perf_counter() - started
            counts = ", ".join(f"{name} {count}" for name, count in causes["cause"].value_counts(sort=True).rows())
            row = plant.name, f"x{factor:g}", len(problem.lines), causes.height, f"{seconds:.1f}", counts
            print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
