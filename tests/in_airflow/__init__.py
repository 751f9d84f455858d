import os
import subprocess
import sys
from pathlib import Path


def run_in_airflow(*options, **variables):
    """Importing Airflow takes over a process's logging, so the tests that do it get their own process."""
    command = [sys.executable, "-m", "pytest", "-q", "--show-capture=no", "tests/in_airflow", *options]
    variables = os.environ | {"LOTPLAN_IN_AIRFLOW": "1"} | variables
    checkout = Path(__file__).parents[2]
    done = subprocess.run(command, cwd=checkout, env=variables, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
