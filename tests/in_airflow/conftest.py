"""Tests that import Airflow. tests/test_airflow.py runs them; by hand, set LOTPLAN_IN_AIRFLOW=1.

With LOTPLAN_RELEASE, Airflow has that release's dags/ and plugins/.
"""

import atexit
import os
import shutil
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import pytest

from deploy.local import environment
from tests.fleet import add_plant
from tests.mailbox import mailbox
from tests.plants import day
from tests.released import unpack

if os.environ.get("LOTPLAN_IN_AIRFLOW"):
    # Airflow reads its settings as it is imported, which happens while tests are collected.
    home = Path(tempfile.mkdtemp(prefix="lotplan-airflow-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    variables = environment(home, port=8080) | {"LOTPLAN_PLANTS": str(home / "plants")}
    if release := os.environ.get("LOTPLAN_RELEASE"):
        copied = unpack(release, home / "copied")
        variables |= {f"AIRFLOW__CORE__{name.upper()}_FOLDER": str(copied / name) for name in ("dags", "plugins")}
    os.environ.clear()
    os.environ.update(variables)
    sys.path.append(variables["AIRFLOW__CORE__DAGS_FOLDER"])
    tests = {path.name for path in Path(__file__).parent.glob("test_*.py")}
    collect_ignore = sorted(tests - {"test_released.py"} if release else {"test_released.py"})
else:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def plants():
    """The plants folder of an Airflow whose database is ready."""
    from airflow.utils.db import initdb

    initdb()
    folder = Path(os.environ["LOTPLAN_PLANTS"])
    folder.mkdir()
    return folder


@pytest.fixture(scope="session")
def dag_of(plants):
    from airflow.dag_processing.dagbag import DagBag

    def parse(name):
        bag = DagBag()
        assert not bag.import_errors
        return bag.dags[name if "." in name else f"lotplan_{name}"]

    return parse


@pytest.fixture(scope="session")
def planned(plants, dag_of):
    """Two runs of one plant: 6 January by its logical date, which is the 5th in UTC, then the 5th by parameter."""
    add_plant(plants / "north", [day(1), day(2)], timezone="Pacific/Auckland")
    newer = dag_of("north").test(logical_date=datetime(2026, 1, 5, 16, tzinfo=UTC))
    conf = {"date": "2026-01-05", "time_limit": 7.5, "seed": 3}
    older = dag_of("north").test(logical_date=datetime(2026, 1, 9, tzinfo=UTC), run_conf=conf)
    return newer, older


@pytest.fixture
def failures(monkeypatch):
    """The task and message of each call of LOTPLAN_ON_FAILURE."""
    from tests.in_airflow import looking

    monkeypatch.setenv("LOTPLAN_ON_FAILURE", f"{looking.__name__}:remember")
    looking.heard.clear()
    return looking.heard


@pytest.fixture
def inbox(monkeypatch):
    with mailbox() as mails:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", mails.connection)
        yield mails
