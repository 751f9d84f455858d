"""Bills of materials, purchasing and batches. The folder's orders are for A and 000123."""

import pytest

from tests.inputs.files import HEADER, only, problems
from tests.inputs.test_init_from import checked, init

PRODUCTS = (
    "product,holding_cost,late_cost,unit,phantom\nA,1,5,,\nB,1,5,,\n000123,1,5,,\nKIT,,,,x\nLID,1,1,,\nJAM,1,1,kg,\n"
)
BOUGHT = "product,lead_days\nLID,3\nJAM,3\n"
BILL = "product,routing,component,per_unit\n"


@pytest.fixture
def works(folder):
    return folder.put(products=PRODUCTS, purchasing=BOUGHT)


def bill(data):
    return sorted(data.tables["components"].select("product", "routing", "component", "per_unit").rows(), key=str)


def test_saps_bill_with_base_quantity_scrap_units_and_alternatives(works):
    rows = "A;01;100;0010;JAM;25000,0;G;2,0\nA;01;100;0020;LID;100,0;ST;\nA;02;100;0010;LID;200,0;ST;\n"
    works.put(units="unit,factor,stock_unit\ng,0.001,kg\n")
    data = works.put(components="MAST-MATNR;STLAL;BMENG;POSNR;IDNRK;MENGE;MEINS;AUSCH\n" + rows).check()
    assert bill(data) == [("A", None, "JAM", pytest.approx(0.255)), ("A", None, "LID", 1)]
    assert problems(data) == [("warning", "other_alternative", 4, "STLAL")]


def test_a_bill_that_names_its_product_once(works):
    data = works.put(
        components="Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\nA,10,JAM,5\n,,LID,10\n"
    ).check()
    assert (bill(data), problems(data)) == ([("A", None, "JAM", 0.5), ("A", None, "LID", 1)], [])


def test_an_info_records_price_is_for_its_price_unit(works):
    data = works.put(purchasing="MATNR;LIFNR;APLFZ;NETPR;PEINH;MINBM\nLID;V1;10;45,5;1000;500\n").check()
    assert data.tables["purchasing"][:, :4].rows() == [("LID", 10, "V1", 0.0455)]
    assert data.tables["purchasing"]["min_quantity"].to_list() == [500]


def test_phantoms_are_exploded_and_rows_add_up(works):
    works.put(stock="product,quantity\nKIT,4\n")
    data = works.put(components=BILL + "A,,KIT,2\nA,,LID,1\nKIT,,LID,3\nKIT,,JAM,0.5\nB,RB,KIT,1\nB,,LID,-1\n").check()
    ours = [("A", None, "JAM", 1), ("A", None, "LID", 7), (None, "RB", "JAM", 0.5), (None, "RB", "LID", 3)]
    assert [row for row in bill(data) if row[0] != "KIT"] == ours
    assert {problem[:2] for problem in problems(data)} == {("warning", "phantom"), ("warning", "negative_quantity")}


@pytest.mark.parametrize(
    ("rows", "cycle"),
    [
        ("A,,B,1\nB,,LID,1\nB,,A,1", "A -> B (row 2) -> A (row 4)"),
        (",RA,A,1", "A -> A (row 2)"),
    ],
)
def test_a_cycle_is_refused_and_spelt_out(works, rows, cycle):
    data = works.put(components=BILL + rows).check()
    assert only(data, "component_cycle").severity == "error" and cycle in only(data, "component_cycle").message


def test_a_cycle_that_nothing_needs_is_left_out(works):
    data = works.put(components=BILL + "B,,JAM,1\nJAM,,B,1\nA,,LID,1\n").check()
    assert (bill(data), problems(data)) == ([("A", None, "LID", 1)], [("warning", "component_cycle", 2, "component")])


@pytest.mark.parametrize(
    "broken",
    [
        {"purchasing": "product,lead_days\nLID,3\nJAM,soon\n"},
        {"routings": "routing,machine,product,rate\nRA,M,A,10\nRB,M,B,0\nRC,M,000123,10\n"},
    ],
)
def test_a_broken_row_is_needed_through_a_bill(works, broken):
    assert {problem[0] for problem in problems(works.put(**broken).check())} == {"warning"}
    assert "error" in {problem[0] for problem in problems(works.put(components=BILL + "A,,B,1\nB,,JAM,1\n").check())}


def test_what_is_bought_needs_no_routing_and_what_is_not_is_warned_of(works):
    works.put(orders=HEADER + "1,1,LID,5,2026-01-23\n", purchasing="product,lead_days\nLID,3\n")
    assert problems(works.put(components=BILL + "A,,JAM,1\n").check()) == [("warning", "no_supply", 2, "component")]


def test_batches_keep_their_dates(folder):
    rows = "A,5,2026-01-02\nA,10,2026-02-01\nA,10,2026-01-20\nA,-4,2026-02-01\nA,-3,\n"
    folder.put(products="product,holding_cost,late_cost,wait_days,shelf_life_days\nA,1,5,,\nB,1,5,3,2\n000123,1,5,,\n")
    data = folder.put(stock="product,quantity,SLED/BBD\n" + rows).check()
    assert data.tables["stock"]["quantity"].to_list() == [5, 6, 7, 0, 0]
    assert [(f.row, f.column) for f in data.findings if f.check == "expired"] == [(2, "SLED/BBD"), (3, "wait_days")]


def test_components_of_a_planned_class_keep_their_safety_stock(folder):
    folder.settings('[rules]\nabc_classes = ["A"]')
    products = "product,holding_cost,late_cost,safety_stock\nA,1,5,0\nB,1,5,9\n000123,1,5,9\n"
    data = folder.put(products=products, components=BILL + ",RA,B,1\n").check()
    assert data.tables["products"]["safety_stock"].to_list() == [0, 9, 0]


def test_init_takes_a_bill_and_what_is_bought(tmp_path):
    files = {
        "1.csv": HEADER + "1,1,A,5,2026-01-23\n",
        "2.csv": "machine,product,rate\nM,A,10\n",
        "3.csv": "MATNR,IDNRK,MENGE\nA,LID,2\n",
        "4.csv": "MATNR,LIFNR,APLFZ,NETPR\nLID,V1,3,0.5\n",
    }
    assert init(tmp_path, files) == 0
    data = checked(tmp_path)
    assert (bill(data), data.tables["purchasing"].height, problems(data)) == ([("A", None, "LID", 2)], 1, [])
