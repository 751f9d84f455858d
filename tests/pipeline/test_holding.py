"""Plans that look wrong are held, ordinary ones are not, and a release issues a held plan once."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from planning_core import api, pipeline
from planning_core.cli import main
from planning_core.pipeline import future
from planning_core.questions.current import Current
from planning_core.sql import connect
from planning_core.store import PlanStore
from planning_core.support.errors import InputRefused
from tests.pipeline.daily import QUICK, command, contents, lots, run_day
from tests.pipeline.shop import PRODUCTS, assert_sap_follows, order_book, rows, write_day
from tests.plants import day, order, plant

STOCK = [{"product": name, "quantity": 1} for name in PRODUCTS * 2]


@pytest.fixture(scope="module")
def issued_once(tmp_path_factory):
    folder = write_day(tmp_path_factory.mktemp("issued") / "shop", 1, stock=STOCK)
    assert not run_day(folder, 1).held
    return folder


@pytest.fixture
def shop(issued_once, tmp_path):
    return shutil.copytree(issued_once, tmp_path / "shop")


@pytest.fixture(scope="module")
def held_once(issued_once, tmp_path_factory):
    folder = shutil.copytree(issued_once, tmp_path_factory.mktemp("held") / "shop")
    run_day(write_day(folder, 2, order_book()[:1], stock=STOCK), 2)
    return folder


@pytest.fixture
def held(held_once, tmp_path):
    """Day 1 is issued, and day 2, from an export that stopped after one order, is held."""
    return shutil.copytree(held_once, tmp_path / "shop")


def release(capsys, *arguments):
    status = main(["release", *map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"orders": []}, "orders extract has 0 rows, where the plan of 2026-01-05 leaves about 12"),
        ({"stock": []}, "stock extract has 0 rows"),
        ({"orders": order_book(scale=10)}, "changes 91% of the work issued for 2026-01-06 to 2026-01-12 (12 of 12"),
        ({"orders": [line | {"due_date": day(90)} for line in order_book()]}, "cancels or changes 100%"),
    ],
)
def test_a_plan_that_looks_wrong_is_published_but_issues_nothing(shop, capsys, tables, reason):
    status, plan = command(capsys, "run", write_day(shop, 2, **{"stock": STOCK} | tables), "--date", day(2))
    assert (status, plan["status"], plan["held"], plan["current"], plan["loads"]) == (0, "published", True, False, [])
    assert reason in plan["hold_reasons"][0] and "HELD" in plan["warnings"][0]
    store = PlanStore.of(shop)
    assert store.current() == store.plans()[0]
    assert_sap_follows(store)


@pytest.mark.parametrize(
    ("on", "tables"),
    [
        (2, {"orders": order_book()[4:]}),
        (2, {"orders": [line | {"due_date": line["due_date"] + timedelta(3)} for line in order_book()]}),
        (2, {"firm_lots": [{"routing": f"M-{name}", "date": day(4), "quantity": 20} for name in PRODUCTS]}),
        (2, {"orders": [], "operations": 'hold = "never"'}),
        (7, {"orders": [order("new", "P0", 5, 9)], "stock": []}),
    ],
    ids=["some cancelled", "all a little later", "released", "never", "all shipped"],
)
def test_an_ordinary_morning_is_issued(shop, on, tables):
    plan = run_day(write_day(shop, on, **{"stock": STOCK} | tables), on)
    assert (plan.hold_reasons, plan.current, plan.loads) == ((), True, ("sap", "mes"))


def test_after_a_held_plan_the_next_follows_what_was_issued(held, capsys):
    store = PlanStore.of(held)
    first, wrong = store.plans()
    again = run_day(write_day(held, 3, order_book()[:1], stock=STOCK), 3)
    assert again.held and any("the 12 of 2026-01-05" in warning for warning in again.warnings)
    corrected = run_day(write_day(held, 3, stock=STOCK), 3)
    assert rows(corrected.plan_dir, "changes") == [] and store.before(day(3)) == first
    status, answer = release(capsys, held, "--run", wrong.name)
    assert status == 2 and "A newer plan has been issued" in answer["message"]
    assert_sap_follows(store)


def test_a_release_issues_the_held_lots_once_and_changes_no_folder(held, capsys):
    store = PlanStore.of(held)
    before = {folder: contents(folder) for folder in store.plans()}
    waiting = store.plans()[-1]
    (held / "master" / "routings.csv").write_text("edited since")
    status, plan = release(capsys, held)
    assert (status, plan["held"], plan["current"], plan["released_from"]) == (0, False, True, waiting.name)
    assert lots(store.current()) == lots(waiting) and Current.of(store).run_id == plan["run_id"]
    assert [row["ACTION"] for row in rows(store.current(), "changes")] == ["cancel"] * 11
    assert {folder: contents(folder) for folder in before} == before
    assert release(capsys, held)[0] == 2
    assert f"already released, as run {plan['run_id']}" in release(capsys, held, "--run", waiting.name)[1]["message"]
    assert_sap_follows(store)


def test_two_releases_at_once_issue_one_plan(held):
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(api.release, held) for _ in range(2)]
    assert {type(attempt.exception()) for attempt in tries} == {type(None), InputRefused}
    assert len(PlanStore.of(held).plans()) == 3


def test_sql_and_a_rebuilt_list_know_that_a_plan_is_held(held):
    store, query = PlanStore.of(held), "SELECT held, current_for_date, is_current FROM plan_history"
    with connect(store) as views:
        assert views.sql(query).fetchall() == [(False, True, True), (True, False, False)]
        assert views.sql("SELECT count(*) FROM lots").fetchall() == [(12,)]
    (store.root / "current.json").unlink()
    assert [version.plan_date for version in store.waiting()] == [day(2)]


def test_a_plant_may_have_every_plan_approved(tmp_path, capsys):
    folder = write_day(tmp_path / "shop", 1, operations='hold = "always"')
    plan = api.publish(api.solve(api.load(folder, day(1)), **QUICK))
    assert plan.held and PlanStore.of(folder).current() is None
    assert main(["sql", str(folder), "SELECT count(*) AS lots FROM all_lots", "--csv"]) == main(
        ["release", str(folder)]
    )
    assert capsys.readouterr().out.startswith("lots\n12\nReleased the plan of 2026-01-05")
    assert_sap_follows(PlanStore.of(folder))


def test_a_date_far_ahead_is_refused_and_tomorrow_is_not(tmp_path, capsys):
    tomorrow, next_year = ((date.today() + timedelta(ahead) - day(0)).days for ahead in (1, 365))
    for on in (tomorrow, next_year):
        folder = write_day(tmp_path / "shop", on, [order("1", "P0", 10, on)])
    status, answer = command(capsys, "run", folder, "--date", day(next_year))
    assert (status, answer["findings"][0]["check"]) == (2, "future_date")
    with pytest.raises(InputRefused, match="max_days_ahead"):
        api.publish(api.solve(api.load(folder, day(next_year)), **QUICK))
    assert run_day(folder, tomorrow).current


def test_friday_may_plan_monday_where_the_weekend_is_free(monkeypatch):
    monkeypatch.setattr(future, "today_at", lambda settings: day(5))
    weekdays = plant(rules={"working_days": ["mon", "tue", "wed", "thu", "fri"]})
    assert (future.last_plan_date(weekdays.settings), future.last_plan_date(plant().settings)) == (day(8), day(6))


def test_a_backfill_does_not_plan_a_held_date_again(held, capsys):
    status, answer = command(capsys, "backfill", held, "--from", day(1), "--to", day(2))
    assert (status, answer["skipped"]) == (0, 2)
    assert pipeline.release_held(held).plan_date == day(2)
