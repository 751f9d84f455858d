"""What a plant with routings of several steps gets in its files."""

from collections import defaultdict
from datetime import datetime

import polars as pl
import pytest
from lxml import etree
from openpyxl import load_workbook

from planning_core.erp.proposals import proposals_of
from planning_core.publish import read_table, write_plan
from planning_core.publish.loading.mes import NAMESPACE
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.current import Current
from planning_core.sql import connect
from planning_core.store import PlanStore
from tests.clock.planning import Planned
from tests.clock.test_steps import shop, step, urgent
from tests.clock.valve_shop import ODD
from tests.outputs.by_hand import read_csv
from tests.outputs.test_loading import texts
from tests.plants import SHARED, needs_shared, order, plant


@pytest.fixture(scope="module")
def folder(valve_shop_planned):
    return PlanStore.of(valve_shop_planned).current()


def published(folder, data, previous=None):
    plan = Planned(data)
    write_plan(folder, plan.data, plan.problem, plan.result, run_id=folder.name, previous=previous)
    return folder


def sheet(folder, name):
    return list(load_workbook(folder / "plan.xlsx")[name].iter_rows(values_only=True))


def records(folder, name):
    header, *rows = sheet(folder, name)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_sap_gets_one_order_a_lot_and_its_operations_in_a_file_of_their_own(folder):
    orders, lots = read_csv(folder / "load/sap_planned_orders.csv"), read_table(folder, "lots").filter(firm=False)
    assert [row["LOAD_ID"] for row in orders] == lots.filter(pl.col("quantity") > 0)["lot_id"].to_list()
    steps = defaultdict(list)
    for row in read_csv(folder / "load/sap_operations.csv"):
        steps[row["LOAD_ID"]].append(row)
    centres = {"BODY": ["SAW", "TURNING", ""], "STEM": ["SAW", "TURNING", "OVEN", ODD], "VALVE": ["BENCH"] * 2}
    for row in (row for row in orders if row["MATERIAL"] != "CAP"):
        own = steps.pop(row["LOAD_ID"])
        assert [one["WORK_CENTER"] for one in own] == centres[row["MATERIAL"]]
        assert min(one["START_DATE"] for one in own) == row["ORDER_START_DATE"]
    assert not steps, "released orders are not issued again"


@pytest.mark.usefixtures("without_documents")
def test_an_order_changes_under_its_id_when_only_an_operation_does(tmp_path):
    first = published(tmp_path / "1", shop(step(10, "SAW", 20), step(20, "MILL", 10)))
    same = published(tmp_path / "2", shop(step(10, "SAW", 20), step(20, "MILL", 10)), first)
    faster = published(tmp_path / "3", shop(step(10, "SAW", 20), step(20, "MILL", 20)), same)
    assert read_csv(same / "load/sap_changes.csv") == read_csv(same / "load/sap_operation_changes.csv") == []
    assert [(row["ACTION"], row["LOAD_ID"]) for row in read_csv(faster / "load/sap_changes.csv")] == [
        ("change", "L260105-0001")
    ]
    assert [list(row.values()) for row in read_csv(faster / "load/sap_operation_changes.csv")] == [
        f"change L260105-0001 {own} 40.000 0.000 2.000".split()
        for own in ("0010 SAW SAW 20260105 060000 20260105 080000", "0020 MILL MILL 20260105 080000 20260105 100000")
    ]


def test_the_mes_gets_a_segment_a_step_with_the_materials_of_that_step(folder):
    steps = read_table(folder, "operations")
    requests = etree.parse(folder / "load/mes_schedule.xml").findall(f"{{{NAMESPACE}}}OperationsRequest")
    for request in requests:
        own = steps.filter(order_id=texts(request, "ID")[0])
        runs = [name for name in texts(request, "SegmentRequirement/ID") if name.endswith("-run")]
        assert runs == [f"{number}-run" for number in own["step"]]
        assert texts(request, "StartTime") == [min(texts(request, "SegmentRequirement/EarliestStartTime"))]
        assert texts(request, "EndTime") == [max(texts(request, "SegmentRequirement/LatestEndTime"))]
    valve = next(one for one in requests if texts(one, "OperationsDefinitionID") == ["VALVE"])
    segments = valve.findall(f"{{{NAMESPACE}}}SegmentRequirement")
    materials = {texts(one, "ID")[0]: texts(one, "MaterialRequirement/MaterialDefinitionID") for one in segments}
    assert (materials["10-run"], materials["20-run"]) == (["BODY", "STEM"], ["VALVE", "CAP"])


