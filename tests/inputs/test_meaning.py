"""An export is read for what it means, or a warning names the setting that would read it so."""

import re
from datetime import date

import pytest

from planning_core.plant_data import RowCount
from tests.inputs.files import HEADER, only, order_rows, problems

COLUMNS = HEADER.strip()
STOCK = "product,storage_location,quantity\n"


def quantities(data, table="orders"):
    return data.tables[table]["quantity"].to_list()


def follow(folder, finding):
    """Sets the first choice of the first setting that a remedy names."""
    line, section = re.search(r'((?:"[^"]+"|\w+) = (?:\[.*?\]|"[^"]*")).*? under (\[.*?\])', finding.remedy).groups()
    return folder.settings(f"{section}\n{line}").read()


@pytest.mark.parametrize(
    "headings",
    ["Quantity,Quantity Shipped,Outstanding Quantity", "Qty,Delivered Qty,Note", "Ordered,Delivered,Note"],
)
def test_the_open_quantity_is_planned(folder, headings):
    rows = "1,1,A,2026-01-23,1000,900,100\n1,2,GONE,,500,510,0\n"
    data = folder.put(orders=f"Order,Line,Product,Due Date,{headings}\n{rows}").read()
    assert (quantities(data), problems(data), data.row_counts["orders"]) == ([100], [], RowCount(2, 1, filtered=1))


def test_a_second_header_row_may_split_the_quantity(folder):
    data = folder.put(orders="Order,Product,Quantity,,Due Date\n,,Ordered,Open,\n1,A,100,30,2026-01-23\n").read()
    assert (quantities(data), problems(data)) == ([30], [])


@pytest.mark.parametrize(
    ("table", "content", "check", "before", "after"),
    [
        ("orders", f"{COLUMNS},delivered\n1,1,A,100,2026-01-23,30", "unknown_column", [100], [70]),
        ("orders", f"{COLUMNS},Qty left to ship\n1,1,A,100,2026-01-23,30", "unknown_column", [100], [30]),
        ("orders", f"{COLUMNS},Status\n1,1,A,1,2026-01-23,Open\n2,1,A,5,x,Cancelled", "status_column", [1, 5], [1]),
        ("orders", f"{COLUMNS},Stat.\n1,1,A,1,2026-01-23,C\n2,1,A,5,2026-01-23,A", "status_column", [1, 5], [5]),
        ("orders", f"{COLUMNS},Closed\n1,1,A,1,2026-01-23,Yes\n2,1,A,5,2026-01-23,No", "status_column", [1, 5], [5]),
        ("orders", "product,Key figure,W2,W3\nA,Demand,1,2\n,Stock,5,6", "several_measures", [1, 5, 2, 6], [1, 2]),
        ("stock", "product,Stock Type,quantity\nA,Free,1\nA,Blocked,3", "status_column", [1, 3], [1]),
        ("stock", "product,Site ID,quantity\nA,1000,1\nA,2000,3", "several_sites", [1, 3], [1]),
        ("stock", "product,Warehouse,quantity\nA,Main,1\nA,Yard,3", "several_sites", [1, 3], [1, 3]),
        ("stock", "product,quantity,Measure\nA,1,KG\nA,3,TO", "unknown_column", [1, 3], [1, 3]),
        ("stock", "product,plant,quantity\nA,1000,1\nB,,3", "first_row_only", [1, 3], [1, 3]),
    ],
)
def test_the_setting_that_a_warning_names_settles_it(folder, table, content, check, before, after):
    data = folder.put(**{table: content}).read()
    assert (quantities(data, table), only(data, check).severity) == (before, "warning")
    data = follow(folder, only(data, check))
    assert (quantities(data, table), problems(data)) == (after, [])


def test_an_items_quantity_on_each_schedule_line_is_warned_of(folder):
    headings = "Sales Document,Item,Schedule Line Number,Material,Order Quantity,Confirmed Quantity,Delivery Date"
    data = folder.put(orders=f"{headings}\n5,10,1,A,1000,0,14.01.2026\n5,10,2,A,1000,1000,21.01.2026\n").read()
    assert [problem[1] for problem in problems(data)] == ["ordered_quantity", "repeated_quantity", "unread_column"]
    assert quantities(follow(folder, only(data, "repeated_quantity"))) == [0, 1000]


