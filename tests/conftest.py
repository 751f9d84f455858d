"""Shared fixtures. Tests that need a program that a machine may lack skip without it, except in CI."""

import os
import shutil

import pytest

from planning_core import pipeline
from planning_core.publish import writer
from tests.clock.valve_shop import IN_PROCESS, valve_shop, write_valve_shop
from tests.plants import START
from tests.solver_faults import logged_faults, solver_faults  # noqa: F401


def _program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("LOTPLAN_REQUIRE_PROGRAMS") else pytest.skip
        give_up(f"{names[0]} is not installed")
    return path


@pytest.fixture(scope="session")
def chromium_path():
    return _program("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def libreoffice_path():
    return _program("libreoffice", "soffice")


@pytest.fixture
def without_documents(monkeypatch):
    """Skips the workbook and the report, which take most of the time, for tests that open neither."""
    for name in ("write_workbook", "write_report"):
        monkeypatch.setattr(writer, name, lambda *_: None)


@pytest.fixture(scope="session")
def valve_shop_planned(tmp_path_factory):
    """The folder of a plant with steps and work in process, with one plan issued. Copy it before changing it."""
    folder = write_valve_shop(valve_shop(**IN_PROCESS), tmp_path_factory.mktemp("steps") / "valves")
    pipeline.run_all(pipeline.Run.start(folder, START))
    return folder
