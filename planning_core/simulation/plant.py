"""A simulation's inputs, from a plant's folder."""

from datetime import date, timedelta
from pathlib import Path

import polars as pl

from planning_core.ingest import read_plant
from planning_core.pipeline import extract_dates
from planning_core.plant_data import PlantData
from planning_core.validate import refuse_if_bad, validate

MEMORY = timedelta(31)  # shipments use up only the forecast of their own month


class Extracts:
    """Each date is validated against the one before, as in a run. Else a shipped order would give its forecast back."""

    def __init__(self, plant: Path) -> None:
        self._plant, self._dates = plant, extract_dates(plant)
        self._validated: dict[date, PlantData] = {}

    def on(self, day: date) -> PlantData:
        if day not in self._validated:
            read = read_plant(self._plant, day)
            has_forecasts = "orders" in read.tables and read.tables["orders"]["forecast"].any()
            self._validated[day] = validate(read, self._before(day) if has_forecasts else None)
        refuse_if_bad(self._validated[day])
        return self._validated[day]

    def orders(self, day: date) -> pl.DataFrame | None:
        """None if the plant has no extracts for that date."""
        return self.on(day).tables["orders"] if day in self._dates else None

    def _before(self, day: date) -> PlantData | None:
        accepted = None
        for earlier in (one for one in self._dates if day - MEMORY <= one < day):
            if earlier not in self._validated:
                self._validated[earlier] = validate(read_plant(self._plant, earlier), accepted)
            if not any(finding.severity == "error" for finding in self._validated[earlier].findings):
                accepted = self._validated[earlier]
        return accepted
