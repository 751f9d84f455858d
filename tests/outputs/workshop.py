"""A small plant that uses every kind of row, with names that a spreadsheet or a browser might misread."""

import dataclasses

from planning_core.plant_data import RowCount
from planning_core.support.errors import Finding
from tests.outputs.by_hand import with_output
from tests.plants import day, order, plant

FORMULA, DIGITS, MARKUP = "=1+1", "000123", "<img src=x onerror=alert(1)>"
CUSTOMER = "</script><b>Ünal & Co"

EARLIER_LOTS = [("press-1", 1, 40), ("saw-cut", 3, 10), ("press-2", 3, 20)]
DECISIONS = {
    "lots": [("press-1", 1, 90), ("press-1", 2, 10, False), ("press-2", 2, 120), ("saw-cut", 1, 20), ("press-1", 3, 0)],
    "shipments": [(0, 1, 95), (0, 2, 10), (1, 2, 100), (2, 2, 10), (3, 3, 30)],
    "overtime": {("PRESS", 1): 2},
    "shifts": {("PRESS", 2): 1},
    "scrapped": {("offcut", 1): 4},
}


def workshop():
    press = {"machine": "PRESS", "rate": 10, "unit_cost": 2, "setup_hours": 1, "setup_cost": 30}
    data = plant(
        rules={"extra_crews": 1, "warehouse_capacity": 500},
        products=[
            {"product": FORMULA, "holding_cost": 1, "late_cost": 5, "unit": "kg"},
            {"product": DIGITS, "holding_cost": 0.5, "late_cost": 5, "safety_stock": 10, "safety_cost": 0.25},
            {"product": MARKUP, "holding_cost": 1, "late_cost": 2},
            {"product": "offcut", "holding_cost": 1, "late_cost": 0, "may_scrap": True},
        ],
        machines=[
            {"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 2, "overtime_cost": 7}
            | {"shift_hours": 6, "shift_cost": 50},
            {"machine": "SAW", "hours_per_day": 8},
        ],
        routings=[
            {"routing": "press-1", "product": FORMULA, "tool": "DIE", **press},
            {"routing": "press-2", "product": DIGITS, **press},
            {"routing": "saw-cut", "machine": "SAW", "rate": 5, "unit_cost": 1},
        ],
        coproducts=[
            {"routing": "saw-cut", "product": "offcut", "per_unit": 0.2},
            {"routing": "saw-cut", "product": MARKUP, "per_unit": 0.5},
        ],
        orders=[
            order("007", FORMULA, 105, 1, customer=CUSTOMER),
            order("008", DIGITS, 100, 2, customer="Shop"),
            order("009", MARKUP, 16, 2, customer="Shop", shortage_cost=3),
            order("009", DIGITS, 30, 3, customer="Shop") | {"line": "2"},
            order("later", DIGITS, 5, 30),
        ],
        stock=[{"product": FORMULA, "quantity": 5}],
        receipts=[{"product": DIGITS, "date": day(3), "quantity": 12}],
    )
    finding = Finding("set_aside", "number", "Not a number.", "Correct it.", "orders.csv", 7, "quantity", "{=SUM(A1)}")
    data = with_output(data, sap={"plant": "0100", "versions": {"press-1": "0001"}, "materials": {MARKUP: "4711"}})
    return dataclasses.replace(data, findings=(finding,), row_counts={"orders": RowCount(6, 5, 1)})
