"""A plant that mixes one base from one resin, with two plans, and its line to an ERP."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planning_core.erp.login import Login
from planning_core.erp.pushing import push
from planning_core.store import PlanStore
from tests.erp.offices import BOUGHT, MADE
from tests.erp.serving import Relay
from tests.pipeline.daily import run_day
from tests.plants import order, plant, write_plant

# Quantities by day. Stock is dear, so each is made on its day, from half as much resin. Going from either plan to the
# other keeps one lot and its purchase, changes one, removes one and creates one. Day 14 is a Sunday.
ORDERS = {"first": {3: 100, 5: 200, 25: 300}, "second": {3: 100, 5: 400, 14: 500}}
SETTINGS = '[operations]\nname = "mixer"\nhold = "{hold}"\n[erp]\nretry_seconds = 0\nwrite = true\n'


def write_mixer(folder, orders, erp='system = "sap"\n', hold="never"):
    data = plant(
        26,
        products=[
            {"product": name, "unit": unit, "holding_cost": 1, "late_cost": 50}
            for name, unit in ((MADE, "l"), (BOUGHT, "kg"))
        ],
        machines=[{"machine": "MIXER", "hours_per_day": 8}],
        routings=[{"routing": "MIX", "machine": "MIXER", "product": MADE, "rate": 100}],
        components=[{"product": MADE, "component": BOUGHT, "per_unit": 0.5}],
        purchasing=[{"product": BOUGHT, "supplier": "CHEMICALS", "lead_days": 1}],
        orders=[order(f"S{due}", MADE, quantity, due) for due, quantity in orders.items()],
    )
    with (write_plant(data, folder) / "plant.toml").open("a") as settings:
        settings.write(SETTINGS.format(hold=hold) + erp)
    return folder


def plan_both(folder):
    """Gives `folder` two output folders, first/ and second/, each with that plan in force."""
    for name, orders in ORDERS.items():
        run_day(write_mixer(folder / "mixer", orders), 1)
        shutil.copytree(folder / "mixer" / "output", folder / name)
    return folder


@dataclass
class Site:
    folder: Path
    plans: Path
    office: Any
    relay: Relay
    login: Login

    def push(self, plan, **options):
        self.relay.requests = []
        return push(self.folder, self.plans / plan, self.login, **options)

    def expected(self, plan):
        return self.office.expected(PlanStore(self.plans / plan).current())

    def quantities(self, product):
        return sorted(quantity for name, quantity, *_ in self.office.drafts() if name == product)

    def set(self, old, new):
        path = self.folder / "plant.toml"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))


def findings(pushed):
    return sorted(remark.finding for remark in pushed.remarks if remark.finding != "moved")
