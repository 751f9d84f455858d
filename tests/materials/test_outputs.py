"""Requisitions, the MES's consumed materials, the workbook and the simulation."""

import csv
from itertools import count

import pytest
from lxml import etree
from openpyxl import load_workbook

from planning_core.pipeline import with_solver
from planning_core.publish import write_plan
from planning_core.publish.overview import deliveries_needed
from planning_core.publish.reading import PublishedPlan
from planning_core.schema import frame
from planning_core.simulation import Arrivals, Disturbances, simulate, totals
from tests.materials.plants import dairy, planned, stock
from tests.mornings.planning import QUICK
from tests.plants import day, order

ORDERS = [order("S", "CUP", 300, 5)]


@pytest.fixture
def publish(tmp_path):
    folders, numbers = [], count()

    def published(**tables):
        plan, folder = planned(**tables), tmp_path / str(next(numbers))
        write_plan(
            folder, plan.data, plan.problem, plan.result, run_id=folder.name, previous=folders[-1] if folders else None
        )
        assert PublishedPlan(folder).decisions(plan.problem).purchases == plan.result.plan.purchases
        folders.append(folder)
        return folder

    return published


def changes(folder):
    with (folder / "load/sap_requisition_changes.csv").open(newline="") as file:
        return [
            (row["ACTION"], row["LOAD_ID"], row["MATERIAL"], float(row["QUANTITY"])) for row in csv.DictReader(file)
        ]


def test_requisitions_keep_their_ids_and_end_when_they_are_ordered(publish):
    first = publish(orders=ORDERS)
    ids = {material: name for _, name, material, _ in changes(first)}
    assert (first / "load/sap_requisitions.csv").read_text().splitlines()[:2] == [
        "LOAD_ID,DOC_TYPE,MATERIAL,PLANT,QUANTITY,UNIT,REL_DATE,DELIV_DATE,DES_VENDOR",
        f"{ids['LID']},NB,LID,,300.000,,20260107,20260109,PRINTER",
    ]
    assert changes(publish(on=2, orders=ORDERS)) == []
    receipts = [{"product": "LID", "date": day(5), "quantity": 400, "receipt_id": ids["LID"]}]
    more = publish(on=3, orders=[order("S", "CUP", 400, 5)], receipts=receipts)
    assert changes(more) == [("change", ids["MILK"], "MILK", 800)]
    assert changes(publish(on=4, receipts=receipts)) == [("cancel", ids["MILK"], "MILK", 800)]


def test_the_mes_is_told_what_is_consumed_and_the_workbook_what_to_buy(publish):
    folder = publish(orders=[order("S", "CUP", 300, 1)])
    needs = etree.parse(folder / "load/mes_schedule.xml").iterfind(".//{*}MaterialRequirement")
    found = {
        tuple(need.findtext(f".//{{*}}{tag}") for tag in ("MaterialUse", "MaterialDefinitionID", "QuantityString"))
        for need in needs
    }
    assert {(name, float(size)) for use, name, size in found if use == "Consumed"} == {
        ("BULK", 600),
        ("LID", 300),
        ("MILK", 600),
    }
    book = load_workbook(folder / "plan.xlsx")
    sheets = {
        name: {heading: cells for heading, *cells in book[name].iter_cols(values_only=True)}
        for name in book.sheetnames[1:]
    }
    assert [sheets["Purchases"][column] for column in ("Product", "Quantity", "Orders")] == [
        ["LID", "MILK"],
        [300, 600],
        ["S", "S"],
    ]
    assert [sheets["Shortages"][column] for column in ("Product", "Short quantity")] == [["LID"], [300]]
    assert sorted(sheets["Consumption"]["Component"]) == ["BULK", "LID", "MILK"]


def rolled(data, troubles=None):
    return totals(list(simulate(with_solver(data, QUICK), 5, Arrivals(data, lambda _: frame("orders"), 0), troubles)))


