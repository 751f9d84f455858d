"""Which files and sheets are read: dated, packed and several for one table, and the formats ods and xlsb."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile

import polars as pl
import pytest

from planning_core.ingest.folders import SUFFIXES, table_named, table_of
from planning_core.plant_data import RowCount
from planning_core.support import limits
from tests.inputs.files import HEADER, ORDER_ROWS, ORDERS, only, order_rows, problems
from tests.inputs.test_workbooks import HEADINGS, workbook
from tests.plants import day

OTHER = HEADER + "X,1,B,9,2026-01-23\n"


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


NAMED = {
    "orders_20260105.csv": ORDERS.encode(),
    "2026-01-05T0600 Orders.txt": ORDERS.encode(),
    "orders 05.01.2026.csv.gz": gzip.compress(ORDERS.encode()),
    "orders.csv.bz2": bz2.compress(ORDERS.encode()),
    "orders.xz": lzma.compress(ORDERS.encode()),
    "orders.zip": zipped(**{"out/export 7.csv": ORDERS, "__MACOSX/._export 7.csv": "x"}),
    "all.zip": zipped(**{"orders.csv": ORDERS, "readme.txt": "Made at six."}),
}


@pytest.mark.parametrize("name", NAMED)
def test_dated_and_packed_files(folder, name):
    folder.place("orders").with_name(name).write_bytes(NAMED[name])
    data = folder.read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [])


def test_the_names_are_known_to_whoever_waits_for_them():
    assert table_named("firm_lots_20260105") == "firm_lots" and {".gz", ".zip", ".ods", ".xlsb"} <= set(SUFFIXES)
    assert [table_of(name) for name in ("Stock 05.01.2026.csv.gz", "stock", "stock (1).csv")] == ["stock", None, None]


def test_a_plain_name_beats_the_plan_dates_which_beats_another(folder):
    for name in ("orders_20260105.csv", "orders_20260104.csv", "orders.ods"):
        (folder.extracts / name).write_text(OTHER if "0105" not in name else OTHER.replace("X", "TODAY"))
    data = folder.read()
    assert (order_rows(data), [problem[1] for problem in problems(data)]) == (ORDER_ROWS, ["unknown_file"] * 3)
    folder.place("orders")
    assert order_rows(folder.read())[0][0] == "TODAY"
    (folder.extracts / "orders_20260105.csv").unlink()
    assert only(folder.read(), "other_date").severity == "warning"


def test_a_packed_file_that_is_cut_short_or_too_large_is_refused(folder, monkeypatch):
    assert only(folder.put(".gz", orders=gzip.compress(ORDERS.encode())[:-9]).read(), "damaged_file")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    assert only(folder.put(".gz", orders=gzip.compress(b" " * 2**21)).read(), "limit")


def test_several_files_are_named_until_they_are_read_or_ignored(folder):
    (folder.extracts / "orders (1).csv").write_text(
        "Menge;Material;VBELN;POSNR;EDATU\n9;B;X;1;23.01.2026\n1;A;SO2;20;23.01.2026"
    )
    (folder.extracts / "forecast.csv").write_text("product,2026-02,2026-03\nB,40,\n")
    unread = {f.file.rpartition("/")[2]: f.remedy for f in folder.read().findings}
    assert 'files = ["orders.csv", "orders (1).csv"]' in unread["orders (1).csv"]
    assert 'forecasts = ["forecast.csv"]' in unread["forecast.csv"]
    assert problems(folder.settings('[input]\nignore_files = ["forecast.csv", "* (1).csv"]').read()) == []

    data = folder.settings('[input.tables.orders]\nfiles = ["orders*"]\nforecasts = "forecast.csv"').check()
    sums = data.tables["orders"].group_by("order", "forecast").agg(pl.sum("quantity"))
    assert set(sums.rows()) == {("0001", None, 1234.5), ("X", None, 9), ("SO2", None, 1), ("forecast", True, 40)}
    assert data.row_counts["orders"] == RowCount(6, 4, set_aside=1, filtered=1)
    repeat = only(data, "duplicate_key")
    assert (repeat.file, repeat.row) == ("extracts/2026-01-05/orders.csv", 3)
    assert "row 3 of extracts/2026-01-05/orders (1).csv" in repeat.message


def test_forecasts_do_not_stand_in_for_orders_nor_go_missing_in_silence(folder):
    folder.settings('[input.tables.orders]\nforecasts = ["forecast.csv"]')
    assert problems(folder.read()) == [("warning", "missing_file", None, "")]
    folder.place("orders").with_name("forecast.csv").write_text("product,2026-02\nB,40\n")
    assert problems(folder.read()) == [("error", "missing_file", None, "")]


def test_a_second_sheet_like_the_table_is_named_until_it_is_read(folder):
    sheets = {"Orders": [HEADINGS, ["1", 1, "A", 5, day(9)]], "Rush": [HEADINGS, ["2", 1, "A", "x", day(9)]]}
    workbook(folder.place("orders", ".xlsx"), **sheets, Notes=[["by hand"]])
    assert 'sheets = ["Orders", "Rush"]' in only(folder.read(), "unknown_file").remedy
    data = folder.settings('[input.tables.orders]\nsheets = ["Orders", "Rush"]').check()
    assert problems(data) == [("set_aside", "not_a_number", 2, "quantity")]
    assert only(data, "not_a_number").file.endswith("orders.xlsx[Rush]")


def test_ods(folder):
    def text(words, more=""):
        return f'<t:table-cell o:value-type="string" {more}><x:p>{words}</x:p></t:table-cell>'

    def number(value, shown):
        return f'<t:table-cell o:value-type="float" o:value="{value}"><x:p>{shown}</x:p></t:table-cell>'

    due, gap = '<t:table-cell o:value-type="date" o:date-value="2026-01-23T08:00:00"/>', "<t:covered-table-cell/>"
    error, padding = text("#N/A", 't:formula="of:=NA()"'), '<t:table-cell t:number-columns-repeated="16000"/>'
    rows = [
        "".join(map(text, [*HEADINGS, "late_cost"])),
        text("S<x:s/>1", 't:number-rows-spanned="2"')
        + number(1, 1)
        + number(123, "000123")
        + number(1.234, "1,23")
        + due,
        gap + number(2, 2) + text("A") + number(7, 7) + due + error + padding,
    ]
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    body = f'<t:table-row t:number-rows-repeated="2">{padding}</t:table-row>{body}'
    spaces = {"o": "office", "t": "table", "x": "text"}
    names = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in spaces.items())
    content = f'<o:document-content {names}><t:table t:name="Sheet1">{body}</t:table></o:document-content>'
    data = folder.put(".ods", orders=zipped(**{"content.xml": content})).read()
    assert order_rows(data) == [("S 1", "1", "000123", 1.234, day(19)), ("S 1", "2", "A", 7, day(19))]
    assert problems(data) == [("set_aside", "spreadsheet_error", 5, "late_cost")]


def test_xlsb(folder):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(place, value):
        kind, body = (
            (3, b"\x2a")
            if value is None
            else (6, wide(value))
            if isinstance(value, str)
            else (5, struct.pack("<d", value))
        )
        return record(kind, struct.pack("<II", place, 0) + body)

    def link(kind, target):
        space = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        return f'<Relationships><Relationship Id="rId1" Type="{space}/{kind}" Target="{target}"/></Relationships>'

    rows = [[*HEADINGS, "late_cost"], ["0001", 10, "A", 1234.5, 46045], ["SO2", 20, "000123", 7, 46056, None]]
    cells = b"".join(
        record(0, struct.pack("<I", number) + bytes(13)) + b"".join(cell(*pair) for pair in enumerate(row, 1))
        for number, row in enumerate(rows, 1)
    )
    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data"))
    parts = {
        "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": record(131) + record(143) + sheet + record(144) + record(157, bytes(26)) + record(132),
        "xl/worksheets/sheet1.bin": record(148, struct.pack("<4I", 1, 3, 1, 6)) + record(145) + cells + record(146),
    }
    data = folder.put(".xlsb", orders=zipped(**parts)).read()
    assert (order_rows(data), problems(data)) == (ORDER_ROWS, [("set_aside", "spreadsheet_error", 4, "late_cost")])
