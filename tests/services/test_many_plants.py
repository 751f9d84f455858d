"""Twenty plants on one cron and one solver, behind the FAB login. One has its extracts in S3, and one is new."""

import contextlib
import json
import shutil
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import boto3
import psutil
import pytest
from playwright.sync_api import expect

from deploy.local import USER
from deploy.processes import LOOPBACK
from planning_core import api
from tests.fleet import add_plant
from tests.mailbox import free_ports, mailbox
from tests.services.scenario import Site
from tests.services.stack import Stack

NAMES = [f"site{number:02}" for number in range(20)]
FAB = "airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager"
KEYS = {"aws_access_key_id": "testing", "aws_secret_access_key": "testing"}


@pytest.fixture(scope="module")
def mails():
    with mailbox() as mails:
        yield mails


@pytest.fixture(scope="module")
def stack(tmp_path_factory, mails):
    variables = {"AIRFLOW__CORE__AUTH_MANAGER": FAB, "AIRFLOW_CONN_SMTP_DEFAULT": mails.connection}
    stack = Stack(tmp_path_factory.mktemp("many"), AWS_EC2_METADATA_DISABLED="true", **variables)
    with stack.databases():
        yield stack


@pytest.fixture(scope="module")
def sites(stack):
    tick = datetime.now(UTC) - timedelta(hours=1)
    schedule = {"cron": f"{tick.minute} {tick.hour} * * *", "plan_by": False, "email": ["planning@example.com"]}
    for name in NAMES:
        source = {"source": "s3://erp@extracts/first/{date}"} if name == NAMES[0] else {}
        add_plant(stack.plants / name, [tick.date()], retries=0, **schedule, **source)
    add_plant(stack.plants / "new", [tick.date() + timedelta(1)], wait_minutes=0, **schedule)
    move_to_s3(stack, stack.plants / NAMES[0] / "extracts")
    user = ["--username", USER, "--password", stack.password, "--email", "admin@example.com", "-f", "A", "-l", "B"]
    stack.start_airflow(["airflow", "users", "create", "--role", "Admin", *user])
    sites = {name: Site(name, stack, tick) for name in [*NAMES, "new"]}
    stack.processes.wait_until("the DAGs", lambda: stack.api("dags")["total_entries"] > len(sites), seconds=300)
    for site in sites.values():
        site.finished("scheduled", 1, seconds=2400)
    return sites


def move_to_s3(stack, extracts):
    [port] = free_ports(1)
    endpoint = f"http://{LOOPBACK}:{port}"
    stack.processes.start("s3", ["moto_server", "--host", LOOPBACK, "--port", str(port)])
    stack.processes.wait_until("S3", lambda: port in stack.listening(), 120)
    client = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1", **KEYS)
    client.create_bucket(Bucket="extracts")
    for path in extracts.glob("*/*.csv"):
        client.put_object(Bucket="extracts", Key=f"first/{path.parent.name}/{path.name}", Body=path.read_bytes())
    shutil.rmtree(extracts)
    connection = {"conn_type": "aws", "extra": {"endpoint_url": endpoint, "region_name": "us-east-1", **KEYS}}
    stack.processes.environment |= {"AIRFLOW_CONN_ERP": json.dumps(connection), "AWS_ENDPOINT_URL": endpoint}


def trigger(site):
    site.stack.api(f"{site.dag}/dagRuns", {"logical_date": None, "conf": {"date": str(site.tick.date())}})


def test_every_plant_publishes_and_is_announced_once(sites, stack, mails):
    for name in NAMES:
        assert sites[name].runs("scheduled")[0]["state"] == "success", stack.task_errors()
        assert [event["plan_dir"] for event in sites[name].events("loads")] == [str(sites[name].store.current())]
    assert mails == []


def test_solves_wait_in_the_pool_and_not_in_the_workers_queue(sites):
    solves = [sites[name].tasks(sites[name].runs("scheduled")[0])["solve"] for name in NAMES]
    spans = sorted([datetime.fromisoformat(solve[key]) for key in ("queued_when", "end_date")] for solve in solves)
    assert all(ended <= queued for (_, ended), (queued, _) in pairwise(spans))


def test_a_new_plant_skips_the_day_before_its_first_extracts(sites):
    [run] = sites["new"].runs("scheduled")
    assert (run["state"], sites["new"].tasks(run)["wait_for_extracts"]["state"]) == ("success", "skipped")


def test_a_killed_solve_is_mailed_once_shown_and_leaves_no_process(sites, stack, mails):
    def solver():
        for process in stack.processes.members():
            with contextlib.suppress(psutil.Error):
                if "planning_core.pipeline.apart" in " ".join(process.cmdline()):
                    return process

    trigger(site := sites[NAMES[1]])
    solving = stack.processes.wait_until("the solve", solver, 300, pause=0.2)
    solving.parent().kill()
    assert site.finished("manual", 1)[0]["state"] == "failed"
    stack.processes.wait_until("the alert", lambda: "solve was killed" in stack.page(site), 300)
    assert [mail["Subject"] for mail in mails] == [f"lotplan_{site.name}: solve failed"]
    assert stack.page(site).count("solve failed") == 1 and "waiting to" not in stack.page(site)
    assert not solving.is_running() or solving.status() == psutil.STATUS_ZOMBIE


def test_a_release_is_announced_and_clearing_old_tasks_announces_nothing(sites, stack):
    site = sites[NAMES[2]]
    with (stack.plants / site.name / "plant.toml").open("a") as settings:
        settings.write('[operations]\nhold = "always"\n')
    trigger(site)
    assert site.finished("manual", 1)[0]["state"] == "success" and len(site.events("loads")) == 1
    assert "held" in stack.page(site)
    released = api.release(stack.plants / site.name)
    stack.api("dags/lotplan.watch/dagRuns", {"logical_date": None})
    stack.processes.wait_until("the announcement", lambda: len(site.events("loads")) > 1, 300)

    [old] = site.runs("scheduled")
    cleared = {"dag_run_id": old["dag_run_id"], "task_ids": ["publish"], "include_downstream": True}
    stack.api(f"{site.dag}/clearTaskInstances", cleared | {"dry_run": False, "only_failed": False})
    assert site.finished("scheduled", 1)[0]["state"] == "success"
    assert site.tasks(old)["announce_loads"]["try_number"] == 2
    first, held, _ = (plan.name for plan in site.store.plans())
    assert [event["run_id"] for event in site.events("loads")] == [first, released.run_id]
    assert [event["run_id"] for event in site.events("plan")] == [first, held]


def test_the_page_opens_after_the_fab_login_and_not_before(sites, stack, page):
    assert page.goto(f"{stack.url}/lotplan/").status == 401
    page.get_by_role("link", name="Log in to Airflow").click()
    page.locator("input[name=username]").fill(USER)
    page.locator("input[name=password]").fill(stack.password)
    page.locator("[type=submit]").click()
    page.get_by_role("link", name="Plans").click()
    plans = page.frame_locator("iframe[title=Plans]")
    expect(plans.get_by_role("link", name="Workbook")).to_have_count(len(NAMES))
    with page.expect_download() as download:
        plans.get_by_role("row", name=NAMES[0]).get_by_role("link", name="Workbook").click()
    assert download.value.path().read_bytes() == (sites[NAMES[0]].store.current() / "plan.xlsx").read_bytes()
