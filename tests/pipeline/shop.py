"""A plant big enough to be held, and a stand-in for SAP that loads its change files."""

import csv
from dataclasses import replace

from planning_core.pipeline import Published
from tests.plants import day, order, plant, write_plant

PRODUCTS = [f"P{number}" for number in range(6)]


def order_book(on=1, scale=1):
    """Each product is due on days 4 and 6. Making it on the day costs nothing, so the plan has twelve lots."""
    return [order(f"{name}-{due}", name, 10 * scale, due) for name in PRODUCTS for due in (4, 6) if due >= on]


def write_day(folder, on, orders=None, operations="", **tables):
    products = [{"product": name, "holding_cost": 1, "late_cost": 50} for name in PRODUCTS]
    routings = [{"routing": f"M-{name}", "machine": "M", "product": name, "rate": 100} for name in PRODUCTS]
    data = plant(
        14, products=products, routings=routings, orders=order_book(on) if orders is None else orders, **tables
    )
    write_plant(replace(data, plan_date=day(on)), folder)
    with (folder / "plant.toml").open("a") as settings:
        settings.write(f"[operations]\n{operations}\n")
    return folder


def rows(plan_dir, name):
    return list(csv.DictReader((plan_dir / "load" / f"sap_{name}.csv").read_text().splitlines()))


def sap_after(plan_dirs):
    """What SAP holds after these change files. Creating an order twice, or changing one it lacks, fails."""
    held = {}
    for plan_dir in plan_dirs:
        for row in rows(plan_dir, "changes"):
            action = row.pop("ACTION")
            assert (row["LOAD_ID"] in held) == (action != "create"), f"{action} {row['LOAD_ID']} in {plan_dir.name}"
            held[row["LOAD_ID"]] = row
            if action == "cancel":
                del held[row["LOAD_ID"]]
    return held


def assert_sap_follows(store):
    """Loading every change file in turn gives exactly the current plan's orders."""
    plans = [Published.read(store.root / version.path) for version in store.in_order()]
    assert all((plan.plan_dir / "load").exists() == plan.current for plan in plans)
    wanted = {row["LOAD_ID"]: row for row in rows(store.current(), "planned_orders")}
    assert sap_after(plan.plan_dir for plan in plans if plan.current) == wanted
