"""A plant's validated data for one-off experiments, which store and publish nothing."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from planning_core.ingest import read_plant
from planning_core.pipeline import default_date, with_solver
from planning_core.pipeline.run import require_plant
from planning_core.plant_data import PlantData
from planning_core.validate import refuse_if_bad, validate


def load_plant(plant: Path, plan_date: date | None = None, solver: Mapping[str, Any] | None = None) -> PlantData:
    require_plant(plant)
    data = validate(with_solver(read_plant(plant, plan_date or default_date(plant)), solver))
    refuse_if_bad(data)
    return data
