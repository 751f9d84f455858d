"""The products and machines that a planner's exports name, as rows for the master workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from planning_core.ingest.faults import Unreadable
from planning_core.ingest.labels import is_any
from planning_core.ingest.proposals import Adviser
from planning_core.ingest.sites import Sites
from planning_core.ingest.table import Context, read_table
from planning_core.plant_data import PlantData
from planning_core.schema import FAULTY, SOURCE_ROW, TABLES
from planning_core.starter.rows import Rows
from planning_core.starter.survey import Export, reader
from planning_core.support.errors import Finding
from planning_core.support.spelling import DISPLAY_NAME, loose

LISTS = ("products", "machines")  # exports of these go into the workbook, where the planner completes them
_PRICED = ("stock", "orders")  # a stock value is nearer to what a unit costs than a sales price is


def product_rows(exports: Sequence[Export], data: PlantData, findings: list[Finding]) -> Rows:
    """What a product list says comes first. Faults in such a list are added to `findings`."""
    listed = [_read(export, "products", {}, data, findings) for export in exports if export.kind == "products"]
    priced = [_worth(export, data) for kind in _PRICED for export in exports if export.kind == kind]
    named = [rows.select("product") for rows in data.tables.values() if "product" in rows.columns]
    named += [data.tables["components"].select(product="component")] if "components" in data.tables else []
    seen = _merged("product", [*listed, *named]).select(key=loose(pl.col("product")))["key"]
    rows = _merged("product", [*listed, *named, *priced])
    bills = [name for own in listed if own is not None for name in set(own["bill"].drop_nulls()) - set(own["product"])]
    return rows.filter(loose(pl.col("product")).is_in(seen.implode()), ~pl.col("product").is_in(bills)).to_dicts()


def machine_rows(exports: Sequence[Export], data: PlantData, findings: list[Finding]) -> Rows:
    listed = [_read(export, "machines", {}, data, findings) for export in exports if export.kind == "machines"]
    named = [data.tables[name].select("machine") for name in ("routings", "operations") if name in data.tables]
    centres = [name for rows in listed if rows is not None for name in rows["work_centre"].drop_nulls()]
    named = [rows.filter(~pl.col("machine").is_in(centres)) for rows in named]
    return _merged("machine", [*listed, *named]).to_dicts()


def _merged(key: str, tables: Sequence[pl.DataFrame | None]) -> pl.DataFrame:
    """One row for each name however it is spelt, with the first value that any table has for each column."""
    rows = pl.concat([pl.DataFrame(schema={key: pl.String}), *(t for t in tables if t is not None)], how="diagonal")
    rows = rows.drop_nulls(key).with_columns(pl.col(key).str.replace(DISPLAY_NAME, "$1"))
    return rows.group_by(same=loose(pl.col(key)), maintain_order=True).agg(pl.all().drop_nulls().first()).drop("same")


def _worth(export: Export, data: PlantData) -> pl.DataFrame | None:
    """The value and routing of each product, where a stock or order list happens to show them."""
    shown = export.header("products").headings
    wanted = [name for name in ("value", "routing") if name in shown and not is_any(shown[name], "Value")]
    headings = (dict(file.headings) for file in data.files if file.table == export.table)
    product = next((known["product"] for known in headings if export.values(known.get("product", ""))), None)
    if not wanted or not product:
        return None
    unread = {column.name: "" for column in TABLES["products"].columns if column.name not in wanted}
    faults: list[Finding] = []
    rows = _read(export, "products", unread | {"product": product}, data, faults)
    if rows is None or any(fault.check == "ambiguous_number" for fault in faults):
        return None
    return rows.select("product", "routing", value=pl.when(pl.col("value") > 0).then("value"))


def _read(
    export: Export, table: str, mapping: Mapping[str, str], data: PlantData, findings: list[Finding]
) -> pl.DataFrame | None:
    inputs = data.settings.input
    context = Context(inputs, data.plan_date, (), Sites(inputs))
    try:
        read = read_table(
            reader(table, {**dict(export.columns), **mapping}),
            export.grid,
            context,
            Adviser(table, export.name, findings),
            "",
        )
    except Unreadable as fault:
        findings.append(replace(fault.finding, file=export.name))
        return None
    return read[0].drop(SOURCE_ROW, FAULTY) if read else None
