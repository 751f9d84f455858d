"""`lotplan desk` in Chromium, on a laptop-sized window."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from planning_core.pipeline import Published
from planning_core.store import PlanStore
from tests.desk.shop import ODD
from tests.pipeline.daily import lots, run_day
from tests.pipeline.shop import assert_sap_follows, rows

pytestmark = pytest.mark.slow
PATIENCE_MS = 300_000


@contextmanager
def desk(chromium_path, folder, *flags):
    """Fails on any script error, pop-up, or request that leaves the desk."""
    command = [sys.executable, "-c", "import sys, planning_core.cli as cli; sys.exit(cli.main())", "desk", str(folder)]
    command += ["--port", "0", "--no-browser", "--user", "<i>planner</i>", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = re.search(r"(http://127\.0\.0\.1:\d+)\S+", server.stdout.readline())
            browser, faults = playwright.chromium.launch(executable_path=chromium_path), []
            page = browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Pacific/Honolulu")
            page.set_default_timeout(PATIENCE_MS)
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on("request", lambda sent: sent.url.startswith((address[1], "data:")) or faults.append(sent.url))
            page.goto(address[0])
            yield page
            assert faults == [] and page.locator("img, #title i, .machine b").count() == 0
        finally:
            server.send_signal(signal.SIGINT)


def shows(page, selector, text):
    expect(page.locator(f"body:not(.busy) {selector}")).to_contain_text(text, timeout=PATIENCE_MS)


def cell(page, machine, on):
    return page.locator(".row").nth(machine).locator(".cell").nth(on - 1)


def test_a_dragged_lot_is_replanned_around_released_and_kept_the_next_day(chromium_path, folder):
    with desk(chromium_path, folder) as page:
        cell(page, 1, 4).get_by_role("button", name="A, 40").drag_to(cell(page, 2, 3))
        shows(page, "#status", "Moved 40 of M-A from M, 8 Jan to <b>N</b>, 7 Jan.")
        shows(page, "#total_cost", "360 +160")
        page.get_by_role("button", name="Replan around my changes").click()
        shows(page, "#status", "Your pins cost 160")
        page.get_by_role("button", name="Save…").click()
        page.get_by_label("Why").fill(ODD)
        page.keyboard.press("Enter")
        shows(page, "#status", "Saved as a new version")
        shows(page, "#panel", ODD)
        page.get_by_role("button", name="Release…").click()
        page.get_by_role("button", name="Release", exact=True).click()
        shows(page, "#status", "Released.")

    store = PlanStore.of(folder)
    assert Published.read(store.current()).signed_by == "<i>planner</i>"
    tomorrow = run_day(folder, 2).plan_dir
    assert (2, "N-A", 40, True) in lots(tomorrow)
    [row] = [row for row in rows(tomorrow, "planned_orders") if row["MATERIAL"] == "A"]
    assert (float(row["TOTAL_PLORD_QTY"]), row["ORDER_START_DATE"]) == (40, "20260107")
    assert_sap_follows(store)


def test_the_keyboard_edits_undo_and_stop(chromium_path, folder):
    with desk(chromium_path, folder, "--iterations", "100000") as page:
        cell(page, 1, 4).get_by_role("button", name="A, 40").focus()
        for key, said in (
            ("Shift+ArrowLeft", "Moved 40 of M-A from 8 Jan to 7 Jan"),
            ("+", "from 40 to 44"),
            ("Shift+ArrowDown", "to <b>N</b>, 7 Jan"),
            ("p", "Unpinned N-A"),
            ("Delete", "Forbade N-A"),
            ("Control+z", "Back to: Unpinned N-A"),
        ):
            page.keyboard.press(key)
            shows(page, "#status", said)
        page.reload()
        shows(page, "#panel", "Unpinned N-A")

        grip = cell(page, 1, 5).locator(".grip")
        box, width = grip.bounding_box(), grip.locator("..").bounding_box()["width"]
        grip.hover()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 2 - width / 2, box["y"] + 5, steps=3)
        page.mouse.up()
        shows(page, "#status", "from 60 to 30")
        page.get_by_role("button", name=f"{ODD} / 1").click()
        shows(page, "#panel", f"Order {ODD}, line 1")

        page.get_by_role("button", name="Add a lot…").click()
        page.get_by_role("dialog").get_by_label("Quantity").fill("900")
        page.keyboard.press("Enter")
        shows(page, "#status", "This breaks a rule: M, 5 Jan: more work than hours")
        expect(page.get_by_role("button", name="Save…")).to_be_disabled()

        page.get_by_role("button", name="Replan around my changes").click()
        page.get_by_role("button", name="Stop and keep the best").click()
        shows(page, "#status", "Stopped")


def test_a_lot_of_several_steps_shows_them_and_can_be_pinned(chromium_path, valve_shop_planned, tmp_path):
    with desk(chromium_path, shutil.copytree(valve_shop_planned, tmp_path / "valves")) as page:
        page.locator(".lot:not(.released)", has_text="STEM").last.click()
        shows(page, "#panel", "Step 30 runs on OVEN")
        page.get_by_role("button", name="Pin as it is").click()
        shows(page, "#status", "Pinned")
