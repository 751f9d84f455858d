"""A plant whose plans can be worked out by hand, and a planner at its desk without a browser."""

from dataclasses import replace

from fastapi.testclient import TestClient

from planning_core.desk.routes import OWN_HEADER, Seat
from planning_core.desk.server import desk_app
from planning_core.desk.worker import work
from planning_core.store import PlanStore
from tests.pipeline.daily import QUICK
from tests.plants import day, order, plant, write_plant

ODD = "=<img src=x>&\"'"
PRODUCTS = [{"product": name, "holding_cost": 1, "late_cost": 50} for name in ("A", ODD)]
MACHINES = [{"machine": name, "hours_per_day": 8} for name in ("M", "<b>N</b>")]
ROUTINGS = [
    {"routing": "M-A", "machine": "M", "product": "A", "rate": 10, "setup_hours": 1, "setup_cost": 100},
    {"routing": "N-A", "machine": "<b>N</b>", "product": "A", "rate": 10, "unit_cost": 3, "setup_cost": 100},
    {"routing": ODD, "machine": "M", "product": ODD, "rate": 10, "setup_hours": 1, "setup_cost": 100},
]
# The best plan makes each line on M on its due day: two setups, 200 in all.
ORDERS = [order("1", "A", 40, 4), order(ODD, ODD, 60, 5, customer=ODD)]


def shop(on=1, **tables):
    data = plant(6, **{"products": PRODUCTS, "machines": MACHINES, "routings": ROUTINGS, "orders": ORDERS, **tables})
    return replace(data, plan_date=day(on))


def write_shop(folder):
    for on in (1, 2):
        write_plant(shop(on), folder)
    with (folder / "plant.toml").open("a") as settings:
        settings.write("[solver]\nthreads = 1\niterations = 2\n")
    return folder


def client(folder, user="early shift", *, may_edit=True, key="key"):
    """Jobs are done before the request that starts them returns."""
    seat = Seat(folder, PlanStore.of(folder), user, may_edit, lambda job: work(folder, job), QUICK)
    browser = TestClient(desk_app(seat, "key"), base_url="http://127.0.0.1", headers={OWN_HEADER: "1"})
    browser.get(f"/open?key={key}")
    return browser


class Planner:
    def __init__(self, folder, user="early shift"):
        self.client, self.store = client(folder, user), PlanStore.of(folder)
        self.open()

    def open(self, **which):
        self.plan = self.client.get("/plan", params=which).raise_for_status().json()
        self.show(self.plan["run_id"])

    def show(self, name):
        self.view = self.client.get(f"/drafts/{name}").raise_for_status().json()

    def get(self, path, **values):
        return self.client.get(f"/drafts/{self.view['name']}/{path}", params=values).raise_for_status().json()

    def post(self, path, **values):
        return self.client.post(f"/drafts/{self.view['name']}/{path}", json=values).json()

    def edit(self, action="change", path="edits", **values):
        view = self.post(path, action=action, **values)
        assert "name" in view, view
        self.view = view

    def attempt(self, job, **values):
        started = self.post("jobs", job=job, **values)
        return self.client.get(f"/jobs/{started['job']}").json() if "job" in started else started

    def do(self, job, **values):
        """Does a job and takes up its draft or its plan."""
        outcome = self.attempt(job, **values)
        assert outcome.get("state") == "done", outcome
        name = outcome.get("plan") or outcome["draft"]
        self.open(run_id=name.partition(".")[0])
        self.show(name)
        return outcome.get("answer")

    @property
    def lots(self):
        """Routing, day counted from 1, and quantity."""
        return [(self.plan["routings"][lot[0]]["name"], lot[1] + 1, lot[2]) for lot in self.view["lots"] if lot[2]]

    def lot(self, routing):
        names = [self.plan["routings"][lot[0]]["name"] if lot[2] else None for lot in self.view["lots"]]
        return names.index(routing)

    @property
    def cost(self):
        return round(self.view["figures"]["total_cost"], 4)
