"""Keeps only the rows of this plant and its storage locations, from extracts that hold several."""

import polars as pl

from planning_core.findings import Reporter, shown
from planning_core.ingest import labels, likeness
from planning_core.ingest.header import Header, column_setting, listed
from planning_core.ingest.proposals import Adviser, Proposal, setting
from planning_core.schema import TABLES, Table
from planning_core.settings.inputs import Inputs
from planning_core.support.spelling import loose

_MOST_NAMED = 20


class Sites:
    """Remembers the plants that the files name, since only all files together show a missing or wrong setting."""

    def __init__(self, inputs: Inputs) -> None:
        self._plant = inputs.plant
        self._wanted = {"plant": [inputs.plant] if inputs.plant else [], "storage_location": inputs.storage_locations}
        self._seen: dict[str, str] = {}
        self._found: set[str] = set()  # the columns of every table
        self._stock_read = False

    def elsewhere(self, texts: pl.DataFrame, among: pl.Series, report: Reporter) -> pl.Series:
        """Marks the rows of other plants and locations. A row that names none is ours."""
        dropped = among & False
        self._found |= set(texts.columns)
        self._stock_read |= report.table == "stock"
        if "plant" in texts.columns:
            rivals = among
            if TABLES[report.table].folder == "master":
                rivals = among & _has_several_plants(texts)
                among = rivals if report.table == "products" else among  # another site's part may be used here too
                if not (self._plant or rivals.any()) and texts["plant"].drop_nulls().n_unique() > 1:
                    message = f"The rows are of {listed(likeness.distinct(texts['plant']))}, and all of them are used."
                    unread = setting(("tables", report.table, "columns", "plant"), "")
                    remedy = f"Choose one with {setting(('plant',), '...')}, or keep all with {unread}."
                    report.add("warning", "several_sites", message, remedy, column="plant")
            plants = texts.filter(rivals).select(loose(pl.col("plant")), name="plant").drop_nulls().unique()
            self._seen |= dict(plants.iter_rows())
        for column, names in self._wanted.items():
            if names and column in texts.columns and among.any():
                ours = pl.select(loose(pl.lit(pl.Series(names)))).to_series().to_list()
                other = among & texts.select(~loose(pl.col(column)).is_in(ours)).to_series().fill_null(False)
                message = f"The {column.replace('_', ' ')} '{{value}}' is not planned here, so the row is left out."
                none_left = other.sum() == among.sum() and report.table != "products"
                remedy = "No row is left; check [input] in plant.toml." if none_left else ""
                report.summary(
                    texts.filter(other), "warning" if none_left else "note", "other_site", column, message, remedy
                )
                dropped |= other
                among = among & ~other
        return dropped

    def report(self, report: Adviser) -> None:
        names = sorted(map(shown, self._seen.values()))
        some = ", ".join(names[:10])
        if self._plant is None and len(names) > 1:
            message = f"The files hold several plants: {some}."
            report.propose("error", "several_plants", message, Proposal(("plant",), names[:10]), "Choose one with {}.")
        elif self._plant and names and pl.select(loose(pl.lit(self._plant))).item() not in self._seen:
            message = f"No row of the files is for plant {self._plant!r}; they hold {some}."
            report.add("error", "unknown_plant", message, "Correct plant under [input].", value=self._plant)
        for column, key in (("plant", "plant"), ("storage_location", "storage_locations")):
            if self._wanted[column] and self._stock_read and column not in self._found:
                message = f"input.{key} leaves nothing out, since no extract has a column that is read as {column}."
                remedy = (
                    f"Name its heading with {setting(('tables', 'stock', 'columns', column), '...')}, or remove {key}."
                )
                report.add("warning", "idle_filter", message, remedy)


def _has_several_plants(texts: pl.DataFrame) -> pl.Series:
    """Master rows of several plants clash only where they are about the same product."""
    product = pl.col("product").forward_fill() if "product" in texts.columns else pl.lit(0)
    return (
        texts.with_columns(owner=product)
        .select(loose(pl.col("plant")).drop_nulls().n_unique().over("owner") > 1)
        .to_series()
    )


def report_unchosen(table: Table, header: Header, rows: pl.DataFrame, inputs: Inputs, report: Adviser) -> None:
    """Rows of several sites or warehouses that no setting chooses among are all planned as one."""
    options, location = inputs.of(table.name), header.places.get("storage_location")
    has_plant = table.folder == "extracts" and any(column.name == "plant" for column in table.columns)
    unsettled = set() if {*options.columns, *header.places} & {"plant"} else set(header.spare)
    if location and not inputs.storage_locations and "storage_location" not in options.columns:
        unsettled.add(location)
    unsettled -= {header.find(name) or "" for name in (*options.keep, *options.drop)}
    for place in sorted(unsettled, key=int):
        heading = shown(header.texts[place])
        is_site = labels.is_site(heading)
        if not (labels.is_site_or_place(heading) if has_plant else is_site):
            continue
        names = likeness.distinct(rows[place])[:_MOST_NAMED]
        is_foreign = has_plant and is_site and inputs.plant  # or it would have been read as the plant
        if len(names) < (1 if is_foreign else 2):
            continue
        key, remedy = ("storage_locations",) if place == location else report.key("keep", heading), "Keep some with {}."
        proposal = Proposal(key, [names])
        if has_plant and is_site and not inputs.plant:
            proposal = Proposal(("plant",), names)
            remedy = f"Choose one with {{}}, or keep all with {column_setting(report, 'plant', '')}."
        message = f"The rows are of {listed(names)} under {heading!r}, and all of them are used."
        report.propose("warning", "several_sites", message, proposal, remedy, header.line, heading)
