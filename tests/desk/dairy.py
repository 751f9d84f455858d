"""A plant of two levels with a perishable base, whose plan can be worked out by hand.

The mixer makes 444 a day, so the one run of 500 is 56 on day 3 and 444 on day 4. It cools, and is filled on day 5.
"""

from tests.plants import day, order, plant, write_plant

BASE = {"product": "BASE", "holding_cost": 0.1, "shelf_life_days": 3, "wait_days": 1, "waste_cost": 2, "late_cost": 0}
MIX = {"routing": "MIX", "machine": "MIXER", "product": "BASE", "rate": 55.5, "min_lot": 500, "lot_multiple": 500}


def dairy(objective="periods"):
    return plant(
        8,
        rules={"campaigns": True, "objective": objective},
        products=[
            BASE,
            {"product": "CUP", "holding_cost": 1, "late_cost": 50},
            {"product": "PAIL", "holding_cost": 0, "late_cost": 5},
            *({"product": name, "holding_cost": 0.01, "late_cost": 0} for name in ("MILK", "LID")),
        ],
        machines=[
            {"machine": "MIXER", "hours_per_day": 8},
            {"machine": "LINE", "hours_per_day": 8, "shift_hours": 8, "shift_cost": 900},
        ],
        routings=[
            MIX,
            {"routing": "FILL", "machine": "LINE", "product": "CUP", "rate": 100, "setup_cost": 10, "tool": "NOZZLE"},
            {"routing": "PAILS", "machine": "LINE", "product": "PAIL", "rate": 100, "setup_hours": 1},
        ],
        components=[
            {"routing": routing, "component": component, "per_unit": 1}
            for routing, component in (("MIX", "MILK"), ("FILL", "BASE"), ("FILL", "LID"))
        ],
        resources=[{"resource": "setter", "count": 1, "hours_per_day": 24}],
        resource_use=[{"resource": "setter", "machine": "LINE", "per_setup_hour": 1}],
        purchasing=[{"product": "LID", "supplier": "Lids & Co", "lead_days": 4, "unit_cost": 0.1}],
        receipts=[
            {"product": "MILK", "date": day(on), "quantity": 500, "receipt_id": number, "supplier": "Hill Farm"}
            for on, number in ((1, "PO-7"), (7, "PO-8"))
        ],
        firm_lots=[{"routing": "PAILS", "date": day(1), "quantity": 30, "lot_id": "R1"}],
        orders=[order("SO-1", "CUP", 500, 5), order("SO-2", "PAIL", 30, 1)],
    )


def write_dairy(folder):
    return write_plant(dairy(), folder)