def test_filters_see_filled_cells_and_ignore_case(folder):
    folder.put(orders=f"{COLUMNS},Status,Org\n1,1,A,1,2026-01-23,Cancelled,01\n,2,A,2,,,\n2,1,A,3,2026-01-23,,01\n")
    data = folder.settings('[input.tables.orders]\ndrop = {status = "cancel*"}\nkeep = {Org = [1]}').read()
    assert (quantities(data), problems(data), data.row_counts["orders"]) == ([3], [], RowCount(3, 1, filtered=2))
    assert only(folder.settings('[input.tables.orders.keep]\nOrg = ["9"]').read(), "row_filter").severity == "warning"


@pytest.mark.parametrize(
    "setting",
    [
        '[input]\nplant = "1000"',
        '[input]\nstorage_locations = ["W1"]',
        '[input.tables.orders.drop]\nStatus = ["Closed"]',
        '[input.tables.orders]\nfill_down = ["Buyer"]',
    ],
)
def test_a_filter_that_matches_no_column_is_warned_of(folder, setting):
    assert only(folder.settings(setting).read(), "idle_filter").severity == "warning"


def test_the_plant_is_found_under_another_heading(folder):
    data = folder.settings("[input]\nplant = 1000").put(stock="product,Site,quantity\nA,1000,10\nA,2000,500\n").read()
    assert (quantities(data, "stock"), problems(data)) == ([10], [])


TOTALLED = {
    "by a word": "A,W1,10\nA,W2,30\nA,Total,40\nB,W1,20\nB,W2,5\nB,Total,25",
    "by a blank": "A,W1,10\nA,W2,30\nA,,40\nB,W1,20\nB,W2,5\nB,,25\n,,65",
    "by an unknown word": "A,W1,10\nA,W2,30\nA,Alle Lager,40\nB,W1,20\nB,W2,5\nB,Alle Lager,25",
    "with the product's name": "A,W1,10\nA,W2,30\nA Total,,40\nB,W1,20\nB,W2,5\nTotal B,,25",
    "under a product named once": "A,W1,10\n,W2,30\n,,40\nB,W1,20\n,W2,5\n,,25",
    "above their parts": "A,,40\n,W1,10\n,W2,30\nB,,25\n,W1,20\n,W2,5",
    "titles and no totals": "A,,\n,W1,10\n,W2,30\nB,,\n,W1,20\n,W2,5",
}


@pytest.mark.parametrize("rows", TOTALLED.values(), ids=TOTALLED)
def test_subtotals_are_not_stock(folder, rows):
    data = folder.put(stock=STOCK + rows).read()
    assert data.tables["stock"].select("product", "quantity").rows() == [("A", 10), ("A", 30), ("B", 20), ("B", 5)]
    assert problems(data) == []


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("A,W1,10\nA,W2,30\nA,W3,40\nB,W1,20\nB,W2,5\nB,W3,7", False),
        ("A,W1,5\nB,ALL,5\n000123,Total Wash,10", False),
        ("A,W1,10\nA,W2,30\nA,Total,41", True),
        ("A,W1,10\nA,W2,30\nA,W3,40", True),
    ],
)
def test_a_sum_by_chance_is_stock(folder, rows, doubted):
    data = folder.put(stock=STOCK + rows).read()
    assert data.row_counts["stock"].filtered == 0
    assert [problem[1] for problem in problems(data)] == ["doubtful_total"] * doubted


@pytest.mark.parametrize("totals", [("1,,,300,", "2,,,5,"), ("1,Total,,300,2026-01-23", "2 Total,,,5,")])
def test_the_totals_of_orders_are_not_demand(folder, totals):
    rows = f"1,1,A,100,2026-01-23\n1,2,B,200,2026-01-23\n{totals[0]}\n2,1,A,5,2026-01-23\n{totals[1]}\n"
    data = folder.put(orders=HEADER + rows).read()
    assert (quantities(data), problems(data)) == ([100, 200, 5], [])


