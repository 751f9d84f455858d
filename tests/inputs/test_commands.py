"""`lotplan init` and `lotplan validate`."""

import json
import shlex
from datetime import date
from pathlib import Path

import duckdb
import openpyxl

from planning_core.cli import main
from planning_core.ingest import read_plant
from planning_core.schema import TABLES
from planning_core.starter.template import SHEETS
from planning_core.validate import validate
from tests.plants import START


def test_the_starter_runs_with_the_command_that_init_prints(tmp_path, capsys):
    assert main(["init", str(tmp_path / "my plant")]) == 0
    [command] = [line for line in capsys.readouterr().out.splitlines() if "lotplan run" in line]
    assert command.endswith(str(date.today()))
    assert main([*shlex.split(command)[1:], "--threads", "1", "--iterations", "1", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["missed_committed"], summary["warnings"]) == (0, [])


def test_the_excel_template_holds_the_same_plant_and_help_for_every_column(tmp_path):
    main(["init", str(tmp_path / "csv"), "--date", str(START)])
    main(["init", str(tmp_path / "excel"), "--date", str(START), "--excel"])
    text, excel = (validate(read_plant(tmp_path / name, START)) for name in ("csv", "excel"))
    assert excel.findings == ()
    assert [name for name in TABLES if not excel.tables[name].equals(text.tables[name])] == []
    book = openpyxl.load_workbook(tmp_path / "excel" / "master" / "master.xlsx")
    for table in map(TABLES.get, SHEETS):
        for cell, column in zip(book[table.name][1], table.columns, strict=True):
            assert cell.value == column.name and column.help in cell.comment.text


def test_init_never_overwrites(folder, capsys):
    before = (folder.path / "plant.toml").read_text()
    assert main(["init", str(folder.path)]) == 1
    assert "already holds" in capsys.readouterr().err and (folder.path / "plant.toml").read_text() == before


def test_findings_reach_the_terminal_the_warehouse_and_the_page(folder, capsys):
    folder.put(stock="product,quantity\nA,lots\n")
    assert main(["validate", str(folder.path)]) == 2
    printed = capsys.readouterr().out
    assert "extracts/2026-01-05/stock.csv, row 2, column quantity: 'lots' is not a number." in printed
    assert "lots" in Path(printed.rpartition("As a page: ")[2].strip()).read_text(encoding="utf-8")
    with duckdb.connect(folder.path / "output" / "warehouse.duckdb", read_only=True) as connection:
        query = "SELECT row_number, column_name, value FROM findings WHERE stage = 'validated'"
        assert connection.sql(query).fetchall() == [(2, "quantity", "lots")]


def test_validate_answers_even_where_it_cannot_save(folder, capsys):
    assert main(["validate", str(folder.path), "--json", "--out", str(folder.path / "plant.toml" / "out")]) == 0
    printed = capsys.readouterr()
    record = json.loads(printed.out)
    assert (record["status"], record["row_counts"]["orders"]["used"], record["findings_page"]) == ("accepted", 2, None)
    assert "--out" in printed.err
