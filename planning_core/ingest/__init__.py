"""From a plant's files to typed tables. Knows file dialects and nothing about planning."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from planning_core.ingest.settings_file import read_settings

if TYPE_CHECKING:
    from planning_core.plant_data import PlantData

__all__ = ["read_plant", "read_settings", "table_files"]

# Polars is imported late, so that a DAG file can read settings without paying for it.


def read_plant(plant: Path, plan_date: date, extracts: Path | None = None) -> "PlantData":
    """Reads master data and one date's extracts. What cannot be read becomes a finding for `validate` to weigh."""
    from planning_core.ingest.plant import read_tables

    return read_tables(Path(plant), plan_date, extracts)[0]


def table_files(folder: Path) -> dict[str, Path]:
    """The file of each table in a folder, whatever its letter case and format."""
    from planning_core.ingest.folders import files_by_table

    return {table: paths[0] for table, paths in files_by_table(Path(folder)).items()}
