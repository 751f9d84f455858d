import shutil

import pytest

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


@pytest.fixture
def planner(folder):
    return Planner(folder)
