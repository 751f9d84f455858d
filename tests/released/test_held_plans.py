"""A release's plant with materials, a pin, a reservation and a held plan opens whole."""

import csv
import json

import polars as pl
import pytest

from planning_core import api
from planning_core.pipeline import planned_data
from planning_core.publish.reading import PublishedPlan
from planning_core.store import PlanStore
from tests.desk.shop import Planner
from tests.pipeline.daily import contents
from tests.released import RELEASES, surface, unpack


@pytest.fixture(params=[release for release in RELEASES if release != "format-1"])
def creamery(request, tmp_path):
    return unpack(request.param, tmp_path) / "creamery"


def load_ids(plan, name, action=None):
    rows = csv.DictReader((plan / "load" / name).read_text().splitlines())
    return {row["LOAD_ID"] for row in rows if row.get("ACTION") == action}


def assert_keeps_the_decisions(plan):
    pinned = plan.table("lots").filter(routing="PAILS-PLAIN", period_start=pl.date(2026, 1, 14))
    assert pinned["quantity"].sum() == 120
    assert plan.table("shipments").filter(order="PROMISED")["quantity"].sum() == 150


def test_the_held_plan_is_released_as_it_was_made(creamery):
    store = PlanStore.of(creamery)
    issued, held = store.plans()
    before = contents(held)
    assert store.current() == issued

    answer = surface.answer("release", creamery)
    old, new = PublishedPlan(held), PublishedPlan(store.current())
    assert answer["released_from"] == old.summary["run_id"]
    assert answer["total_cost"] == pytest.approx(json.loads((held / "run.json").read_text())["total_cost"])
    for table, columns in {
        "lots": ["period", "machine", "sequence", "routing", "quantity"],
        "purchases": ["purchase_id", "product", "supplier", "arrival_date", "quantity"],
        "inventory": ["product", "period", "closing", "scrapped"],
    }.items():
        was, now = (plan.table(table).select(columns).sort(columns).rows() for plan in (old, new))
        assert was and now == [pytest.approx(row) for row in was]
    assert_keeps_the_decisions(new)
    for full, changes in (("sap_planned_orders", "sap_changes"), ("sap_requisitions", "sap_requisition_changes")):
        standing, wanted = (load_ids(plan, f"{full}.csv") for plan in (issued, new.folder))
        assert standing & wanted and load_ids(new.folder, f"{changes}.csv", "create") == wanted - standing
    assert contents(held) == before


def test_its_inputs_and_decisions_open_and_bind_the_next_plan(creamery):
    tables = planned_data(PlanStore.of(creamery).plans()[-1]).tables
    assert [tables[name].height for name in ("components", "purchasing", "pins", "reservations")] == [20, 8, 1, 1]
    assert api.pins(creamery)["why"].to_list() == ["A trial of new pails"]
    assert Planner(creamery).view["lots"]
    surface.plan(creamery, "2026-01-05")
    assert_keeps_the_decisions(PublishedPlan(PlanStore.of(creamery).plans()[-1]))
