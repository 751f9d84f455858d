"""`lotplan init DIR --from FILE...`"""

import csv
import json
import shlex
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from planning_core.cli import main
from planning_core.ingest import read_plant
from planning_core.validate import validate
from tests.inputs.erp_exports import ERPNEXT, ODOO, SYSTEMS
from tests.inputs.files import problems
from tests.inputs.test_workbooks import workbook
from tests.plants import START

OWN_WORDS = {
    "a.csv": "Auftr-Nr;Teil;Bestellmenge;Wunschtermin;Standort\n"
    "1;JAM-1;600;14.01.2026;Nord\n2;JAM-2;300,5;15.01.2026;Süd\n",
    "b.csv": "Artikel;Bestand\nJAM-1;50\nJAM-2;0\n",
    "c.csv": "Maschine;Artikel;Run Time\nFiller;JAM-1;30\nFiller;JAM-2;60\n",
}


def init(tmp_path, files, *more):
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    paths = [str(tmp_path / name) for name in (*files, *more)]
    return main(["init", str(tmp_path / "plant"), "--date", str(START), "--from", *paths])


def checked(tmp_path):
    return validate(read_plant(tmp_path / "plant", START))


def by_product(data, table, column):
    return {product: value for product, value in data.tables[table].select("product", column).rows() if value}


def assert_the_jam_factory(data, doubts=()):
    assert by_product(data, "orders", "quantity") == {"JAM-1": 600, "JAM-2": 300}
    assert by_product(data, "stock", "quantity") == {"JAM-1": 50}
    assert by_product(data, "routings", "rate").items() >= {"JAM-1": 120, "JAM-2": 60}.items()
    assert sorted(data.tables["operations"].select("machine", "rate").rows()) == [("Filler", 120), ("Labeller", 600)]
    assert sorted(data.tables["machines"].select("machine", "hours_per_day").rows()) == [("Filler", 8), ("Labeller", 8)]
    assert by_product(data, "products", "value")["JAM-1"] == 4
    assert [problem[1] for problem in problems(data)] == list(doubts)


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_systems_exports_give_the_same_plant(tmp_path, system):
    assert init(tmp_path, SYSTEMS[system]) == 0
    assert_the_jam_factory(checked(tmp_path), ["cycle_capacity"] if system == "Odoo" else [])


