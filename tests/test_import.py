"""The studies' public file formats."""

import dataclasses

import numpy as np
import openpyxl
import pytest
from polars.testing import assert_frame_equal

from planning_core.assemble import build_problem
from planning_core.cli import main
from tests.plants import SHARED, needs_shared, read_clean_plant

# Two products, two periods of three slots; L1 makes both, in reverse order.
HYGIENE = (
    "2 2 6 1\n500\n02 01\n10.9 20\n168 84\n0.5 0.25\n7 0\n0 3\n30 0\n40 50\n0 2\n3 0\n7 14\n70 140\n1 2\n0 8\n9 0\n"
)
STEEL = {
    "Parameters": [
        [None, what, count] for what, count in (("products", 2), ("days", 3), ("machines", 2), ("orders", 2))
    ],
    "Production": [
        ["product"],
        ["Stud", 2, 1, 1.5, 100, 0.5, 2, 1.25, 110, 0.75, 3, 4],
        ["Rail", 1, 2, 2, 90, 1, None, None, None, None, 5, 0],
    ],
    "Machine": [["machine"], [1, 8, 2, 14, 120, 7], [2, 9, 1, 15, 130, 6]],
    "Day": [["day"], [1, 1, 2], [2, 0, 2], [3, 1, 1]],
    "Demand": [["order"], [1, "North", 1, 1, 6, 0, 30, 31], [2, "South", 3, 4, 2.5, 8, 40, 41]],
}


def run_import(study, source, tmp_path):
    return main(["import", study, str(source), str(tmp_path / "plant")])


def imported(study, source, tmp_path):
    assert run_import(study, source, tmp_path) == 0
    return build_problem(read_clean_plant(tmp_path / "plant"))


def workbook(tmp_path, change=None):
    book = openpyxl.Workbook()
    for name, rows in STEEL.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        book[change[0]][change[1]] = change[2]
    book.save(tmp_path / "steel.xlsx")
    return tmp_path / "steel.xlsx"


def assert_same(ours, theirs):
    if dataclasses.is_dataclass(ours):
        for field in dataclasses.fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, np.ndarray):
        np.testing.assert_allclose(ours.astype(float), theirs.astype(float), rtol=1e-12)
    elif hasattr(ours, "toarray"):
        assert_same(ours.toarray(), theirs.toarray())
    else:
        assert ours == theirs


@needs_shared
@pytest.mark.parametrize("number", [1, 5])
def test_a_hygiene_file_gives_the_benchmark_plant(number, tmp_path):
    expected = build_problem(read_clean_plant(SHARED / "plants" / f"hygiene-p{number}"))
    assert_same(imported("hygiene", SHARED / "raw" / f"P{number}.txt", tmp_path), expected)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_hygiene_file_with_backlog_and_a_short_week(encoding, tmp_path):
    (tmp_path / "p.txt").write_text(HYGIENE, encoding=encoding, newline="\r\n")
    problem = imported("hygiene", tmp_path / "p.txt", tmp_path)
    assert problem.routings.names == ("L1-P02", "L1-P01")
    assert (problem.routings.rate.tolist(), problem.routings.min_lot.tolist()) == ([2, 4], [10, 20])
    assert (problem.setup(0, 1), problem.setup(1, 0)) == ((2, 8), (3, 9))
    assert (problem.regular_hours.tolist(), problem.max_lots, problem.warehouse_capacity) == ([[168, 84]], 3, 500)
    lines = problem.lines
    demand = list(zip(lines.product, lines.due, lines.quantity, lines.late_cost, strict=True))
    assert demand == [(1, 0, 3, 20), (0, 0, 30, 10), (1, 0, 40, 20), (1, 1, 50, 20)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("40 50", "40", "row 10: This line should hold the demand for P02: 2 values, not 1"),
        ("0.5 0.25", "0,5 0.25", "row 6: '0,5' in the hours a unit on L1"),
        ("0.5 0.25", "0 0.25", "not a number above 0"),
        ("02 01", "02 03", "row 3: The products of L1"),
        ("9 0\n", "", "ends before the setup costs on L1 from P01"),
        ("9 0\n", "9 0\n1\n", "row 18: The file goes on"),
        (HYGIENE, "", "ends before the numbers of products"),
    ],
)
def test_a_faulty_hygiene_file_is_refused_at_its_row(old, new, words, tmp_path, capsys):
    (tmp_path / "p.txt").write_text(HYGIENE.replace(old, new))
    assert run_import("hygiene", tmp_path / "p.txt", tmp_path) == 2
    assert words in capsys.readouterr().err


