"""Encodings, separators, report layouts and notation in text files."""

from datetime import date

import pytest

from planning_core.plant_data import RowCount
from tests.inputs.files import HEADER, ORDER_ROWS, ORDERS, only, order_rows, problems

SEMICOLONS = ORDERS.replace(",", ";")
SAME_ORDERS = {
    "byte-order mark": ORDERS.encode("utf-8-sig"),
    "UTF-16 without a mark": ORDERS.encode("utf-16-be"),
    "old Mac line ends": ORDERS.replace("\n", "\r"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "decimal comma": SEMICOLONS.replace("1234.5", "1.234,5"),
    "spaces between thousands": SEMICOLONS.replace("1234.5", "1\xa0234,5"),
    "quoted thousands": ORDERS.replace("1234.5", '"1,234.50" '),
    "headings as words": ORDERS.replace(HEADER, " ORDER , Line,Product,Quantity,Due Date\n"),
    "titles and blank rows": "Open orders, all\nPlant,1000\n\n" + ORDERS.replace("\nSO2", "\n,,,,\n  \nSO2"),
    "a title made of headings": "Order line quantity by product due_date customer plant\n" + ORDERS,
    "aligned with spaces": ORDERS.replace(",", "   "),
    "markdown": "```\n|order|line|product|quantity|due_date|\n|--|--|--|--|--|\n|0001|10|A|1234.5|2026-01-23|\n"
    "|SO2|20|000123|7|2026-02-03|\n```\n",
    "zeros kept by formula": ORDERS.replace("0001,", '="0001",', 1),
    "two exports joined": ORDERS.replace("\nSO2", "\n" + HEADER + "SO2"),
    "times of day": ORDERS.replace("01-23", "01-23T23:30:00-05:00").replace("02-03", "02-03 12:00 AM"),
}


@pytest.mark.parametrize("content", SAME_ORDERS.values(), ids=SAME_ORDERS)
def test_a_resaved_file_reads_like_the_clean_one(folder, content):
    data = folder.put(orders=content).read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])
    assert data.row_counts["orders"] == RowCount(2, 2)


@pytest.mark.parametrize("tail", ["Total,30,,1241.5,", "Grand total:,,,9,", ",,,1241.5,", "2 records selected"])
def test_totals_and_footers_are_counted_as_filtered(folder, tail):
    data = folder.put(orders=f"{ORDERS}{tail}\n").read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])
    assert data.row_counts["orders"] == RowCount(3, 2, filtered=1)


def test_things_called_total_are_data(folder):
    data = folder.put(
        products="product,holding_cost,late_cost\nA,1,5\nTotal,1,5\nTotal Wash,2,10\n",
        stock="product,quantity\nA,3\nTotal,3\nTotal Wash,6\n",
        orders="customer," + HEADER + "Total,1,10,A,5,\n",
    ).read()
    assert [data.row_counts[name].used for name in ("products", "stock", "orders")] == [3, 3, 1]


def test_words_that_look_like_blanks_stay_names(folder):
    data = folder.put(orders=HEADER + "NA,1.10,null,1,2026-01-23\nNone,1.1,nan,1,2026-01-23\n").read()
    assert [row[:3] for row in order_rows(data)] == [("NA", "1.10", "null"), ("None", "1.1", "nan")]


def quantities(folder, cells, separator=";"):
    rows = "".join(f'A{separator}"{cell}"\n' for cell in cells)
    data = folder.put(stock=f"product{separator}quantity\n{rows}").read()
    return data, data.tables["stock"]["quantity"].to_list()


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1.234", "12,5"], ";", [1234, 12.5]),
        (["1.234", "0.5"], ";", [1.234, 0.5]),
        (["1,234", "2,000,000"], "\t", [1234, 2e6]),
        (["1.234"], ",", [1.234]),
        (["12,000-", "1.234,567", "(3)"], ";", [-12, 1234.567, -3]),
        (["1'234.5", "1,23,456", "$5", "1.5E+03", "\u22122"], ";", [1234.5, 123456, 5, 1500, -2]),
    ],
)
def test_the_decimal_mark_is_settled_for_the_whole_file(folder, cells, separator, values):
    data, read = quantities(folder, cells, separator)
    assert (read, problems(data)) == (values, [])


@pytest.mark.parametrize(
    ("cells", "separator"), [(["1.234"], ";"), (["1,234"], ","), (["1.5", "2,5"], ";"), (["1.234", "12,5"], ",")]
)
def test_an_ambiguous_number_names_the_setting(folder, cells, separator):
    finding = only(quantities(folder, cells, separator)[0], "ambiguous_number")
    assert (finding.severity, finding.column) == ("error", "quantity")
    assert 'decimal = "," under [input.tables.stock]' in finding.remedy


def test_the_plant_setting_decides_only_what_a_file_leaves_open(folder):
    folder.settings('[input]\ndecimal = ","')
    assert quantities(folder, ["1.234"])[1] == [1234]
    assert quantities(folder, ["1.234", "0.5"])[1] == [1.234, 0.5]
    assert only(quantities(folder, ["1.234", "2.500", "0.5"])[0], "ambiguous_number").row == 2
    assert only(quantities(folder, ["1.234"], ",")[0], "ambiguous_number").row == 2


def test_a_table_setting_is_binding(folder):
    data, read = quantities(folder.settings('[input.tables.stock]\ndecimal = ","'), ["1.234", "0.5"], ",")
    assert (read, problems(data)) == ([1234, None], [("error", "not_a_number", 3, "quantity")])


