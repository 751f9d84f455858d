import io
import json
import re
import shlex
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

from planning_core.cli import main
from planning_core.publish import write_plan, writer
from planning_core.sql import connect, install_views
from planning_core.store import PlanStore
from tests.outputs.by_hand import on_day, planned
from tests.outputs.workshop import CUSTOMER, DECISIONS, EARLIER_LOTS, workshop
from tests.plants import day, order, plant, write_plant

DOCS = Path(__file__).parents[2] / "docs"


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / "sql.md").read_text(), re.DOTALL)


def add_plan(folder, run_id, data, **decisions):
    store = PlanStore.of(folder)
    with store.publishing(folder, data.plan_date, run_id) as draft, pytest.MonkeyPatch.context() as patch:
        for name in ("write_workbook", "write_report"):
            patch.setattr(writer, name, lambda *_: None)
        write_plan(draft.folder, data, *planned(data, **decisions), run_id=run_id, previous=draft.previous)
    install_views(store.root)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with my-plant in it, moved since its three plans were published, to a path that looks like a pattern."""
    first = tmp_path_factory.mktemp("sql") / "first"
    folder = write_plant(workshop(), first / "test")
    add_plan(folder, "old-version", workshop(), lots=EARLIER_LOTS)
    add_plan(folder, "newest", workshop(), **DECISIONS)
    add_plan(folder, "backfilled", on_day(workshop(), 0))
    folder.rename(first / "my-plant")
    return first.rename(first.with_name("it's [moved] plant=x"))


@pytest.fixture(scope="module")
def connection(home):
    with connect(PlanStore(home / "my-plant/output")) as connection:
        yield connection


@pytest.fixture
def sql(home, capsys, monkeypatch):
    monkeypatch.chdir(home)

    def run(*arguments):
        status = main(["sql", "my-plant", *arguments])
        return status, *capsys.readouterr()

    return run


def test_the_current_plan_is_the_newest_version_of_the_newest_date(connection):
    assert connection.sql("SELECT run_id, current_for_date, is_current FROM plan_history").fetchall() == [
        ("backfilled", True, False),
        ("old-version", False, False),
        ("newest", True, True),
    ]
    assert connection.sql("SELECT run_id, count(*) FROM lots GROUP BY ALL").fetchall() == [("newest", 5)]
    assert connection.sql("SELECT count(*) FROM all_lots").fetchall() == [(8,)]


def test_service_and_load_match_the_plan(connection):
    query = "SELECT customer, line_otif, order_otif FROM otif WHERE is_current ORDER BY ALL"
    assert connection.sql(query).fetchall() == [(CUSTOMER, 0, 0), ("Shop", 2 / 3, 1 / 2)]
    query = "SELECT machine, utilisation FROM utilisation ORDER BY ALL"
    assert connection.sql(query).fetchall() == [("PRESS", 25 / 32), ("SAW", 4 / 24)]
    query = "SELECT order_id FROM order_status WHERE explanation IS NOT NULL ORDER BY ALL"
    assert connection.sql(query).fetchall() == [("007",), ("009",)]


def test_every_table_has_its_views_and_its_columns_in_the_docs(connection, workshop_plan):
    rows = re.findall(r"^\| `(\w+)` \|.*\| (.*) \|$", (DOCS / "outputs.md").read_text(), re.MULTILINE)
    documented = {name: re.findall(r"`(\w+)`", columns) for name, columns in rows}
    assert set(documented) == {path.stem for path in workshop_plan.glob("*.parquet")}
    for name, columns in documented.items():
        actual = list(pl.read_parquet_schema(workshop_plan / f"{name}.parquet"))
        assert connection.table(name).columns == connection.table(f"all_{name}").columns == actual
        assert [column for column in actual[3:] if column not in ("period_start", "period_end")] == columns


@pytest.mark.parametrize("query", examples("sql"))
def test_each_query_in_the_docs_gives_rows(connection, query):
    assert connection.sql(query).fetchall()


@pytest.mark.parametrize("command", "".join(examples("sh")).splitlines())
def test_each_command_in_the_docs_gives_rows(sql, command):
    status, out, _ = sql(*shlex.split(command)[3:])
    assert status == 0 and re.search("PRESS|007|731.5|abc_xyz", out)


def test_the_docs_way_in_from_another_client_gives_the_same_views(home, connection, monkeypatch, capsys):
    monkeypatch.chdir(home)
    script = {}
    exec(examples("python")[0], script)
    assert "731.5" in capsys.readouterr().out
    assert script["connection"].sql("FROM plan_history").fetchall() == connection.sql("FROM plan_history").fetchall()
    setting, read = examples("text")[0].splitlines()
    shell = duckdb.connect().execute(setting).execute(Path(read.removeprefix(".read ")).read_text())
    assert shell.execute("SELECT run_id FROM current_plan").fetchall() == [("newest",)]


def test_another_client_skips_unlisted_and_deleted_folders(home, tmp_path):
    out = Path(shutil.copytree(home / "my-plant/output", tmp_path / "copy [1]"))
    (out / "plans/2026-01-05/newest").rename(out / "plans/2026-01-05/never-listed")
    client = duckdb.connect().execute("SET VARIABLE lotplan_output = ?", [str(out)])
    client.execute((out / "views.sql").read_text())
    assert client.sql("SELECT DISTINCT run_id FROM lots").fetchall() == [("old-version",)]


def test_csv_and_json_keep_text_dates_and_nulls(sql, monkeypatch):
    query = "SELECT order_id, due_date, days_late, committed FROM order_status WHERE status = 'missed'"
    assert sql("--csv", query)[1] == "order_id,due_date,days_late,committed\n009,2026-01-06,,false\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(query))
    assert json.loads(sql("-", "--format", "json")[1]) == [
        {"order_id": "009", "due_date": "2026-01-06", "days_late": None, "committed": False}
    ]
    assert json.loads(sql("SELECT 1 AS a, 'nan'::DOUBLE AS a", "--json")[1]) == [{"a": 1, "a_": None}]
    assert json.loads(sql("FROM lots LIMIT 0", "--json")[1]) == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["FROM lotz"], "lists the views"),
        (["SELECT order FROM orders"], "double quotes"),
        (["SELECT machine::INT FROM lots", "--csv"], "PRESS"),
        (["FROM lots", "--out", "nowhere"], "lotplan run"),
    ],
)
def test_a_query_that_cannot_run_is_explained(sql, arguments, said):
    status, out, error = sql(*arguments)
    assert (status, out) == (1, "") and said in error and "Traceback" not in error


def test_abc_xyz_counts_each_line_once_and_weeks_without_demand(tmp_path):
    weekly = {"steady": [10, 10, 10, 10], "uneven": [20, 0, 20, 0], "rare": [0, 0, 0, 40], "unsold": []}
    costs = {"steady": 80, "uneven": 15, "rare": 5, "unsold": 99}
    orders = [order(f"{name}{week}", name, q, 7 * week + 2) for name in weekly for week, q in enumerate(weekly[name])]
    orders = [line for line in orders if line["quantity"]]
    master = {
        "products": [{"product": name, "holding_cost": 0, "late_cost": 0} for name in weekly],
        "routings": [{"routing": n, "machine": "M", "product": n, "rate": 1, "unit_cost": costs[n]} for n in weekly],
    }
    folder = write_plant(plant(), tmp_path / "test")
    add_plan(folder, "first", plant(3, 7, orders=orders, **master))
    partly_shipped = [line | {"quantity": 1} if line["due_date"] < day(14) else line for line in orders[1:]]
    forecast = order("guess", "unsold", 500, 20, forecast=True)
    add_plan(folder, "second", on_day(plant(3, 7, orders=[*partly_shipped, forecast], **master), 8))
    with connect(PlanStore.of(folder)) as connection:
        assert connection.sql("SELECT product, abc, xyz, demand, variation FROM abc_xyz").fetchall() == [
            ("steady", "A", "X", 40, 0),
            ("uneven", "B", "Y", 40, 1),
            ("rare", "C", "Z", 40, pytest.approx(3**0.5)),
            ("unsold", "C", None, 0, None),
        ]
