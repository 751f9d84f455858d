"""A warehouse and an output folder that were written before the schema grew."""

import shutil
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import duckdb
import polars as pl
import pytest

from planning_core.schema import TABLES, Column, Table, frame
from planning_core.sql import connect
from planning_core.store import PlanStore
from planning_core.warehouse import Warehouse
from tests.pipeline.daily import run_day
from tests.plants import plant

GRADE = Column("grade", "number", default=7)
KILLED = """
import os, signal, sys
from dataclasses import replace
from planning_core.schema import TABLES, Column
from planning_core.warehouse import Warehouse, connection
from tests.plants import plant

class Dying:
    def __init__(self, real):
        self.real = real
    def __getattr__(self, name):
        return (lambda: os.kill(os.getpid(), signal.SIGKILL)) if name == sys.argv[2] else getattr(self.real, name)

attach = connection._attach
connection._attach = lambda path, write: Dying(attach(path, write))
TABLES["products"] = replace(TABLES["products"], columns=(*TABLES["products"].columns, Column("grade", "number")))
Warehouse(sys.argv[1]).store("killed", plant(), "validated")
"""


@pytest.fixture
def warehouse(tmp_path):
    old = Warehouse(tmp_path / "warehouse.duckdb")
    for stage in ("read", "validated"):
        old.store("old", plant(tools=[{"tool": "T"}]), stage)
    return old


@pytest.fixture
def grown(warehouse, monkeypatch):
    """The schema gains a column and a table, and a whole number becomes any number."""
    products, tools = TABLES["products"], TABLES["tools"]
    monkeypatch.setitem(TABLES, "products", replace(products, columns=(GRADE, *products.columns)))
    monkeypatch.setitem(TABLES, "grades", Table("grades", "master", False, "", (), (GRADE,)))
    columns = tuple(replace(column, kind="number") if column.name == "copies" else column for column in tools.columns)
    monkeypatch.setitem(TABLES, "tools", replace(tools, columns=columns))


def test_an_old_snapshot_loads_with_new_tables_and_defaults_before_and_after_a_new_one(warehouse, grown):
    new = plant(products=[{"product": "A", "grade": 2}], grades=[{"grade": 3}], tools=[{"tool": "T", "copies": 1.5}])
    for _ in range(2):
        tables = warehouse.load("old", "validated").tables
        assert {name: rows.schema for name, rows in tables.items()} == {name: frame(name).schema for name in TABLES}
        assert (tables["products"]["grade"].to_list(), tables["grades"].height) == ([7], 0)
        assert warehouse.load("old", "read").tables["products"]["grade"].to_list() == [None]
        warehouse.store("new", new, "validated")
    assert all(rows.equals(new.tables[name]) for name, rows in warehouse.load("new", "validated").tables.items())


@pytest.mark.parametrize(("killed_at", "done"), [("commit", False), ("close", True)])
def test_a_kill_during_a_migration_leaves_it_undone_or_done(warehouse, grown, killed_at, done):
    assert subprocess.run([sys.executable, "-c", KILLED, warehouse.path, killed_at]).returncode == -signal.SIGKILL
    with closing(duckdb.connect(warehouse.path, read_only=True)) as raw:
        assert ("grade" in raw.table("validated.products").columns) == done
        assert raw.sql("SELECT count(*) FROM snapshots WHERE run_id = 'killed'").fetchall() == [(done,)]
    warehouse.store("new", plant(), "validated")
    assert warehouse.load("old", "validated").tables["products"].select("product", "grade").rows() == [("A", 7)]


@pytest.mark.parametrize("current_is_old", [False, True])
def test_views_join_plans_with_different_tables_and_columns(folder, first, current_is_old):
    new = run_day(folder, 2).plan_dir
    if current_is_old:
        new = run_day(folder, 1).plan_dir
    pl.read_parquet(new / "lots.parquet").with_columns(grade=5).write_parquet(new / "lots.parquet")
    shutil.copy(new / "lots.parquet", new / "grades.parquet")
    with connect(PlanStore.of(folder)) as views:
        assert views.sql("SELECT DISTINCT grade FROM all_lots ORDER BY ALL").fetchall() == [(5,), (None,)]
        assert views.sql("SELECT DISTINCT run_id FROM all_grades").fetchall() == [(new.name,)]
        assert views.sql("SELECT DISTINCT grade FROM lots").fetchall() == [(None if current_is_old else 5,)]
        assert views.sql("SELECT DISTINCT grade FROM grades").fetchall() == ([] if current_is_old else [(5,)])


def test_a_snapshot_with_a_cron_that_is_refused_today_still_loads(warehouse):
    data = plant()
    schedule = data.settings.schedule.model_copy(update={"cron": "5:30 daily"})
    warehouse.store("lax", replace(data, settings=data.settings.model_copy(update={"schedule": schedule})), "validated")
    assert warehouse.load("lax", "validated").settings.schedule.cron == "5:30 daily"
