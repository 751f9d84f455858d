import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.desk.browsing import Desk, Window
from tests.desk.dairy import write_dairy
from tests.desk.shop import Planner, write_shop
from tests.pipeline.daily import run_day


@pytest.fixture(scope="session")
def shop_planned_once(tmp_path_factory):
    folder = write_shop(tmp_path_factory.mktemp("desk") / "shop")
    run_day(folder, 1)
    return folder


@pytest.fixture
def folder(shop_planned_once, tmp_path):
    """The shop, with the plan of day 1 issued and the extracts of day 2 waiting."""
    return shutil.copytree(shop_planned_once, tmp_path / "shop")


@pytest.fixture(scope="session")
def dairy_planned_once(tmp_path_factory):
    run_day(folder := write_dairy(tmp_path_factory.mktemp("desk") / "dairy"), 1)
    return folder


@pytest.fixture
def dairy(dairy_planned_once, tmp_path):
    return shutil.copytree(dairy_planned_once, tmp_path / "dairy")


@pytest.fixture(scope="module")
def chromium(chromium_path):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path)


@pytest.fixture
def open_desk(chromium, without_documents):
    """Gives a planner's window on a plant's desk, or a further tab of the same browser `beside` one."""
    windows = []

    def open_desk(folder, user="early shift", *, port=0, beside=None):
        screen = {"viewport": {"width": 1366, "height": 768}, "timezone_id": "Pacific/Honolulu"}
        desk = Desk(folder, user, port)
        windows.append(Window(beside.page.context if beside else chromium.new_context(**screen), desk.address))
        windows[-1].desk = desk
        return windows[-1]

    yield open_desk
    for window in windows:
        window.page.context.close()
        window.desk.close()
    assert [fault for window in windows for fault in window.faults] == []


@pytest.fixture
def valve_shop(valve_shop_planned, tmp_path):
    return shutil.copytree(valve_shop_planned, tmp_path / "valves")


@pytest.fixture
def planner(folder):
    return Planner(folder)
