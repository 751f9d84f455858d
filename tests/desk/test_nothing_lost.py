"""A planner's work outlasts other planners, failed requests and restarts, in Chromium."""

import json
import re

import pytest

from planning_core import api
from planning_core.cli import main
from planning_core.pipeline import Published
from planning_core.store import PlanStore
from tests.desk.shop import ODD, Planner
from tests.pipeline.daily import run_day
from tests.plants import day

pytestmark = pytest.mark.slow


def move_left(window, lot, times=1):
    window.lot(lot).click()
    window.press(*["Shift+ArrowLeft"] * times)
    window.shows("#status", "Moved")


def test_changes_and_a_promise_are_carried_onto_another_planners_plan_and_conflicts_are_shown(open_desk, folder):
    window, other = open_desk(folder, "late shift"), Planner(folder)
    move_left(window, "A, 40")
    move_left(window, f"{ODD}, 60")
    window.ask("Promise a date", product="A", quantity=10, not_before=day(6), customer="Mill")
    window.click("Accept")
    other.edit(lot=other.lot("M-A"), period=1)
    other.do("promise", product="A", quantity=5, not_before=str(day(6)), customer="Shop")
    other.do("save", why="first")

    window.save("second")
    window.shows("#status", "early shift has saved a newer plan of 5 Jan (first). Your changes are kept")
    window.click("Carry my changes onto it")
    window.shows("#status", "Carried 2 changes onto the newer plan. Save to keep that. 1 conflict")
    window.shows("#panel", "Moved 40 of M-A from 8 Jan to 7 Jan. It was also changed by early shift: none of M-A on 8")
    window.save("second")
    window.shows("#status", "Saved as a new version")
    assert sorted(api.pins(folder).select("date", "quantity").rows()) == [
        (day(2), 40),
        (day(4), 0),
        (day(4), 60),
        (day(5), 0),
    ]
    assert "late shift has saved" in other.attempt("release")["message"]
    other.open()
    reserved = [(row["order"], row["customer"]) for row in other.view["decisions"]["reservations"]]
    assert reserved == [("PROMISE-260105-1", "Shop"), ("PROMISE-260105-2", "Mill")] and not other.view["late"]

    window.lot(f"{ODD}, 60").click()
    window.press("-")
    window.shows("#status", "from 60 to 54")
    assert other.attempt("release") == other.attempt("release")
    window.page.reload()
    window.click("Carry my changes onto it")
    window.shows("#status", "Carried 1 change onto the newer plan. Save to keep that.")
    assert window.lot(f"{ODD}, 54").count() == 1


def test_changes_are_carried_onto_the_next_mornings_plan(folder, without_documents):
    planner = Planner(folder)
    planner.edit(lot=planner.lot(ODD), period=0)
    planner.edit(lot=planner.lot("M-A"), period=2)
    run_day(folder, 2)
    planner.do("carry")
    assert planner.lots == [("M-A", 2, 40), (ODD, 4, 60)]
    assert [text.partition(". ")[2] for text in planner.view["conflicts"]] == ["Its day has passed."]


def test_a_pinned_step_is_carried_with_no_search(folder, without_documents):
    planner, other = Planner(folder), Planner(folder, "late shift")
    planner.edit("pin", "steps", lot=planner.lot("M-A"), step=0, start=f"{day(4)}T09:30")
    other.edit(lot=other.lot(ODD))
    other.do("save", why="first")
    assert main(["release", str(folder), "--why", "Agreed"]) == 0
    assert Published.read(planner.store.current()).reason == "Agreed"
    planner.do("carry")
    assert [task["run"][0]["start"] for task in planner.get("timeline")["tasks"] if task["pinned"]] == [
        f"{day(4)}T09:30:00"
    ]


def test_a_draft_of_the_first_desk_opens_and_is_carried(folder, without_documents):
    planner, other = Planner(folder), Planner(folder, "late shift")
    planner.edit(lot=planner.lot("M-A"), period=2)
    [path] = (folder / "output").glob("runs/*/drafts/*/draft.json")
    record, old = json.loads(path.read_text()), path.parent.with_name("old")
    tables = {
        name: {key: rows for key, rows in record[name].items() if key != "step_pins"} for name in ("decisions", "seen")
    }
    path.write_text(json.dumps(tables | {"accepted": [], "log": ["Moved it"], "format_version": 1}))
    path.parent.rename(old)
    planner.show(f"{planner.plan['run_id']}.old")
    assert planner.view["log"] == ["Moved it"] and planner.cost == 240

    other.edit(lot=other.lot(ODD), period=3)
    other.edit("forbid", routing=0, period=5)
    other.do("replan")
    other.do("save", why="first")
    planner.do("carry")
    assert {("M-A", 3, 40), (ODD, 4, 60)} == set(planner.lots) and not planner.view["conflicts"]


def test_a_draft_outlasts_a_failed_request_and_a_restart(open_desk, folder):
    window = open_desk(folder)
    move_left(window, "A, 40")
    window.page.route("**/drafts/*", lambda route: route.abort(), times=1)
    window.page.reload()
    window.shows("#status", "The desk cannot be reached. Your changes are kept.")
    window.click("Try again")
    window.shows("#panel", "Moved 40 of M-A")

    window.desk.close()
    stranger = open_desk(folder, "late shift", port=window.desk.port)
    stranger.shows("#title", "Released")
    window.page.reload()
    window.shows("p", "Open the address that it printed last")
    stranger.desk.close()
    again = open_desk(folder, port=window.desk.port, beside=window)
    again.shows("#status", "These are your unsaved changes")
    again.shows("#total_cost", "240 +40")
    again.click("Undo")
    again.shows("#title", "Released")


def test_a_save_whose_answer_is_lost_is_recognised_and_done_once(open_desk, dairy):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    window = open_desk(dairy)
    window.ask("A delivery is late", product="MILK", days=1, receipt="PO-7")
    window.click("Accept")
    window.shows("#status", "Save to keep it")
    draft = json.loads(window.page.evaluate("sessionStorage.getItem('/')"))["steps"][-1]
    window.page.route("**/jobs", lose_the_answer, times=1)
    window.page.route("**/jobs/*", lambda route: route.abort(), times=1)
    window.save("The lorry")
    window.shows("#status", "Saved as a new version")
    window.click("Pins", "tab")
    window.shows("#panel", re.compile(r"MILK \(PO-7\) comes on 6 Jan, not 5 Jan"))
    assert len(list((dairy / "output" / ".desk-jobs").glob("*/order.json"))) == 2

    twice = Planner(dairy)
    twice.show(draft)
    assert twice.attempt("save", why="again")["plan"] == twice.view["saved_as"] == twice.plan["run_id"]
    assert len(PlanStore.of(dairy).plans()) == 2
