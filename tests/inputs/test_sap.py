"""Each shape in which SAP saves a list, its field names and labels, and its values."""

import quopri
from datetime import date

import pytest

from planning_core.plant_data import RowCount
from tests.inputs.files import only, order_rows, problems

HEADINGS = ["VBELN", "POSNR", "ETENR", "ARKTX", "MATNR", "WERKS", "OMENG", "MEINS", "MBDAT"]
ROWS = [
    ["0000004711", "000010", "0001", "Röhre 1|2", "000000000000000123", "1000", "1.234,567", "ST", "23.01.2026"],
    ["0000004711", "000010", "0002", '"Big" 5', "000000000000000123", "1000", "12,000", "ST", "03.02.2026"],
    ["0000004712", "000010", "0001", "", "OTHER", "2000", "bad", "KG", "00.00.0000"],
]
PLANNED = [
    ("0000004711", "000010/0001", "000123", 1234.567, date(2026, 1, 23)),
    ("0000004711", "000010/0002", "000123", 12.0, date(2026, 2, 3)),
]


def unconverted_list():
    def framed(cells):
        return "|" + "|".join(cell.ljust(18) for cell in cells) + "|"

    def page(number, rows):
        rule = "-" * len(framed(HEADINGS))
        title = f"05.01.2026   Dynamic List Display   {number}"
        return "\r\n".join([title, rule, framed(HEADINGS), f"|{rule[2:]}|", *map(framed, rows), rule, ""])

    total = ["*", "", "", "", "000000000000000123", "", "1.246,567", "ST", ""]
    return (page(1, ROWS[:1]) + "\f" + page(2, [*ROWS[1:], total])).encode("cp1252")


def tab_text():
    lines = ["05.01.2026\t\tDynamic List Display\t\t1", "", "\t" + "\t\t".join([*HEADINGS, "Note"]), ""]
    return "\r\n".join(lines + ["\t" + "\t\t".join(row) for row in ROWS]) + "\r\n"


def web_page():
    rows = ["".join(f"<td><nobr>{cell}&nbsp;</nobr></td>" for cell in row) for row in [HEADINGS, *ROWS]]
    return (
        f"<html><body><table><tr><td colspan=9>Orders</td></tr><tr>{'</tr><tr>'.join(rows)}</tr></table></body></html>"
    )


def web_archive():
    start = 'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="B"\r\n\r\n--B\r\n'
    start += 'Content-Transfer-Encoding: quoted-printable\r\nContent-Type: text/html; charset="windows-1252"\r\n\r\n'
    return start.encode() + quopri.encodestring(web_page().encode("cp1252")) + b"\r\n--B--\r\n"


def spreadsheet_xml():
    rows = ["".join(f'<Cell><Data ss:Type="String">{c}</Data></Cell>' for c in row) for row in [HEADINGS, *ROWS]]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Sheet1"><Table>'
        f"<Row>{'</Row><Row>'.join(rows)}</Row></Table></Worksheet></Workbook>"
    )


SHAPES = {
    "unconverted list": (".txt", unconverted_list(), 2),
    "text with tabs": (".txt", tab_text(), 1),
    "xls that is UTF-16 text": (".XLS", tab_text().encode("utf-16"), 1),
    "xls that is HTML": (".xls", web_page(), 1),
    "xls that is MHTML": (".xls", web_archive(), 1),
    "xls that is XML": (".xls", spreadsheet_xml(), 1),
}


@pytest.mark.parametrize(("suffix", "content", "filtered"), SHAPES.values(), ids=SHAPES)
def test_each_shape_gives_this_plants_schedule_lines(folder, suffix, content, filtered):
    data = folder.settings("[input]\nplant = 1000").put(suffix, orders=content).check()
    assert (order_rows(data), problems(data)) == (PLANNED, [])
    assert data.row_counts["orders"] == RowCount(2 + filtered, 2, filtered=filtered)


def test_a_list_that_was_cut_off_loses_no_row_in_silence(folder):
    content = unconverted_list().partition(b"03.02.2026")[0] + b"03.02.20"
    assert ("set_aside", "field_count", 11, "") in problems(folder.put(orders=content).read())
    assert only(folder.put(orders=web_page()[:-60]).read(), "damaged_file").severity == "error"


