"""Campaigns, resources and clock times, in the schedule and in the load files."""

import dataclasses
import random
from collections import namedtuple
from datetime import date, datetime, timedelta

import openpyxl
import polars as pl
import pytest
from lxml import etree

from planning_core.assemble import build_problem
from planning_core.ingest import read_plant
from planning_core.publish import read_summary, read_table
from planning_core.publish.loading.mes import NAMESPACE
from planning_core.rolling import EarlierPlan
from planning_core.rolling.state import with_inferred_state
from planning_core.rules.stretches import stretches as stretches_of
from planning_core.schema import frame
from planning_core.validate import validate
from tests.outputs.by_hand import on_day, planned, publish, read_csv, with_output
from tests.outputs.test_timing import at
from tests.plants import day, order, plant, write_plant

CAMPAIGNS = {"campaigns": True}
RUN = [("M-A", 1, 30), ("M-A", 2, 80, False), ("M-A", 3, 50, False)]


def routing(machine="M", product="A", **more):
    return {
        "routing": f"{machine}-{product}",
        "machine": machine,
        "product": product,
        "rate": 10,
        "setup_hours": 1,
    } | more


def press(rules=CAMPAIGNS, machine=None, tables=None, **more):
    machines = [{"machine": "M", "hours_per_day": 8} | (machine or {})]
    return plant(5, 1, rules, machines=machines, routings=[routing(**more)], **(tables or {}))


def two_machines(use, rules=None, machines="MN", count=1, **tables):
    return plant(
        3,
        1,
        rules or {},
        machines=[{"machine": name, "hours_per_day": 8} for name in machines],
        routings=[routing(name, setup_hours=2) for name in machines],
        resources=[{"resource": "CREW", "count": count, "hours_per_day": 24}],
        resource_use=[{"resource": "CREW", "machine": name, **use} for name in machines],
        **tables,
    )


def schedule(folder, *columns):
    return read_table(folder, "schedule").select(*columns, "activity", "start", "end").rows()


def sap(folder, name="sap_changes"):
    rows = read_csv(folder / "load" / f"{name}.csv")
    columns = "TOTAL_PLORD_QTY", "ORDER_START_DATE", "ORDER_FIN_DATE"
    return [(row.get("ACTION"), row["LOAD_ID"][-1], *(float(row[one]) % 1e4 for one in columns)) for row in rows]


def mes(folder, tag):
    return [found.text for found in etree.parse(folder / "load" / "mes_schedule.xml").iter(f"{{{NAMESPACE}}}{tag}")]


def test_a_run_is_unbroken_and_one_order(tmp_path):
    folder = publish(tmp_path / "p", press(), RUN)
    assert schedule(folder) == [
        ("setup", at(1, 10), at(1, 11)),
        ("run", at(1, 11), at(1, 14)),
        ("run", at(2, 6), at(2, 14)),
        ("run", at(3, 6), at(3, 11)),
    ]
    assert sap(folder) == [("create", "1", 160, 105, 107)]
    assert mes(folder, "Duration") == ["PT1H0M0S", "PT16H0M0S"]
    assert read_table(folder, "lots")["lot_id"].to_list() == ["L260105-0001", "L260105-0001.2", "L260105-0001.3"]
    assert openpyxl.load_workbook(folder / "plan.xlsx")["Planned orders"].max_row == 2


@pytest.mark.parametrize(("least", "sizes"), [(0, [20, 20]), (30, [40])])
def test_two_slack_days_are_one_order_only_if_the_minimum_needs_it(tmp_path, without_documents, least, sizes):
    folder = publish(tmp_path / "p", press(min_lot=least), [("M-A", 1, 20), ("M-A", 2, 20, False)])
    assert read_table(folder, "planned_orders")["quantity"].to_list() == sizes


@pytest.mark.parametrize(
    ("limits", "orders"),
    [
        ({"max_lot": 70}, [(70, 105, 106), (70, 106, 107), (20, 107, 107)]),
        ({"max_lot": 70, "min_lot": 50}, [(60, 105, 106), (50, 106, 106), (50, 107, 107)]),
        ({"max_lot": 100, "lot_multiple": 40}, [(80, 105, 106), (80, 106, 107)]),
    ],
)
def test_a_run_is_split_at_its_largest_lot(tmp_path, without_documents, limits, orders):
    first = publish(tmp_path / "p", press(**limits), RUN)
    assert [row[2:] for row in sap(first)] == orders
    made = read_table(first, "schedule").group_by("order_id", maintain_order=True).agg(pl.sum("quantity"))
    assert made.rows() == read_table(first, "planned_orders").select("load_id", "quantity").rows()
    assert sap(publish(tmp_path / "again", press(**limits), RUN, previous=first)) == []


