"""Times reading and validating order extracts of growing size, each in a fresh process.

python benchmarks/read_orders.py [--rows 250000 500000 1000000] [--formats csv sap parquet xlsx]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

PLAN_DATE = date(2026, 1, 5)
PRODUCTS = 2_000
SUFFIXES = {"csv": "csv", "sap": "txt", "parquet": "parquet", "xlsx": "xlsx"}


def write_plant(folder: Path, rows: int, form: str) -> None:
    """One order row in a hundred has a negative quantity, so that findings are part of the work."""
    import numpy as np
    import polars as pl

    master, extracts = folder / "master", folder / "extracts" / str(PLAN_DATE)
    master.mkdir()
    extracts.mkdir(parents=True)
    (folder / "plant.toml").write_text("[horizon]\nperiods = 52\nperiod_days = 7\n")
    (master / "machines.csv").write_text("machine,hours_per_day\nM,24\n")
    products = pl.DataFrame({"product": [str(100_000 + n) for n in range(PRODUCTS)]})
    products.with_columns(holding_cost=1, late_cost=5).write_csv(master / "products.csv")
    products.with_columns(routing="product", machine=pl.lit("M"), rate=100).write_csv(master / "routings.csv")
    products.with_columns(quantity=10).write_csv(extracts / "stock.csv")

    rng, number = np.random.default_rng(0), np.arange(rows)
    days = pl.date_range(PLAN_DATE, PLAN_DATE + timedelta(363), eager=True)
    orders = pl.DataFrame(
        {
            "order": "SO" + pl.Series(number // 5).cast(pl.String),
            "line": number % 5 * 10 + 10,
            "customer": "Customer " + pl.Series(rng.integers(5_000, size=rows)).cast(pl.String),
            "product": products["product"].gather(rng.integers(PRODUCTS, size=rows)),
            "quantity": rng.uniform(1, 9_999, rows).round(3) * np.where(number % 100 == 99, -1, 1),
            "due_date": days.gather(rng.integers(len(days), size=rows)),
            "late_cost": rng.uniform(0, 50, rows).round(2),
            "max_late_days": rng.integers(10, size=rows),
        }
    )
    path = extracts / f"orders.{SUFFIXES[form]}"
    if form == "sap":
        names = {"order": "VBELN", "line": "POSNR", "product": "MATNR", "quantity": "OMENG", "due_date": "MBDAT"}
        orders = orders.with_columns(pl.col("product").str.zfill(18)).rename(names)
        text = orders.write_csv(separator="\t", decimal_comma=True, date_format="%d.%m.%Y")
        path.write_text(text, encoding="utf-16")
    else:
        {"csv": orders.write_csv, "parquet": orders.write_parquet, "xlsx": orders.write_excel}[form](path)


def measure(folder: Path) -> dict[str, float]:
    """Includes importing Great Expectations, as a user's run does."""
    start = time.perf_counter()
    from planning_core.ingest import read_plant
    from planning_core.validate import refuse_if_bad, validate

    data = read_plant(folder, PLAN_DATE)
    read = time.perf_counter()
    data = validate(data)
    refuse_if_bad(data)
    seconds = {"read": read - start, "validate": time.perf_counter() - read, "cpu": time.process_time()}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds | {"peak": peak, "set_aside": data.row_counts["orders"].set_aside}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[250_000, 500_000, 1_000_000])
    parser.add_argument("--formats", nargs="+", choices=SUFFIXES, default=["csv"])
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        write_plant(arguments.write, arguments.rows[0], arguments.formats[0])
        return
    if arguments.measure:
        print(json.dumps(measure(arguments.measure)))
        return
    print("| format | order rows | set aside | read, s | validate, s | total, s | CPU, s | peak memory, MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
    script = [sys.executable, __file__]
    for form in arguments.formats:
        for rows in arguments.rows:
            with tempfile.TemporaryDirectory() as folder:
                # A child starts with its parent's peak memory, so the parent stays small.
                subprocess.run([*script, "--write", folder, "--rows", str(rows), "--formats", form], check=True)
                got = json.loads(subprocess.check_output([*script, "--measure", folder]))
            seconds = (
                f"{got['read']:.1f} | {got['validate']:.1f} | {got['read'] + got['validate']:.1f} | {got['cpu']:.1f}"
            )
            print(f"| {form} | {rows:,} | {got['set_aside']:,} | {seconds} | {got['peak']:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
