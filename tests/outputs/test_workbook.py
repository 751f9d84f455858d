"""Every sheet says what the Parquet tables say."""

import subprocess
from datetime import date, datetime, time

import polars as pl
import pytest
from openpyxl import load_workbook

from planning_core.publish import read_summary, read_table
from planning_core.publish.workbook import CONTENTS, MATERIAL_SHEETS, RESOURCE_SHEETS, STEP_SHEETS
from tests.outputs.workshop import DIGITS, FORMULA, MARKUP
from tests.plants import day

# sheet: (table, {heading: column}); other headings are their column's name, capitalised
LISTS = {
    "Late orders": ("causes", {"Complete by": None, "Cause": None}),
    "Schedule": ("lots", {"No.": "sequence", "Run start": "start", "Run end": "end", "Product": None, "Unit": None}),
    "Orders": ("orders", {"Complete by": "completed_date", "Unit": None}),
    "Order progress": ("progress", {}),
    "Pegging": ("pegging", {"Ships": "period_start", "Made or received": None}),
    "Capacity": ("capacity", {"Load": "utilisation"}),
    "Bottlenecks": ("bottlenecks", {"Worth of one more hour": "hour_value"}),
    "Setups": ("lots", {"To family": "family"}),
    "Changes": ("changes", {}),
    "Findings": ("findings", {"Severity": None}),
}
GRIDS = {
    "Production": ("inventory", "product", "made"),
    "Backorders": ("backorders", "product", "quantity"),
    "Stock": ("inventory", "product", "closing"),
    "Scrap": ("inventory", "product", "scrapped"),
    "Load": ("capacity", "machine", "utilisation"),
    "Tools": ("tools", "tool", "occupation"),
}


@pytest.fixture(scope="module")
def book(workshop_plan):
    return load_workbook(workshop_plan / "plan.xlsx")


def columns(sheet):
    return {heading: cells for heading, *cells in sheet.iter_cols(values_only=True)}


def in_excel(value):
    if type(value) is date:
        return datetime.combine(value, time())
    return pytest.approx(value) if isinstance(value, float) else value


def by_period(table, column):
    return pytest.approx([table.filter(period=period)[column].sum() for period in (1, 2, 3)])


def test_every_sheet_is_checked_here(book):
    unused = *MATERIAL_SHEETS, *RESOURCE_SHEETS, *STEP_SHEETS, "Planned orders"
    assert book.sheetnames == ["Summary", *(name for name in CONTENTS if name not in unused)]
    elsewhere = {"Released", "Forecasts", *unused}
    assert set(CONTENTS) - elsewhere == {*LISTS, *GRIDS, "Dispatch", "Machines", "Costs", "Totals", "Solver"}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_has_the_rows_of_its_table(book, workshop_plan, name):
    table, renamed = (
        read_table(workshop_plan, LISTS[name][0]),
        {"Day": "period_start", "Lot": "lot_id"} | LISTS[name][1],
    )
    table = table.filter("setup") if name == "Setups" else table
    assert table.height
    for heading, cells in columns(book[name]).items():
        if column := renamed.get(heading, heading.lower().replace(" ", "_")):
            assert cells == [in_excel(value) for value in table[column]], heading
    assert book[name].freeze_panes[1:] == "2" and book[name].auto_filter.ref.endswith(str(table.height + 1))


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_has_its_tables_value_under_each_date(book, workshop_plan, name):
    table, key, value = GRIDS[name]
    sums = read_table(workshop_plan, table).group_by(key, "period_start").agg(pl.sum(value))
    sheet = columns(book[name])
    shown = {
        (row, heading.date()): cell
        for heading, cells in sheet.items()
        if isinstance(heading, datetime)
        for row, cell in zip(sheet[key.capitalize()], cells, strict=True)
        if cell
    }
    assert shown and shown == pytest.approx({(row, start): cell for row, start, cell in sums.iter_rows() if cell})


def test_pegging_gives_the_date_of_each_source(book, workshop_plan):
    periods = read_table(workshop_plan, "pegging")["source_period"]
    assert columns(book["Pegging"])["Made or received"] == [period and in_excel(day(period)) for period in periods]


def test_totals_add_up_the_tables(book, workshop_plan):
    costs, totals, machines = (columns(book[name]) for name in ("Costs", "Totals", "Machines"))
    capacity, inventory = read_table(workshop_plan, "capacity"), read_table(workshop_plan, "inventory")
    assert costs["Total"] == by_period(read_table(workshop_plan, "costs"), "cost")
    assert [sum(cells) for cells in list(costs.values())[2:]] == list(read_summary(workshop_plan)["costs"].values())
    assert totals["Backorders"] == by_period(read_table(workshop_plan, "backorders"), "quantity")
    for heading, column in (
        ("Made", "made"),
        ("Shipped", "shipped"),
        ("Stock", "closing"),
        ("Warehouse space", "space"),
    ):
        assert totals[heading] == by_period(inventory, column)
    for heading in ("Run hours", "Setup hours", "Slack hours"):
        column = heading.lower().replace(" ", "_")
        assert totals[heading] == by_period(capacity, column)
        assert machines[heading] == [capacity.filter(machine=name)[column].sum() for name in machines["Machine"]]


def test_the_summary_leads_with_exceptions_and_agrees_with_the_plan(book, workshop_plan):
    summary, rows = read_summary(workshop_plan), list(book["Summary"].values)
    messages = [found["message"] for found in summary["exceptions"]]
    assert [row[0] for row in rows[2 : 3 + len(messages)]] == ["Needs attention", *messages]
    assert next(row[2] for row in rows if row[0] == "Total") == summary["total_cost"]
    assert dict(row[:2] for row in book["Solver"].values)["Total cost"] == summary["total_cost"]
    assert len(book["Summary"]._charts) == 3


def test_dispatch_lists_give_each_machine_a_page_with_its_runs(book, workshop_plan):
    sheet = book["Dispatch"]
    runs = read_table(workshop_plan, "schedule").filter(pl.col("quantity") > 0)
    assert [(row[4], row[7]) for row in sheet.values if row[3] == "Run"] == runs.select("lot_id", "quantity").rows()
    assert [sheet.cell(page.id + 1, 1).value for page in sheet.row_breaks.brk] == ["SAW"]
    assert [row[0].date() for row in sheet.values if row[3] == "Set up DIE"] == [day(1), day(3)]


def test_text_is_never_a_formula_or_a_number(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {FORMULA, DIGITS, MARKUP, "007", "{=SUM(A1)}"} <= {cell.value for cell in cells}


def test_libreoffice_shows_every_value_in_full(libreoffice_path, workshop_plan, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [libreoffice_path, profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path]
    subprocess.run([*convert, workshop_plan / "plan.xlsx"], check=True, capture_output=True)
    text = subprocess.run(["pdftotext", tmp_path / "plan.pdf", "-"], check=True, capture_output=True, text=True).stdout
    assert all(expected in text for expected in (FORMULA, DIGITS, "Mon 5 Jan 07:00", "Dispatch list"))
    assert "###" not in text