def test_a_run_keeps_its_id_as_it_grows_and_is_not_issued_again_once_released(tmp_path, without_documents):
    later = [(name, period + 1, *rest) for name, period, *rest in RUN]
    first = publish(tmp_path / "1", press(), later)
    second = publish(tmp_path / "2", on_day(press(), 2), [*RUN[:2], ("M-A", 3, 70, False)], previous=first)
    assert sap(second) == [("change", "1", 180, 106, 108)]
    tables = {
        "firm_lots": [{"routing": "M-A", "date": day(2), "quantity": 70, "lot_id": "L260105-0001"}],
        "machine_state": [{"machine": "M", "routing": "M-A"}],
    }
    third = publish(tmp_path / "3", on_day(press(tables=tables), 4), [("M-A", 1, 70, False)], previous=second)
    assert sap(third) == sap(third, "sap_planned_orders") == []


def test_a_long_setup_begins_as_late_as_it_can_and_tomorrow_finishes_it(tmp_path):
    data = press(setup_hours=10)
    first = publish(tmp_path / "1", data, [("M-A", 3, 50)])
    assert schedule(first) == [
        ("setup", at(2, 7), at(2, 14)),
        ("setup", at(3, 6), at(3, 9)),
        ("run", at(3, 9), at(3, 14)),
    ]
    assert sap(first) == [("create", "1", 50, 106, 107)]
    assert read_table(first, "capacity").select("setup_hours", "run_hours").rows()[1:3] == [(7, 0), (3, 5)]
    assert EarlierPlan.read(first).lots_in(build_problem(on_day(data, 2)))[0].period == 1

    morning = with_inferred_state(on_day(data, 3), EarlierPlan.read(first))[0]
    assert morning.tables["machine_state"].select("routing", "setup_hours_left").rows() == [("M-A", 3)]
    third = publish(tmp_path / "3", morning, [("M-A", 1, 50, False)], previous=first)
    assert schedule(third) == [("setup", at(3, 6), at(3, 9)), ("run", at(3, 9), at(3, 14))]
    assert openpyxl.load_workbook(third / "plan.xlsx")["Dispatch"]["D4"].value == "Finish the setup"


def test_the_machine_with_least_slack_gets_the_setter_first(tmp_path, without_documents):
    folder = publish(tmp_path / "p", two_machines({"per_setup_hour": 1}), [("M-A", 1, 30), ("N-A", 1, 60)])
    lots = read_table(folder, "lots")
    assert lots.select("setup_start", "queues_for", "hours_waited", "days_slipped").rows() == [
        (at(1, 8), "CREW", 2, 0),
        (at(1, 6), None, 0, 0),
    ]
    assert read_table(folder, "resource_load").select("used_hours", "hours_waited").row(0) == (4, 2)


def test_a_wait_that_makes_a_line_late_is_shown_and_named(tmp_path):
    data = two_machines({"per_setup_hour": 1}, orders=[order("1", "A", 120, 1)])
    folder = publish(tmp_path / "p", data, [("M-A", 1, 60), ("N-A", 1, 60)], [(0, 1, 120)])
    assert read_table(folder, "orders").select("late_quantity", "days_late").rows() == [(20, 1)]
    [(cause, text)] = read_table(folder, "causes").select("cause", "explanation").rows()
    assert cause == "resource_wait" and "waits 2 h for CREW" in text
    said = "1 lot runs up to 1 day past the period, waiting for CREW. That makes 1 order line late."
    assert said in [found["message"] for found in read_summary(folder)["exceptions"]]
    assert {"Resources", "Resource hours"} < set(openpyxl.load_workbook(folder / "plan.xlsx").sheetnames)


def test_with_campaigns_one_of_two_setups_is_done_the_day_before(tmp_path, without_documents):
    data = two_machines({"per_setup_hour": 1}, CAMPAIGNS)
    lots = read_table(publish(tmp_path / "p", data, [("M-A", 2, 60), ("N-A", 2, 60)]), "lots")
    assert sorted(lots["setup_start"]) == [at(1, 12), at(2, 6)] and not lots["days_slipped"].sum()


Work = namedtuple("Work", "lot activity day start end")