@pytest.mark.parametrize(
    ("orders", "stock"),
    [
        ("Sales Document;Item;Material;Order Quantity;Delivery Date;Plnt", "Material;Unrestricted;Value Unrestricted"),
        ("Verkaufsbeleg;Position;Material;Auftragsmenge;Lieferdatum;Werk", "Material;Frei verwendbar;Gesperrt"),
        (
            "Documento de ventas;Posición;Material;Cantidad de pedido;Fecha de entrega;Centro",
            "Material;Libre utilización;Bloqueado",
        ),
        (
            "Documento de vendas;Item;Material;Quantidade da ordem;Data de remessa;Centro",
            "Material;Utilização livre;Bloqueado",
        ),
        ("VBEP-VBELN;VBEP-POSNR;MATNR;LMENG;EDATU;WERKS", "MATNR;LABST;INSME"),
    ],
)
def test_labels_need_no_set_up(folder, orders, stock):
    data = folder.put(orders=f"{orders}\n1;10;A;5;20260123;1000\n", stock=f"{stock}\nA;7;99\n").read()
    assert order_rows(data) == [("1", "10", "A", 5, date(2026, 1, 23))]
    assert data.tables["stock"]["quantity"].to_list() == [7]
    assert [problem[1] for problem in problems(data)] == ([] if "LMENG" in orders else ["ordered_quantity"])


def test_a_value_column_is_not_stock(folder):
    data = folder.put(stock="Material;Value Unrestricted\nA;7\n").read()
    assert problems(data) == [("error", "missing_column", 1, "quantity")]


def test_a_label_may_head_both_a_quantity_and_its_unit(folder):
    data = folder.put(stock="Material;Unrestricted;Unrestricted\nA;M3;7\n").check()
    assert (data.tables["stock"]["quantity"].to_list(), problems(data)) == ([7], [])
    assert data.tables["products"]["unit"].to_list() == ["M3", None, None]


def test_the_open_quantity_is_in_base_units_whatever_the_sales_unit(folder):
    folder.put(
        units="unit,factor\nKAR,12\n", orders="VBELN;POSNR;MATNR;WMENG;VRKME;OMENG;EDATU\n1;1;A;10;KAR;48;20260123"
    )
    assert order_rows(folder.check())[0][3] == 48
    data = folder.put(orders="VBELN;POSNR;MATNR;WMENG;VRKME;MEINS;EDATU\n1;1;A;10;KAR;ST;20260123").check()
    assert (order_rows(data)[0][3], problems(data)) == (120, [("warning", "ordered_quantity", 1, "WMENG")])


def test_other_headings_are_mapped_in_the_settings(folder):
    folder.settings('[input.tables.stock.columns]\nproduct = "Art#2"\nquantity = "Menge"\nplant = ""')
    data = folder.put(stock="Art;Art;Menge;LABST;Plant\nPaint;A;7;9;1\nPaint;B;x;9;2\n").read()
    assert data.tables["stock"].select("product", "quantity").rows() == [("A", 7), ("B", None)]
    assert problems(data) == [("error", "not_a_number", 3, "Menge")]


def test_several_plants_need_the_setting_and_a_wrong_one_is_refused(folder):
    folder.put(stock="MATNR;WERKS;LGORT;LABST\nA;1000;0001;1\nA;1000;0002;2\nA;2000;0001;4\n")
    assert 'plant = "1000"' in only(folder.read(), "several_plants").remedy
    assert only(folder.settings('[input]\nplant = "100"').read(), "unknown_plant").severity == "error"
    data = folder.settings('[input]\nplant = "1000"\nstorage_locations = [1]').read()
    assert (data.tables["stock"]["quantity"].to_list(), data.row_counts["stock"]) == ([1], RowCount(3, 1, filtered=2))


def test_a_padded_material_matches_only_when_one_can_be_meant(folder):
    folder.put(
        products="product,holding_cost,late_cost\nA,1,1\nB,1,1\n000123,1,1\n123,1,1\n45,1,1\n",
        stock="MATNR,LABST\n123,1\n000000000000000045,2\n0000000123,3\n",
    )
    data = folder.check()
    assert data.tables["stock"]["product"].to_list() == ["123", "45"]
    assert problems(data) == [("error", "ambiguous_name", 4, "MATNR")]


def test_a_code_that_a_spreadsheet_destroyed_is_named_as_such(folder):
    data = folder.put(stock="MATNR;LABST\n8,43453E+12;1\n").check()
    assert problems(data) == [("error", "destroyed_code", 2, "MATNR")]
