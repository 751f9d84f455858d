"""A press that makes hinges and latches, 100 an hour for 8 hours on weekdays, planned and published in one call."""

from dataclasses import replace

from planning_core.pipeline import with_solver
from planning_core.pipeline.release import audited
from planning_core.publish.summary import summarise
from planning_core.publish.tables import build_tables
from planning_core.rolling import EarlierPlan, replan
from planning_core.settings import Settings
from tests.plants import day, plant

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
QUICK = {"threads": 1, "iterations": 2}


def product(name, **terms):
    return {"product": name, "holding_cost": 0.01, "late_cost": 1, **terms}


def routing(name, **terms):
    row = {"routing": f"R-{name}", "machine": "PRESS", "product": name, "rate": 100}
    return {**row, "setup_hours": 1, "setup_cost": 50, **terms}


def released(name, number, quantity, lot_id=None):
    return {"routing": f"R-{name}", "date": day(number), "quantity": quantity, "lot_id": lot_id}


def set_up_for(name):
    return [{"machine": "PRESS", "routing": f"R-{name}"}]


def press(periods=10, period_days=1, on=1, rules=None, settings=None, **tables):
    tables.setdefault("products", [product("HINGE"), product("LATCH")])
    tables.setdefault("machines", [{"machine": "PRESS", "hours_per_day": 8}])
    tables.setdefault("routings", [routing("HINGE"), routing("LATCH")])
    data = plant(periods, period_days, {"working_days": WEEKDAYS, **(rules or {})}, **tables)
    values = data.settings.model_dump(exclude_defaults=True)
    for section, changes in (settings or {}).items():
        values[section] = values.get(section, {}) | changes
    return replace(data, plan_date=day(on), settings=Settings.model_validate(values))


class Morning:
    def __init__(self, data, yesterday=None):
        earlier = yesterday and EarlierPlan.of(yesterday.problem, yesterday.result)
        solved = audited(replan(with_solver(data, QUICK), earlier))
        self.data, self.problem, self.result, self.notes = solved.data, solved.problem, solved.result, solved.notes
        self.tables = build_tables(self.data, self.problem, self.result, None)[0]
        self.summary = summarise(self.data, self.problem, self.result, self.tables, self.notes)
        self.messages = " ".join(found["message"] for found in self.summary["exceptions"])

    def rows(self, table, columns):
        """With dates as day numbers."""
        rows = self.tables[table].select(columns.split()).rows()
        return [tuple((cell - day(0)).days if hasattr(cell, "year") else cell for cell in row) for row in rows]

    def lots(self, columns="day product quantity"):
        made = self.tables["lots"]["quantity"] > 0
        return [row for row, makes in zip(self.rows("lots", columns), made, strict=True) if makes]
