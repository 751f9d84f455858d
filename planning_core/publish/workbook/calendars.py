"""The sheets with a row a product, machine, tool or resource, and a column a period."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl
from xlsxwriter.utility import xl_rowcol_to_cell

from planning_core.publish.overview import machine_totals, period_starts
from planning_core.publish.tables import Tables
from planning_core.publish.workbook.grid import Look, look_of, write_grid
from planning_core.publish.workbook.style import SHARE, WARNING, Book


class Calendar(NamedTuple):
    title: str
    lead: pl.DataFrame  # the first columns, the first of them the key
    cells: pl.DataFrame  # key, period and value
    when_empty: str = "Nothing in this plan."


def calendars(tables: Tables) -> Mapping[str, Calendar]:
    inventory, tools, resources = tables["inventory"], tables["tools"], tables["resource_load"]

    def flow(title: str, source: pl.DataFrame, value: str, total: pl.Expr, when_empty: str) -> Calendar:
        cells = source.filter(pl.col(value) > 0).group_by("product", "period").agg(pl.sum(value))
        totals = cells.group_by("product").agg(total)
        lead = tables["products"].select("product").join(totals, on="product", maintain_order="left")
        return Calendar(title, lead.rename({"product": "Product"}), cells, when_empty)

    def first_columns(source: pl.DataFrame, key: str, **columns: pl.Expr) -> pl.DataFrame:
        return source.group_by(pl.col(key).alias(key.capitalize()), maintain_order=True).agg(**columns)

    peak = pl.max("quantity").alias("Peak")
    return {
        "Production": flow(
            "Production by product", inventory, "made", pl.sum("made").alias("Total"), "Nothing is made."
        ),
        "Backorders": flow(
            "Backorders at each period's end", tables["backorders"], "quantity", peak, "No order line is late."
        ),
        "In process": flow(
            "In process at each period's end", inventory, "in_process", pl.max("in_process").alias("Peak"), "Nothing."
        ),
        "Scrap": flow("Scrap by product", inventory, "scrapped", pl.sum("scrapped").alias("Total"), "No scrap."),
        "Stock": Calendar(
            "Stock at each period's end",
            first_columns(inventory, "product", Safety=pl.first("safety_stock"), Opening=pl.first("opening")),
            inventory.select("product", "period", "closing"),
        ),
        "Load": Calendar(
            "Share of available hours used",
            machine_totals(tables).select(Machine="machine", Load="utilisation"),
            tables["capacity"].select("machine", "period", "utilisation"),
        ),
        "Resources": Calendar(
            "Share of resource hours used",
            first_columns(
                resources,
                "resource",
                Count=pl.first("count"),
                Hours=pl.sum("used_hours"),
                Load=(pl.sum("used_hours") / pl.sum("available_hours")).fill_nan(None),
            ),
            resources.select("resource", "period", "utilisation"),
        ),
        "Tools": Calendar(
            "Share of tool hours used",
            first_columns(
                tools, "tool", Copies=pl.first("copies"), Hours=pl.sum("used_hours"), Occupation=pl.mean("occupation")
            ),
            tools.select("tool", "period", "occupation"),
            "This plant has no tools.",
        ),
    }


def write_calendar(book: Book, name: str, calendar: Calendar) -> None:
    days, lead = period_starts(book.summary), calendar.lead
    position = {key: row for row, key in enumerate(lead[:, 0])}
    columns: list[list[float | None]] = [[None] * lead.height for _ in days]
    for key, period, value in calendar.cells.iter_rows():
        columns[period - 1][position[key]] = value
    table = lead.with_columns(pl.Series(str(day), cells, pl.Float64) for day, cells in zip(days, columns, strict=True))
    if lead.is_empty():  # dates would head nothing
        write_grid(book, book.sheet(name, calendar.title), lead, calendar.when_empty)
        return
    shares = lead.columns[-1] in ("Load", "Occupation")
    look = Look(SHARE, 8, "center") if shares else look_of(calendar.cells[:, -1])
    sheet = book.sheet(name, calendar.title)
    write_grid(book, sheet, table, calendar.when_empty, lead.width, days, look)
    cells = 1, lead.width, lead.height, table.width - 1
    if shares:
        scale = {"min": (0, "#FFFFFF"), "mid": (0.7, "#CFE2F3"), "max": (1, "#F3B27A")}
        rule: dict[str, object] = {"type": "3_color_scale"}
        for point, (value, colour) in scale.items():
            rule |= {f"{point}_type": "num", f"{point}_value": value, f"{point}_color": colour}
        sheet.conditional_format(*cells, rule)
    elif "Safety" in lead.columns:
        below = f"={xl_rowcol_to_cell(1, lead.width)}<$B2-0.0001"
        sheet.conditional_format(*cells, {"type": "formula", "criteria": below, "format": book.format(**WARNING)})
