"""The plants that one Airflow deployment serves, found the same way by its DAGs and its Plans page."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from planning_core.support.errors import LotplanError


@dataclass(frozen=True)
class ServedPlant:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def dag_id(self) -> str:
        """A name that Airflow cannot take gets a checksum, so that "A B" and "A_B" stay two plants."""
        safe = re.sub(r"[^A-Za-z0-9_-]", "_", self.name)[:100]
        suffix = "" if safe == self.name else "_" + hashlib.sha256(os.fsencode(self.name)).hexdigest()[:6]
        return f"lotplan_{safe}{suffix}"


Plant = ServedPlant  # the name that released DAG files import


def find_plants() -> list[ServedPlant]:
    """Every folder in $LOTPLAN_PLANTS that has a plant.toml."""
    root = os.environ.get("LOTPLAN_PLANTS")
    if not root or not Path(root).is_dir():
        raise LotplanError(f"Set LOTPLAN_PLANTS to the folder that holds the plant folders; it is {root or 'not set'}.")
    folders = {path.parent for path in Path(root).resolve().glob("[!.]*/*.*") if path.name.lower() == "plant.toml"}
    return [ServedPlant(folder) for folder in sorted(folders)]
