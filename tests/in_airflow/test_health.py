"""The manual's check of Airflow's health, on Airflow's real answer."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from airflow.api_fastapi.app import create_app
from airflow.jobs.job import Job
from airflow.utils.session import create_session
from fastapi.testclient import TestClient


@pytest.mark.slow
def test_the_manuals_check_fails_until_the_scheduler_is_alive(plants):
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    [(path, check)] = re.findall(r"8080(/\S+) \| python3 -c '(.*?)'", manual, flags=re.DOTALL)
    client, statuses = TestClient(create_app("core")), []
    for job_type in ("DagProcessorJob", "SchedulerJob"):
        with create_session() as session:
            session.add(Job(job_type=job_type, state="running"))
        answer = client.get(path)
        checked = subprocess.run([sys.executable, "-c", check], input=answer.text, text=True)
        statuses.append((answer.status_code, checked.returncode))
    assert statuses == [(200, 1), (200, 0)]
