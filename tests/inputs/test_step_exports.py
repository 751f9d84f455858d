"""Routings as ERPs export them: a row a step, with times for a unit, a batch or a cycle."""

import pytest

from tests.inputs.files import HEADER, only, problems

STEPS = "routing,product,operation,machine,rate\n"
ERPNEXT = "ID,Item,Quantity,Operation,Workstation,Operation Time,Fixed Time,Batch Size\n"


@pytest.fixture
def shop(folder):
    machines = "machine,hours_per_day,Work Center\nM,8,\nN,8,\nL1,8,TURNING\nL2,8,TURNING\n"
    return folder.put(machines=machines, orders=HEADER + "1,1,A,5,2026-01-23\n")


def cells(data, table, *columns):
    return data.tables[table].select(columns).rows()


def test_numbered_steps_go_by_number_and_one_step_stays_a_plain_routing(shop):
    data = shop.put(routings=STEPS + "RA,A,0100,M,9\nRB,B,10,M,3\nRA,A,20,M,5\nRA,A,20,N,6\n").check()
    assert problems(data) == []
    assert cells(data, "operations", "step", "machine", "rate") == [(100, "M", 9), (20, "M", 5), (20, "N", 6)]
    assert cells(data, "routings", "routing", "machine", "rate") == [("RA", "N", 6), ("RB", "M", 3)]


def test_named_steps_go_by_their_rows(shop):
    data = shop.put(routings="product,operation,machine,rate\nA,Wash,M,9\nA,Cut,N,5\nA,Wash,M,9\n").check()
    assert cells(data, "operations", "routing", "step", "machine") == [("A", 10, "M"), ("A", 20, "N"), ("A", 30, "M")]


def test_a_routing_on_a_work_centre_may_use_each_of_its_machines(shop):
    data = shop.put(routings="routing,product,machine,rate\nRA,A,TURNING,9\n").check()
    assert (problems(data), cells(data, "operations", "machine")) == ([], [("L1",), ("L2",)])


@pytest.mark.parametrize(
    ("row", "column"),
    [("RA,A,20,X,5", "machine"), ("RA,A,20,N,?!", "rate"), ("RA,A,,N,5", "operation"), ("RA,A,20,N,5,5", "")],
)
def test_a_faulty_step_is_reported_where_it_stands(shop, row, column):
    shop.put(operations="routing,step,machine,rate\nRB,1,M,1\n", routings=f"{STEPS}RA,A,10,M,9\n{row}\nRB,B,,,\n")
    data = shop.check()
    errors = [(f.file, f.row, f.column) for f in data.findings if f.severity == "error"]
    assert errors == [("master/routings.csv", 3, column)]
    assert cells(data, "routings", "routing") == [("RB",)]


def test_a_step_that_names_no_product_is_not_dropped(shop):
    shop.settings("[input.tables.routings]\nfill_down = []")
    data = shop.put(routings="product,operation,machine,rate\nA,10,M,9\n,20,N,5\n").check()
    assert ("error", "missing_value", 3, "routing") in problems(data)


def test_erpnext_times_are_for_quantity_times_batch_size_or_fixed(shop):
    data = shop.put(routings=ERPNEXT + "RA,A,100,Heat,M,90,1,1\n,,,Fill,N,60,0,10\nRB,B,100,Fill,N,60,0,1\n").check()
    assert problems(data) == []
    assert cells(data, "operations", "rate", "fixed_hours") == [(None, 1.5), (1000, 0)]
    assert cells(data, "routings", "rate")[1] == (100,)


def test_odoo_durations_are_for_a_cycle(shop):
    centre = ",".join(f"Work Center/{name}" for name in ("Capacity", "Time Efficiency", "Setup Time", "Cleanup Time"))
    data = shop.put(
        routings=f"Operation,Bill of Material,Work Center,Duration,{centre}\nFill,A,M,60,50,80,30,15\n"
    ).check()
    assert (problems(data), cells(data, "routings", "rate", "setup_hours")) == ([], [(40, 0.75)])


def test_an_unknown_capacity_is_asked_for(shop):
    shop.put(
        routings="Product,Quantity,Operations/Operation,Operations/Work Center,Operations/Duration\nA,100,Fill,M,60\n"
    )
    data = shop.check()
    assert cells(data, "routings", "rate") == [(1,)] and "cycle_capacity" in only(data, "cycle_capacity").remedy
    for heading, rate in (("", 1), ("Quantity", 100)):
        data = shop.settings(f'[input.tables.routings.columns]\ncycle_capacity = "{heading}"').check()
        assert (problems(data), cells(data, "routings", "rate")) == ([], [(rate,)])