@needs_shared
@pytest.mark.parametrize("name", ["mes_schedule.xml", "mes_changes.xml"])
def test_the_mes_files_are_valid_b2mml(folder, name):
    schema = etree.XMLSchema(etree.parse(SHARED / "b2mml/B2MML-OperationsSchedule.xsd"))
    schema.assertValid(etree.parse(folder / "load" / name))


def test_a_dispatch_list_says_what_to_take_up_and_where_it_comes_from_and_goes(tmp_path):
    """Forty good pieces need 45 at the saw, which cuts 40 a day."""
    steps = step(10, "SAW", 5), step(20, None, fixed_hours=50), step(30, "MILL", 45, yield_percent=90, setup_hours=1)
    data = shop(*steps, days=5, orders=[urgent()])
    data.tables["products"] = data.tables["products"].with_columns(whole_units=True)
    rows = sheet(published(tmp_path / "p", data), "Dispatch")
    assert [
        (row[0].day, row[3], row[7]) if isinstance(row[0], datetime) else row[0] for row in rows if _is_work(row)
    ] == [
        "SAW",
        (5, "Run step 10, then outside", 40),
        (6, "Run step 10, then outside", 5),
        "MILL",
        (8, "Set up for step 30", None),
        (8, "Run step 30, from outside", 45),
        "Outside",
        (6, "Run step 20, from SAW, then MILL", 45),
    ]


def _is_work(row):
    return isinstance(row[0], datetime) or row[0] in ("SAW", "MILL", "Outside")


def test_the_workbook_shows_each_lots_way_and_its_time_in_the_shop(folder):
    rows, lots = records(folder, "Operations"), read_table(folder, "lots")
    way = [row for row in rows if row["Lot"] == "R2"]
    assert [(row["Step"], row["Machine"]) for row in way] == [(20, "LATHE2"), (30, "OVEN"), (40, ODD)]
    assert [row["Hours in the shop"] for row in way] == [
        None,
        None,
        pytest.approx(lots.filter(lot_id="R2")["flow_hours"][0]),
    ]
    assert way[-1]["Orders"].startswith("S")
    assert sum(row["Setup cost"] for row in records(folder, "Setups")) == pytest.approx(lots["setup_cost"].sum())
    assert {row[0] for row in sheet(folder, "In process")[1:]} >= {"BODY", "STEM"}
    waits = {row["Machine"]: row["Mean hours that parts wait"] for row in records(folder, "Machines")}
    assert waits["SAW"] is None and waits[ODD] >= 3


def test_sql_has_flow_times_queues_and_work_in_process(valve_shop_planned, folder):
    with connect(PlanStore.of(valve_shop_planned)) as connection:
        flow, cost, queued = (
            connection.sql(query).fetchall()[0][0]
            for query in (
                "SELECT avg(flow_hours) FROM flow_time",
                "SELECT sum(cost) FROM work_in_process",
                "SELECT sum(steps * mean_hours_queued) FROM queues",
            )
        )
    summary, steps = PublishedPlan(folder).summary, read_table(folder, "operations").drop_nulls("machine")
    assert flow == pytest.approx(summary["flow_hours"])
    assert cost == pytest.approx(summary["costs"]["work_in_process"], abs=1e-4)
    assert queued == pytest.approx(steps["hours_queued"].sum())


def test_the_published_timetable_is_read_back_at_its_price(folder):
    assert Current.read(folder).result.audit.total_cost == pytest.approx(PublishedPlan(folder).summary["total_cost"])


def test_a_timetable_that_was_stored_before_there_were_steps_is_read_back(tmp_path):
    plan = Planned(plant(3, orders=[order("1", "A", 100, 2)]))
    del plan.tables["operations"]
    plan.tables["lots"] = plan.tables["lots"].drop("waits_at_step", "flow_hours")
    plan.tables["schedule"] = plan.tables["schedule"].drop("step")
    stored = plan.written(tmp_path)
    assert stored.timetable(plan.problem).jobs == plan.timetable.jobs
    assert sum(lot.quantity for lot in stored.lots) == 100


def test_a_push_proposes_one_order_for_each_lot_from_its_first_day_to_its_last(folder):
    lots = read_table(folder, "lots").filter(pl.col("quantity") > 0, firm=False)
    proposed = [(one.load_id, one.product, one.quantity, one.start, one.end) for one in proposals_of(folder)]
    assert proposed == lots.select("lot_id", "product", "quantity", "day", "end_day").rows()
