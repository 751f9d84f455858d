"""The names of a plan's files, and reading them back."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from planning_core.support.disk import make_folder
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
SUMMARY = "plan.json"
WORKBOOK = "plan.xlsx"
REPORT = "report.html"


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        version = int(summary["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise LotplanError(f"{folder} has no readable {SUMMARY}, so it is not a whole plan.") from error
    if version > FORMAT_VERSION:
        raise LotplanError(
            f"The plan in {folder} has format {version}; this Lotplan reads up to {FORMAT_VERSION}. Upgrade Lotplan."
        )
    return summary


def read_table(folder: Path, name: str) -> pl.DataFrame:
    path = folder / f"{name}.parquet"
    try:
        # From bytes, so that no character of the path is taken for a pattern.
        return pl.read_parquet(path.read_bytes())
    except (OSError, pl.exceptions.PolarsError) as error:
        raise LotplanError(f"{path} cannot be read ({error}). Restore the plan's folder from a backup.") from error


def write_table(folder: Path, name: str, table: pl.DataFrame) -> None:
    path = folder / f"{name}.parquet"
    make_folder(path.parent)
    with path.open("wb") as file:
        table.write_parquet(file)
