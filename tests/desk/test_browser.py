"""Editing at the desk, in Chromium."""

import re
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from planning_core.pipeline import Published
from planning_core.store import PlanStore
from tests.desk.browsing import Window
from tests.desk.shop import ODD
from tests.pipeline.daily import lots, run_day
from tests.pipeline.shop import assert_sap_follows, rows

pytestmark = pytest.mark.slow


@pytest.fixture
def window_on_the_command(chromium, folder):
    """`lotplan desk` itself, with each job in a process of its own."""
    command = [sys.executable, "-c", "import sys, planning_core.cli as cli; sys.exit(cli.main())", "desk", str(folder)]
    command += ["--port", "0", "--no-browser", "--user", "<i>planner</i>", "--iterations", "100000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, chromium.new_context() as context:
        try:
            yield (window := Window(context, re.search(r"http://\S+", server.stdout.readline())[0]))
            assert window.faults == [] and window.page.locator("img, #title i, .machine b").count() == 0
        finally:
            server.send_signal(signal.SIGINT)


def test_a_replan_can_be_stopped_and_a_plan_is_saved_by_the_command(window_on_the_command, folder):
    window = window_on_the_command
    window.click("Add a lot…")
    window.page.get_by_role("dialog").get_by_label("Quantity").fill("900")
    window.press("Enter")
    window.shows("#status", "This breaks a rule: M, 5 Jan: more work than hours")
    expect(window.page.get_by_role("button", name="Save…")).to_be_disabled()
    window.click("Replan around my changes")
    window.click("Stop and keep the best")
    window.shows("#status", "Stopped")

    window.click("Attention", "tab")
    window.click("Drop them all…")
    window.click("Drop them")
    window.shows("#title", "Released")
    window.lot("A, 40").click()
    window.click("Pin as it is")
    window.save(ODD)
    window.shows("#panel", ODD)
    assert Published.read(PlanStore.of(folder).plans()[-1]).signed_by == "<i>planner</i>"


def test_a_dragged_lot_is_replanned_around_released_and_kept_the_next_day(open_desk, folder):
    window = open_desk(folder)
    window.lot("A, 40").drag_to(window.cell(2, 3))
    window.shows("#status", "Moved 40 of M-A from M, 8 Jan to <b>N</b>, 7 Jan.")
    window.shows("#total_cost", "360 +160")
    window.click("Replan around my changes")
    window.shows("#status", "Your pins cost 160")
    window.save("The fitter comes")
    window.shows("#status", "Saved as a new version")
    window.click("Release…")
    window.click("Release")
    window.shows("#status", "Released.")

    tomorrow = run_day(folder, 2).plan_dir
    assert (2, "N-A", 40, True) in lots(tomorrow)
    [row] = [row for row in rows(tomorrow, "planned_orders") if row["MATERIAL"] == "A"]
    assert (float(row["TOTAL_PLORD_QTY"]), row["ORDER_START_DATE"]) == (40, "20260107")
    assert_sap_follows(PlanStore.of(folder))


def test_quick_keys_all_count_and_change_only_the_chosen_lot(open_desk, folder):
    window = open_desk(folder)
    window.cell(1, 2).dblclick()
    window.page.get_by_role("dialog").get_by_label("Quantity").fill("10")
    window.press("Enter")
    window.shows("#status", "Added 10 of M-A on M, 6 Jan")
    window.lot("A, 10").click()
    window.press("Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight")
    window.shows("#status", "Moved 10 of M-A from 6 Jan to 10 Jan.")
    assert window.lots()[::2] == ["A, 40, M, Thu 8 Jan, setup", "A, 10, M, Sat 10 Jan, setup, pinned"]
    expect(window.page.locator(".ban")).to_have_count(1)

    window.press("+", "+", "+")
    window.shows("#status", "from 12 to 13")
    window.press("Shift+ArrowDown", "p")
    window.shows("#status", "Unpinned N-A")
    window.press("Delete", "Delete")
    window.shows("#status", "No lot is chosen")
    assert len(window.lots()) == 2
    expect(window.cell(2, 6)).to_be_focused()
    window.press("Control+z")
    window.shows("#status", "Back to: Unpinned N-A")
    expect(window.lot("A, 13")).to_be_focused()

    window.drag(window.cell(1, 5).locator(".grip"), -window.cell(1, 5).locator(".lot").bounding_box()["width"] / 2)
    window.shows("#status", "from 60 to 30")
    window.click(f"{ODD} / 1")
    window.shows("#panel", f"Order {ODD}, line 1")
    window.page.get_by_label("Find a product or machine").fill("a")
    expect(window.page.locator("#days output")).to_have_text("1 of 2")


def test_runs_waste_and_missing_components_follow_an_edit(open_desk, dairy):
    window = open_desk(dairy)
    window.lot("PAIL, 30").click()
    window.press("Delete")
    window.shows("#status", "A released order cannot be changed here")

    window.lot("BASE, 56").click()
    window.press("Shift+ArrowLeft")
    window.shows("#status", "and with it the rest of its run of 500")
    assert [title.split(", ")[1:4:2] for title in window.lots()[:2]] == [["56", "Tue 6 Jan"], ["444", "Wed 7 Jan"]]
    window.shows("#broken", "0")
    window.press("Control+z")
    window.shows("#title", "Released")

    window.lot("CUP, 500").click()
    window.page.locator("#panel").get_by_label("Quantity").fill("400")
    window.press("Enter")
    window.shows("#status", "from 500 to 400.")
    expect(window.page.get_by_role("button", name="Save…")).to_be_enabled()
    window.lot("BASE, 444").click()
    window.shows("#panel", "100 goes to no line or lot of this plan, and expires unused after 11 Jan.")
    window.click("Materials", "tab")
    window.shows("#materials [aria-label=Expiry] tbody", re.compile("BASE100Sun 11 Jan200"))
    window.click("Days", "tab")
    window.click("Undo")
    window.shows("#title", "Released")

    window.lot("BASE, 444").click()
    window.press("Delete")
    window.shows("#panel", "500 CUP on LINE, Fri 9 Jan")
    window.shows("#panel", "It lacks 500 BASE, so none of it can be made.")
    window.shows("#panel", "500 of 500 CUP, due Fri 9 Jan, not completed")
    expect(window.page.locator("#total_cost .up")).to_be_visible()


def test_materials_name_what_to_order_and_what_an_order_rests_on(open_desk, dairy):
    window = open_desk(dairy)
    window.click("Materials", "tab")
    window.shows("#materials [aria-label='To order today'] tbody", re.compile(r"LID500Lids & CoL\S+Fri 9 JanSO-1"))
    window.shows(
        "#materials [aria-label='Open orders'] tbody", re.compile("PO-8Sun 11 JanCancel it.*PO-7Mon 5 JanSO-1")
    )
    window.page.get_by_label("Show a product's stock").fill("BASE")
    window.shows("#panel tbody", "Thu 8 Jan5656Fri 9 Jan4445000")
    window.click("Orders", "tab")
    window.click("SO-1 / 1")
    window.shows("#panel", re.compile(r"Purchase L\S+ from Lids & Co, to order on Mon 5 Jan, arriving Fri 9 Jan"))
    window.shows("#panel", "Receipt PO-7 from Hill Farm, arriving Mon 5 Jan")

    window.click("Timeline", "tab")
    window.click("Whole plan")
    window.click("CUP 500 on LINE", "img")
    expect(window.page.locator("path.material")).to_have_count(3)
    expect(window.page.locator(".arrival")).to_have_accessible_name(re.compile("500 LID: Purchase"))
    expect(window.page.locator(".lane", has_text="setter").locator(".task")).to_have_count(1)


def test_a_step_is_dragged_to_another_machine_and_stays_there_when_saved(open_desk, valve_shop):
    window = open_desk(valve_shop)
    window.click("Timeline", "tab")
    window.page.get_by_label("Product, machine, lot or order").fill("R2")
    window.drag(window.page.locator(".match.run").first, 40)
    window.shows("#status", "This step has begun on the floor")

    window.page.get_by_label("Product, machine, lot or order").fill("")
    window.click("Whole plan")
    step = window.page.locator(".run:not(.released)[aria-label^=BODY][aria-label*=LATHE]").last
    other = "LATHE2" if step.get_attribute("aria-label").endswith("LATHE1") else "LATHE1"
    window.drag(step, 0, 40 if other == "LATHE2" else -40)
    window.shows("#status", re.compile(f"Pinned step \\d+ of BODY on {other} at"))
    pinned = window.page.locator(".lane", has_text=other).locator(".run.pinned").first
    expect(pinned).to_be_visible()
    expect(window.page.locator("path.step").first).to_be_attached()

    window.click("Replan around my changes")
    window.shows("#status", "Replanned")
    window.save("The other lathe is being rebuilt")
    window.shows("#status", "Saved as a new version")
    expect(pinned).to_be_visible()
    window.click("Pins", "tab")
    window.shows("#panel", re.compile(f"of BODY on {other} at .*\\s*Kept · early shift · The other lathe"))
    assert (valve_shop / "master" / "step_pins.xlsx").exists()


def test_a_step_changes_places_with_its_neighbour(open_desk, folder):
    window = open_desk(folder)
    window.click("Timeline", "tab")
    window.click("Whole plan")
    window.click(f"{ODD} 60 on M", "img")
    window.press("Shift+ArrowLeft")
    window.shows("#status", f"Pinned {ODD} on M at 8 Jan 07:00")
    window.click("Days", "tab")
    assert [title.split(", ")[0] for title in window.lots()] == [ODD, "A"]
