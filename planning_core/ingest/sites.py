"""Keeps only the rows of this plant and its storage locations, from extracts that hold several."""

from collections.abc import Iterator

import polars as pl

from planning_core.errors import Finding
from planning_core.findings import Reporter, shown
from planning_core.ingest.settings_file import NAME
from planning_core.settings.inputs import Inputs
from planning_core.spelling import loose


class Sites:
    """Remembers the plants that the files name, since only all files together show a missing or wrong setting."""

    def __init__(self, inputs: Inputs) -> None:
        self._plant = inputs.plant
        self._wanted = {"plant": [inputs.plant] if inputs.plant else [], "storage_location": inputs.storage_locations}
        self._seen: dict[str, str] = {}

    def elsewhere(self, texts: pl.DataFrame, among: pl.Series, report: Reporter) -> pl.Series:
        """Marks the rows of other plants and locations. A row that names none is ours."""
        dropped = among & False
        if "plant" in texts.columns:
            plants = texts.filter(among).select(loose(pl.col("plant")), name="plant").drop_nulls().unique()
            self._seen |= dict(plants.iter_rows())
        for column, names in self._wanted.items():
            if names and column in texts.columns:
                ours = pl.select(loose(pl.lit(pl.Series(names)))).to_series().to_list()
                other = among & texts.select(~loose(pl.col(column)).is_in(ours)).to_series().fill_null(False)
                message = f"The {column.replace('_', ' ')} '{{value}}' is not planned here, so the row is left out."
                none_left = other.sum() == among.sum()
                remedy = "No row is left; check [input] in plant.toml." if none_left else ""
                report.summary(
                    texts.filter(other), "warning" if none_left else "note", "other_site", column, message, remedy
                )
                dropped |= other
                among = among & ~other
        return dropped

    def findings(self) -> Iterator[Finding]:
        names = sorted(map(shown, self._seen.values()))
        listed = ", ".join(names[:10])
        if self._plant is None and len(names) > 1:
            remedy = f'Choose one with plant = "{names[0]}" under [input].'
            yield Finding("error", "several_plants", f"The extracts hold several plants: {listed}.", remedy, NAME)
        elif self._plant and names and pl.select(loose(pl.lit(self._plant))).item() not in self._seen:
            message = f"No row of the extracts is for plant {self._plant!r}; they hold {listed}."
            yield Finding("error", "unknown_plant", message, "Correct plant under [input].", NAME, value=self._plant)
