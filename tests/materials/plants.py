"""A mixer makes BULK from bought MILK, and a filler makes CUP from BULK and a bought LID. Day 1 is a Monday."""

import pytest

from tests.mornings.planning import Morning, press


def item(name, **terms):
    return {"product": name, "holding_cost": 0.01, "late_cost": 1, **terms}


def stock(**quantities):
    return [{"product": name, "quantity": quantity} for name, quantity in quantities.items()]


def dairy(periods=5, period_days=1, terms=None, **tables):
    """`terms` are by product."""
    names = ("CUP", "BULK", "MILK", "LID")
    usual = {
        "products": [item(name, **(terms or {}).get(name, {})) for name in names],
        "machines": [{"machine": name, "hours_per_day": 8} for name in ("FILLER", "MIXER")],
        "routings": [
            {"routing": "R-CUP", "machine": "FILLER", "product": "CUP", "rate": 100},
            {"routing": "R-BULK", "machine": "MIXER", "product": "BULK", "rate": 400},
        ],
        "components": [
            {"product": "CUP", "component": "BULK", "per_unit": 2},
            {"product": "CUP", "component": "LID", "per_unit": 1},
            {"product": "BULK", "component": "MILK", "per_unit": 1},
        ],
        "purchasing": [
            {"product": "MILK", "lead_days": 0, "unit_cost": 0.5},
            {"product": "LID", "supplier": "PRINTER", "lead_days": 2, "unit_cost": 0.1},
        ],
    }
    return press(periods, period_days, **usual | tables)


def planned(*args, **kwargs):
    return Morning(dairy(*args, **kwargs))


WAYS = pytest.mark.parametrize("way", ["periods", "clock", "steps"])


def bells(way, periods=14, period_days=1, terms=None, **tables):
    """The plan of a press that makes a BELL of one BRASS. With "steps", a buffing wheel follows the press."""
    usual = {
        "products": [item(name, **(terms or {}).get(name, {})) for name in ("BELL", "BRASS")],
        "machines": [{"machine": name, "hours_per_day": 8} for name in ("PRESS", "WHEEL")],
        "routings": [{"routing": "R-BELL", "machine": "PRESS", "product": "BELL", "rate": 400}],
        "components": [{"product": "BELL", "component": "BRASS", "per_unit": 1}],
        "operations": [
            {"routing": "R-BELL", "step": step, "machine": machine, "rate": 400}
            for step, machine in ((10, "PRESS"), (20, "WHEEL"))
            if way == "steps"
        ],
    }
    rules = {"objective": "periods" if way == "periods" else "clock"}
    return Morning(press(periods, period_days, rules=rules, **usual | tables))
