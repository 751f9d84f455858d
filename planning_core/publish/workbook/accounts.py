"""The sheets of costs, totals by period and the solver's work."""

import polars as pl

from planning_core.publish.overview import cost_labels, period_starts, search_sentence
from planning_core.publish.tables import Tables
from planning_core.publish.workbook.grid import write_grid
from planning_core.publish.workbook.style import GREY, HEADER, RULE, Book, day_axis, value_axis

PART_COLOURS = (
    "#3B7DBF",
    "#7E57C2",
    "#E8963C",
    "#B5651D",
    "#4BA37B",
    "#D9534F",
    "#8E1B14",
    "#8A94A3",
    "#2A9D9F",
    "#6B8E23",
    "#C2185B",
)
TOTALS = ("Period from", "Load", "Run hours", "Setup hours", "Slack hours", "Made", "Shipped", "Stock", "Backorders")


def _by_period(book: Book, table: pl.DataFrame, column: str) -> pl.Series:
    sums = dict(table.group_by("period").agg(pl.sum(column)).iter_rows())
    return pl.Series([sums.get(period + 1, 0.0) for period in range(book.summary["periods"])], dtype=pl.Float64)


def write_costs(book: Book, name: str, tables: Tables) -> None:
    costs = tables["costs"]
    parts = {
        label: _by_period(book, costs.filter(part=part), "cost") for part, label in cost_labels(book.summary).items()
    }
    table = pl.DataFrame(
        {"Period from": period_starts(book.summary), "Total": _by_period(book, costs, "cost"), **parts}
    )
    sheet = book.sheet(name, "Costs by period")
    write_grid(book, sheet, table)
    used = [column for column, values in enumerate(parts.values(), 2) if values.sum() > 0]
    if not used:
        return
    chart = book.chart("Cost by period", (900, 320), legend=True, type="column", subtype="stacked")
    for column in used:
        chart.add_series(
            {
                "name": [name, 0, column],
                "categories": [name, 1, 0, table.height, 0],
                "values": [name, 1, column, table.height, column],
                "fill": {"color": PART_COLOURS[column - 2]},
                "gap": 40,
            }
        )
    chart.set_x_axis(day_axis())
    chart.set_y_axis(value_axis())
    sheet.insert_chart(table.height + 2, 0, chart)


def write_totals(book: Book, name: str, tables: Tables) -> None:
    capacity, inventory = tables["capacity"], tables["inventory"]
    run, setup, slack, available = (
        _by_period(book, capacity, f"{kind}_hours") for kind in ("run", "setup", "slack", "available")
    )
    columns = [period_starts(book.summary), ((run + setup) / available).fill_nan(None).clip(0, 1), run, setup, slack]
    columns += [_by_period(book, inventory, column) for column in ("made", "shipped", "closing")]
    columns.append(_by_period(book, tables["backorders"], "quantity"))
    table = pl.DataFrame(dict(zip(TOTALS, columns, strict=True)))
    if (limit := book.summary["warehouse_capacity"]) is not None:
        space = _by_period(book, inventory, "space").alias("Warehouse space")
        table = table.with_columns(space, pl.lit(limit).alias("Warehouse limit"))
    write_grid(book, book.sheet(name, "Plant totals by period"), table)


def write_solver(book: Book, name: str, tables: Tables) -> None:
    summary, sheet, search = book.summary, book.sheet(name, "Solver summary"), tables["search"]
    facts = (
        ("Method", summary["method"], "@", ""),
        ("Stopped by", summary["stopped_by"], "@", search_sentence(summary)),
        ("Total cost", summary["total_cost"], "#,##0.00", "Priced from the rules by the audit, not by the solver."),
        ("Lower bound", summary["lower_bound"], "#,##0.00", "No plan that misses no more can cost less."),
        ("Gap", summary["gap"], "0.00%", "The most that a longer search could save."),
        ("Missed committed quantity", summary["missed_committed"], "#,##0.00", "Kept low first, before any cost."),
        ("Seconds solving", summary["solve_seconds"], "0.0", "Model building included."),
        ("Seconds to the first plan", search["seconds"].first(), "0.0", ""),
        ("Cost of the first plan", search["cost"].first(), "#,##0.00", ""),
        ("Run", summary["run_id"], "@", ""),
        ("Previous run", summary["previous_run_id"], "@", "Lot ids and changes are taken against it."),
    )
    line = {"bottom": 1, "bottom_color": RULE, "align": "left", "indent": 1}
    sheet.write_row(0, 0, ("Item", "Value", "Meaning"), book.format(**HEADER, align="left", indent=1))
    for row, (label, value, style, meaning) in enumerate(facts, 1):
        sheet.write_string(row, 0, label, book.format(**line))
        sheet.write(row, 1, "none" if value is None else value, book.format(num_format=style, **line))
        sheet.write(row, 2, meaning, book.format(font_color=GREY, **line))
    sheet.set_column(0, 1, 30)
    sheet.set_column(2, 2, 62)
    sheet.freeze_panes(1, 0)
