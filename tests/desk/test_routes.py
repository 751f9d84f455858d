"""The desk through its routes."""

import pytest

from planning_core import api
from planning_core.desk.jobs import Job
from planning_core.desk.routes import OWN_HEADER
from planning_core.desk.since_release import OTHERWISE
from planning_core.pipeline import Published
from planning_core.questions.scenario import KINDS
from planning_core.store import PlanStore
from tests.desk.shop import ODD, Planner, client
from tests.pipeline.daily import contents, lots, run_day
from tests.pipeline.shop import assert_sap_follows
from tests.plants import day
from tests.released import RELEASES, unpack

pytestmark = pytest.mark.usefixtures("without_documents")


def test_a_move_is_priced_and_a_late_order_is_explained(planner):
    assert planner.cost == 200
    planner.edit(lot=planner.lot("M-A"), period=1)
    assert planner.cost == 280 and planner.lots == [("M-A", 2, 40), (ODD, 5, 60)]
    planner.edit(lot=planner.lot("M-A"), routing=1, period=4)
    assert planner.cost == 200 + 3 * 40 + 50 * 40 and not planner.view["broken"]
    assert [(line["order"], line["new"]) for line in planner.view["late"]] == [("1", True)]
    line = planner.get("line", order="1", line="1")
    assert line["cause"] and [source["lot"] for source in line["sources"]] == [planner.lot("N-A")]
    assert [line["order"] for line in planner.get(f"lots/{planner.lot('N-A')}")["serves"]] == ["1"]


def test_a_broken_rule_is_named_and_cannot_be_saved_until_a_replan_mends_it(planner):
    planner.edit(lot=planner.lot(ODD), period=3)
    assert planner.view["broken"] == ["M, 8 Jan: more work than hours"]
    assert "breaks a rule" in planner.attempt("save", why="x")["message"]
    answer = planner.do("replan")
    assert planner.lots == [("M-A", 3, 30), ("M-A", 4, 10), (ODD, 4, 60)] and not planner.view["broken"]
    assert answer["price"] == {"cost": pytest.approx(90), "missed": 0}
    reasons = {lot["routing"]: lot["why"] for lot in planner.get("changes")["lots"]}
    assert reasons == {ODD: "Pinned for 8 Jan by early shift.", "M-A": OTHERWISE}


@pytest.mark.slow
def test_saving_holds_a_signed_version_and_releasing_issues_it(planner, folder):
    store = PlanStore.of(folder)
    issued = store.current()
    planner.edit(lot=planner.lot("M-A"), period=2)
    planner.do("save", why="The fitter comes on Thursday")
    saved = Published.read(store.find(planner.plan["run_id"]))
    assert (saved.held, saved.signed_by, saved.reason) == (True, "early shift", "The fitter comes on Thursday")
    assert store.current() == issued and planner.get("edited") == {"tables": []}
    Planner(folder, "late shift").do("release")
    assert Published.read(store.current()).signed_by == "late shift"
    assert_sap_follows(store)

    planner.open()
    for period in (2, 3):
        planner.edit("unpin", routing=0, period=period)
    planner.do("save", why="He came early")
    assert api.pins(folder).is_empty()


@pytest.mark.slow
def test_pins_set_elsewhere_are_taken_in_and_never_written_over(planner, folder):
    planner.edit(lot=planner.lot("M-A"), period=1)
    api.pin(folder, ODD, day(3), 60)
    assert planner.get("edited") == {"tables": ["pins"]}
    assert "Replan to take that in" in planner.attempt("save", why="x")["message"]
    planner.do("replan")
    assert planner.lots == [("M-A", 2, 40), (ODD, 3, 60)]
    planner.do("save", why="x")
    assert sorted(api.pins(folder)["quantity"]) == [0, 40, 60]


@pytest.mark.slow
def test_an_accepted_breakdown_and_promise_hold_the_next_day(planner, folder):
    answer = planner.do("ask", kind="down", values={"machine": "M", "from": str(day(4))})
    assert answer["effect"]["total_cost"] == pytest.approx(40) and planner.cost == 240
    answer = planner.do("promise", product=ODD, quantity=70, not_before=str(day(6)), customer="Shop")
    assert answer["promise_date"] == str(day(6)) and not planner.view["broken"] and not planner.view["late"]
    assert planner.cost == pytest.approx(240 + answer["extra_cost"])
    planner.do("save", why="Agreed by phone")
    planner.do("release")
    assert [lot[:3] for lot in lots(run_day(folder, 2).plan_dir) if lot[2]] == [
        (2, "M-A", 40),
        (4, ODD, 60),
        (5, ODD, 70),
    ]

    planner.open()
    planner.do("replan", without=["reservations", 0])
    assert planner.lots == [("M-A", 2, 40), (ODD, 4, 60)]


