"""A tiny plant on disk, in which a test replaces single files."""

from datetime import date

import pytest

from planning_core.ingest import read_plant
from planning_core.validate import validate
from tests.plants import START

HEADER = "order,line,product,quantity,due_date\n"
ORDERS = HEADER + "0001,10,A,1234.5,2026-01-23\nSO2,20,000123,7,2026-02-03\n"
ORDER_ROWS = [("0001", "10", "A", 1234.5, date(2026, 1, 23)), ("SO2", "20", "000123", 7.0, date(2026, 2, 3))]
_FILES = {
    "products": "product,holding_cost,late_cost\nA,1,5\nB,1,5\n000123,1,5\n",
    "machines": "machine,hours_per_day\nM,8\n",
    "routings": "routing,machine,product,rate\nRA,M,A,10\nRB,M,B,10\nRC,M,000123,10\n",
    "orders": ORDERS,
    "stock": "product,quantity\nA,3\n",
}
_EXTRACTS = (
    "orders",
    "stock",
    "machine_state",
    "firm_lots",
    "step_progress",
    "lot_components",
    "receipts",
    "shipments",
)


class Folder:
    def __init__(self, path):
        self.path = path
        self.extracts = path / "extracts" / str(START)
        self.extracts.mkdir(parents=True)
        (path / "master").mkdir()
        self.settings("")
        self.put(**_FILES)

    def settings(self, text):
        (self.path / "plant.toml").write_text(f"[horizon]\nperiods = 60\n{text}\n", encoding="utf-8")
        return self

    def place(self, table, suffix=".csv"):
        """Where a table goes, with any earlier file of it removed."""
        folder = self.extracts if table in _EXTRACTS else self.path / "master"
        for old in folder.glob(f"{table}.*"):
            old.unlink()
        return folder / f"{table}{suffix}"

    def put(self, suffix=".csv", **tables):
        for table, content in tables.items():
            self.place(table, suffix).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def read(self):
        return read_plant(self.path, START)

    def check(self, previous=None):
        data = validate(self.read(), previous)
        assert all(n.read == n.used + n.set_aside + n.filtered for n in data.row_counts.values())
        return data


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "plant")


def order_rows(data):
    return data.tables["orders"].select("order", "line", "product", "quantity", "due_date").rows()


def problems(data):
    """(severity, check, row, column) of every finding but the notes."""
    return [(f.severity, f.check, f.row, f.column) for f in data.findings if f.severity != "note"]


def only(data, check):
    [finding] = [finding for finding in data.findings if finding.check == check]
    return finding


def first_quick(cases):
    """Of cases that are alike, all but the first are left to the slow tests."""
    first, *others = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*first), *(pytest.param(*case, marks=pytest.mark.slow) for case in others)]