def test_a_simulation_buys_waits_and_wastes_as_the_first_plan_said():
    terms = {
        "BULK": {"wait_days": 1},
        "MILK": {"shelf_life_days": 1, "waste_cost": 0.01},
        "LID": {"holding_cost": 0.001},
    }
    result = rolled(
        dairy(orders=ORDERS, stock=stock(MILK=5000), terms=terms, settings={"operations": {"warm_start": False}})
    )
    assert result.on_time_share == 1
    assert result.realised_cost == pytest.approx(result.steps[0]["plan_cost"])
    assert result.costs["purchases"] > 0 < result.costs["waste"]


def test_a_simulated_lot_makes_no_more_than_its_components_allow():
    data = dairy(orders=[order("S", "CUP", 300, 1)], stock=stock(LID=300))
    result = rolled(data, Disturbances(short_yields=1))
    assert result.steps[0]["lines_on_time"] == 0
    assert result.fill_rate < 1


def test_a_requisition_that_comes_back_under_the_erps_number_hands_its_id_to_no_other(publish):
    first = {material: name for _, name, material, _ in changes(publish(orders=ORDERS))}
    receipts = [{"product": "LID", "date": day(5), "quantity": 300, "receipt_id": "4500000017"}]
    lines = [*ORDERS, order("T", "CUP", 200, 8)]
    second = [row for row in changes(publish(periods=8, on=2, orders=lines, receipts=receipts)) if row[2] == "LID"]
    assert [(action, name == first["LID"], size) for action, name, _, size in second] == [
        ("cancel", True, 300),
        ("create", False, 200),
    ]
    assert changes(publish(periods=8, on=3, orders=lines, receipts=receipts)) == [], "that receipt is no longer new"


def test_a_duplicate_is_issued_only_when_the_advice_has_not_been_followed_in_time(publish):
    receipts = [{"product": "LID", "date": day(8), "quantity": 300, "receipt_id": "PO7"}]
    days = [changes(publish(periods=8, on=number, orders=ORDERS, receipts=receipts)) for number in (1, 2, 3)]
    assert [[action for action, _, name, _ in rows if name == "LID"] for rows in days] == [[], [], ["create"]]


def test_a_requisitions_unit_and_supplier_are_checked_mapped_and_padded(publish):
    offers = [{"product": "LID", "supplier": "Printer and Sons", "lead_days": 2, "max_quantity": 200}]
    tables = {"orders": ORDERS, "purchasing": offers, "stock": stock(MILK=600), "terms": {"LID": {"unit": "sleeves"}}}
    refused = publish(**tables)
    assert not (refused / "load/sap_requisitions.csv").exists()
    errors = (refused / "load/errors.csv").read_text()
    assert "[output.sap.units]" in errors and "[output.sap.suppliers]" in errors
    sap = {
        "units": {"sleeves": "ST"},
        "suppliers": {"Printer and Sons": "4711"},
        "pad_suppliers": True,
        "requisition_fields": {"PUR_GROUP": {"value": "001"}},
        "requisition_omit": ["REL_DATE"],
    }
    lines = (
        (publish(settings={"output": {"sap": sap}}, **tables) / "load/sap_requisitions.csv").read_text().splitlines()
    )
    assert [line.partition(",")[2] for line in lines] == [
        "DOC_TYPE,MATERIAL,PLANT,QUANTITY,UNIT,DELIV_DATE,DES_VENDOR,PUR_GROUP",
        "NB,LID,,200.000,ST,20260107,0000004711,001",
        "NB,LID,,100.000,ST,20260107,0000004711,001",
    ]


def test_an_open_order_shows_its_whole_quantity():
    receipts = [{"product": "LID", "date": day(2), "quantity": 900, "receipt_id": "PO7"}]
    rows = deliveries_needed(planned(orders=ORDERS, receipts=receipts).tables).filter(source="receipt")
    assert rows.select("source_id", "quantity", "orders").rows() == [("PO7", 900, "S")]
