"""Whether a plan looks wrong beside the last one issued.

What that plan expected to happen by today, such as shipments and stock running out, is never counted against it.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from planning_core.pipeline.published import FOR_APPROVAL
from planning_core.pipeline.run_log import warehouse_of
from planning_core.plant_data import PlantData
from planning_core.publish.reading import PublishedPlan
from planning_core.publish.tables import Tables
from planning_core.publish.wording import counted
from planning_core.support.errors import LotplanError

FEWEST_ROWS = 10  # below this, a halving is an ordinary day
SLACK_DAYS = 3  # work may cross the end of the near term by this much, or by a period, and still count as kept


def reasons_to_hold(data: PlantData, tables: Tables, previous: Path | None) -> list[str]:
    policy = data.settings.operations.hold
    reasons = [FOR_APPROVAL] if policy == "always" else []
    if policy != "never" and previous is not None:
        issued = PublishedPlan(previous)
        reasons += [*_shrunken(data, issued), *_upset(data, tables, issued)]
    return reasons


def _shrunken(data: PlantData, issued: PublishedPlan) -> Iterator[str]:
    try:
        before = warehouse_of(issued.folder.parents[2]).load(issued.summary["run_id"], "validated")
    except LotplanError:
        return  # the warehouse has been replaced; the lots are still compared
    lasting = {"orders": _open_share(before, issued, data.plan_date), "stock": _stocked_share(issued, data.plan_date)}
    for name, share in lasting.items():
        rows, expected = _rows(data, name), round(_rows(before, name) * share)
        if expected >= FEWEST_ROWS and rows < expected * data.settings.input.min_extract_share:
            yield (
                f"The {name} extract has {counted(rows, 'row')}, where the plan of {issued.plan_date} "
                f"leaves about {expected:,}."
            )


def _rows(data: PlantData, table: str) -> int:
    count = data.row_counts.get(table)
    return count.read - count.filtered if count else 0


def _open_share(before: PlantData, issued: PublishedPlan, today: date) -> float:
    """Of the order lines, those that were neither due nor planned to ship before today."""
    lines = before.tables["orders"]
    if issued.plan_date == today or not lines.height:
        return 1.0
    shipped = issued.table("orders").filter(pl.col("completed_date") < today)
    return lines.filter(pl.col("due_date") >= today).join(shipped, ["order", "line"], how="anti").height / lines.height


def _stocked_share(issued: PublishedPlan, today: date) -> float:
    """Of the products that had stock, those planned to have some left. Exports often leave out the others."""
    inventory = issued.table("inventory")
    stocked = set(inventory.filter(pl.col("period") == 1, pl.col("opening") > 0)["product"])
    emptied = set(inventory.filter(pl.col("period_start") < today, pl.col("closing") <= 0)["product"])
    return len(stocked - emptied) / len(stocked) if stocked else 0.0


def _upset(data: PlantData, tables: Tables, issued: PublishedPlan) -> Iterator[str]:
    """Each issued order counts by how much its product's near-term quantity has changed.

    So lots that only move by a few days, merge, split, change machine or come back released count for nothing.
    """
    settings, today, period = data.settings.operations, data.plan_date, data.settings.horizon.period_days
    both_cover = min(date.fromisoformat(issued.summary["last_date"]), max(tables["capacity"]["period_end"]))
    end = min(today + timedelta(max(settings.hold_days, period) - 1), both_cover)
    near, wide = pl.col("day").is_between(today, end), pl.col("day") <= end + timedelta(max(SLACK_DAYS, period))
    old, new = _made(issued.table("lots"), issued.table("production")), _made(tables["lots"], tables["production"])
    old_near, old_wide, new_near, new_wide = (
        dict(made.filter(days).group_by("product").agg(pl.col("quantity").sum()).iter_rows())
        for made in (old, new)
        for days in (near, wide)
    )

    def change(product: str) -> float:
        cut = 1 - new_wide.get(product, 0) / old_near[product]
        raised = 1 - old_wide[product] / new_near[product] if product in new_near else 0
        return max(cut, raised, 0)

    orders = old.filter(near, pl.col("load_id").is_not_null()).group_by("load_id").agg("product")["product"].to_list()
    changes = [sum(map(change, products)) / len(products) for products in orders]
    touched = sum(share > 0.001 for share in changes)
    if touched >= settings.hold_min_orders and sum(changes) > settings.hold_share * len(orders):
        yield (
            f"It cancels or changes {sum(changes) / len(orders):.0%} of the work issued for {today} to {end} "
            f"({touched:,} of {counted(len(orders), 'order')}), and the limit is {settings.hold_share:.0%}."
        )


def _made(lots: pl.DataFrame, production: pl.DataFrame) -> pl.DataFrame:
    made = production.filter(pl.col("quantity") > 0).select("lot_id", "product", "quantity")
    return made.join(lots.select("lot_id", "load_id", "day"), "lot_id")
