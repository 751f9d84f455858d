"""Times a run, queries and a prune on an output folder that holds many plans.

    python benchmarks/long_history.py --plans 1000

The example plant is planned once. Its plan, snapshots and log entries are then stored again under earlier dates.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import duckdb
import polars as pl

from planning_core.store import PlanStore
from planning_core.store.index import read_index, write_index
from planning_core.support import resources

FIRST = date(2026, 1, 5)
SOLVER = ["--threads", "1", "--iterations", "1"]
COMMANDS = {
    "run, one search round": ["run", "--date", str(FIRST + timedelta(1)), *SOLVER],
    "query of the current plan": ["sql", "SELECT machine, utilisation FROM utilisation"],
    "query of every plan": ["sql", "SELECT plan_date, sum(quantity) FROM all_lots GROUP BY ALL"],
}
TABLES_OF_RUNS = "SELECT schema_name || '.' || table_name FROM duckdb_columns() WHERE column_name = 'run_id'"
REPEAT = """
INSERT INTO {table}
SELECT t.* REPLACE ('earlier-' || back AS run_id, plan_date - back::INTEGER AS plan_date)
FROM {table} AS t, range(1, $count + 1) AS days(back) WHERE run_id = $run_id ORDER BY back DESC
"""


def timed(plant: Path, command: str, *arguments: str) -> str:
    script = "import sys; from planning_core.cli import main; sys.exit(main())"
    before = os.times()
    subprocess.run([sys.executable, "-c", script, command, str(plant), *arguments], check=True, capture_output=True)
    after = os.times()
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    return f"{after.elapsed - before.elapsed:.1f} s ({processor:.1f} s)"


def add_history(store: PlanStore, count: int) -> None:
    index = read_index(store.root)
    model, versions = index.versions[0], []
    tables = {path.name: pl.read_parquet(path) for path in (store.root / model.path).glob("*.parquet")}
    for back in range(count, 0, -1):
        version = replace(model, plan_date=FIRST - timedelta(back), run_id=f"earlier-{back}")
        folder = shutil.copytree(store.root / model.path, store.root / version.path, copy_function=link_or_copy)
        stamp = {"plan_date": version.plan_date, "run_id": version.run_id}
        for name, table in tables.items():
            table.with_columns(pl.lit(value).alias(key) for key, value in stamp.items()).write_parquet(folder / name)
        for path in folder.glob("*.json"):
            path.write_text(json.dumps(json.loads(path.read_text()) | stamp, default=str))
        versions.append(version)
    write_index(store.root, replace(index, versions=(*versions, *index.versions)))
    with duckdb.connect(store.warehouse_path) as warehouse:
        for (table,) in warehouse.execute(TABLES_OF_RUNS).fetchall():
            warehouse.execute(REPEAT.format(table=table), {"count": count, "run_id": model.run_id})


def link_or_copy(source: str, target: str) -> None:
    """Linking the reports, which nothing reads, saves gigabytes."""
    (os.link if source.endswith(".html") else shutil.copy)(source, target)


def measure(plant: Path) -> dict[str, str]:
    store = PlanStore.of(plant)
    figures = {name: timed(plant, *command) for name, command in COMMANDS.items()}
    return figures | {
        "plan folders": f"{sum(path.stat().st_size for path in (store.root / 'plans').rglob('*.*')) / 1e6:,.0f} MB",
        "warehouse": f"{store.warehouse_path.stat().st_size / 1e6:,.0f} MB",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=1000)
    count = parser.parse_args().plans
    with tempfile.TemporaryDirectory() as folder:
        example, plant = resources.folder("examples") / "sauces", Path(folder) / "sauces"
        shutil.copytree(example, plant, ignore=shutil.ignore_patterns("output"))
        timed(plant, "run", "--date", str(FIRST), *SOLVER)
        columns = {"new folder": measure(plant)}
        add_history(PlanStore.of(plant), count)
        columns[f"{count:,} more plans"] = measure(plant)
        seconds = timed(plant, "prune", "--keep-days", "90")
        columns["pruned to 90 days"] = measure(plant)
    print(f"| | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}")
    for name in columns["new folder"]:
        print(f"| {name} | {' | '.join(column[name] for column in columns.values())} |")
    print(f"\nThe prune took {seconds}. Processor time is in brackets.")


if __name__ == "__main__":
    main()
