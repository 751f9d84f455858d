"""What bad data gets, and what odd but lawful data gets."""

from dataclasses import replace

import pytest

from planning_core import gx
from planning_core.ingest import read_plant
from planning_core.plant_data import RowCount
from planning_core.schema import TABLES
from planning_core.support import limits
from planning_core.support.errors import InputRefused
from planning_core.validate import findings_page, refuse_if_bad, validate
from tests.inputs.files import HEADER, ORDERS, only, order_rows, problems
from tests.plants import SHARED, START, day, needs_shared, read_clean_plant


def good_orders(count):
    return HEADER + "".join(f"O{n},1,A,1,2026-01-23\n" for n in range(count))


def test_all_faults_of_master_data_are_reported_at_once(folder):
    data = folder.put(
        products="product,holding_cost,late_cost\nA,-1,5\nB,1,\n000123,1,5\nB,1,5\nB,2,5\n",
        machines="machine,hours_per_day\nM,8\nPRESS-1,25\n",
        routings="routing,machine,product,rate,setup_hours,tool\nRA,PRESS-1,A,0,0,T\nRB,PRES-1,B,x,0,\n"
        "RC,M,000123,1,1,\nRD,M,000123,1,2,\n",
        tools="tool,copies\nT,1.5\n",
        calendar="date,hours\n2026-01-06,0\n2026-01-06,4\n",
        orders=ORDERS + "3,1,B,1,2026-01-23\n",
    ).check()
    assert {(f.file.rpartition("/")[2], f.row, f.column, f.check) for f in data.findings if f.severity == "error"} == {
        ("products.csv", 2, "holding_cost", "out_of_range"),
        ("products.csv", 3, "late_cost", "missing_value"),
        ("products.csv", 5, "product", "duplicate_key"),
        ("products.csv", 6, "product", "duplicate_key"),
        ("machines.csv", 3, "hours_per_day", "out_of_range"),
        ("routings.csv", 2, "rate", "out_of_range"),
        ("routings.csv", 3, "rate", "not_a_number"),
        ("routings.csv", 3, "machine", "unknown_name"),
        ("routings.csv", 5, "setup_hours", "family_setups"),
        ("tools.csv", 2, "copies", "not_whole"),
        ("calendar.csv", 3, "hours", "duplicate_key"),
    }
    assert data.row_counts["orders"] == RowCount(3, 3)
    with pytest.raises(InputRefused, match=r"routings\.csv, row 3, column machine: .*Did you mean 'PRESS-1'"):
        refuse_if_bad(data)


def test_an_unreadable_table_does_not_make_every_reference_wrong(folder):
    assert problems(folder.put(products="").check()) == [("error", "empty_file", None, "")]


def test_a_few_bad_order_rows_are_set_aside(folder):
    bad = "X1,1,AA,1,2026-01-23\nX2,1,A,1e13,2026-01-23\nX3,1,A,NaN,\nO0,1,B,9,2026-01-23\n,1,A,1,2026-01-23\n"
    data = folder.put(orders=good_orders(95) + bad).check()
    refuse_if_bad(data)
    assert data.row_counts["orders"] == RowCount(100, 95, set_aside=5)
    assert order_rows(data)[0][2:4] == ("A", 1)
    assert [problem[1:] for problem in problems(data)] == [
        ("unknown_name", 97, "product"),
        ("out_of_range", 98, "quantity"),
        ("not_a_number", 99, "quantity"),
        ("missing_value", 99, "due_date"),
        ("duplicate_key", 100, "line"),
        ("missing_value", 101, "order"),
    ]


def test_more_than_the_share_refuses_the_run(folder):
    folder.put(orders=good_orders(36) + "X,1,A,x,2026-01-23\nY,1,A,x,2026-01-23\n")
    with pytest.raises(InputRefused, match=r"(?s)2 of 38 order rows.*max_set_aside_share.*row 38"):
        refuse_if_bad(folder.check())
    assert problems(folder.settings("[input]\nmax_set_aside_share = 0.1").check())[0][0] == "set_aside"


def test_faults_too_many_to_list_are_still_counted(folder, monkeypatch):
    monkeypatch.setattr(limits, "LISTED_ROWS", 3)
    data = folder.put(orders=good_orders(500).replace(",A,1,", ",A,-1,")).check()
    assert data.row_counts["orders"] == RowCount(500, 0, set_aside=500)
    assert "497 more rows have the same fault." in [finding.message for finding in data.findings]


