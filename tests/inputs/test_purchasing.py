"""Purchasing as exports have it, units, columns that are not read, and values that nobody meant."""

import pytest

from tests.inputs.files import HEADER, first_quick, only, problems

PRODUCTS = "product,value,unit\nA,1,kg\nB,1,ea\n000123,1,l\n"


@pytest.fixture
def works(folder):
    return folder.put(products=PRODUCTS, units="unit,factor,product\nsack,25,A\n")


def offers(data, columns):
    assert problems(data) == []
    return data.tables["purchasing"].select(columns.split()).rows()


def test_lead_times_in_other_units(works):
    rows = "A,1,3W,1D\nA,2,<1M>,\nA,3,4 working days,\nA,4,6,2\n"
    data = works.put(purchasing="Item No.,Vendor No.,Lead Time Calculation,GR Processing Time\n" + rows).check()
    expected = [(21, False, 1), (30, False, 0), (4, True, 0), (6, False, 2)]
    assert offers(data, "lead_days in_working_days receipt_days") == expected
    assert offers(works.put(purchasing="Item,Lead Time (weeks)\nA,1.5\n").check(), "lead_days") == [(11,)]
    data = works.put(purchasing="MATNR,LIFNR,APLFZ,PLIFZ,BSTMA\nA,1,0,9,0\nA,2,4,9,70\n").check()
    assert offers(data, "lead_days max_quantity") == [(9, None), (4, 70)]


@pytest.mark.parametrize(
    ("columns", "cells"),
    first_quick(
        [
            ("Order Unit,Price", "SACK,50"),
            ("BSTME,UMREZ,UMREN,NETPR,PEINH", "BAG,50,2,500,10"),
            ("unit,cost_unit,unit_cost", "sack,t,2000"),
        ]
    ),
)
def test_purchase_units_become_stock_units(works, columns, cells):
    data = works.put(purchasing=f"product,lead_days,MOQ,multiple,{columns}\nA,1,4,2,{cells}\n").check()
    assert offers(data, "min_quantity multiple unit_cost") == [(100, 50, 2)]


def test_price_breaks_and_a_blank_price(works):
    data = works.put(purchasing="Vendor,Product,Quantity,Price,Lead Time\nV,A,0,3,2\nV,A,80,2,2\n").check()
    assert offers(data, "min_quantity unit_cost") == [(0, 3), (80, 2)]
    data = works.put(purchasing="product,supplier,lead_days,unit_cost\nA,V,1,3\nA,W,1,\n").check()
    assert problems(data) == [("warning", "blank_price", 3, "unit_cost")]


def test_offers_that_cannot_be_meant(works):
    rows = "A,1,1,box,,\nA,2,1000000,,,\nA,3,1,,50,20\n"
    data = works.put(purchasing="product,supplier,lead_days,unit,min_quantity,max_quantity\n" + rows).check()
    assert [(p[0], *p[2:]) for p in problems(data)] == [
        ("error", 2, "unit"),
        ("error", 3, "lead_days"),
        ("error", 4, "max_quantity"),
    ]


def test_saps_products_and_completed_deliveries(works):
    works.put(products="MATNR,MHDHB,MHDRZ,IPRKZ,STPRS,PEINH\nA,2,1,M,300,100\nB,2,,3,1,1\n000123,50,9,,1,0\n")
    data = works.put(receipts="MATNR,Delivery Date,MENGE,WEMNG,ELIKZ\nA,2026-01-09,9,2,X\nB,2026-01-09,9,2,\n").check()
    assert data.tables["products"].select("shelf_life_days", "value").rows() == [(60, 3), (730, 1), (50, 1)]
    assert data.tables["products"]["min_life_days"].to_list() == [30, None, 9]
    assert data.tables["receipts"].select("product", "quantity").rows() == [("B", 7)]


def test_metric_units_and_a_quoted_minus(works):
    data = works.put(stock="product,quantity,unit\nA,1500,G\nA,'-0.5,kg\n000123,2,hl\nA,'-1e-13,kg\n").check()
    assert data.tables["stock"]["quantity"].to_list()[:3] == [1.5, -0.5, 200]
    assert problems(data) == [("warning", "negative_stock", 3, "quantity")]


def test_an_unread_column_is_a_warning_until_it_is_dismissed(works):
    headings = "Zuschlag,Frozen,Stichtag,Unused,Drawing No.,Created On,Net Weight,Remark"
    works.put(routings=f"routing,machine,product,rate,{headings}\nRA,M,A,1,5,x,2026-01-09,0,77,2020-01-01,3,ok\n")
    works.put(orders=HEADER)
    assert only(works.read(), "unread_column").message.startswith("'Zuschlag', 'Frozen', 'Stichtag' are not read")
    assert (
        problems(works.settings('[input.tables.routings]\nignore_columns = ["zuschlag", "Fro*", "Stichtag"]').read())
        == []
    )


def test_odd_decisions_and_quantities(works):
    works.put(outages="machine,first_day,last_day\nM,2026-01-09,2026-01-07\n")
    works.put(pins="routing,date,quantity\nRA,2026-01-07,5\nRA,2026-01-08,5\nRA,2026-01-07,0\n")
    data = works.put(components="product,component,per_unit\nA,B,200000\nB,000123,300000\n").check()
    assert [p[1:3] for p in problems(data)] == [("odd_quantity", 3), ("reversed_dates", 2), ("duplicate_key", 4)]
