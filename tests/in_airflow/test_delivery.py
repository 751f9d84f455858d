"""Waiting for whole extracts, and pulling them from folders, object storage and SQL."""

import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
import pytest
from lotplan_tasks.dates import PlanDay
from lotplan_tasks.delivery import Delivery, NotWhole
from lotplan_tasks.faults import Misconfigured
from lotplan_tasks.queries import typed_column

from planning_core.ingest import read_plant, read_settings
from tests.fleet import add_plant, add_queries
from tests.plants import START, day

ORDERS = "select * from lines where taken = :plan_date"


def delivery(folder, plan_date=START, past=False):
    return Delivery(folder, read_settings(folder).schedule, PlanDay(plan_date, past))


def pull(folder, plan_date=START, past=False):
    with delivery(folder, plan_date, past).pulled(None):
        return read_plant(folder, plan_date)


def extracts(folder):
    return folder / "extracts" / str(START)


def append_row(folder):
    with (folder / "orders.csv").open("a") as orders:
        orders.write("LATE,1,A,5,2026-01-07\n")


@pytest.mark.parametrize(
    ("schedule", "file", "lacking"),
    [
        ({}, "stock.csv", "no bytes in stock.csv"),
        ({}, "receipts.csv.part", "still being written: receipts.csv.part"),
        ({"wait_for": ["receipts"]}, "notes.pdf", "lack receipts"),
        ({"ready_file": "_READY"}, "notes.pdf", "lack _READY"),
    ],
)
def test_unfinished_extracts_are_not_whole(tmp_path, schedule, file, lacking):
    add_plant(tmp_path, **schedule)
    (extracts(tmp_path) / file).write_text("")
    with pytest.raises(NotWhole, match=lacking):
        delivery(tmp_path).settled()


def test_a_file_that_grows_while_it_is_watched_is_not_whole(tmp_path, monkeypatch):
    add_plant(tmp_path, settle_seconds=30)
    monkeypatch.setattr(time, "sleep", lambda seconds: append_row(extracts(tmp_path)))
    with pytest.raises(NotWhole, match=r"being written: orders\.csv"):
        delivery(tmp_path).settled()


def test_a_ready_file_ends_the_wait_at_once(tmp_path, monkeypatch):
    add_plant(tmp_path, ready_file=".done")
    (extracts(tmp_path) / ".done").touch()
    monkeypatch.setattr(time, "sleep", lambda seconds: pytest.fail("it waited"))
    assert set(delivery(tmp_path).settled()) == {"orders.csv", "stock.csv"}


def test_a_file_that_changes_while_it_is_read_fails_the_read(tmp_path):
    waiting = delivery(add_plant(tmp_path))
    with pytest.raises(NotWhole, match=r"orders\.csv"), waiting.pulled(waiting.settled()):
        append_row(extracts(tmp_path))


@pytest.mark.parametrize("source", ["../drop/{date}", "file://ROOT/drop/{date}"])
def test_a_source_is_copied_replaced_and_kept_for_backfills(tmp_path, source):
    folder = add_plant(tmp_path / "plant", source=source.replace("ROOT", str(tmp_path)))
    drop = (folder / "extracts").rename(tmp_path / "drop") / str(START)
    (drop / "receipts.csv").write_text("product,date,quantity\nA,2026-01-06,9\n")
    assert pull(folder).tables["receipts"].height == 1

    (drop / "receipts.csv").unlink()
    append_row(drop)
    (extracts(folder) / "machine_state.csv").write_text("machine,routing\nM,M-A\n")
    heights = {"orders": 2, "receipts": 0, "machine_state": 1}
    assert {name: pull(folder).tables[name].height for name in heights} == heights

    drop.rename(tmp_path / "expired")
    assert pull(folder, past=True).tables["orders"].height == 2
    with pytest.raises(NotWhole):
        pull(folder)


