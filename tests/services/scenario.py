"""Three plants and the runs that Airflow makes of them: `north` has files, `south` a database, `typo` a bad query."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from planning_core.store import PlanStore
from tests.fleet import add_plant, add_queries, orders_on

ZONES = {"north": "Asia/Tokyo", "south": "America/Sao_Paulo"}
QUERIES = {
    "orders": 'select "order", line, product, quantity, due_date from lines where taken = :plan_date',
    "stock": "select 'A' as product, 0.0 as quantity, :plan_date as counted",
}


@dataclass(frozen=True)
class Site:
    name: str
    stack: object
    tick: datetime  # the latest scheduled moment; the next is most of a day away, so none falls within the tests

    @property
    def dag(self):
        return f"dags/lotplan_{self.name}"

    @property
    def dates(self):
        """Three days to backfill, then the scheduled one."""
        return [self.tick.date() - timedelta(back) for back in (3, 2, 1, 0)]

    @property
    def store(self):
        return PlanStore.of(self.stack.plants / self.name)

    def runs(self, run_type):
        return self.stack.api(f"{self.dag}/dagRuns", run_type=run_type, order_by="run_after")["dag_runs"]

    def tasks(self, run):
        found = self.stack.api(f"{self.dag}/dagRuns/{run['dag_run_id']}/taskInstances")["task_instances"]
        return {task["task_id"]: task for task in found}

    def events(self, asset):
        """Whichever DAG made them: the watch may be first to announce a plan."""
        name = f"lotplan_{self.name}_{asset}"
        [found] = [one for one in self.stack.api("assets", name_pattern=name)["assets"] if one["name"] == name]
        events = self.stack.api("assets/events", asset_id=found["id"], order_by="timestamp")
        return [event["extra"] for event in events["asset_events"]]

    def finished(self, run_type, count, seconds=900):
        def look():
            runs = self.runs(run_type)
            return len(runs) == count and all(run["state"] in ("success", "failed") for run in runs) and runs

        return self.stack.processes.wait_until(f"the {run_type} runs of {self.name}", look, seconds, pause=3)


def create_sites(stack):
    sites = {}
    for name, zone in (ZONES | {"typo": "UTC"}).items():
        site = sites[name] = Site(name, stack, datetime.now(ZoneInfo(zone)) - timedelta(hours=1))
        schedule = {"cron": f"{site.tick.minute} {site.tick.hour} * * *", "timezone": zone, "poll_seconds": 15}
        schedule["plan_by"] = False
        if name == "north":
            add_plant(stack.plants / name, site.dates, **schedule)
        else:
            folder = add_plant(stack.plants / name, sql_connection="erp", **schedule)
            add_queries(folder, **QUERIES)
    add_queries(stack.plants / "typo", orders=QUERIES["orders"].replace("lines", "lnies"))
    _fill_database(stack, sites["south"].dates)
    return sites


def _fill_database(stack, dates):
    stack.sql("postgres", "create database erp")
    stack.sql(
        "erp", 'create table lines (taken date, "order" text, line int, product text, quantity numeric, due_date date)'
    )
    for taken in dates:
        values = ", ".join(f"'{value}'" for value in (taken, *orders_on(taken).values()))
        stack.sql("erp", f"insert into lines values ({values})")
    stack.processes.environment["AIRFLOW_CONN_ERP"] = f"{stack.database_url}/erp"


def trigger_and_backfill(site):
    """Both at once, and the backfill with Airflow's default of ten active runs."""
    conf = {"date": str(site.dates[-1]), "time_limit": 12}
    site.stack.api(f"{site.dag}/dagRuns", {"logical_date": None, "conf": conf})
    offset = site.tick.isoformat()[-6:]
    days = ["--from-date", f"{site.dates[0]}T00:00{offset}", "--to-date", f"{site.dates[2]}T23:59{offset}"]
    command = ["airflow", "backfill", "create", "--dag-id", f"lotplan_{site.name}", *days]
    site.stack.processes.run(f"backfill-{site.name}", command)
