"""What a release stored still opens, and what it offered is still offered."""

import csv
import json
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from planning_core.pipeline import planned_data
from planning_core.schema import TABLES, frame
from planning_core.store import PlanStore
from tests.pipeline.daily import contents
from tests.released import HERE, RELEASES, surface, unpack


@pytest.fixture(scope="module", params=RELEASES)
def upgraded(request, tmp_path_factory):
    """A release's plant, asked about its last plan and then planned for the next day."""
    home = unpack(request.param, tmp_path_factory.mktemp("released"))
    plant = home / "sauces"
    old = {folder: contents(folder) for folder in PlanStore.of(plant).plans()}
    rows = surface.answer("sql", plant, "SELECT plan_date, total_cost FROM current_plan")
    answers = surface.questions(plant) | {"run": surface.plan(plant, "2026-01-07")}
    return SimpleNamespace(name=request.param, home=home, plant=plant, old=old, rows=rows, answers=answers)


def test_questions_are_answered_from_the_old_plan(upgraded):
    last = json.loads(list(upgraded.old.values())[-1][Path("run.json")])
    assert upgraded.rows == [{"plan_date": "2026-01-06", "total_cost": pytest.approx(last["total_cost"])}]
    assert upgraded.answers["whatif"]["current"]["total_cost"] == pytest.approx(last["total_cost"])
    assert upgraded.answers["promise"]["run_id"] == upgraded.answers["diff"]["after"]["run_id"] == last["run_id"]


def test_the_next_plan_follows_what_the_release_issued(upgraded):
    def rows(plan, name):
        return list(csv.DictReader((plan / "load" / name).read_text().splitlines()))

    before, after = list(upgraded.old)[-1], Path(upgraded.answers["run"]["plan_dir"])
    held, wanted = ({row["LOAD_ID"] for row in rows(plan, "sap_planned_orders.csv")} for plan in (before, after))
    assert len(held & wanted) > len(held) / 2
    assert {row["LOAD_ID"] for row in rows(after, "sap_changes.csv") if row["ACTION"] == "create"} == wanted - held
    assert {folder: contents(folder) for folder in upgraded.old} == upgraded.old


def test_an_old_snapshot_has_todays_tables_and_columns(upgraded):
    tables = planned_data(next(iter(upgraded.old))).tables
    assert {name: rows.schema for name, rows in tables.items()} == {name: frame(name).schema for name in TABLES}


def test_every_view_reads_old_and_new_plans_together(upgraded):
    out = upgraded.plant / "output"
    client = duckdb.connect().execute("SET VARIABLE lotplan_output = ?", [str(out)])
    client.execute((out / "views.sql").read_text())
    for (view,) in client.sql("SELECT view_name FROM duckdb_views() WHERE temporary AND NOT internal").fetchall():
        client.table(view).fetchall()
    assert client.sql("SELECT count(DISTINCT run_id) FROM all_lots").fetchall() == [(3,)]
    assert surface.answer("diff", upgraded.plant)["before"]["plan_date"] == "2026-01-06"


def test_the_public_surface_only_grows(upgraded):
    today = surface.surface(upgraded.plant, upgraded.answers, upgraded.home)
    released = json.loads((HERE / f"{upgraded.name}.json").read_text())
    assert [(kind, line) for kind, lines in released.items() for line in lines if line not in today[kind]] == []