@pytest.mark.parametrize(
    "rows",
    [
        "1,1,A,100,2026-01-23,Acme\n,2,B,200,,\n2,1,A,5,2026-01-26,",
        "1,1,A,100,2026-01-23,Acme\n1,2,B,200,,\n2,1,A,5,2026-01-26,",
        "1,,,,2026-01-23,Acme\n,1,A,100,,\n,2,B,200,,\n2,,,,2026-01-26,\n,1,A,5,,",
    ],
    ids=["order once", "customer and date once", "a row for each order"],
)
def test_later_lines_take_their_orders_values(folder, rows):
    data = folder.put(orders=f"{COLUMNS},customer\n{rows}\n").read()
    first, second = date(2026, 1, 23), date(2026, 1, 26)
    assert order_rows(data) == [("1", "1", "A", 100, first), ("1", "2", "B", 200, first), ("2", "1", "A", 5, second)]
    assert (data.tables["orders"]["customer"].to_list(), problems(data)) == (["Acme", "Acme", None], [])


def test_a_first_line_with_no_order_is_not_given_to_the_order_above(folder):
    data = folder.put(orders=HEADER + "1,1,A,1,2026-01-23\n1,2,A,2,2026-01-23\n,1,A,3,2026-01-26\n,2,A,4,\n").read()
    assert data.tables["orders"]["order"].to_list() == ["1", "1", None, None]


def test_a_rejected_first_line_does_not_take_its_order_with_it(folder):
    folder.put(orders=f"{COLUMNS},ABGRU\n1,1,A,1,2026-01-23,02\n1,2,A,2,2026-01-23,\n2,1,A,3,2026-01-23,\n")
    assert quantities(follow(folder, only(folder.read(), "status_column"))) == [2, 3]


def test_fill_down_as_a_setting(folder):
    folder.put(routings="routing,machine,product,rate\nRA,M,A,10\nRB,,B,10\nRC,,000123,10\n")
    assert follow(folder, folder.check().findings[0]).tables["routings"]["machine"].to_list() == ["M"] * 3


def test_made_up_line_ids_last_when_other_lines_go(folder):
    rows = ["1,A,100,2026-01-14", "1,A,200,2026-01-21", "1,A,7,2026-01-21"]
    before, after = (
        folder.put(orders="\n".join(["order,product,quantity,due_date", *r])).read() for r in (rows, rows[1:])
    )
    assert len({row[1] for row in order_rows(before)}) == 3 and order_rows(after) == order_rows(before)[1:]


@pytest.mark.parametrize(
    ("cells", "setting", "days"),
    [
        (["2026-W03", "KW 03", "2026-W03-1", "CW3/26", "wk 3 2026", "2026W03"], "", {date(2026, 1, 12)}),
        (["2026-W03", "Feb 2026"], 'period_day = "last"', {date(2026, 1, 16), date(2026, 2, 28)}),
        (["Week 52", "KW 39"], "", {date(2025, 12, 22), date(2026, 9, 21)}),
        (["2026-03", "März 2026", "Mar-26", "March"], "", {date(2026, 3, 1)}),
        (["03.2026", "14.2026"], "", {date(2026, 1, 12), date(2026, 3, 30)}),
        (["03.2026", "202603"], 'period_unit = "week"', {date(2026, 1, 12)}),
    ],
)
def test_weeks_and_months_as_dates(folder, cells, setting, days):
    folder.settings(f"[input.tables.orders]\n{setting}")
    data = folder.put(orders=HEADER + "".join(f"{n},1,A,1,{cell}\n" for n, cell in enumerate(cells))).read()
    assert (set(data.tables["orders"]["due_date"]), problems(data)) == (days, [])


@pytest.mark.parametrize(
    ("cells", "checks"),
    [
        (["03.2026"], ["period_as_date"]),
        (["2026-01-23", "2026-01"], ["period_as_date"]),
        (["Jan 26", "Jan 14"], ["not_a_date"] * 2),
    ],
)
def test_what_may_not_be_a_month_is_not_silently_one(folder, cells, checks):
    data = folder.put(orders=HEADER + "".join(f"{n},1,A,1,{cell}\n" for n, cell in enumerate(cells))).read()
    assert [problem[1] for problem in problems(data)] == checks


def test_demand_with_a_column_a_period(folder):
    rows = "Plan\n\nItem;Customer;Backlog;KW 2;KW 3;Total\n"
    rows += "A;X;4;100;-;104\n;Y;;many;50;50\nB;X;;;200;200\n;;4;100;250;354\n"
    data = folder.put(orders=rows).check()
    days = [(product, quantity, due.day) for _, _, product, quantity, due in order_rows(data)]
    assert days == [("A", 100, 5), ("A", 50, 12), ("B", 200, 12)]
    assert problems(data) == [("set_aside", "not_a_number", 5, "quantity"), ("warning", "unknown_period", 3, "Backlog")]


