import json

import polars as pl
import pytest

from planning_core.publish import read_summary, read_table
from planning_core.support.errors import LotplanError
from tests.outputs.by_hand import publish
from tests.outputs.workshop import DIGITS, FORMULA, MARKUP, workshop
from tests.plants import START, day, needs_shared, order, plant, referee, write_plant

COSTS = {
    "production": 460,
    "setup": 90,
    "overtime": 14,
    "extra_shifts": 50,
    "holding": 21,
    "late": 74,
    "shortage": 18,
    "safety": 4.5,
}


def test_the_summary_has_the_figures_worked_out_by_hand(workshop_plan):
    summary = read_summary(workshop_plan)
    assert summary["costs"] == pytest.approx(COSTS)
    expected = {"on_time_share": 0.5, "late_orders": 2, "missed_lines": 1, "lines_beyond_horizon": 1, "setups": 4}
    assert {key: summary[key] for key in expected} == expected
    assert "1 order row was set aside" in summary["exceptions"][0]["message"]
    assert all((workshop_plan / name).is_file() for name in summary["files"])
    assert {"plan.xlsx", "report.html", "lots.parquet", "load/sap_changes.csv"} <= set(summary["files"])


@needs_shared
def test_the_referee_accepts_the_tables_at_the_same_cost(workshop_plan, tmp_path):
    verdict = referee(write_plant(workshop(), tmp_path), workshop_plan)
    assert verdict["broken"] == []
    assert {part: cost for part, cost in verdict["costs"].items() if cost} == pytest.approx(COSTS)


def test_costs_by_period_add_up_to_each_part(workshop_plan):
    costs = read_table(workshop_plan, "costs")
    assert dict(costs.group_by("part").agg(pl.sum("cost")).iter_rows()) == pytest.approx(COSTS)
    assert costs.filter(part="late")["cost"].to_list() == [50, 12, 12]


def test_every_table_carries_the_plan_date_the_run_and_calendar_dates(workshop_plan):
    for path in workshop_plan.glob("*.parquet"):
        table = pl.read_parquet(path)
        assert set(table.select("plan_date", "run_id").rows()) <= {(START, "run-2")}, path.name
        if "period" in table.columns:
            assert table["period_start"].to_list() == [day(period) for period in table["period"]], path.name


def test_each_line_has_its_status(workshop_plan):
    orders = read_table(workshop_plan, "orders")
    assert orders.select(
        "order", "status", "late_quantity", "missed_quantity", "completed_date", "days_late"
    ).rows() == [
        ("007", "late", 10, 0, day(2), 1),
        ("008", "on time", 0, 0, day(2), 0),
        ("009", "missed", 6, 6, None, None),
        ("009", "on time", 0, 0, day(3), 0),
    ]
    assert sorted(read_table(workshop_plan, "causes").select("order", "status").rows()) == [
        ("007", "late"),
        ("009", "missed"),
    ]


def test_stock_balances_and_coproducts_are_counted(workshop_plan):
    inventory = read_table(workshop_plan, "inventory")
    assert inventory.select(
        (pl.col("opening") + pl.col("made") + pl.col("received") - pl.col("shipped") - pl.col("scrapped"))
        == pl.col("closing")
    )[:, 0].all()
    made = read_table(workshop_plan, "production").group_by("product").agg(pl.sum("quantity"))
    assert dict(made.iter_rows()) == {FORMULA: 100, DIGITS: 120, MARKUP: 10, "offcut": 4}


def test_pegging_accounts_for_every_shipment_from_lots_that_exist(workshop_plan):
    pegging, keys = read_table(workshop_plan, "pegging"), ["order", "line", "period"]
    pegged = pegging.group_by(keys).agg(pl.sum("quantity")).sort(keys)
    assert pegged.rows() == read_table(workshop_plan, "shipments").select(*keys, "quantity").sort(keys).rows()
    drawn = pegging.filter(source="lot").group_by("lot_id", "product").agg(pl.sum("quantity"), pl.min("period"))
    both = drawn.join(read_table(workshop_plan, "production"), on=["lot_id", "product"], suffix="_made")
    assert both.height == drawn.height == 4
    assert ((both["quantity"] <= both["quantity_made"]) & (both["period"] >= both["period_made"])).all()


def test_a_tool_is_shown_with_the_machine_that_holds_it(workshop_plan):
    tools = read_table(workshop_plan, "tools")
    assert tools.select("machines", "used_hours").rows() == [("PRESS", 10), ("PRESS", 1), ("PRESS", 1)]


def test_a_day_with_no_orders_has_every_file_with_the_same_columns(workshop_plan, tmp_path):
    empty = publish(tmp_path / "empty", plant())
    for path in workshop_plan.glob("*.parquet"):
        assert pl.read_parquet_schema(empty / path.name) == pl.read_parquet_schema(path), path.name
    assert {"plan.xlsx", "report.html", "load/sap_planned_orders.csv"} <= set(read_summary(empty)["files"])


def test_quantities_are_published_as_planned(tmp_path, without_documents):
    third = 100 / 3
    folder = publish(tmp_path / "p", plant(orders=[order("o", "A", third, 1)]), [("M-A", 1, third)], [(0, 1, third)])
    assert read_table(folder, "lots")["quantity"][0] == read_table(folder, "shipments")["quantity"][0] == third


def test_a_plan_of_a_newer_format_is_not_followed(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(LotplanError, match="Upgrade Lotplan"):
        publish(tmp_path / "next", plant(), previous=tmp_path)
