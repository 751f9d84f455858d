"""Times the writing of a plan's folder: tables, explanations, load files, workbook and report.

python benchmarks/publishing.py PLANT... [--time-limit SECONDS]
"""

import argparse
import tempfile
import time
from pathlib import Path

from planning_core import pipeline
from planning_core.assemble import build_problem
from planning_core.publish import write_plan
from planning_core.settings.solver import Solver
from planning_core.simulation.plant import Extracts
from planning_core.solve import solve, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=20, help="for finding each plan")
    arguments = parser.parse_args()

    warm_up()
    print("| plant | order lines | lots | seconds to publish | megabytes |\n| --- | --- | --- | --- | --- |")
    for plant in arguments.plants:
        data = Extracts(plant).on(pipeline.extract_dates(plant)[0])
        problem = build_problem(data)
        result = solve(problem, Solver(time_limit=arguments.time_limit))
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            write_plan(Path(folder), data, problem, result, run_id="benchmark")
            seconds = time.perf_counter() - started
            size = sum(path.stat().st_size for path in Path(folder).rglob("*.*")) / 1e6
        counts = f"{len(problem.lines):,} | {len(result.plan.lots):,}"
        print(f"| {plant.name} | {counts} | {seconds:.1f} | {size:.1f} |", flush=True)


if __name__ == "__main__":
    main()