def test_the_columns_of_weeks_that_are_over_are_warned_of(folder):
    data = folder.put(orders="product,2026-W01,2026-W02\nA,1,2\n").read()
    assert (quantities(data), only(data, "past_period").value) == ([1, 2], "1")


@pytest.mark.parametrize(
    ("headings", "cells", "setting"),
    [
        ("rate,Setup time (h),Min lot size", "120,0.5,0", ""),
        ("Rate (pcs/h),setup_minutes", "120,30", ""),
        ("Cycle time (s),Setup (min)", "30,30", ""),
        ("Run Time,Setup Time", "0.5,30", 'time_unit = "minutes"'),
        (
            "Took,Batch,Changeover Time (min)",
            "1,120,30",
            'time_unit = "hours"\ncolumns = {run_time = "Took", run_quantity = "Batch"}',
        ),
    ],
)
def test_times_are_read_in_their_units(folder, headings, cells, setting):
    folder.settings(f"[input.tables.routings]\n{setting}")
    data = folder.put(routings=f"Work Center,Material,{headings}\nM,A,{cells}\n").read()
    assert data.tables["routings"].select("routing", "rate", "setup_hours").rows() == [("A@M", 120, 0.5)]
    assert problems(data) == []


def test_a_time_with_no_unit_is_never_guessed(folder):
    data = folder.put(routings="machine,product,rate,Setup time\nM,A,10,30\n").read()
    assert problems(data) == [("warning", "time_unit", 1, "Setup time")]
    assert problems(folder.put(routings="machine,product,Run Rate\nM,A,30\n").read())[0][:2] == ("error", "time_unit")


def test_a_products_only_unit_is_its_stock_unit(folder):
    orders = f"{COLUMNS},UoM\n1,1,A,5,2026-01-23,EA\n2,1,A,5,2026-01-23,pcs\n3,1,B,5,2026-01-23,Box\n"
    data = folder.put(orders=orders).check()
    assert (quantities(data), data.tables["products"]["unit"].to_list()) == ([5, 5, 5], ["EA", "Box", None])
    assert problems(data) == [("warning", "only_unit", 4, "UoM")]


def test_a_dash_is_zero_only_where_it_cannot_mean_none(folder):
    data = folder.put(
        stock='product,quantity\nA," -   "\nB,$ -\n', orders=f"{COLUMNS},max_late_days\n1,1,A,1,2026-01-23,-"
    ).read()
    assert (quantities(data, "stock"), problems(data)) == ([0, 0], [("set_aside", "not_a_number", 2, "max_late_days")])


def test_dashes_do_not_make_a_row_of_units_data(folder):
    data = folder.put(routings="routing,machine,product,rate,setup_hours\n-,-,-,-,h\nRA,M,A,10,1\n").read()
    assert problems(data) == [("warning", "units_row", 2, "")]


def test_a_missing_column_is_reported_on_the_header_with_a_sensible_guess(folder):
    content = "Kind\tAUFTRNR\tORDERDATE\tPRODUCTLINE\tThing code\tPcs\tNeed by\n"
    content += "Order\t1\t2025-12-01\tItem\tA\t5\t2026-01-23\n"
    findings = folder.put(orders=content).read().findings
    assert {(f.row, f.column, re.match("Did you mean '(.*?)'", f.remedy)[1]) for f in findings} == {
        (1, "order", "AUFTRNR"),
        (1, "product", "Thing code"),
        (1, "quantity", "Pcs"),
        (1, "due_date", "Need by"),
    }


def test_a_header_in_other_words_is_skipped_only_if_its_columns_stay(folder):
    data = folder.put(stock="Material;Menge\nMATNR;LABST\nA;10\n").read()
    assert (quantities(data, "stock"), problems(data)) == ([10], [])
    assert only(folder.put(stock="product,quantity\nA,10\n\nLABST,MATNR\n5,B\n").read(), "second_header").row == 4


def test_production_orders_that_name_their_product(folder):
    data = folder.put(firm_lots="Work Order,Item,Start Date,Qty,Produced Qty\nW1,A,2026-01-06,10,4\n").check()
    assert data.tables["firm_lots"].select("routing", "quantity", "lot_id").rows() == [("RA", 6, "W1")]
