"""Solving small plants repeatably, and rows to build them from."""

import numpy as np

from planning_core.audit import audit
from planning_core.plan import Lot, Plan, Shipment
from planning_core.schedule import timed
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from planning_core.solve.result import Result

OPTIONS = Solver(threads=1, iterations=3)


def solved(problem):
    return timed(problem, solve(problem, OPTIONS))


def by_hand(problem, lots=(), shipments=(), scrapped=None):
    """A result from (machine, period, routing, quantity, setup) and (line, period, quantity), counted from 0."""
    grid = (len(problem.machines), problem.periods)
    scrapped = np.zeros_like(problem.receipts) if scrapped is None else np.array(scrapped, dtype=float)
    lots, shipments = tuple(Lot(*lot) for lot in lots), tuple(Shipment(*shipment) for shipment in shipments)
    plan = Plan(lots, shipments, np.zeros(grid), np.zeros(grid, dtype=np.int64), scrapped)
    checked = audit(problem, plan)
    assert not checked.violations
    return timed(problem, Result(plan, checked, checked.total_cost, None, 0.0, "time limit"))


def product(name, **terms):
    return {"product": name, "holding_cost": 1, "late_cost": 5, **terms}


def machine(name="M", **terms):
    return {"machine": name, "hours_per_day": 8, **terms}


def routing(on="M", makes="A", **terms):
    return {"routing": f"{on}-{makes}", "machine": on, "product": makes, "rate": 10, **terms}
