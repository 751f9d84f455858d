"""A small shop with every kind of step: two lathes, an oven, a plater, scrap at the grinder, and an assembly."""

import random

from tests.plants import day, order, plant, write_plant

ODD = "=<b>GRIND</b>"
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
SETTINGS = """
[solver]
threads = 1
iterations = 2
[operations]
frozen_days = 2
[output.sap]
plant = "1000"
decimals = 0
[output.sap.fields]
ROUTING = { source = "routing" }
"""


def _step(routing, number, machine, rate=None, **terms):
    return {"routing": routing, "step": number, "machine": machine, "rate": rate, **terms}


def _turned(routing, rate, **terms):
    setup = {"setup_hours": 1, "setup_cost": 20, "family": f"CHUCK-{routing}"}
    return [_step(routing, 20, lathe, rate, **setup, **terms) for lathe in ("LATHE1", "LATHE2")]


OPERATIONS = [
    _step("BODY", 10, "SAW", 40, setup_hours=0.25, setup_cost=5),
    *_turned("BODY", 9),
    _step("BODY", 30, None, fixed_hours=40),
    _step("STEM", 10, "SAW", 60, setup_hours=0.25, setup_cost=5, transfer_quantity=20),
    *_turned("STEM", 14),
    _step("STEM", 30, "OVEN", fixed_hours=5, max_fill=100, queue_hours=3),
    _step("STEM", 40, ODD, 25, yield_percent=90, setup_hours=0.5, tool="WHEEL"),
    _step("VALVE", 10, "BENCH", 15),
    _step("VALVE", 20, "BENCH", 40),
]


def valve_shop(days=14, due_until=14, **tables):
    dice, names = random.Random(2), ("BODY", "STEM", "VALVE")
    due = [number for number in range(4, due_until + 1) if day(number).weekday() < 5]
    usual = {
        "products": [
            *({"product": name, "holding_cost": 0.05, "late_cost": 2, "whole_units": True} for name in (*names, "CAP")),
            {"product": "BAR", "holding_cost": 0.001, "late_cost": 0},
        ],
        "machines": [
            *({"machine": name, "hours_per_day": 8, "work_centre": "TURNING"} for name in ("LATHE1", "LATHE2")),
            *({"machine": name, "hours_per_day": 8} for name in ("SAW", "OVEN", ODD, "BENCH")),
        ],
        "routings": [
            *({"routing": name, "product": name, "min_lot": 30} for name in names),
            {"routing": "CAP", "product": "CAP", "machine": "SAW", "rate": 80, "setup_hours": 0.5, "setup_cost": 10},
        ],
        "operations": OPERATIONS,
        "components": [
            *({"product": name, "component": "BAR", "per_unit": 0.5} for name in ("BODY", "STEM")),
            *({"product": "VALVE", "component": name, "per_unit": 1} for name in ("BODY", "STEM")),
            {"product": "VALVE", "component": "CAP", "per_unit": 1, "step": 20},
        ],
        "stock": [{"product": "BAR", "quantity": 5000}],
        "orders": [order(f"S{number}", names[number % 3], dice.randrange(30, 90, 5), number) for number in due],
    }
    return plant(days, 1, {"working_days": WEEKDAYS}, **usual | tables)


def write_valve_shop(data, folder):
    write_plant(data, folder)
    with (folder / "plant.toml").open("a") as settings:
        settings.write(SETTINGS)
    return folder


IN_PROCESS = {
    "firm_lots": [
        {"lot_id": "R1", "routing": "BODY", "date": day(-2), "quantity": 50},
        {"lot_id": "R2", "routing": "STEM", "date": day(0), "quantity": 60},
        {"lot_id": "R3", "routing": "BODY", "date": day(2), "quantity": 30},
    ],
    "step_progress": [
        {"lot_id": "R1", "step": 30, "hours_left": 10},
        {"lot_id": "R2", "step": 10, "done": 60},
        {"lot_id": "R2", "step": 20, "done": 25, "machine": "LATHE2"},
    ],
}
