"""The Plans page in Chromium, as a planner reaches it through Airflow's login and menu."""

from playwright.sync_api import expect

from deploy.local import USER


def log_in(stack, page):
    page.goto(stack.url)
    page.locator("input[name=username]").fill(USER)
    page.locator("input[name=password]").fill(stack.password)
    page.locator("button[type=submit]").click()
    page.get_by_role("link", name="Plans").click()


def test_after_login_a_planner_gets_runs_validation_report_and_workbook(sites, stack, page):
    log_in(stack, page)
    plans = page.frame_locator("iframe[title=Plans]")
    expect(plans.get_by_role("row", name="south")).to_contain_text(str(sites["south"].dates[-1]))

    plans.get_by_role("link", name="north").click()
    expect(plans.get_by_role("link", name="All files")).to_have_count(5)
    current = plans.get_by_role("row", name="current")
    with page.expect_download() as download:
        current.get_by_role("link", name="Workbook").click()
    assert download.value.path().read_bytes() == (sites["north"].store.current() / "plan.xlsx").read_bytes()

    current.get_by_role("link", name="Validation").click()
    expect(plans.locator("body")).to_contain_text("orders.csv")

    page.goto(stack.url)
    page.get_by_role("link", name="Plans").click()
    plans.get_by_role("row", name="north").get_by_role("link", name="Report").click()
    expect(plans.locator("svg.main-svg").first).to_be_visible()
    expect(plans.locator("#gantt .task.run").first).to_be_attached()


def test_at_the_desk_a_step_is_pinned_a_promise_is_worked_out_by_a_task_and_both_outlast_a_reload(sites, stack, page):
    log_in(stack, page)
    desk = page.frame_locator("iframe[title=Plans]")
    desk.get_by_role("row", name="north").get_by_role("link", name="Desk").click()
    desk.get_by_role("tab", name="Timeline").click()
    desk.locator(".task.run").first.click()
    desk.get_by_role("button", name="Pin there").click()
    expect(desk.locator("body:not(.busy) #status")).to_contain_text("Pinned M-A on M")

    desk.get_by_role("tab", name="Ask").click()
    desk.get_by_label("Question").select_option(label="Promise a date")
    desk.get_by_label("Product", exact=True).fill("A")
    desk.get_by_label("Quantity").fill("10")
    desk.get_by_role("button", name="Ask", exact=True).click()
    expect(desk.locator("#panel")).to_contain_text("It can ship on", timeout=300_000)
    desk.get_by_role("button", name="Accept").click()
    expect(desk.locator("body:not(.busy) #status")).to_contain_text("Save to keep it")

    page.goto(f"{stack.url}/lotplan/plants/lotplan_north/desk/")
    expect(page.locator("#panel")).to_contain_text("Pinned M-A on M")
    expect(page.locator("#panel")).to_contain_text("Accepted: 10 of A")


def test_without_login_every_route_refuses(sites, stack, page):
    run = f"plants/lotplan_north/runs/{sites['north'].store.current().name}"
    for path in (
        "",
        "plants/lotplan_north",
        run,
        f"{run}/findings",
        f"{run}/files/report.html",
        f"{run}/files/plan.xlsx",
    ):
        assert stack.client.get(f"/lotplan/{path}").status_code == 200
        assert page.goto(f"{stack.url}/lotplan/{path}").status == 401
        assert "north" not in page.content()
    page.get_by_role("link", name="Log in to Airflow").click()
    expect(page.locator("input[name=password]")).to_be_visible()
