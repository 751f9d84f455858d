"""The report in a real browser, offline and in a time zone far from the plant's."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from planning_core.publish import read_summary, read_table
from planning_core.store import PlanStore
from tests.clock.valve_shop import ODD
from tests.outputs.by_hand import publish
from tests.outputs.workshop import CUSTOMER, DIGITS, FORMULA, MARKUP
from tests.plants import order, plant


@pytest.fixture(scope="module")
def opened(chromium_path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path)

        @contextmanager
        def opened(folder):
            page, faults = browser.new_page(offline=True, timezone_id="Pacific/Auckland"), []
            address = (folder / "report.html").as_uri()
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
            page.goto(address)
            page.wait_for_selector("body[data-ready]")
            yield page
            page.close()
            assert faults == []

        yield opened
        browser.close()


@pytest.fixture(scope="module")
def page(opened, workshop_plan):
    with opened(workshop_plan) as page:
        yield page


def traces(page, chart):
    return page.evaluate("id => document.getElementById(id).data", chart)


def test_the_gantt_draws_each_run_and_changeover_at_its_time(page, workshop_plan):
    page.get_by_role("button", name="Whole plan").click()
    _, runs, _, setups = traces(page, "gantt")
    lots = read_table(workshop_plan, "lots")
    made = lots.filter(lots["quantity"] > 0)
    assert runs["base"] == [start.isoformat(timespec="milliseconds") for start in made["start"]]
    assert runs["x"] == [hours * 3_600_000 for hours in made["run_hours"]]
    assert len(setups["base"]) == 4
    bar = page.locator("#gantt .trace.bars").nth(1).locator(".point path").first
    bar.hover(force=True)
    expect(page.locator("#gantt .hovertext")).to_contain_text(f"{FORMULA}: 90")
    expect(page.locator("#gantt .hovertext")).to_contain_text("Mon 5 Jan 07:00 to Mon 5 Jan 16:00For 007")


def test_the_gantt_steps_through_days(page):
    page.get_by_role("button", name="1 day").click()
    page.get_by_role("button", name="Later").click()
    assert traces(page, "gantt")[1]["text"] == [f"{FORMULA}", f"{DIGITS}  120"]


def test_the_charts_show_the_tables_figures(page, workshop_plan):
    load = read_table(workshop_plan, "capacity")["utilisation"].to_list()
    assert [cell for row in traces(page, "heat-map")[0]["z"] for cell in row] == pytest.approx(load, abs=1e-4)
    assert traces(page, "cost-chart")[0]["x"] == sorted(read_summary(workshop_plan)["costs"].values(), reverse=True)
    page.select_option("#stock-choice", label=DIGITS)
    assert [(trace["name"], trace["y"]) for trace in traces(page, "stock-chart")] == [
        ("Stock", [0, 20, 2]),
        ("Safety stock", [10, 10, 10]),
    ]


def test_late_orders_and_changes_are_listed_with_the_plants_text_as_text(page, workshop_plan):
    for text in (CUSTOMER, MARKUP, *read_table(workshop_plan, "causes")["explanation"]):
        expect(page.locator("#late-table")).to_contain_text(text)
    expect(page.locator("#change-table tbody tr")).to_have_count(read_table(workshop_plan, "changes").height)
    page.select_option("#stock-choice", label="Products with most stock")
    expect(page.locator("#stock-chart .legend")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)


def test_a_large_plant_is_shown_a_page_at_a_time_and_can_be_searched(opened, tmp_path):
    names = [f"{number:03}" for number in range(70)]
    data = plant(
        machines=[{"machine": name, "hours_per_day": 8} for name in names],
        routings=[{"routing": f"R{name}", "machine": name, "product": "A", "rate": 10} for name in names],
        orders=[order(f"SO{name}", "A", 900, 1) for name in names[:12]],
    )
    with opened(publish(tmp_path / "large", data, [(f"R{name}", 1, 50) for name in names])) as page:
        machines = page.locator("#gantt .ytick")
        expect(machines).to_have_count(30)
        page.select_option("#gantt-page", label="Machines 61 to 70 of 70")
        expect(machines).to_have_text(names[60:])
        page.fill("#gantt-search", "r042")
        expect(machines).to_have_text(["042"])
        expect(page.locator("#late-table tbody tr")).to_have_count(10)
        page.locator("#late-table input").fill("so011")
        expect(page.locator("#late-table tbody tr")).to_have_count(1)


def test_a_day_with_no_orders_has_a_report(opened, tmp_path):
    with opened(publish(tmp_path / "idle", plant())) as page:
        expect(page.locator("#summary")).to_contain_text("No order is due")
        expect(page.locator("#gantt-note")).to_have_text("No lots run in these days.")


def test_the_gantt_shows_a_lots_way_through_the_shop(opened, valve_shop_planned):
    with opened(PlanStore.of(valve_shop_planned).current()) as page:
        page.get_by_role("button", name="Whole plan").click()
        page.fill("#gantt-search", "R2")
        _, runs, *_ = traces(page, "gantt")
        assert page.evaluate("view.machines") == ["LATHE2", "OVEN", ODD]
        own = [text for text, seen in zip(runs["hovertext"], runs["marker"]["opacity"], strict=True) if seen == 1]
        assert "Step 20" in own[0] and "30 OVEN: " in own[0] and "&lt;b&gt;GRIND" in own[0]
        page.fill("#gantt-search", "R1")
        assert page.evaluate("view.machines") == ["(outside)"]