@pytest.mark.parametrize("seed", range(25))
def test_no_more_of_a_resource_is_in_use_than_there_is(seed):
    dice = random.Random(seed)
    use = {"per_setup_hour": dice.choice([0, 1, 2]), "per_run_hour": dice.choice([0, 0.5, 1])}
    data = two_machines(use, {"campaigns": seed % 2 == 0}, "MNOP", 2)
    lots = [(f"{name}-A", on, dice.uniform(0, 20)) for name in "MNOP" for on in (1, 2, 3) for _ in range(2)]
    problem, result = planned(data, dice.sample(lots, 18))
    stretches = [Work(*one[:2], *one.span) for one in stretches_of(problem, result.timed.timetable)]
    for moment in (stretch.start + 1e-6 for stretch in stretches):
        busy = [one for one in stretches if one.start <= moment < one.end]
        assert sum(use[f"per_{one.activity}_hour"] for one in busy) <= 2
        assert len({result.plan.lots[one.lot].machine for one in busy}) == len(busy)
    assert all(one.end <= 24 * one.day + 8 + 1e-9 for one in stretches)
    run_hours = sum(one.end - one.start for one in stretches if one.activity == "run")
    assert run_hours == pytest.approx(sum(lot.quantity for lot in result.plan.lots) / 10, abs=0.01)


def test_a_night_shift_pauses_for_its_breaks_and_counts_whole_pieces(tmp_path):
    pieces = {"products": [{"product": "A", "holding_cost": 1, "late_cost": 1, "whole_units": True}]}
    data = press({}, {"day_start": "22:00", "breaks": "23:45-00:15; 12:00-13:00"}, pieces)
    folder = publish(tmp_path / "p", data, [("M-A", 1, 70)])
    assert schedule(folder, "day", "quantity") == [
        (day(1), 0, "setup", at(1, 22), at(1, 23)),
        (day(1), 7, "run", at(1, 23), at(1, 23, 45)),
        (day(1), 63, "run", at(2, 0, 15), at(2, 6, 30)),
    ]
    dispatch = openpyxl.load_workbook(folder / "plan.xlsx")["Dispatch"]
    assert [row[7] for row in dispatch.iter_rows(min_row=4, values_only=True)] == [None, 70]
    assert dispatch["A2"].value.endswith("Days begin at 22:00.")


@pytest.mark.parametrize(
    ("saturday", "hours", "offsets"),
    [(date(2026, 3, 28), 23, ("+01:00", "+02:00")), (date(2026, 10, 24), 25, ("+02:00", "+01:00"))],
)
def test_the_day_on_which_the_clocks_change(tmp_path, without_documents, saturday, hours, offsets):
    machines = [{"machine": "M", "hours_per_day": 24}, {"machine": "N", "hours_per_day": 16}]
    data = plant(2, machines=machines, routings=[routing()], orders=[order("1", "A", 1, 1)])
    write_plant(dataclasses.replace(data, plan_date=saturday), tmp_path)
    with (tmp_path / "plant.toml").open("a") as settings:
        settings.write('[schedule]\ntimezone = "Europe/Berlin"\n')
    data = with_output(validate(read_plant(tmp_path, saturday)), mes={"utc_offset": True})
    assert build_problem(data).regular_hours.tolist() == [[hours, 24], [16, 16]]
    folder = publish(tmp_path / "p", data, [("M-A", 1, 10 * (hours - 1))])
    sunday = saturday + timedelta(1)
    assert read_table(folder, "lots")["end"][0] == datetime.fromisoformat(f"{sunday}T06:00")
    assert mes(folder, "StartTime") + mes(folder, "EndTime") == [
        f"{saturday}T06:00:00{offsets[0]}",
        f"{sunday}T06:00:00{offsets[1]}",
    ]
    assert mes(folder, "Duration")[1] == f"PT{hours - 1}H0M0S"


def test_of_two_full_machines_the_one_with_an_order_due_gets_the_setter(tmp_path, without_documents):
    products = [{"product": name, "holding_cost": 1, "late_cost": 1} for name in "AB"]
    data = two_machines({"per_setup_hour": 1}, products=products, orders=[order("1", "B", 60, 1)])
    routings = frame("routings", [routing("M", setup_hours=2), routing("N", "B", setup_hours=2)])
    data = dataclasses.replace(data, tables={**data.tables, "routings": routings})
    folder = publish(tmp_path / "p", data, [("M-A", 1, 60), ("N-B", 1, 60)], [(0, 1, 60)])
    assert read_table(folder, "lots")["days_slipped"].to_list() == [1, 0]
