"""xlsx, xls and Parquet files, folders, and the limits on size."""

import zipfile
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
import pytest
import xlwt

from planning_core.ingest import read_plant, table_files
from planning_core.support import limits
from tests.inputs.files import HEADER, ORDER_ROWS, ORDERS, only, order_rows, problems
from tests.plants import START, day

HEADINGS = HEADER.strip().split(",")


def workbook(path, change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book.worksheets[-1])
    book.save(path)


def test_xlsx_keeps_codes_as_shown_and_finds_the_sheet(folder):
    def pad(sheet):
        sheet["A4"].number_format, sheet["C5"].number_format = "0000", "000000"

    rows = [["Orders"], [], HEADINGS, [1, 10, "A", 1234.5, datetime(2026, 1, 23, 9)], ["SO2", 20.0, 123, "7", 46056]]
    workbook(folder.place("orders", ".xlsx"), pad, Notes=[["by hand"]], Data=rows)
    data = folder.read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])
    assert data.files[-2].path == "extracts/2026-01-05/orders.xlsx[Data]"


def test_a_stored_number_is_never_ambiguous(folder):
    workbook(folder.place("stock", ".xlsx"), Sheet=[["product", "quantity"], ["A", 1.234], ["B", "2,5"]])
    assert folder.read().tables["stock"]["quantity"].to_list() == [1.234, 2.5]


def test_errors_and_uncalculated_formulas_do_not_become_defaults(folder):
    rows = [["routing", "machine", "rate", "min_lot"], ["R1", "M", 1, "#N/A"], ["R2", "M", 1, "=2*3"]]
    workbook(folder.place("routings", ".xlsx"), Sheet=rows)
    assert problems(folder.read()) == [("error", "spreadsheet_error", row, "min_lot") for row in (2, 3)]


def test_a_merged_name_covers_its_rows_and_a_merged_quantity_does_not(folder):
    def merge(sheet):
        sheet.merge_cells("A2:A4")
        sheet.merge_cells("D3:D4")

    rows = [HEADINGS, ["SO1", 1, "A", 5, day(9)], [None, 2, "A", 6, day(9)], [None, 3, "B", None, day(9)]]
    workbook(folder.place("orders", ".xlsx"), merge, Sheet=rows)
    data = folder.read()
    assert [(row[0], row[3]) for row in order_rows(data)] == [("SO1", 5), ("SO1", 6), ("SO1", None)]
    assert problems(data) == [("set_aside", "not_a_number", 4, "quantity")]


def test_two_sheets_that_fit_need_the_setting(folder):
    workbook(
        folder.place("stock", ".xlsx"), Old=[["product", "quantity"], ["A", 1]], New=[["MATNR", "LABST"], ["A", 2]]
    )
    assert "sheet =" in only(folder.read(), "two_sheets").remedy
    assert folder.settings('[input.tables.stock]\nsheet = "new"').read().tables["stock"]["quantity"].to_list() == [2]


def test_a_real_xls_file(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate([HEADINGS, ["0001", 10, "A", 1234.5, ORDER_ROWS[0][4]], ORDER_ROWS[1]]):
        for column, cell in enumerate(cells):
            sheet.write(
                row, column, cell, xlwt.easyxf(num_format_str="d/m/yy" if isinstance(cell, date) else "General")
            )
    book.save(str(folder.place("orders", ".xls")))
    data = folder.read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])


def test_parquet_of_any_column_types(folder):
    tokyo = ZoneInfo("Asia/Tokyo")
    table = pl.DataFrame(
        {
            "order": pl.Series(["0001", "SO2"], dtype=pl.Categorical),
            "line": [10.0, 20.0],
            "product": ["A", "000123"],
            "quantity": [Decimal("1234.500"), Decimal("7.000")],
            "due_date": [datetime(2026, 1, 23, 1, tzinfo=tokyo), datetime(2026, 2, 3, tzinfo=tokyo)],
            "late_cost": [1.234, None],
            "tags": [["a"], None],
        }
    )
    table.write_parquet(folder.place("orders", ".parquet"))
    data = folder.read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])
    assert data.tables["orders"]["late_cost"].to_list() == [1.234, None]
    table.clear().write_parquet(folder.place("orders", ".parquet"))
    assert (order_rows(data := folder.read()), problems(data)) == ([], [])


def test_master_tables_as_sheets_of_one_workbook(folder):
    folder.place("machines")
    sheets = {"Machines": [["machine", "hours_per_day"], ["M", 7.5]], "Tools": [], "Changeover": [["machine"]]}
    workbook(folder.path / "master" / "Plant data.xlsx", **sheets)
    data = folder.read()
    assert data.tables["machines"]["hours_per_day"].to_list() == [7.5]
    assert problems(data) == [("warning", "unknown_file", None, "")]
    assert only(folder.put(machines="machine,hours_per_day\nM,8\n").read(), "two_files").severity == "error"


def test_a_sheet_in_another_tables_workbook_is_not_passed_over_in_silence(folder):
    workbook(
        folder.place("stock", ".xlsx"), stock=[["product", "quantity"]], receipts=[["product", "date", "quantity"]]
    )
    assert only(folder.read(), "unknown_file").file.endswith("stock.xlsx[receipts]")


def test_files_are_found_whatever_their_case_and_strays_are_named(folder):
    folder.place("orders")
    for name in ("Orders.CSV.txt", "~$orders.xlsx", ".pulled.json", "_READY", "reciepts.csv"):
        (folder.extracts / name).write_text(ORDERS)
    assert {table: path.name for table, path in table_files(folder.extracts).items()} == {
        "orders": "Orders.CSV.txt",
        "stock": "stock.csv",
    }
    assert "'receipts'" in only(folder.read(), "unknown_file").remedy


def test_a_missing_file_or_date_is_an_error(folder):
    folder.place("stock")
    assert only(folder.read(), "missing_file").message == "There is no stock file."
    assert "2026-01-05" in only(read_plant(folder.path, day(2)), "missing_file").remedy
    assert order_rows(read_plant(folder.path, day(2), folder.extracts)) == ORDER_ROWS
    assert read_plant(folder.path, START).plan_date == START


def test_an_oversized_file_is_refused_unread(folder):
    with folder.place("orders").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "512 MB" in only(folder.read(), "limit").message


def test_a_workbook_that_unpacks_too_far_is_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(folder.place("orders", ".xlsx"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    assert "unpacked" in only(folder.read(), "limit").message


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 10), ("COLUMNS", 4), ("CELLS", 50)])
def test_too_large_a_table_is_refused(folder, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    finding = only(folder.put(orders=HEADER + "1,1,A,1,2026-01-23\n" * 20).read(), "limit")
    assert finding.message == f"The table is over the limit of {value} {limit.lower()}."
