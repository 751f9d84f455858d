"""The report in a real browser, offline and in a time zone far from the plant's."""

import re
from contextlib import contextmanager
from datetime import datetime, timedelta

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
    lots = read_table(workshop_plan, "lots")
    made, day = lots.filter(lots["quantity"] > 0), page.locator("#gantt .day").first.bounding_box()
    boxes = [bar.bounding_box() for bar in page.locator("#gantt .task.run").all()]
    starts = [(start - datetime(2026, 1, 5, 6)) / timedelta(hours=1) for start in made["start"]]
    assert [24 * (box["x"] - day["x"]) / day["width"] for box in boxes] == pytest.approx(starts, abs=0.1)
    assert [24 * box["width"] / day["width"] for box in boxes] == pytest.approx(made["run_hours"].to_list(), abs=0.1)
    expect(page.locator("#gantt .task.setup")).to_have_count(4)
    page.locator("#gantt .task.run").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text(f"{FORMULA}: 90")
    expect(page.get_by_role("tooltip")).to_contain_text("Mon 5 Jan 07:00 to Mon 5 Jan 16:00For 007")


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


def test_a_large_plant_is_drawn_only_where_it_is_in_sight_and_can_be_searched(opened, tmp_path):
    names = [f"{number:03}" for number in range(70)]
    data = plant(
        machines=[{"machine": name, "hours_per_day": 8} for name in names],
        routings=[{"routing": f"R{name}", "machine": name, "product": "A", "rate": 10} for name in names],
        orders=[order(f"SO{name}", "A", 900, 1) for name in names[:12]],
    )
    with opened(publish(tmp_path / "large", data, [(f"R{name}", 1, 50) for name in names])) as page:
        assert 10 < page.locator("#gantt .lane").count() < 40
        page.locator("#gantt input[type=search]").fill("r06")
        expect(page.locator("#gantt output")).to_have_text("1 of 10")
        page.get_by_role("button", name="Previous match").click()
        expect(page.locator("#gantt .match.run")).to_have_accessible_name("A 50 on 069")
        page.locator("#gantt .scroller").evaluate("node => node.scrollIntoView()")
        expect(page.locator("#gantt .match.run")).to_be_in_viewport()
        expect(page.locator("#late-table tbody tr")).to_have_count(10)
        page.locator("#late-table input").fill("so011")
        expect(page.locator("#late-table tbody tr")).to_have_count(1)


def test_a_day_with_no_orders_has_a_report(opened, tmp_path):
    with opened(publish(tmp_path / "idle", plant())) as page:
        expect(page.locator("#summary")).to_contain_text("No order is due")
        expect(page.locator("#gantt-note")).to_have_text("No lots run in this plan.")


def test_the_gantt_shows_a_lots_way_through_the_shop(opened, valve_shop_planned):
    with opened(PlanStore.of(valve_shop_planned).current()) as page:
        page.get_by_role("button", name="Whole plan").click()
        page.locator("#gantt input[type=search]").fill("R2")
        page.locator("#gantt .match.run").first.click()
        expect(page.get_by_role("tooltip")).to_contain_text(re.compile(f"Step 20 starts.*30 OVEN: .*{re.escape(ODD)}"))
        page.get_by_label("Only linked rows").check()
        expect(page.locator("#gantt .lane .name").filter(has_text=re.compile("LATHE2|OVEN|GRIND"))).to_have_count(3)
        expect(page.locator("#gantt path.step")).to_have_count(2)

        page.get_by_label("Only linked rows").uncheck()
        steps = read_table(PlanStore.of(valve_shop_planned).current(), "operations")
        lossy = steps.filter(steps["started_quantity"] > steps["quantity"]).row(0, named=True)
        name = f"{lossy['product']} {lossy['started_quantity']:g} on {lossy['machine']}"
        expect(page.locator("#gantt").get_by_role("img", name=name).first).to_be_visible()
