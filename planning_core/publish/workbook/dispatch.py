"""Lists to print for the shop floor: the next days' work, each machine on its own page."""

from datetime import date, timedelta

import polars as pl

from planning_core.publish.overview import OUTSIDE, long_date, with_makes, with_unit
from planning_core.publish.tables import Tables
from planning_core.publish.workbook.grid import cell_values, number_format
from planning_core.publish.workbook.style import DAY, GREY, HEADER, NAVY, PALE, RULE, Book

COLUMNS = ("Day", "Start", "End", "Task", "Lot", "Product", "Routing", "Quantity", "Unit", "Made", "Initials")


def write_dispatch(book: Book, name: str, tables: Tables, days: int) -> None:
    sheet, summary = book.sheet(name, "Dispatch list"), book.summary
    days = min(days, summary["periods"] * summary["period_days"] - summary["days_short"])
    last = date.fromisoformat(summary["plan_date"]) + timedelta(days - 1)
    work = _tasks(tables, last)
    formats = [DAY, "ddd hh:mm", "ddd hh:mm", "@", "@", "@", "@", number_format(work["Quantity"]), "@", "@", "@"]
    for column, title in enumerate(COLUMNS):
        longest = max(map(len, work[title].drop_nulls()), default=0) if formats[column] == "@" else 0
        least = {"Day": 18, "Start": 13, "End": 13, "Unit": 7}.get(title, 14)
        sheet.set_column(column, column, min(60, max(least, 1.15 * longest + 3)))
    if work.is_empty():
        sheet.write_string(0, 0, f"No work up to {long_date(str(last))}.", book.format(italic=True, font_color=GREY))
    row, breaks = 0, []
    for (machine,), tasks in work.group_by("machine", maintain_order=True):
        sheet.write_string(row, 0, str(machine), book.format(bold=True, font_size=16, font_color=NAVY))
        covers = f"{long_date(summary['plan_date'])} to {long_date(str(last))}."
        if (own := tables["working_hours"].filter(machine=machine)).height:
            covers += f" Days begin at {own['start'][0]:%H:%M}."
        sheet.write_string(row + 1, 0, covers, book.format(font_color=GREY))
        sheet.set_row(row, 24)
        for column, title in enumerate(COLUMNS):
            align = {"align": "right" if title == "Quantity" else "left", "indent": 1}
            sheet.write_string(row + 2, column, title, book.format(**HEADER, **align))
            cells = zip(cell_values(tasks[title]), tasks["setup"], tasks["Day"].is_first_distinct(), strict=True)
            shown = "d mmm hh:mm" if machine == OUTSIDE and title in ("Start", "End") else formats[column]
            for line, (value, setup, new_day) in enumerate(cells, row + 3):
                look = {"top": 1, "top_color": NAVY if new_day else RULE, "valign": "vcenter", "text_wrap": True}
                look |= {"bg_color": PALE} if setup else {}
                look |= {"left": 1, "left_color": RULE} if title in ("Made", "Initials") else {}
                sheet.write(line, column, value, book.format(num_format=shown, **align, **look))
                sheet.set_row(line, 20)
        row += tasks.height + 4
        breaks.append(row)
    sheet.set_h_pagebreaks(breaks[:-1])


def _tasks(tables: Tables, last: date) -> pl.DataFrame:
    setup, is_step = pl.col("activity") == "setup", pl.col("step").is_not_null()
    work = tables["schedule"].filter(
        pl.when(is_step).then(~setup | (pl.col("hours") > 0)).otherwise(setup | (pl.col("quantity") > 0))
    )
    # One line for a day's work on one order, whatever its breaks, and one for all the time that it spends outside.
    day = pl.when(pl.col("machine").is_not_null()).then("day")
    task = pl.struct("machine", day, "activity", "order_id", "step").rle_id().alias("task")
    work = work.group_by(task, maintain_order=True).agg(
        pl.first("machine", "day", "activity", "order_id", "lot_id", "routing", "product", "start", "step"),
        pl.last("end"),
        pl.sum("quantity"),
    )
    work = work.filter(pl.col("day") <= last).with_columns(pl.col("machine").fill_null(OUTSIDE))
    work = with_makes(with_unit(work, tables), tables).with_columns(
        firm=pl.col("order_id").is_in(tables["released"]["lot_id"].implode())
    )
    lots = tables["lots"].select("lot_id", "tool", started=pl.col("started_quantity") / pl.col("quantity"))
    work = work.join(lots, on="lot_id", how="left", maintain_order="left")
    work = _with_steps(work, tables["operations"])
    run = pl.when("firm").then(pl.lit("Run (firm)")).otherwise(pl.lit("Run"))
    way = pl.format(" step {}", "step"), pl.format(", from {}", "comes_from"), pl.format(", then {}", "goes_to")
    to_start = (pl.col("quantity") * pl.col("started")).round(3).ceil().cast(pl.Int64, strict=False)
    losses = pl.when(~is_step & (pl.col("started") > 1)).then(pl.format(", start {}", to_start))
    run = pl.concat_str(run, *way, losses, ignore_nulls=True)
    set_up = pl.concat_str(pl.lit("Set up"), pl.coalesce("step_tool", "tool"), separator=" ", ignore_nulls=True)
    set_up = pl.concat_str(set_up, pl.format(" for step {}", "step"), ignore_nulls=True)
    set_up = pl.when(pl.col("lot_id").is_null()).then(pl.lit("Finish the setup")).otherwise(set_up)
    return work.select(
        "machine",
        setup=setup,
        Day="day",
        Start="start",
        End="end",
        Task=pl.when(setup).then(set_up).otherwise(run),
        Lot="order_id",
        Product="product",
        Routing="routing",
        Quantity=pl.when(pl.col("quantity") > 0).then("quantity"),
        Unit=pl.when(~setup).then("unit"),
        Made=pl.lit(None, pl.String),
        Initials=pl.lit(None, pl.String),
    )


def _with_steps(work: pl.DataFrame, operations: pl.DataFrame) -> pl.DataFrame:
    """Where the parts come from and go to. A step's quantity is what it takes up, with all that is lost from it on."""
    place, started = pl.col("machine").fill_null(OUTSIDE.lower()), pl.col("started_quantity")
    steps = operations.select(
        "lot_id",
        "step",
        step_tool="tool",
        comes_from=place.shift(1).over("lot_id"),
        goes_to=place.shift(-1).over("lot_id"),
        for_each=started / pl.col("quantity"),
        is_whole=(started != pl.col("quantity")) & (started == started.round()),
    )
    work = work.join(steps, on=["lot_id", "step"], how="left", maintain_order="left")
    taken_up = pl.col("quantity") * pl.col("for_each").fill_null(1)
    so_far = taken_up.cum_sum().round()
    in_pieces = (so_far - so_far.shift(1, fill_value=0)).over("lot_id", "step")
    return work.with_columns(quantity=pl.when("is_whole").then(in_pieces).otherwise(taken_up))
