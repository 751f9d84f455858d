"""Pulling and pushing as tasks, on a connection to the SAP stand-in."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from planning_core import api, pipeline
from planning_core.store import PlanStore
from tests.erp.mixer import write_mixer
from tests.erp.offices import MADE, SapOffice
from tests.erp.sap_stand_in import PASSWORD, PLANT, USER
from tests.erp.serving import Relay, serving
from tests.in_airflow.looking import tries
from tests.pipeline.daily import contents

SETTINGS = "[solver]\nthreads = 1\niterations = 1\n[schedule]\nsettle_seconds = 0\nretries = 0\nplan_by = false\n"


@pytest.mark.slow
def test_a_run_pulls_and_pushes_and_the_watch_pushes_a_release(plants, dag_of, failures, monkeypatch, capfd):
    monkeypatch.setattr(pipeline, "solve_apart", lambda run, overrides, **_: pipeline.solve(run, overrides))
    office, now, folder = SapOffice(), datetime.now(UTC), plants / "mixer"
    item = {"SalesOrder": "1", "SalesOrderItem": "10"}
    office.add("A_SalesOrderItem", **item, Material=MADE, ProductionPlant=PLANT)
    terms = {"ScheduleLine": "1", "OrderQuantityUnit": "L", "RequestedDeliveryDate": now.date() + timedelta(5)}
    line = office.add("A_SalesOrderScheduleLine", **item, **terms)

    def morning(quantity, hold):
        line["ScheduleLineOrderQuantity"] = quantity
        write_mixer(folder, {}, f'connection = "erp"\n{office.settings}{SETTINGS}', hold)
        return tries(dag_of("mixer").test(run_conf={"date": str(datetime.now(UTC).date())}, logical_date=None))

    def loaded():
        return sorted(order[1] for order in office.drafts())

    with serving(office) as behind, serving(relay := Relay(behind)) as url:
        connection = {"conn_type": "generic", "host": url, "login": USER}
        monkeypatch.setenv("AIRFLOW_CONN_ERP", json.dumps(connection | {"password": "wrong"}))
        assert morning(100, "never")["pull_from_erp"] == ("failed", 1) and "does not accept" in failures.pop()[1]

        monkeypatch.setenv("AIRFLOW_CONN_ERP", url.replace("://", f"://{USER}:{PASSWORD}@"))
        assert morning(100, "never")["push_to_erp"] == ("success", 1) and loaded() == [50, 100]
        assert morning(300, "always")["push_to_erp"][0] == "skipped"
        relay.requests.clear()
        dag_of("lotplan.watch").test()
        assert not relay.requests

        api.release(folder)
        assert tries(dag_of("lotplan.watch").test())["push_released"] == ("success", 1)
        assert loaded() == [150, 300] and office.drafts() == office.expected(PlanStore.of(folder).current())

        shutil.rmtree(folder / "erp")
        monkeypatch.setenv("AIRFLOW_CONN_ERP", json.dumps(connection | {"password": "wrong"}))
        relay.requests.clear()
        for _ in range(2):
            dag_of("lotplan.watch").test()
        assert len(relay.requests) == len([task for task, _ in failures if task == "push_released"]) == 1
    assert PASSWORD.encode() not in b"".join(contents(folder).values()) + "".join(capfd.readouterr()).encode()
    shutil.rmtree(folder)  # or the watch of later tests would look for its ERP
