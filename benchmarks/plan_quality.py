"""Plans each plant with `lotplan run`, and prints cost, bound, time, peak memory and the distance from a reference.

    python benchmarks/plan_quality.py PLANT... --date 2026-01-05 --reference reference.csv --time-limit 60 --seeds 3

The reference table has the columns `plant` (a folder's name) and `cost`.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

HEADER = (
    "plant",
    "seed",
    "cost",
    "timed cost",
    "vs reference",
    "missed",
    "on time",
    "bound",
    "gap",
    "first plan s",
    "build s",
    "solve s",
    "command s",
    "peak MB",
)


def run_once(plant: Path, seed: int, arguments: argparse.Namespace) -> dict[str, Any]:
    """One run in a process of its own, so that the peak memory is that run's."""
    with tempfile.TemporaryDirectory() as out:
        options = {
            "date": arguments.date,
            "out": out,
            "time-limit": arguments.time_limit,
            "threads": arguments.threads,
            "seed": seed,
        } | ({"objective": arguments.objective} if arguments.objective else {})
        command = [str(Path(sys.executable).with_name("lotplan")), "run", str(plant), "--json"]
        began = time.monotonic()
        process = subprocess.Popen(
            [*command, *(f"--{key}={value}" for key, value in options.items())],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{plant} was not planned. To see why, run: {' '.join(command)} --date {arguments.date} --out DIR")
        summary: dict[str, Any] = {
            **json.loads(printed),
            "command_seconds": time.monotonic() - began,
            "peak_mb": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        }
        summary = json.loads((Path(summary["plan_dir"]) / "plan.json").read_text(encoding="utf-8")) | summary
        if arguments.check:
            summary["checked"] = ", ".join(agrees(one, plant, arguments.date, summary) for one in arguments.check)
        return summary


def agrees(checker: Path, plant: Path, date: str, summary: dict[str, Any]) -> str:
    command = [sys.executable, str(checker), str(plant), date, summary["plan_dir"]]
    verdict = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    cost = "timed_cost" if "timed_cost" in verdict else "total_cost"
    same = all(abs(verdict[key] - summary[key]) <= 1e-6 * max(1.0, summary[key]) for key in (cost, "missed_committed"))
    return "agrees" if same and not verdict["broken"] else f"DISAGREES: {verdict['broken'][:2]} {verdict[cost]}"


def distance(cost: float, reference: float | None) -> str:
    return f"{cost / reference - 1:+.3%}" if reference else ""


def row(plant: Path, seed: int, run: dict[str, Any], reference: float | None) -> list[str]:
    cost, bound = run["total_cost"], run["lower_bound"]
    bounding = ["", ""] if bound is None else [f"{bound:,.0f}", f"{1 - bound / cost if cost else 0:.2%}"]
    seconds = [f"{run[key]:.1f}" for key in ("first_plan_seconds", "build_seconds", "solve_seconds", "command_seconds")]
    figures = [
        f"{cost:,.0f}",
        f"{run['timed_cost']:,.0f}",
        distance(cost, reference),
        f"{run['missed_committed']:,.1f}",
    ]
    figures += ["" if run["on_time_share"] is None else f"{run['on_time_share']:.1%}", *bounding, *seconds]
    return [plant.name, str(seed), *figures, f"{run['peak_mb']:.0f}", run.get("checked", "")]


def show(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def show_header() -> None:
    show([*HEADER, "check"])
    show(["---"] * (len(HEADER) + 1))


def measure(plant: Path, reference: float | None, arguments: argparse.Namespace) -> None:
    costs = []
    for seed in range(arguments.seeds):
        run = run_once(plant, seed, arguments)
        costs.append(run["total_cost"])
        show(row(plant, seed, run, reference))
    if len(costs) > 1:
        median = statistics.median(costs)
        show([plant.name, "median", f"{median:,.0f}", "", distance(median, reference), *[""] * (len(HEADER) - 4)])


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1, help="runs a plant; several also give the median")
    parser.add_argument("--objective", choices=("clock", "periods"), help="in place of each plant's own")
    parser.add_argument(
        "--check", type=Path, action="append", help="a script of PLANT DATE PLAN_DIR that prints its verdict as JSON"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", nargs="+", type=Path)
    parser.add_argument("--date", required=True)
    parser.add_argument("--reference", type=Path, help="a CSV table of plant and cost")
    parser.add_argument("--time-limit", type=float, default=60)
    add_run_options(parser)
    arguments = parser.parse_args()
    table = (
        csv.DictReader(arguments.reference.read_text(encoding="utf-8-sig").splitlines()) if arguments.reference else []
    )
    references = {line["plant"]: float(line["cost"]) for line in table if line["cost"]}
    show_header()
    for plant in arguments.plants:
        measure(plant, references.get(plant.name), arguments)


if __name__ == "__main__":
    main()
