"""Fixtures for programs that a machine may lack. Tests that need one skip without it, except in CI."""

import os
import shutil

import pytest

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
