"""The forms under Ask, reservations from day to day, and a held plan, in Chromium."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from planning_core.pipeline import Published
from planning_core.store import PlanStore
from tests.desk.shop import ORDERS, Planner, shop
from tests.pipeline.daily import run_day
from tests.plants import day, order, plant, write_plant

pytestmark = pytest.mark.slow
QUESTIONS = {
    "A machine breaks down": ({"machine": "LINE", "from": day(5)}, "LINE is down on 2026-01-09"),
    "A delivery is late": ({"product": "MILK", "days": 3}, "Receipts of MILK come 3 days later"),
    "A rush order": ({"product": "PAIL", "quantity": 20, "due_date": day(2)}, "20 of PAIL for 6 Jan, reserved as RUSH"),
    "Promise a date": ({"product": "PAIL", "quantity": 20}, "It can ship on Mon 5 Jan"),
    "Another lead time": ({"product": "LID", "days": 5}, "LID takes 5 days to arrive"),
    "An order is cancelled": ({"order": "SO-1"}, "Order SO-1 is cancelled"),
    "A machine works other hours": ({"machine": "MIXER", "hours": 10}, "MIXER works 10 h a day"),
    "More or less overtime": ({"machine": "MIXER", "hours": 2}, "MIXER may work 2 h of overtime"),
    "More or fewer extra crews": ({"add": 1}, "Crews for extra shifts +1"),
    "More or fewer copies of a tool": ({"tool": "NOZZLE", "copies": 2}, "Copies of tool NOZZLE: 2, not 1"),
    "More or fewer setters or operators": ({"resource": "setter", "count": 2}, "setter: 2 for"),
    "Another warehouse limit": ({"capacity": 5000}, "The warehouse holds 5,000"),
    "Demand rises or falls": ({"percent": -10}, "Demand -10% for all products"),
    "Goods are bought in": ({"product": "CUP", "quantity": 100, "date": day(2)}, "100 of CUP arrives on 2026-01-06"),
}


def test_every_form_gives_an_answer_that_can_be_accepted_and_a_mistake_one_sentence(open_desk, dairy):
    window = open_desk(dairy)
    for title, (values, answer) in QUESTIONS.items():
        window.ask(title, **values)
        window.shows("#panel", answer)
        window.click("Accept")
        window.shows("#status", re.compile("^Accepted: .* Save to keep it.$"))
        window.shows("#broken", "0")
        window.click("Undo")
        window.shows("#title", "Released")

    for title, values in (("Promise a date", {"quantity": -5}), ("A rush order", {"quantity": 0, "due_date": day(2)})):
        window.ask(title, product="PAIL", **values)
        window.shows("#status", re.compile(r"^The quantity must be above 0\.$"))
    expect(window.page.get_by_label("Question").locator("option")).to_have_text(list(QUESTIONS))


def test_reservations_are_kept_questioned_matched_and_seen_to_lapse(open_desk, folder):
    window = open_desk(folder)
    for customer, terms, said in (
        ("Today", {"quantity": 5, "due_date": day(1)}, "for 5 Jan, reserved as RUSH-260105-1 until 6 Jan"),
        ("Brief", {"quantity": 7, "due_date": day(6), "keep_until": day(1)}, "until 5 Jan"),
        ("Mill", {"quantity": 20, "due_date": day(3), "keep_until": day(3)}, "until 7 Jan"),
        ("Mill", {"quantity": 20, "due_date": day(3)}, "a second time. If you accept, both are planned."),
    ):
        window.ask("A rush order", product="A", customer=customer, **terms)
        window.shows("#panel", said)
        window.click("Accept")
        window.shows("#status", "Save to keep it")
    window.save("By phone")
    window.shows("#panel", "looks like RUSH-260105-3 a second time")

    arrived = [order("77", "A", 20, 4, customer="MILL Ltd"), order("78", "A", 3, 2, customer="Todays")]
    write_plant(shop(2, orders=ORDERS + arrived), folder)
    run_day(folder, 2)
    window.page.reload()
    window.shows("#panel", "Reservation RUSH-260105-2 (7 A for Brief, due 10 Jan) lapsed after 5 Jan")
    window.shows("#panel", "Is reservation RUSH-260105-1 (5 A for Today, due 5 Jan) the same as order 78")
    window.click("No: keep both")
    window.shows("#status", "Noted that reservation RUSH-260105-1 is not 78")
    expect(window.page.get_by_role("button", name="No: keep both")).to_have_count(0)
    window.click("Pins", "tab")
    window.shows("#panel", re.compile("-1: .*Reserved.*-2: .*Lapsed.*-3: .*Arrived as order 77.*-4: .*Reserved", re.S))


def test_a_plan_held_for_its_data_answers_from_the_plan_in_force_and_needs_a_reason(open_desk, tmp_path):
    book, folder = [order(f"SO-{number}", "A", 20, 2 + number // 4) for number in range(12)], tmp_path / "cut"
    write_plant(plant(6, orders=book), folder)
    run_day(folder, 1)
    write_plant(replace(plant(6, orders=book[:1]), plan_date=day(2)), folder)
    held = run_day(folder, 2)

    window = open_desk(folder)
    window.shows("#news", "Questions are answered from the plan in force, of Mon 5 Jan")
    window.ask("Promise a date", product="A", quantity=160)
    window.shows("#panel", re.compile("answered from the plan in force.*It can ship on Fri 9 Jan", re.S))
    window.click("Accept")
    window.shows("#title", "Plan of Mon 5 Jan")
    window.save("Promised")
    window.shows("#status", "Saved as a new version")
    window.click("Open the held plan")
    window.shows("#title", "Plan of Tue 6 Jan")

    assert "Give your reason" in Planner(folder).attempt("release")["message"]
    window.click("Release…")
    window.click("Release")
    window.page.get_by_label("Why it is right").fill("The others were cancelled")
    window.click("Release")
    window.shows("#status", "Released.")
    released = Published.read(PlanStore.of(folder).current())
    assert (released.released_from, released.reason) == (held.run_id, "The others were cancelled")
