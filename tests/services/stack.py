"""The services of docker-compose.yaml as plain processes on 127.0.0.1, with that file's commands and settings."""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

import httpx
import psutil
import psycopg2
import redis

from deploy.local import USER, password
from deploy.processes import LOOPBACK, Processes, answers, clean_environment
from deploy.write_env import new_secrets
from tests import compose
from tests.mailbox import free_ports

DAEMONS = ("api-server", "dag-processor", "worker", "solver", "scheduler")


def postgres_program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    assert found, "PostgreSQL is not installed; `bash .ci/services` installs it on Debian and Ubuntu."
    return str(found)


class Stack:
    def __init__(self, folder, **more_variables):
        self.folder = folder
        self.plants, self.home = folder / "plants", folder / "airflow"
        self.plants.mkdir()
        self.home.mkdir()
        self.password = password(self.home)
        self.secrets = new_secrets()
        self.postgres_port, self.redis_port, self.api_port = free_ports(3)
        self.url = f"http://{LOOPBACK}:{self.api_port}"
        self.database_url = f"postgresql://airflow:{self.secrets['POSTGRES_PASSWORD']}@{LOOPBACK}:{self.postgres_port}"
        self.services = compose.services(
            self.secrets | {"LOTPLAN_UID": "0", "WORKER_SLOTS": "2", "AIRFLOW_URL": self.url}
        )
        variables = {name: self.local(text) for name, text in self.services["scheduler"]["environment"].items()}
        variables |= {"AIRFLOW_HOME": str(self.home)}
        self.processes = Processes(clean_environment() | variables | more_variables, folder / "logs")

    def local(self, text):
        """A container's addresses and paths as they are on this machine."""
        whole = {"0.0.0.0": LOOPBACK, "8080": str(self.api_port), "/plants": str(self.plants)}
        parts = {
            "postgres:5432": f"{LOOPBACK}:{self.postgres_port}",
            "redis:6379": f"{LOOPBACK}:{self.redis_port}",
            "api-server:8080": f"{LOOPBACK}:{self.api_port}",
            "/opt/lotplan": str(compose.CHECKOUT),
        }
        if text in whole:
            return whole[text]
        for inside, here in parts.items():
            text = text.replace(inside, here)
        return text

    def command(self, service):
        return [self.local(word) for word in self.services[service]["command"]]

    @contextlib.contextmanager
    def databases(self):
        """PostgreSQL and Redis. Leaving stops them and everything started after them."""
        with tempfile.TemporaryDirectory(prefix="lotplan-postgres-") as data, self.processes:
            self._start_postgres(Path(data))
            private = ["--bind", LOOPBACK, "--port", str(self.redis_port), "--save", "", "--dir", str(self.folder)]
            self.processes.start("redis", self.command("redis") + private)
            self.processes.wait_until("PostgreSQL and Redis", self._databases_answer, 60, pause=0.2)
            self.sql("postgres", "create database airflow")
            yield

    def _start_postgres(self, folder):
        owner = {"user": "nobody", "cwd": folder} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root
        (folder / "password").write_text(self.secrets["POSTGRES_PASSWORD"])
        if owner:
            for path in (folder, folder / "password"):
                shutil.chown(path, "nobody")
        data = ["-D", str(folder / "data")]
        login = ["--username=airflow", "--auth=scram-sha-256", f"--pwfile={folder / 'password'}"]
        initdb = [postgres_program("initdb"), *data, *login, "--no-sync", "--no-locale", "--encoding=UTF8"]
        self.processes.run("initdb", initdb, **owner)
        listen = ["-h", LOOPBACK, "-p", str(self.postgres_port), "-k", "", "-F"]
        self.processes.start("postgres", [postgres_program("postgres"), *data, *listen], **owner)

    def _databases_answer(self):
        try:
            self.sql("postgres", "select 1")
            return redis.Redis(LOOPBACK, self.redis_port, password=self.secrets["REDIS_PASSWORD"]).ping()
        except (psycopg2.OperationalError, redis.ConnectionError):
            return False

    def sql(self, database, statement):
        with contextlib.closing(psycopg2.connect(f"{self.database_url}/{database}")) as connection:
            connection.autocommit = True
            connection.cursor().execute(statement)

    def start_airflow(self, *commands):
        """`commands` are run once the database is ready."""
        for number, command in enumerate([self.command("migrate"), *commands]):
            self.processes.run(f"prepare-{number}", command)
        for service in DAEMONS:
            if service == "scheduler":
                self.processes.wait_until("the API server", lambda: answers(self.api_port), 300)
            self.processes.start(service, self.command(service))
        token = self.anonymous().post("/auth/token", json={"username": USER, "password": self.password})
        self.client = self.anonymous()
        self.client.headers["Authorization"] = f"Bearer {token.raise_for_status().json()['access_token']}"

    def anonymous(self):
        # A new connection each time: the server may close an idle one just as it is used again.
        return httpx.Client(base_url=self.url, timeout=120, trust_env=False, headers={"Connection": "close"})

    def api(self, path, body=None, **query):
        response = self.client.request("GET" if body is None else "POST", f"/api/v2/{path}", json=body, params=query)
        assert response.is_success, response.text
        return response.json()

    def page(self, site):
        return self.client.get(f"/lotplan/plants/lotplan_{site.name}").raise_for_status().text

    def listening(self):
        """The address of each port that the services have open."""
        ours = {process.pid for process in self.processes.members()}
        return {c.laddr.port: c.laddr.ip for c in psutil.net_connections() if c.pid in ours and c.status == "LISTEN"}

    def task_errors(self):
        logs = sorted(self.home.glob("logs/dag_id=*/**/*.log"))
        return "\n".join(line for log in logs for line in log.read_text().splitlines() if '"level":"error"' in line)