@pytest.mark.slow
def test_an_accepted_late_delivery_holds_the_next_day(folder):
    for on in (1, 2):
        (folder / "extracts" / str(day(on)) / "receipts.csv").write_text(f"product,date,quantity\nA,{day(2)},40\n")
    run_day(folder, 1)
    planner = Planner(folder)
    for days in (1, 2):
        answer = planner.do("ask", kind="delay", values={"product": "A", "days": days})
    assert answer["lasting"] and [lot["change"] for lot in answer["lots"]] == ["added"]
    assert [(row["date"], row["arrives"]) for row in planner.view["decisions"]["delays"]] == [
        (str(day(2)), str(day(5)))
    ]
    planner.do("save", why="The lorry")
    planner.do("release")
    assert (3, "M-A", 40, True) in lots(run_day(folder, 2).plan_dir)


@pytest.mark.slow
def test_questions_keep_pins_and_any_answer_can_be_saved(planner):
    assert {form["kind"] for form in planner.plan["forms"]} == set(KINDS)
    planner.edit(lot=planner.lot("M-A"), period=1)
    planner.do("ask", kind="rush", values={"product": "A", "quantity": "20", "due_date": str(day(3))})
    assert ("M-A", 2, 40) in planner.lots and not planner.view["late"]
    assert planner.do("ask", kind="cancel", values={"order": ODD})["lasting"] is False
    planner.do("save", why="x")
    assert [line["order"] for line in planner.get("lines")["lines"]] == ["RUSH-260105-1", "1"]


def test_a_mistake_is_told_in_words(planner):
    def edit(**values):
        return planner.client.post(f"/drafts/{planner.view['name']}/edits", json=values).json()["message"]

    assert "no such lot" in edit(action="change", lot=99) and "no such" in edit(action="forbid", routing=0, period=6)
    assert "quantity" in edit(action="change", lot=0, quantity=-1)
    assert planner.attempt("save", why=" ")["message"] == "The reason must not be blank."
    assert planner.attempt("promise", product="A", quantity="many")["message"] == "The quantity must be a number."
    assert "--" not in planner.attempt("ask", kind="delay", values={"product": "A", "days": 1})["message"]
    assert "machine is missing" in planner.attempt("ask", kind="down", values={})["message"]
    assert "Did you mean 'M'" in planner.attempt("ask", kind="down", values={"machine": "m"})["message"]
    assert "not held" in planner.attempt("release")["message"]
    assert planner.client.get(f"/plan/{planner.plan['run_id']}/files/..%2F..%2F..%2Fcurrent.json").status_code == 404
    assert planner.client.get(f"/plan/{planner.plan['run_id']}/files/plan.xlsx").content[:2] == b"PK"


def test_a_worker_that_died_is_told_from_one_that_has_not_begun(tmp_path):
    job = Job(tmp_path)
    assert job.status()["state"] == "waiting"
    job.write("progress", {"text": "Replanning", "since": 0, "seconds": 0})
    assert job.status()["state"] == "failed"


def test_strangers_readers_and_other_sites_change_nothing(planner, folder):
    name, before = planner.view["name"], contents(folder)
    posts = {
        f"/drafts/{name}/edits": {"action": "change", "lot": 0},
        f"/drafts/{name}/jobs": {"job": "replan"},
        f"/drafts/{name}/steps": {"action": "pin", "lot": 0, "step": 0},
        f"/drafts/{name}/reservations/0/apart": {},
        "/places/tab": {"steps": [name], "at": 0},
        "/jobs/any/stop": {},
    }
    stranger, reader, plain = client(folder, key="guess"), client(folder, may_edit=False), client(folder)
    del plain.headers[OWN_HEADER]
    for url, body in posts.items():
        assert stranger.post(url, json=body).status_code == 401
        assert reader.post(url, json=body).status_code == plain.post(url, json=body).status_code == 403
        for headers in ({"Origin": "http://other.example"}, {"Sec-Fetch-Site": "same-site"}):
            assert planner.client.post(url, json=body, headers=headers).status_code == 403
    assert [who.get("/plan").status_code for who in (stranger, reader)] == [401, 200]
    assert planner.client.get("/plan", headers={"Host": "other.example"}).status_code == 400
    assert contents(folder) == before


@pytest.mark.parametrize("release", RELEASES)
def test_a_plan_of_an_earlier_release_opens_and_can_be_changed(release, tmp_path):
    planner = Planner(unpack(release, tmp_path) / "sauces")
    lot = next(index for index, lot in enumerate(planner.view["lots"]) if lot[3])
    line = planner.get("lines")["lines"][0]
    assert planner.get("line", order=line["order"], line=line["line"])["product"] == line["product"]
    assert planner.get(f"lots/{lot}")["lot_id"] and "since" in planner.get("changes")
    assert planner.get("timeline")["tasks"] and planner.get("materials")["shortages"] == []
    planner.edit(lot=lot)
    assert len(planner.view["pinned"]) == 1 and not planner.view["broken"]