def test_what_is_not_a_finite_number_is_never_read_as_one(folder):
    cells = ["NaN", "inf", "1e999", "12 kg", "1.2.3", "10\u00b2", "5%", "1 23", "--1", "1:30", "0x10", "1_000"]
    data, read = quantities(folder, cells)
    assert read == [None] * len(cells)
    assert [finding.value for finding in data.findings] == cells


def due_dates(folder, cells):
    data = folder.put(orders=HEADER + "".join(f'O{n},1,A,1,"{cell}"\n' for n, cell in enumerate(cells))).read()
    return data, data.tables["orders"]["due_date"].to_list()


def test_dates_that_can_mean_only_one_day(folder):
    cells = ["20260403", "2026/4/3", "03.04.2026", "3 Apr 2026", "Friday, April 3rd, 2026", "03-abr-26", "46115"]
    data, read = due_dates(folder, [*cells, "3 de abril de 2026", "2026年4月3日"])
    assert (set(read), problems(data)) == ({date(2026, 4, 3)}, [])


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["03/04/2026", "23/04/2026"], date(2026, 4, 3)),
        (["03/04/2026", "4/23/2026"], date(2026, 3, 4)),
        (["26/01/05", "26/02/13"], date(2026, 1, 5)),
        (["04/04/2026"], date(2026, 4, 4)),
    ],
)
def test_other_dates_settle_the_order_of_day_and_month(folder, cells, first):
    data, read = due_dates(folder, cells)
    assert (read[0], problems(data)) == (first, [])


@pytest.mark.parametrize("cells", [["03/04/2026"], ["23/04/2026", "04/23/2026", "03/04/2026"], ["25/01/26"]])
def test_an_ambiguous_date_names_the_setting(folder, cells):
    finding = only(due_dates(folder, cells)[0], "ambiguous_date")
    assert finding.severity == "error" and "date_order" in finding.remedy


def test_the_date_setting_decides(folder):
    data, read = due_dates(folder.settings('[input]\ndate_order = "mdy"'), ["03/04/2026"])
    assert (read, problems(data)) == ([date(2026, 3, 4)], [])
    assert only(due_dates(folder, ["03/04/2026", "03/05/2026", "13/06/2026"])[0], "ambiguous_date").row == 2


def test_impossible_dates_are_set_aside(folder):
    data, read = due_dates(folder, ["2026-02-30", "soon", "12", "0026-01-05", "2026-W54"])
    assert read == [None] * 5
    assert problems(data) == [("set_aside", "not_a_date", row, "due_date") for row in range(2, 7)]


def test_dates_that_a_spreadsheet_half_converted_get_a_warning(folder):
    assert problems(due_dates(folder, ["2026-03-04", "23/04/2026"])[0]) == [("warning", "swapped_dates", 2, "due_date")]


def test_a_guessed_code_page_is_reported_and_a_named_one_is_not(folder):
    folder.put(orders=("customer," + HEADER + "Łódź,1,1,A,1,2026-01-23\n").encode("cp1250"))
    assert problems(folder.read()) == [("warning", "encoding", 2, "customer")]
    data = folder.settings('[input]\nencoding = "cp1250"').read()
    assert (data.tables["orders"]["customer"][0], problems(data)) == ("Łódź", [])


@pytest.mark.parametrize(("name", "page"), [("Żółć", "cp1250"), ("Crème", "mac_roman"), ("白色油漆", "gbk")])
def test_product_names_show_the_code_page(folder, name, page):
    folder.put(
        products=f"product,holding_cost,late_cost\n{name},1,1\n", stock=f"product,quantity\n{name},1\n".encode(page)
    )
    assert folder.read().tables["stock"]["product"].to_list() == [name]


def test_rows_are_numbered_as_an_editor_shows_them(folder):
    content = "Title\n\ncustomer," + HEADER + '"Two\nlines",1,1,A,1,2026-01-23\n\nX,2,1,A,many,2026-01-23\n'
    finding = only(folder.put(orders=content).read(), "not_a_number")
    assert (finding.file, finding.row, finding.value) == ("extracts/2026-01-05/orders.csv", 7, "many")


REFUSED = {
    "empty_file": "",
    "quotes": HEADER + '1,1,"A,1,2026-01-23\n2,1,A,1,2026-01-23\n3,1,A",1,2026-01-23\n',
    "missing_column": ORDERS.replace("quantity", "quantiy"),
    "duplicate_column": "quantity," + HEADER + "5,1,1,A,6,2026-01-23\n",
    "second_header": ORDERS + "line,order,product,quantity,due_date\n1,SO3,A,1,2026-01-23\n",
    "header_below_data": "1,1,A,1,2026-01-23\n" + ORDERS,
    "file_format": bytes(range(256)) * 4,
    "damaged_file": b"PK\x03\x04 cut short",
}


@pytest.mark.parametrize("check", REFUSED)
def test_a_file_that_would_lose_or_misread_rows_is_refused(folder, check):
    data = folder.put(orders=REFUSED[check]).read()
    assert [problem[:2] for problem in problems(data)] == [("error", check)]
    assert "orders" not in data.tables and only(data, check).remedy


def test_an_unquoted_separator_does_not_shift_values(folder):
    data = folder.put(stock="product,quantity\nA,1,500\n").read()
    assert problems(data) == [("error", "field_count", 2, "")]


def test_a_misspelt_optional_column_is_not_ignored_in_silence(folder):
    data = folder.put(routings="routing,machine,product,rate,setup_huors,colour\nRA,M,A,10,2,red\n").read()
    assert problems(data) == [("warning", "unknown_column", 1, "setup_huors")]
    assert "'setup_hours'" in only(data, "unknown_column").remedy
