"""Times `lotplan run` from the shell: how much longer it takes than its search.

python benchmarks/waiting.py PLANT... [--time-limit SECONDS] [--runs N]

Each figure is a median. A first run, which may compile, is not counted. Processor seconds include the search's and
those of child processes; on a busy machine compare them with a very short time limit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

COMMAND = [sys.executable, "-P", "-c", "import sys; from planning_core.cli import main; sys.exit(main())"]


def timed(plant: Path, out: str, time_limit: float) -> tuple[float, float, float, float]:
    command = [*COMMAND, "run", str(plant), "--out", out, "--time-limit", str(time_limit), "--json"]
    before, started = os.times(), time.perf_counter()
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, after = time.perf_counter() - started, os.times()
    search = json.loads(printed)["solve_seconds"]
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, search, seconds - search, processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()

    print("| plant | from the shell, s | search, s | waiting, s | processor, s |\n| --- | ---: | ---: | ---: | ---: |")
    for plant in arguments.plants:
        with tempfile.TemporaryDirectory() as out:
            runs = [timed(plant, out, arguments.time_limit) for _ in range(1 + arguments.runs)][1:]
        figures = " | ".join(f"{median(column):.1f}" for column in zip(*runs, strict=True))
        print(f"| {plant.name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
