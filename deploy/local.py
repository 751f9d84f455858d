"""`make airflow`: a real Airflow on SQLite, on 127.0.0.1 only, planning the example plant."""

import argparse
import json
import math
import secrets
import signal
import socket
import sys
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from deploy.example import copy_example
from deploy.processes import LOOPBACK, Processes, ServiceFailed, answers, clean_environment
from planning_core.support import resources

USER = "admin"


def environment(home: Path, port: int) -> dict[str, str]:
    inherited = clean_environment()
    return inherited | {
        "AIRFLOW_HOME": str(home),
        "AIRFLOW__API__BASE_URL": f"http://{LOOPBACK}:{port}",
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "false",
        "AIRFLOW__CORE__DAGS_FOLDER": str(resources.folder("dags")),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__CORE__PARALLELISM": "2",
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(resources.folder("plugins")),
        "AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES": "1",
        "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "60",
        "LOTPLAN_SOLVER_POOL": "solver",
        "LOTPLAN_PLANTS": str(Path(inherited.get("LOTPLAN_PLANTS") or home / "plants").resolve()),
    }


def password(home: Path) -> str:
    """Made once and kept where Airflow's default login looks for it."""
    path = home / "simple_auth_manager_passwords.json.generated"
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(json.dumps({USER: secrets.token_urlsafe(12)}))
    return json.loads(path.read_text())[USER]


def refuse_busy_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except (OSError, OverflowError) as error:
        raise ServiceFailed(f"Cannot use port {port} ({error}). Try: make airflow AIRFLOW_PORT=8081") from None


def serve(home: Path, port: int) -> None:
    refuse_busy_port(port)
    variables = environment(home, port)
    plants = Path(variables["LOTPLAN_PLANTS"])
    if plants == home / "plants":
        copy_example(plants, date.today())
    elif not plants.is_dir():
        raise ServiceFailed(f"LOTPLAN_PLANTS is {plants}, which is not a folder.")
    login = password(home)
    with Processes(variables, home / "service-logs") as airflow:
        print("Starting Airflow; this takes up to a minute.", flush=True)
        airflow.run("migrate", ["airflow", "db", "migrate"])
        airflow.run("pool", ["airflow", "pools", "set", variables["LOTPLAN_SOLVER_POOL"], "1", "Solves at once"])
        airflow.start("api-server", ["airflow", "api-server", "--host", LOOPBACK, "--port", str(port)])
        airflow.start("dag-processor", ["airflow", "dag-processor"])
        airflow.wait_until("the API server", lambda: answers(port), seconds=300)
        # Last, since tasks report to the API server. Serving logs would open a port on every interface.
        airflow.start("scheduler", ["airflow", "scheduler", "--skip-serve-logs"])
        print(
            f"\n  Address   http://{LOOPBACK}:{port}  (the plans are under Plans in the menu)"
            f"\n  Login     {USER}\n  Password  {login}\n  Plants    {plants}\n  Logs      {airflow.logs}"
            "\n\nCtrl-C stops it.",
            flush=True,
        )
        airflow.wait_until("Ctrl-C", lambda: None, seconds=math.inf)


def interrupt_once(*_: object) -> None:
    """A second signal must not cut the stopping short and leave processes behind."""
    on_signals(signal.SIG_IGN)
    raise KeyboardInterrupt


def on_signals(handler: "signal._HANDLER") -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, handler)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8080)
    parser.add_argument("--home", type=Path, default=Path(".airflow"), help="folder for the database, logs and example")
    arguments = parser.parse_args()
    home = arguments.home.resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    on_signals(interrupt_once)
    try:
        with FileLock(home / "running.lock", timeout=0):
            serve(home, arguments.port)
    except Timeout:
        sys.exit(f"Airflow is already running from {home}. Stop it with Ctrl-C first.")
    except ServiceFailed as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        print("\nAirflow has stopped.")


if __name__ == "__main__":
    main()