def test_the_operations_table_takes_an_erps_headings(shop):
    headings = "Routing No.,Operation No.,Work Center,Run Time (min),Wait Time (h),Move Time (min),Send-Ahead Quantity"
    shop.put(routings="routing,product\nRA,A\n", operations=f"{headings}\nRA,10,M,2,1,30,0\nRA,20,,0,48,0,5\n")
    data = shop.check()
    assert problems(data) == []
    assert cells(data, "operations", "rate", "queue_hours", "transfer_quantity") == [(30, 1.5, None), (None, 48, 5)]


def test_a_workstation_type_stands_in_for_a_blank_workstation_and_a_repeated_name_is_another_step(shop):
    headings = "ID,Item,Operation,Workstation Type,Workstation,Operation Time"
    data = shop.put(routings=f"{headings}\nRA,A,Coat,TURNING,,6\n,,Coat,TURNING,L2,3\n").check()
    assert problems(data) == []
    assert cells(data, "operations", "step", "machine", "rate") == [(10, "L1", 10), (10, "L2", 10), (20, "L2", 20)]


def test_a_sequence_orders_named_steps(shop):
    data = shop.put(routings="product,operation,Sequence,machine,rate\nA,Cap,7,N,5\nA,Fill,3,M,9\n").check()
    assert cells(data, "operations", "step", "machine") == [(20, "N"), (10, "M")]


def test_a_bare_sequence_is_asked_about(shop):
    data = shop.put(routings="product,Seq,machine,rate\nA,1,M,9\nA,2,N,5\n").check()
    assert 'operation = "Seq"' in only(data, "maybe_steps").remedy
    for heading, routings in (("", ["A@M", "A@N"]), ("Seq", ["A"])):
        data = shop.settings(f'[input.tables.routings.columns]\noperation = "{heading}"').check()
        assert (problems(data), data.tables["routings"]["routing"].to_list()) == ([], routings)


def test_two_bills_of_a_product_are_two_routings(shop):
    headings = "Product," + ",".join(f"Operations/{n}" for n in ("Operation", "Work Center", "Duration"))
    data = shop.put(routings=f"{headings}\nA,Fill,M,6\n,Cap,N,1\nA,Fill,L1,3\n,Cap,N,1\n").check()
    assert cells(data, "operations", "routing", "machine") == [("A", "M"), ("A", "N"), ("A/2", "L1"), ("A/2", "N")]


def test_versions_of_a_routing_do_not_merge(shop):
    rows = "RA,A,10,M,9,,25\nRA,A,20,N,5,,0\nRA,A,15,L1,5,V2,0\n"
    data = shop.put(routings=f"{STEPS.strip()},Version Code,Scrap Factor %\n{rows}").check()
    assert problems(data) == [("warning", "other_alternative", 4, "Version Code")]
    assert cells(data, "operations", "step", "yield_percent") == [(10, 80), (20, None)]


def test_a_row_a_step_may_have_every_column_of_operations(shop):
    headings = "product,step,machine,rate,fixed_hours,max_fill,max_wait_hours"
    data = shop.put(routings=f"{headings}\nA,10,M,9,,,4\nA,20,N,,3,50,\n").check()
    assert problems(data) == []
    assert cells(data, "operations", "fixed_hours", "max_fill", "max_wait_hours") == [(0, None, 4), (3, 50, None)]


def test_a_step_with_a_run_time_of_zero_keeps_its_setup(shop):
    data = shop.put(routings="Item,Op No,Work Center,Setup (min),Run Time (min)\nA,10,M,0,6\nA,20,N,15,0\n").check()
    assert problems(data) == [("warning", "no_run_time", 3, "Run Time (min)")]
    assert cells(data, "operations", "machine", "rate", "setup_hours") == [("M", 10, 0), ("N", None, 0.25)]


def test_settings_may_give_a_file_named_operations_to_routings(shop):
    shop.put(operations=STEPS + "RA,A,10,M,9\nRA,A,20,N,5\n").place("routings")
    data = shop.settings('[input.tables.routings]\nfiles = ["operations.csv"]').check()
    assert (problems(data), cells(data, "operations", "machine")) == ([], [("M",), ("N",)])
