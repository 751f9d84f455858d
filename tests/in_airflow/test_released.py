"""A release's own dags/ and plugins/, which its users copied, on today's package."""

from datetime import timedelta

from airflow.api_fastapi.app import create_app, get_auth_manager
from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser
from fastapi.testclient import TestClient

from planning_core.store import PlanStore
from tests.in_airflow.looking import MORNING, events
from tests.pipeline.shop import order_book, write_day


def test_they_plan_and_show_plans_and_announce_no_held_one(plants, dag_of):
    for on, orders in ((1, order_book()), (2, [])):
        write_day(plants / "old", on, orders, "[solver]\niterations = 1\n[schedule]\nsettle_seconds = 0")
        dag = dag_of("old")
        assert "copied" in dag.fileloc
        dag.test(logical_date=MORNING + timedelta(on - 1))
    store = PlanStore.of(plants / "old")
    assert [version.held for version in store.versions()] == [False, True]
    assert [event["plan_dir"] for event in events("lotplan_old_loads")] == [str(store.current())]

    app = create_app("core")
    token = get_auth_manager().generate_jwt(SimpleAuthManagerUser(username="someone", role="viewer"))
    viewer = TestClient(app, headers={"Authorization": f"Bearer {token}"})
    runs = [f"plants/lotplan_old/runs/{plan.name}" for plan in store.plans()]
    for path in ("", "plants/lotplan_old", *runs, f"{runs[0]}/findings", f"{runs[0]}/files/load/sap_changes.csv"):
        assert viewer.get(f"/lotplan/{path}").status_code == 200
    assert store.current().name in viewer.get("/lotplan/").text