def test_header_only_files_are_a_valid_day(folder):
    headers = {name: ",".join(c.name for c in table.columns) for name, table in TABLES.items()}
    data = folder.put(**{name: headers[name] for name in list(TABLES)[3:]}).check()
    assert (problems(data), order_rows(data)) == ([], [])


def test_odd_but_lawful_data_is_planned_with_warnings(folder):
    data = folder.put(
        routings="routing,machine,product,rate,setup_hours,min_lot,tool\nRA,M,A,10,9,0,\nRB,M,B,10,1,71,T9\n"
        "RB2,M,B,10,1,70,T8\n",
        changeovers="machine,from_family,to_family,hours,cost\nM,A,GONE,1,1\n",
        orders=HEADER.strip() + ",earliest_date,ship_complete\n1,1,000123,5,2026-01-09,,\n"
        "2,1,A,5,2026-01-09,2026-01-12,true\n2,2,A,0,2025-12-01,,false\n",
        stock="product,quantity\nA,1\nRAW,5\n",
    ).check()
    assert sorted(problems(data)) == [
        ("warning", "earliest_after_due", 3, "earliest_date"),
        ("warning", "fits_no_period", 2, "setup_hours"),
        ("warning", "fits_no_period", 3, "min_lot"),
        ("warning", "mixed_ship_complete", 4, "ship_complete"),
        ("warning", "no_routing", 2, "product"),
        ("warning", "unknown_name", 2, "to_family"),
        ("warning", "unknown_name", 3, "product"),
    ]
    assert (len(order_rows(data)), only(data, "overdue").row) == (3, 4)
    assert data.row_counts["stock"] == RowCount(2, 1, filtered=1)


def test_overtime_counts_towards_what_fits(folder):
    folder.put(machines="machine,hours_per_day,overtime_hours\nM,8,2\n")
    routings = "routing,machine,product,rate,setup_hours\nRA,M,A,10,10\nRC,M,000123,10,10.5\n"
    assert problems(folder.put(routings=routings).check()) == [("warning", "fits_no_period", 3, "setup_hours")]


def test_negative_stock_counts_as_zero_after_a_products_rows_add_up(folder):
    data = folder.put(stock="product,quantity\nA,2\nA,-5\nB,10\nB,-3\n").check()
    assert data.tables["stock"]["quantity"].to_list() == [0, 0, 10, -3]
    assert problems(data) == [("warning", "negative_stock", row, "quantity") for row in (3, 5)]


def test_stock_that_matches_no_product_at_all_is_refused(folder):
    data = folder.put(stock="product,quantity\nX,1\nY,1\n").check()
    assert problems(data) == [("error", "unknown_name", row, "product") for row in (2, 3)]


def test_a_stale_or_shrunken_extract_is_noticed(folder):
    yesterday = replace(folder.put(orders=good_orders(20)).read(), plan_date=day(0))
    data = folder.put(orders=good_orders(9)).check(yesterday)
    assert only(data, "shrunken_extract").message == "The file has 9 rows, far fewer than the 20 of 2026-01-04."
    assert only(data, "stale_extract").file.endswith("stock.csv")
    assert problems(folder.put(orders=good_orders(10), stock="product,quantity\nA,4\n").check(yesterday)) == []


def test_too_large_a_model_is_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_CELLS", 400)
    assert "420" in only(folder.check(), "limit").message


def test_the_page_is_offline_and_shows_values_as_text(folder):
    page = findings_page(folder.put(stock="product,quantity\nA,<script>x()</script>\n").check())
    assert "&lt;script&gt;x()" in page and "Refused: 1 error" in page
    assert "<script" not in page and "http" not in page


def test_great_expectations_is_silent_and_sends_nothing(folder, capfd):
    folder.check()
    config = gx._batches().data_asset.datasource.data_context.config
    assert (config.analytics_enabled, capfd.readouterr()) == (False, ("", ""))


@needs_shared
@pytest.mark.parametrize("name", ["hygiene-p8", "moulding-208", "sawmill-s", "steel-35-80"])
def test_clean_plants_pass_unchanged(name):
    data, clean = validate(read_plant(SHARED / "plants" / name, START)), read_clean_plant(SHARED / "plants" / name)
    assert ([f for f in data.findings if f.check != "open_end"], data.settings) == ([], clean.settings)
    assert [table for table in TABLES if not data.tables[table].equals(clean.tables[table])] == []
