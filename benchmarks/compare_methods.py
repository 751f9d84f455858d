"""Runs the default method, the published methods and the printed models side by side, and fills in docs/benchmarks.md.

    python -m benchmarks.compare_methods [--hygiene PLANT] [--steel PLANT] [--sawmill PLANT] [--sequencing PLANT]

A plant that is not named is generated. Each method gets one thread, and `--jobs` of them run at once. The cases of the
sequencing recipe run one after another, with the default settings.
"""

import argparse
import json
import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.baselines import MODELS, solve_printed
from benchmarks.method_report import PRINTED, RECIPE, write_report
from planning_core.assemble import build_problem
from planning_core.pipeline.loading import load_plant
from planning_core.problem import Problem
from planning_core.research.generate import generate
from planning_core.research.methods import method_named
from planning_core.settings.solver import IMPROVEMENTS, ORDERINGS, Solver
from planning_core.solve import solve, warm_up

FEW_METHODS = ("default", PRINTED, "mip")
ALL_METHODS = (*FEW_METHODS, "myopic", "relax-and-fix", *(f"relax-and-fix+{one}" for one in IMPROVEMENTS), *ORDERINGS)
METHODS = {
    "hygiene": ALL_METHODS,
    "steel": ALL_METHODS,
    "sawmill": FEW_METHODS,
    "sequencing": ("default", PRINTED, "relax-and-fix+xph"),
}
# Each level of each factor of the sequencing recipe appears with one machine and with several.
RECIPE_FACTORS = "machines", "products", "periods", "load", "setup_cost", "eligibility"
RECIPE_CASES = (
    (1, 15, 5, 0.8, 100, 0.8),
    (1, 15, 15, 0.6, 50, 0.8),
    (1, 25, 10, 0.8, 50, 0.8),
    (2, 15, 15, 0.8, 50, 0.8),
    (3, 15, 10, 0.6, 100, 0.6),
    (3, 25, 5, 0.6, 50, 0.8),
)


class Job(NamedTuple):
    study: str
    plant: str
    method: str
    seconds: float
    problem: Problem


def run(job: Job) -> dict[str, Any]:
    record = {"study": job.study, "plant": job.plant, "method": job.method, "limit": job.seconds}
    if job.method == PRINTED:
        outcome = solve_printed(MODELS[job.study], job.problem, job.seconds, threads=1)
        steps = [] if outcome.cost is None else [(outcome.seconds, outcome.cost)]
        return record | outcome._asdict() | {"missed": 0.0, "source": PRINTED, "steps": steps}
    threads = Solver().threads if job.study == RECIPE else 1
    options = Solver(method=job.method, threads=threads, time_limit=job.seconds)
    result = solve(job.problem, options, method=method_named(job.method))
    for thread in threading.enumerate():  # a search that overran would take time from the next job
        if thread.name == "lotplan-search":
            thread.join()
    missed = result.audit.missed_committed
    return record | {
        "cost": result.audit.total_cost,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "status": result.stopped_by,
        "missed": missed,
        "source": [step.source for step in result.history if step.source != "bound"][-1],
        "steps": [(step.seconds, step.cost) for step in result.history if step.missed_committed <= missed + 1e-6],
    }


def jobs_for(arguments: argparse.Namespace) -> list[Job]:
    jobs = []
    for seed, case in enumerate(RECIPE_CASES if arguments.only != "methods" else ()):
        sizes: dict[str, Any] = dict(zip(RECIPE_FACTORS, case, strict=True))
        problem = build_problem(generate("sequencing", seed=seed, **sizes).data())
        jobs.append(Job(RECIPE, json.dumps(sizes | {"seed": seed}), "default", arguments.recipe_time_limit, problem))
    for study, methods in METHODS.items() if arguments.only != "recipe" else ():
        folder = getattr(arguments, study)
        problem = build_problem(load_plant(folder) if folder else generate(study).data())
        name = folder.name if folder else f"generated {study}"
        jobs += [Job(study, name, method, arguments.time_limit, problem) for method in methods]
    return jobs


def _in_turn(pool: ProcessPoolExecutor, jobs: list[Job]) -> Iterator[dict[str, Any]]:
    yield from (run(job) for job in jobs if job.study == RECIPE)
    yield from pool.map(run, [job for job in jobs if job.study != RECIPE])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for study in METHODS:
        parser.add_argument(f"--{study}", type=Path, metavar="PLANT")
    parser.add_argument("--time-limit", type=float, default=20, help="for each method")
    parser.add_argument("--recipe-time-limit", type=float, default=60, help="for each case of the sequencing recipe")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", choices=("methods", "recipe"), help="measure one table and leave the other")
    parser.add_argument("--page", type=Path, default=Path(__file__).parents[1] / "docs" / "benchmarks.md")
    parser.add_argument("--records", type=Path, help="also save each run here, as a line of JSON")
    arguments = parser.parse_args()
    jobs, records = jobs_for(arguments), []
    warm_up()
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn"), warm_up) as pool:
        for record in _in_turn(pool, jobs):
            records.append(record)
            shown = ("plant", "method", "cost", "missed", "lower_bound", "seconds", "source")
            print(f"{len(records)}/{len(jobs)}", *(record[key] for key in shown), flush=True)
            if arguments.records:
                arguments.records.write_text("".join(json.dumps(one) + "\n" for one in records), encoding="utf-8")
    write_report(records, arguments.page)
    print(f"Wrote {arguments.page}.")


if __name__ == "__main__":
    main()
