"""The DAG and the Plans page under real Airflow, and the deployment files. None of this needs a service."""

import re
import stat
import subprocess
import sys
from datetime import date, timedelta

import pytest

from deploy.example import copy_example
from deploy.write_env import new_secrets, write_env
from planning_core.fleet import find_plants
from planning_core.support.errors import LotplanError
from tests import compose
from tests.in_airflow import run_in_airflow
from tests.plants import read_clean_plant
from tests.released import RELEASES


@pytest.mark.slow
@pytest.mark.lowest
def test_the_dag_and_the_page_under_airflow():
    run_in_airflow("-m", "not slow")


@pytest.mark.slow
def test_holding_announcing_and_alerting_under_airflow():
    run_in_airflow("-m", "slow")


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_dags_and_plugins_still_work(release):
    run_in_airflow(LOTPLAN_RELEASE=release)


def test_every_plant_folder_gets_a_dag_id_of_its_own(tmp_path, monkeypatch):
    for name in ("Werk Süd", "Werk_S_d", "{{ x }}", ".hidden"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "plant.toml").touch()
    (tmp_path / "notes").mkdir()
    monkeypatch.setenv("LOTPLAN_PLANTS", str(tmp_path))
    ids = [plant.dag_id for plant in find_plants()]
    assert len(set(ids)) == 3 and "lotplan_Werk_S_d" in ids
    assert all(re.fullmatch(r"\w+", dag_id, re.ASCII) for dag_id in ids)
    monkeypatch.delenv("LOTPLAN_PLANTS")
    with pytest.raises(LotplanError, match="Set LOTPLAN_PLANTS"):
        find_plants()


def test_the_compose_file_follows_the_compose_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", compose.COMPOSE_FILE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_services_are_health_checked_and_open_one_loopback_port():
    services = compose.services(new_secrets() | {"LOTPLAN_UID": "1000"})
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["migrate"]
    assert [port for service in services.values() for port in service.get("ports", ())] == ["127.0.0.1:8080:8080"]


@pytest.mark.parametrize(
    ("given", "url"),
    [
        ({"AIRFLOW_PORT": "9090"}, "http://127.0.0.1:9090"),
        ({"AIRFLOW_URL": "https://planning.example.com"}, "https://planning.example.com"),
    ],
)
def test_every_service_that_mails_knows_airflows_address(given, url):
    services = compose.services(new_secrets() | {"LOTPLAN_UID": "0"} | given)
    for name in ("worker", "solver", "dag-processor"):
        assert services[name]["environment"]["AIRFLOW__API__BASE_URL"] == url


def test_extra_packages_and_loader_dags_outlast_a_rebuild():
    for name, service in compose.services(new_secrets() | {"LOTPLAN_UID": "0", "EXTRA_PACKAGES": "a b"}).items():
        if name not in ("postgres", "redis"):
            assert service["build"]["args"] == {"EXTRA_PACKAGES": "a b"}
            assert f"./loaders:{service['environment']['AIRFLOW__CORE__DAGS_FOLDER']}/loaders:ro" in service["volumes"]


@pytest.mark.parametrize("secret", new_secrets())
def test_no_secret_has_a_default(secret):
    with pytest.raises(KeyError, match=secret):
        compose.services({name: "x" for name in [*new_secrets(), "LOTPLAN_UID"] if name != secret})


def test_secrets_are_private_and_written_once(tmp_path):
    write_env(tmp_path)
    first = (tmp_path / ".env").read_text()
    write_env(tmp_path)
    assert (tmp_path / ".env").read_text() == first
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600
    assert "scheduler" in compose.services(dict(line.split("=", 1) for line in first.splitlines()))


def test_the_local_example_has_work_ahead_on_every_day_of_the_week(tmp_path):
    today = date(2031, 3, 9)
    copy_example(tmp_path, today)
    for day in (today - timedelta(back) for back in range(7)):
        tables = read_clean_plant(tmp_path / "sauces", day).tables
        assert day < tables["orders"]["due_date"].median().date() < day + timedelta(21)
        assert all(day <= due and due.weekday() < 5 for due in tables["firm_lots"]["date"])
