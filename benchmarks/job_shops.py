"""Plans classic job shops with `lotplan run`, and then with a plain CP-SAT model under the same limit and threads.

    python -m benchmarks.job_shops PLANT... [--reference CSV] [--time-limit SECONDS] [--threads N] [--seeds N]

The CSV has the columns `plant`, the name of a folder, and `cost`. CP-SAT is left out for a plant that uses more than
its model has, such as calendars or setups.
"""

import argparse
import csv
from collections import defaultdict
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.cp_sat import solve_with_cp_sat
from benchmarks.plan_quality import add_run_options, distance, run_once, show
from planning_core.schedule import warm_up
from planning_core.sequencing import JobShop

HOUR, DAY = 3600, 86400
HEADER = ["plant", "seed", "Lotplan", "vs reference", "solve s", "peak MB", "CP-SAT", "vs reference", "check"]
# The tables and columns of a classic shop. Where a value is given, every row must have it.
CLASSIC: dict[str, dict[str, str | None]] = {
    "machines": {"machine": None, "hours_per_day": "24"},
    "products": {"product": None, "holding_cost": "0", "late_cost": "0", "whole_units": None},
    "routings": {"routing": None, "product": None, "machine": "", "rate": ""},
    "operations": dict.fromkeys(("routing", "step", "machine", "rate")),
    "orders": dict.fromkeys(
        ("order", "line", "product", "late_cost", "ship_complete", "due_date", "due_time", "earliest_date")
    )
    | {"quantity": "1"},
}


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def newest_extracts(plant: Path) -> Path:
    return max(path for path in (plant / "extracts").iterdir() if path.is_dir())


def read_shop(plant: Path) -> JobShop | None:
    """None unless the plant is a classic shop: one unit a line, machines always open, and only lateness to pay."""
    tables = {
        path.stem: read_rows(path)
        for folder in (plant / "master", newest_extracts(plant))
        for path in folder.glob("*.csv")
    }
    for name, rows in tables.items():
        allowed = CLASSIC.get(name, {})
        if any(
            column not in allowed or allowed[column] not in (None, value)
            for row in rows
            for column, value in row.items()
        ):
            return None
    if not all(tables.get(name) for name in CLASSIC) or not all(line.get("due_time") for line in tables["orders"]):
        return None
    machines = {row["machine"]: number for number, row in enumerate(tables["machines"])}
    routing_of = {row["product"]: row["routing"] for row in tables["routings"]}
    steps: dict[str, dict[int, list[dict[str, str]]]] = defaultdict(lambda: defaultdict(list))
    for row in tables["operations"]:
        steps[row["routing"]][int(row["step"])].append(row)
    lines, origin = tables["orders"], newest_extracts(plant).name
    jobs = [[modes for _, modes in sorted(steps[routing_of[line["product"]]].items())] for line in lines]
    tasks = [task for job in jobs for task in job]
    modes = [mode for task in tasks for mode in task]

    def seconds(moment: str) -> int:
        return round((datetime.fromisoformat(moment) - datetime.fromisoformat(origin)).total_seconds())

    # Lines are late together only if their order ships complete.
    names = [line["order"] if line.get("ship_complete") == "true" else f"#{at}" for at, line in enumerate(lines)]
    _, first_line, order = np.unique(names, return_index=True, return_inverse=True)
    return JobShop(
        machines=len(machines),
        first_task=np.array([0, *accumulate(map(len, jobs))]),
        first_mode=np.array([0, *accumulate(map(len, tasks))]),
        machine=np.array([machines[mode["machine"]] for mode in modes]),
        duration=np.array([round(HOUR / float(mode["rate"])) for mode in modes]),
        lag=np.zeros(len(tasks), np.int64),
        release=np.array([max(0, seconds(line.get("earliest_date") or origin)) for line in lines]),
        order=order,
        due=np.array([seconds(f"{lines[at]['due_date']} {lines[at]['due_time']}") for at in first_line]),
        weight=np.bincount(order, [float(line["late_cost"]) / DAY for line in lines]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", type=Path, nargs="+", metavar="PLANT")
    parser.add_argument("--reference", type=Path, metavar="CSV")
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    add_run_options(parser)
    arguments = parser.parse_args()
    rows = read_rows(arguments.reference) if arguments.reference else []
    references = {row["plant"]: float(row["cost"]) for row in rows if row["cost"]}
    gaps: dict[str, list[float]] = {"Lotplan": [], "CP-SAT": []}

    def cells(solver: str, cost: float | None, reference: float | None) -> list[str]:
        if cost is not None and reference:
            gaps[solver].append(cost / reference - 1)
        return ["no plan", ""] if cost is None else [f"{cost:,.0f}", distance(cost, reference)]

    warm_up()  # so that the first plant does not pay for compiling
    show(HEADER)
    show(["---"] * len(HEADER))
    for plant in (path.resolve() for path in arguments.plants):
        reference, shop, arguments.date = references.get(plant.name), read_shop(plant), newest_extracts(plant).name
        for seed in range(arguments.seeds):
            run, theirs = run_once(plant, seed, arguments), ["not classic", ""]
            ours = [*cells("Lotplan", run["timed_cost"], reference), f"{run['solve_seconds']:.1f}"]
            if shop is not None:
                solved = solve_with_cp_sat(shop, arguments.time_limit, arguments.threads, seed)
                theirs = cells("CP-SAT", solved.cost, reference)
            show([plant.name, str(seed), *ours, f"{run['peak_mb']:.0f}", *theirs, run.get("checked", "")])
    for solver, found in gaps.items():
        if found:
            print(f"\n{solver}: mean gap {mean(found):+.2%} and largest {max(found):+.2%}, over {len(found)} runs.")


if __name__ == "__main__":
    main()