def test_the_steel_workbook(tmp_path):
    problem = imported("steel", workbook(tmp_path), tmp_path)
    routings, machines, lines = problem.routings, problem.machines, problem.lines
    assert routings.names == ("1-Stud", "2-Stud", "2-Rail")
    assert np.c_[routings.rate, routings.unit_cost, routings.setup_hours].tolist() == [
        [1.5, 100, 0.5],
        [1.25, 110, 0.75],
        [2, 90, 1],
    ]
    assert (machines.shift_hours.tolist(), machines.shift_cost.tolist()) == ([7, 6], [120, 130])
    assert (machines.overtime_hours.tolist(), machines.overtime_cost.tolist()) == ([2, 1], [14, 15])
    assert (problem.regular_hours.tolist(), problem.crews.tolist()) == ([[8, 0, 8], [9, 0, 9]], [2, 0, 1])
    assert (problem.products.holding_cost.tolist(), problem.products.opening.tolist()) == ([3, 5], [4, 0])
    assert np.c_[lines.product, lines.quantity, lines.due, lines.deadline, lines.late_cost].tolist() == [
        [0, 6, 0, 1, 30],
        [0, 2.5, 2, 2, 40],
        [1, 8, 2, 2, 41],
    ]
    assert lines.committed.all() and not problem.setup_carryover


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("Production", "D3", "fast"), "sheet Production, row 3, column D: Tons an hour must be a number"),
        (("Production", "G2", 7), "row 2, column G: Machine '7' is not on sheet Machine"),
        (("Parameters", "C4", 3), "This says 3 orders, but sheet Demand has 2"),
        (("Demand", "A3", 1), "'1' is also in row 2"),
        (("Demand", "G2", None), "row 2, column G: The late cost of Stud"),
    ],
)
def test_a_faulty_workbook_is_refused_at_its_cell(change, words, tmp_path, capsys):
    assert run_import("steel", workbook(tmp_path, change), tmp_path) == 2
    assert words in capsys.readouterr().err


def test_rows_beyond_the_stated_count_are_reported(tmp_path, capsys):
    assert len(imported("steel", workbook(tmp_path, ("Parameters", "C4", 1)), tmp_path).lines) == 1
    assert "Sheet Demand has 2 rows" in capsys.readouterr().err


def test_a_missing_file_and_one_that_is_no_workbook_are_refused(tmp_path):
    assert run_import("steel", tmp_path / "p.txt", tmp_path) == 2
    (tmp_path / "p.txt").write_text(HYGIENE)
    assert run_import("steel", tmp_path / "p.txt", tmp_path) == 2


# Item 2 goes into item 1. Machine 1 has a load of 2 x 15 and a setup of 6, so 36 / 1.5 = 24 in a period.
MULTILSB = (
    "RU: 1.5\nRUT: 1\nBC: 2\nI k a^ik\n1;1;2\n2;4;3\nI f c^if\n1;7;1\n"
    "f k v^fk\n7;1;6\nI succ_I\n2;1\nI h^I\n1;0.5\n2;0.25\n"
)


def multilsb(tmp_path, data=MULTILSB):
    (tmp_path / "01").mkdir()
    (tmp_path / "01" / "demand.txt").write_text("10\r\n20\r\n")
    (tmp_path / "periods.txt").write_text("! Set number of periods\nNT:2")
    (tmp_path / "multilsb_data.txt").write_text(data)
    return tmp_path / "01"


@pytest.mark.parametrize(("rule", "hours"), [("RUT: 1", (1, 1.25)), ("RUT: 0", (34 / 24, 45 / 24))])
def test_multilsb_by_hand(tmp_path, rule, hours):
    assert run_import("multilsb", multilsb(tmp_path, MULTILSB.replace("RUT: 1", rule)), tmp_path) == 0
    tables = read_clean_plant(tmp_path / "plant").tables
    assert tables["products"].select("holding_cost", "late_cost").rows() == [(0.75, 1.5), (0.25, 0.5)]
    assert tables["routings"]["rate"].to_list() == pytest.approx([hours[0] / 2, hours[1] / 3])
    assert tables["routings"]["setup_hours"].to_list() == pytest.approx([6 / hours[0], 0])
    assert tables["components"].select("product", "component", "per_unit").rows() == [("I01", "I02", 1)]
    assert tables["orders"]["quantity"].to_list() == [10, 20]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2;4;3", "2;4;x", "row 6"),
        ("2;1\n", "2;1\n1;2\n", "itself"),
        ("2;0.25\n", "", "holding cost"),
        ("BC: 2", "", "BC"),
    ],
)
def test_multilsb_files_that_do_not_fit_are_refused(tmp_path, capsys, old, new, said):
    assert run_import("multilsb", multilsb(tmp_path, MULTILSB.replace(old, new)), tmp_path) == 2
    assert said in capsys.readouterr().err


@needs_shared
def test_the_public_multilsb_files_give_the_benchmark_plant(tmp_path):
    assert run_import("multilsb", SHARED / "raw" / "multilsb" / "SET1" / "11" / "demand.txt", tmp_path) == 0
    ours, theirs = read_clean_plant(tmp_path / "plant"), read_clean_plant(SHARED / "plants" / "multilsb-1-11")
    assert (ours.settings.horizon, ours.settings.rules) == (theirs.settings.horizon, theirs.settings.rules)
    for name, table in theirs.tables.items():
        assert_frame_equal(ours.tables[name], table, rel_tol=1e-9)