def test_storage_without_its_provider_is_a_mistake_of_set_up(tmp_path):
    with pytest.raises(Misconfigured, match="Install the Airflow provider"):
        delivery(add_plant(tmp_path, source="nosuchstore://bucket/{date}"))


@pytest.fixture
def erp(tmp_path, monkeypatch, plants):
    monkeypatch.setenv("AIRFLOW_CONN_ERP", f"sqlite:///{tmp_path}/erp.db")
    with closing(sqlite3.connect(tmp_path / "erp.db", isolation_level=None)) as database:
        database.execute('create table lines (taken, "order", line, product, quantity, due_date)')
        database.execute("insert into lines values ('2026-01-05', '007', 10, 'A', 1.234, '2026-01-07')")
        yield database


@pytest.fixture
def sql_plant(tmp_path, erp):
    """Orders by SQL, stock as a file."""
    folder = add_plant(tmp_path / "plant", [START, day(2)], sql_connection="erp")
    for path in folder.glob("extracts/*/orders.csv"):
        path.unlink()
    add_queries(folder, orders=ORDERS)
    return folder


def test_sql_rows_arrive_exactly_and_a_past_date_keeps_what_it_saw(sql_plant, erp):
    assert pull(sql_plant).tables["orders"].select("order", "line", "quantity").rows() == [("007", "10", 1.234)]
    erp.execute("update lines set quantity = 2")
    assert pull(sql_plant, past=True).tables["orders"]["quantity"].to_list() == [1.234]
    assert pull(sql_plant).tables["orders"]["quantity"].to_list() == [2]


def test_a_query_without_rows_is_waited_for_unless_it_may_be_empty(sql_plant):
    with pytest.raises(NotWhole, match="no rows for 2026-01-06 from queries/orders"):
        pull(sql_plant, day(2))
    with (sql_plant / "plant.toml").open("a") as settings:
        settings.write('may_be_empty = ["orders"]\n')
    data = pull(sql_plant, day(2))
    assert data.tables["orders"].height == 0
    assert not [finding for finding in data.findings if finding.severity == "error"]


def test_rows_that_are_still_arriving_are_not_whole(sql_plant, erp, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: erp.execute("insert into lines select * from lines"))
    with pytest.raises(NotWhole, match=r"queries/orders\.sql are still being written"):
        delivery(sql_plant).settled()


def test_rows_that_vanish_after_the_wait_are_not_pulled(sql_plant, erp):
    seen = delivery(sql_plant).settled()
    erp.execute("delete from lines")
    with pytest.raises(NotWhole, match="no rows"), delivery(sql_plant).pulled(seen):
        pass
    assert not (extracts(sql_plant) / "orders.parquet").exists()


@pytest.mark.parametrize(
    ("queries", "message"),
    [
        ({"orders": "select * from lines"}, "today's rows for 2026-01-05"),
        ({"orders": "select * from lines where taken = :day"}, ":plan_date is the only parameter"),
        ({"orders": "select line, line from lines where taken = :plan_date"}, "same name"),
        ({"ordres": ORDERS}, "ordres.sql"),
    ],
)
def test_queries_that_cannot_serve_are_refused(sql_plant, queries, message):
    add_queries(sql_plant, **queries)
    with pytest.raises(Misconfigured, match=message):
        pull(sql_plant, past=True)
    assert not (extracts(sql_plant) / "orders.parquet").exists()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([Decimal("100000000000000001"), None], [100000000000000001, None]),
        ([Decimal("12345678901234567890")], ["12345678901234567890"]),
        ([1, Decimal("2.5")], [1.0, 2.5]),
        ([5, "n/a"], ["5", "n/a"]),
        ([datetime(2026, 1, 4, 23, tzinfo=UTC)], [datetime(2026, 1, 5)]),
    ],
)
def test_database_values_lose_nothing(values, expected):
    assert typed_column("x", values, "Europe/Berlin").equals(pl.Series("x", expected), check_dtypes=True)
