"""Asks a published plan about one-day breakdowns, with a starved and with a long search, and prints a table.

    python benchmarks/questions.py PLANT [--out DIR] [--breakdowns N] [--iterations STARVED LONG]

Each breakdown stops another machine on its fullest day among the first ten. Searches are counted in iterations on one
thread, so the costs do not depend on the machine's load. Times are processor seconds.
"""

import argparse
import time
from datetime import timedelta
from pathlib import Path

import numpy as np

from planning_core.assemble import build_problem
from planning_core.questions.current import Current
from planning_core.questions.repairing import repaired
from planning_core.questions.scenario_input import from_flag
from planning_core.questions.whatif import what_if
from planning_core.rolling.replan import issued_decimals
from planning_core.schedule import warm_up
from planning_core.settings.solver import Solver
from planning_core.store import PlanStore

FIRST_DAYS = 10
HEADER = "breakdown", "repair, s", "repair", "starved", "noise", "lots changed", "long", "noise", "lots changed"


def fullest_day(current: Current, machine: int) -> int:
    hours = np.zeros(FIRST_DAYS)
    for task in current.result.timed.timetable.tasks:
        for day, start, end in task.run if task.machine == machine else ():
            hours[day : day + 1] += end - start
    return int(hours.argmax())


def row(current: Current, machine: int, searches: list[int]) -> list[str]:
    problem = current.problem
    name, day = problem.machines.names[machine], problem.start + timedelta(fullest_day(current, machine))
    change = from_flag("down", [name, str(day)])
    began = time.process_time()
    changed = current.kept_in(build_problem(change.apply(current.data, problem)[0]), 1.0).problem
    repair = repaired(problem, current.result, changed, issued_decimals(current.data))
    cells = [f"{name}, {day}", f"{time.process_time() - began:.1f}"]
    cells.append(f"{repair.audit.total_cost - current.result.audit.total_cost:+,.0f}" if repair else "none")
    for iterations in searches:
        answer = what_if(current, [change], Solver(iterations=iterations, threads=1, time_limit=3600))
        effect, noise = answer["effect"]["total_cost"], answer["noise"]["total_cost"]
        cells += [f"{effect:+,.0f}", f"{noise:,.0f}", str(len(answer["lots"]))]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--breakdowns", type=int, default=3)
    parser.add_argument("--iterations", type=int, nargs=2, default=[1, 50], metavar=("STARVED", "LONG"))
    arguments = parser.parse_args()

    warm_up()
    current = Current.of(PlanStore.of(arguments.plant, arguments.out))
    print(f"The plan has {len(current.result.plan.lots):,} lots and costs {current.result.audit.total_cost:,.0f}.\n")
    print("| " + " | ".join(HEADER) + " |\n| --- |" + " ---: |" * (len(HEADER) - 1))
    machines = np.linspace(0, len(current.problem.machines) - 1, arguments.breakdowns).round().astype(int)
    for machine in dict.fromkeys(machines.tolist()):
        print("| " + " | ".join(row(current, machine, arguments.iterations)) + " |", flush=True)


if __name__ == "__main__":
    main()
