"""The desk behind Airflow's login, with its jobs done by a DAG."""

import pytest
from airflow.api_fastapi.app import create_app
from airflow.dag_processing.dagbag import DagBag, sync_bag_to_db
from airflow.models import DagRun
from fastapi.testclient import TestClient

from planning_core.desk.jobs import DESK_DAG
from planning_core.desk.routes import OWN_HEADER
from planning_core.store import PlanStore
from tests.in_airflow.test_page import client

DESK = "/lotplan/plants/lotplan_north/desk"
OWN = {OWN_HEADER: "1"}


@pytest.fixture(scope="module")
def app(planned):
    sync_bag_to_db(DagBag(), "dags-folder", None)
    return create_app("core")


def test_only_who_may_edit_the_dag_can_change_anything(app, plants):
    draft = f"{DESK}/drafts/{PlanStore.of(plants / 'north').current().name}"
    anonymous, viewer, editor = TestClient(app), client(app, "viewer"), client(app, "user")
    assert [who.get(f"{DESK}/plan").json().get("may_edit") for who in (anonymous, viewer, editor)] == [
        None,
        False,
        True,
    ]
    for url, body in (
        (f"{draft}/edits", {"action": "change", "lot": 0}),
        (f"{draft}/jobs", {"job": "release"}),
        (f"{DESK}/jobs/any/stop", {}),
    ):
        assert [who.post(url, json=body, headers=OWN).status_code for who in (anonymous, viewer)] == [401, 403]
        assert editor.post(url, json=body, headers=OWN | {"Sec-Fetch-Site": "cross-site"}).status_code == 403
    for url in (f"{DESK}/", f"{DESK}/page/desk.js", draft, f"{draft}/lots/0"):
        assert [who.get(url).status_code for who in (anonymous, client(app, None), viewer)] == [401, 403, 200]


@pytest.mark.slow
def test_a_replan_is_left_to_a_task(app, dag_of):
    editor = client(app, "user")
    draft = f"{DESK}/drafts/{editor.get(f'{DESK}/plan').json()['run_id']}"
    job = editor.post(f"{draft}/jobs", json={"job": "replan"}, headers=OWN).json()["job"]
    assert editor.get(f"{DESK}/jobs/{job}").json() == {"state": "waiting"}
    [queued] = DagRun.find(dag_id=DESK_DAG, run_id=f"desk__{job}")
    assert queued.triggering_user_name == "someone"
    run = dag_of(DESK_DAG).test(run_conf=queued.conf)
    assert {task.task_id: task.state for task in run.get_task_instances()}["search"] == "success"
    outcome = editor.get(f"{DESK}/jobs/{job}").json()
    assert editor.get(f"{DESK}/drafts/{outcome['draft']}").json()["log"] == ["Replanned"]
