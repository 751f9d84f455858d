import json
import shutil

import pytest

from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError
from tests.plants import day, plant, write_plant


@pytest.fixture
def north(tmp_path):
    return write_plant(plant(), tmp_path / "north")


def publish(out, folder, number, run_id):
    with PlanStore(out).publishing(folder, day(number), run_id) as draft:
        record = {"plant": draft.plant, "plan_date": str(day(number)), "run_id": run_id}
        (draft.folder / "plan.json").write_text(json.dumps(record))
    return draft


def test_the_newest_version_of_the_newest_date_is_current(north, tmp_path):
    out = tmp_path / "out"
    for number, run_id in [(1, "a"), (2, "z"), (2, "b"), (1, "late")]:
        draft = publish(out, north, number, run_id)
    store = PlanStore(out)
    assert (draft.previous.name, draft.superseded_by) == ("a", day(2))
    assert [path.name for path in store.plans()] == ["a", "late", "z", "b"]
    assert (store.current().name, store.current(day(1)).name, store.before(day(2)).name) == ("b", "late", "late")
    assert store.before(day(1)) is None
    listed = json.loads((out / "current.json").read_text())["plans"]
    assert [entry["run_id"] for entry in listed if entry["current"]] == ["b"]
    assert [entry["run_id"] for entry in listed if entry["current_for_date"]] == ["b", "late"]


@pytest.mark.parametrize(("other", "name"), [("south", "south"), ("elsewhere/north", "north-2")])
def test_plants_that_share_a_folder_never_follow_each_other(north, tmp_path, other, name):
    out, second = tmp_path / "out", write_plant(plant(), tmp_path / other)
    publish(out, north, 2, "first")
    draft = publish(out, second, 1, "second")
    assert (draft.plant, draft.previous, draft.superseded_by) == (name, None, None)
    assert [PlanStore.of(folder, out).current().name for folder in (north, second)] == ["first", "second"]


def test_a_name_in_the_settings_joins_two_folders(north, tmp_path):
    out, copy = tmp_path / "out", write_plant(plant(), tmp_path / "release-2")
    with (copy / "plant.toml").open("a") as settings:
        settings.write('[operations]\nname = "north"\n')
    publish(out, north, 1, "first")
    assert publish(out, copy, 2, "second").previous.name == "first"


def test_history_survives_renaming_the_plant_and_moving_the_output(north, tmp_path):
    publish(north / "output", north, 1, "first")
    renamed = north.rename(tmp_path / "renamed")
    assert PlanStore.of(renamed).current().name == "first"

    publish(tmp_path / "out", renamed, 1, "second")
    (tmp_path / "archive").mkdir()
    moved = (tmp_path / "out").rename(tmp_path / "archive" / "out")
    assert PlanStore.of(renamed, moved).current() == moved / "plans" / str(day(1)) / "second"


def test_deleted_plans_are_passed_over_and_a_lost_list_is_rebuilt(north, tmp_path):
    store = PlanStore(tmp_path / "out")
    for number, run_id in enumerate("abc", 1):
        publish(store.root, north, number, run_id)
    shutil.rmtree(store.current())
    assert store.current().name == "b"
    (store.root / "current.json").unlink()
    assert publish(store.root, north, 3, "d").previous.name == "b"
    assert [path.name for path in store.plans()] == ["a", "b", "d"]


@pytest.mark.parametrize(
    ("text", "remedy"), [('{"format_version": 2}', "Upgrade Lotplan"), ("{", "Delete it"), ("[]", "Delete it")]
)
def test_a_newer_or_damaged_list_is_refused(tmp_path, text, remedy):
    (tmp_path / "current.json").write_text(text)
    with pytest.raises(LotplanError, match=remedy):
        PlanStore(tmp_path).current()
