"""The Plans page inside Airflow's own API application."""

import json
import re
import shutil

import pytest
from airflow.api_fastapi.app import create_app, get_auth_manager
from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser
from airflow.dag_processing.dagbag import DagBag, sync_bag_to_db
from fastapi.testclient import TestClient

from planning_core.pipeline import Run, run_log
from planning_core.store import PlanStore
from planning_core.warehouse import Warehouse
from tests.plants import START
from tests.released.surface import answer

PLANT = "/lotplan/plants/lotplan_north"


@pytest.fixture(scope="module")
def airflow_app(planned):
    return create_app("core")


def client(app, role):
    token = get_auth_manager().generate_jwt(SimpleAuthManagerUser(username="someone", role=role))
    return TestClient(app, headers={"Authorization": f"Bearer {token}"})


@pytest.fixture(scope="module")
def viewer(airflow_app):
    return client(airflow_app, "viewer")


@pytest.fixture(scope="module")
def plan(planned, plants):
    return PlanStore.of(plants / "north").current()


def test_every_route_needs_a_login_and_the_right_to_see_the_dag(airflow_app, viewer, plan):
    from lotplan_page.routes import app

    for route in (route for route in app.routes if "/desk/" not in route.path):  # test_desk.py has those
        url = "/lotplan" + route.path_format.format(dag_id="lotplan_north", run_id=plan.name, name="plan.xlsx")
        assert viewer.get(url).status_code == 200
        assert TestClient(airflow_app).get(url).status_code == 401
        without_role = client(airflow_app, None).get(url)
        assert without_role.status_code == (200 if route.path == "/" else 403)
        assert "north" not in without_role.text


def test_every_link_leads_somewhere(viewer, plan):
    seen, open_links = {}, ["/lotplan/"]
    while open_links:
        if (url := open_links.pop()) not in seen:
            seen[url] = viewer.get(url).raise_for_status()
            if not re.search("/files/|/findings", url):
                open_links += re.findall(r'href="([^"]+)"', seen[url].text)
    files = f"{PLANT}/runs/{plan.name}/files"
    assert seen[f"{files}/plan.xlsx"].content == (plan / "plan.xlsx").read_bytes()
    assert f"{files}/load/sap_changes.csv?download=true" in seen
    assert seen[f"{files}/report.html"].headers["Content-Security-Policy"].startswith("sandbox")


@pytest.mark.parametrize("name", ["..%2F..%2F..%2Fwarehouse.duckdb", "..%2F..%2F..%2F..%2Fplant.toml", "load", "%00"])
def test_only_a_plans_own_files_are_served(viewer, plan, name):
    assert viewer.get(f"{PLANT}/runs/{plan.name}/files/{name}").status_code == 404


def test_a_link_or_a_listed_path_cannot_lead_out_of_the_plan(viewer, plan, plants):
    summary = json.loads((plan / "plan.json").read_text())
    (plan / "link.csv").symlink_to(plants / "north" / "plant.toml")
    summary["files"] += ["link.csv", "../../../warehouse.duckdb"]
    (plan / "plan.json").write_text(json.dumps(summary))
    for name in ("link.csv", "..%2F..%2F..%2Fwarehouse.duckdb"):
        assert viewer.get(f"{PLANT}/runs/{plan.name}/files/{name}").status_code == 404


def test_a_folder_that_was_never_published_is_not_served(viewer, plan):
    shutil.copytree(plan, plan.with_name("unlisted"))
    assert viewer.get(f"{PLANT}/runs/unlisted/files/plan.xlsx").status_code == 404


def test_a_refused_run_shows_its_reason_as_text(viewer, plants):
    warehouse = Warehouse(PlanStore.of(plants / "north").warehouse_path)
    warehouse.log("refused-run", START, "validate", "refused", "Unknown product <b>X</b>")
    page = viewer.get(PLANT).text
    assert "validate refused" in page and "Unknown product &lt;b&gt;X&lt;/b&gt;" in page


def test_one_damaged_plant_does_not_hide_the_others(viewer, plants, plan):
    damaged = shutil.copytree(plants / "north", plants / "damaged", symlinks=True)
    (damaged / "output" / "current.json").write_text("{")
    sync_bag_to_db(DagBag(), "dags-folder", None)
    page = viewer.get("/lotplan/").text
    assert "current.json is damaged" in page and plan.name in page
    assert "current.json is damaged" in viewer.get("/lotplan/plants/lotplan_damaged").text


def test_a_run_without_a_plan_shows_how_it_stands(viewer, plants):
    def badge(run_id):
        return re.search(rf'{run_id}</td>.*?class="badge (.*?)">(.*?)<', viewer.get(PLANT).text, re.S).groups()

    run = Run.start(plants / "north", START)
    with run_log.logged(run, "validate"):
        assert badge(run.run_id) == ("", "validate running")
    assert badge(run.run_id) == ("", "waiting to solve")
    run_log.log(run, "solve", "started")
    assert badge(run.run_id) == ("bad", "killed in solve")
    assert badge(answer("validate", plants / "north", "--date", START)["run_id"]) == ("good", "check passed")