def test_from_three_untouched_exports_to_a_published_plan(tmp_path, capsys):
    assert init(tmp_path, ODOO) == 0
    printed = capsys.readouterr().out
    assert "Order Lines/Product" in printed and "600, 300" in printed and "25% a year of 4" in printed
    assert (tmp_path / "plant" / "extracts" / str(START) / "orders.csv").read_text() == ODOO["sale.order.csv"]
    [command] = [line for line in printed.splitlines() if "lotplan run" in line]
    assert main([*shlex.split(command)[1:], "--threads", "1", "--iterations", "1", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    lots = pl.read_parquet(Path(summary["plan_dir"]) / "lots.parquet").group_by("product").agg(pl.sum("quantity"))
    assert (dict(lots.rows()), summary["missed_committed"]) == ({"JAM-1": 550, "JAM-2": 300}, 0)


def test_one_workbook_of_all_tables(tmp_path):
    sheets = dict(
        zip(("Open", "On hand", "Steps"), (list(csv.reader(t.splitlines())) for t in ERPNEXT.values()), strict=True)
    )
    sheets |= {"Machines": [["Machine", "Hours"], ["Filler", 8]], "Remarks": [["Ask about the quinces"]]}
    workbook(tmp_path / "Planning.xlsx", **sheets)
    assert init(tmp_path, {}, "Planning.xlsx") == 0
    assert_the_jam_factory(checked(tmp_path))


def test_with_no_terminal_the_open_questions_are_listed(tmp_path, capsys):
    assert init(tmp_path, OWN_WORDS) == 0
    assumed, _, questions = capsys.readouterr().out.partition("Open questions:")
    assert 'order = "Auftr-Nr"' in assumed and 'product = "Teil"' in assumed
    assert 'time_unit = "minutes"' in questions and 'plant = "Nord"' in questions and "lotplan validate" in questions


def test_on_a_terminal_they_are_asked(tmp_path, monkeypatch, capsys):
    def answer(prompt):
        question = capsys.readouterr().out or asked[-1]
        asked.append(question)
        if "time_unit" in question:
            return "3" if asked.count(question) > 1 else "soon"
        return "1" if "input.plant" in question else "2" if "hours a day" in question else ""

    asked = []
    for stream in ("stdin", "stdout"):
        monkeypatch.setattr(f"sys.{stream}.isatty", lambda: True)
    monkeypatch.setattr("builtins.input", answer)
    assert init(tmp_path, OWN_WORDS) == 0
    data = checked(tmp_path)
    assert any("Wunschtermin: '14.01.2026'" in question for question in asked)
    assert (by_product(data, "orders", "quantity"), by_product(data, "routings", "rate")["JAM-1"]) == (
        {"JAM-1": 600},
        120,
    )
    assert (data.tables["machines"]["hours_per_day"][0], data.settings.input.decimal, problems(data)) == (16, ",", [])


def test_orders_alone_give_a_workbook_to_fill_in(tmp_path, capsys):
    files = {"export.csv": "order,product,quantity,due_date\n1,=SUM(A1),5,2026-01-14\n1,007,5,2026-03-14\n"}
    assert init(tmp_path, files | {"Forecast 2026.csv": "product,Feb 2026\n007,9\n"}) == 0
    book = openpyxl.load_workbook(tmp_path / "plant" / "master" / "master.xlsx")
    for sheet in ("products", "routings"):
        assert [(cell.value, cell.data_type) for cell in book[sheet]["A"][1:]] == [("=SUM(A1)", "s"), ("007", "s")]
    data = read_plant(tmp_path / "plant", START)
    assert (data.tables["orders"]["forecast"].sum(), data.settings.horizon.period_days) == (1, 7)
    assert "cannot be planned yet" in capsys.readouterr().out


def test_files_that_are_no_use_leave_nothing_behind(tmp_path, capsys):
    assert init(tmp_path, {"letter.txt": "Dear all,\nthe jam is late.\n"}) == 1
    assert init(tmp_path, {}, "absent.csv") == 2
    assert "absent.csv" in capsys.readouterr().err and not (tmp_path / "plant").exists()


STEP_ORDERS = "order,product,quantity,due_date\n1,AXLE,5,2026-01-09\n"


@pytest.mark.parametrize(
    "files",
    [
        {"operations.csv": "Item No.,Op No,Work Center,Run Time (min)\nAXLE,10,SAW,6\nAXLE,20,LATHE,12\n"},
        {
            "routings.csv": "routing,product\nR,AXLE\n",
            "operations.csv": "routing,step,machine,rate\nR,10,SAW,10\nR,20,LATHE,5\n",
        },
    ],
)
def test_steps_are_kept_from_one_file_or_two(tmp_path, capsys, files):
    assert init(tmp_path, {"orders.csv": STEP_ORDERS, **files}) == 0
    said, data = capsys.readouterr().out, checked(tmp_path)
    assert "SAW, LATHE" in said and "If that is wrong" not in said
    assert problems(data) == []
    assert data.tables["operations"].select("step", "machine", "rate").rows() == [(10, "SAW", 10), (20, "LATHE", 5)]


@pytest.mark.parametrize(
    "bill",
    [
        "BillOfMaterialsID,ParentPartID,ComponentID,PerAssemblyQty\n1,2,31,4\n2,2,32,1\n",
        "id,product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty\n"
        "__export__.mrp_bom_1,2,2,31,8\n,,,32,2\n",
    ],
)
def test_a_bill_is_not_stock_and_a_row_number_is_no_product(tmp_path, bill):
    files = {"orders.csv": STEP_ORDERS.replace("AXLE", "2"), "routings.csv": "product,machine,rate\n2,SAW,5\n"}
    files |= {"stock.csv": "ID,Part ID,Quantity\n1,31,9\n2,32,7\n", "export.csv": bill}
    assert init(tmp_path, files) == 0
    data = checked(tmp_path)
    assert data.tables["components"].select("product", "component", "per_unit").rows() == [
        ("2", "31", 4),
        ("2", "32", 1),
    ]
    assert by_product(data, "stock", "quantity") == {"31": 9, "32": 7}
