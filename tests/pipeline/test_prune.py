import json
import shutil
from datetime import timedelta

import pytest

from planning_core.cli import main
from planning_core.pipeline import Run, announcing, planned_data, prune, run_log
from planning_core.store import PlanStore
from tests.pipeline.daily import run_day
from tests.pipeline.shop import rows, write_day
from tests.plants import day, order

BOOK = [order("1", "P0", 10, 9)]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Days 1 to 4 are issued and day 5 is held. Another plant has a plan of day 1 in the same output folder."""
    folder = tmp_path_factory.mktemp("pruned") / "shop"
    run_day(write_day(folder.with_name("other"), 1, BOOK), 1, folder / "output")
    for on in range(1, 6):
        run_day(write_day(folder, on, BOOK, 'hold = "always"' if on == 5 else ""), on)
    run_log.log(Run(folder, day(1), folder / "output", "failed-run"), "load", "failed", "Why.")
    return folder.parent


@pytest.fixture
def shop(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "home") / "shop"


def command(capsys, *arguments):
    return main(["prune", *map(str, arguments), "--json"]), json.loads(capsys.readouterr().out)


def dates(store):
    return [(version.plan_date - day(0)).days for version in store.versions()]


def test_nothing_goes_unless_it_is_asked_for(shop, capsys):
    assert command(capsys, shop)[0] == 2
    status, answer = command(capsys, shop, "--keep-days", 2, "--dry-run")
    assert (status, answer["kept_from"], len(answer["plans"])) == (0, str(day(2)), 1)
    assert dates(PlanStore.of(shop)) == [1, 2, 3, 4, 5]


def test_what_is_still_needed_outlasts_the_shortest_retention(shop, capsys, monkeypatch):
    store, everyone = PlanStore.of(shop), PlanStore(shop / "output")
    assert command(capsys, write_day(shop, 4, BOOK, "keep_days = 0"))[0] == 0
    assert (dates(store), dates(everyone)) == ([3, 4, 5], [1, 3, 4, 5])
    kept = {version.run_id for version in everyone.versions()}
    assert {path.name for path in store.root.glob("runs/*")} == {path.name for path in store.root.glob("plans/*/*")}
    assert set(run_log.warehouse_of(store.root).runs()["run_id"]) == kept | {"failed-run"}, "it might still be going"
    monkeypatch.setattr(prune, "MAY_STILL_RUN", timedelta(0))
    assert prune.prune(shop).runs == ("failed-run",)
    assert all(planned_data(plan).tables["orders"].height == 1 for plan in everyone.plans())
    assert rows(run_day(shop, 4).plan_dir, "changes") == []
    assert main(["release", str(shop)]) == 0 and rows(store.current(), "changes") == []


def test_a_plan_that_loaders_have_not_heard_of_stays(shop):
    store = PlanStore.of(shop)
    marks = {"loads": {"after": store.versions()[0].published_at, "claim": None}}
    (store.root / announcing.ANNOUNCED_FILE).write_text(json.dumps({"format_version": 1, "plants": {"shop": marks}}))
    assert "yet to announce" in prune.prune(shop, keep_days=0).because
    assert dates(store) == [2, 3, 4, 5]
