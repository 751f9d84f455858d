"""These tests start servers, so only `make test-services` collects them."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.services.scenario import ZONES, create_sites, trigger_and_backfill
from tests.services.stack import Stack

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
collect_ignore_glob = [] if os.environ.get("LOTPLAN_SERVICES") else ["test_*.py"]


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("services"))
    with stack.databases():
        yield stack


@pytest.fixture(scope="session")
def sites(stack):
    """The plants, once each has had its scheduled run, a manual run and a three-day backfill."""
    sites = create_sites(stack)
    stack.start_airflow()
    stack.processes.wait_until("the DAGs", lambda: stack.api("dags")["total_entries"] > len(sites), seconds=300)
    for name in ZONES:
        [run] = sites[name].finished("scheduled", 1)
        assert run["state"] == "success", stack.task_errors()
        trigger_and_backfill(sites[name])
    for name in ZONES:
        runs = sites[name].finished("manual", 1) + sites[name].finished("backfill", 3)
        assert {run["state"] for run in runs} == {"success"}, stack.task_errors()
    return sites


@pytest.fixture
def page(chromium_path):
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path, args=QUIET)
        page = browser.new_page(locale="en-GB", viewport={"width": 1400, "height": 800})
        page.set_default_timeout(90_000)
        yield page
        browser.close()
