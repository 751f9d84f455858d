"""Carrying out a plan's first period, and what that costs."""

from dataclasses import dataclass

import numpy as np

from planning_core.rolling import Replanned
from planning_core.rules import cost
from planning_core.simulation.erp import Erp
from planning_core.simulation.instructions import instructions_of


@dataclass(frozen=True)
class Executed:
    costs: dict[str, float]
    lines_due: int  # real lines that fell due in this period
    lines_on_time: int
    quantity_due: float
    quantity_on_time: float
    backlog: float  # quantity due and still open at the period's end
    stock_gained: float  # the change in what stock less backlog would cost to make


def execute(today: Replanned, erp: Erp) -> Executed:
    problem, plan, lines = today.problem, today.result.plan, today.problem.lines
    keys, spent = list(zip(lines.order, lines.line, strict=True)), erp.spent.copy()
    names = problem.products.names
    owned = np.array([erp.stock.in_all(name) for name in names])
    erp.planned, instructions = instructions_of(today.data, problem, today.result)
    if not problem.setup_carryover:
        erp.forget_setups()
    open_when_due: dict[tuple[str, str], float] = {}
    stock_by_day, open_by_day, in_process_cost = [], [], 0.0
    holding = dict(
        zip(
            problem.routings.names, np.append(problem.products.holding_cost, 0.0)[problem.routings.product], strict=True
        )
    )
    while erp.day <= problem.last_day(0):
        day = erp.day
        erp.release(until=erp.day)
        due_today = {key: row for key, row in erp.lines.items() if row["due_date"] == erp.day and not row["forecast"]}
        erp.work(instructions)
        open_when_due |= {key: row["quantity"] * (key not in erp.completed) for key, row in due_today.items()}
        in_process_cost += sum(
            holding[order.routing] * order.quantity
            for name, order in erp.released.items()
            if erp.in_process.has_begun(name)
        )
        stock_by_day.append([erp.stock.on_hand(name, day) for name in names])
        open_by_day.append([erp.lines[key]["quantity"] if key in erp.lines else 0.0 for key in keys])
    by_choice = plan.scrapped[:, 0] - today.result.audit.expired[:, 0]
    wasted = [
        erp.stock.take(name, max(0.0, more)) + erp.stock.wasted.pop(name, 0.0)
        for name, more in zip(names, by_choice, strict=True)
    ]

    stock = np.array([erp.stock.on_hand(name, problem.last_day(0)) for name in names])[:, None]
    still_open = np.array([erp.lines[key]["quantity"] if key in erp.lines else 0.0 for key in keys])
    by_period = {
        "overtime": cost.overtime(problem, plan.overtime),
        "extra_shifts": cost.extra_shifts(problem, plan.extra_shifts),
        "holding": cost.holding(problem, stock),
        "late": cost.late(problem, still_open[:, None]),
        "shortage": cost.shortage(problem, (still_open * ~lines.may_wait)[:, None]),
        "safety": cost.safety(problem, stock),
        "waste": cost.waste(problem, np.array(wasted)[:, None]),
    }
    if problem.by_clock:
        daily = np.array([*stock_by_day[:-1], stock[:, 0]]).T
        overdue_by_day = np.array(open_by_day).T * (np.arange(len(open_by_day)) >= problem.due_days[:, None])
        by_period["holding"] = problem.products.holding_cost[:, None] * daily.sum(axis=1, keepdims=True)
        by_period["safety"] = problem.products.safety_cost[:, None] * cost.below_safety(problem, daily).sum(
            axis=1, keepdims=True
        )
        by_period["late"] = lines.late_cost[:, None] * overdue_by_day.sum(axis=1, keepdims=True)
    costs = {part: erp.spent[part] - spent[part] for part in spent} | {"work_in_process": float(in_process_cost)}
    costs |= {part: float(values[:, 0].sum()) for part, values in by_period.items()}
    for line in np.flatnonzero((lines.deadline == 0) & ~lines.committed & ~lines.may_wait & (still_open > 0)):
        erp.lines[keys[line]]["shortage_cost"] = 0.0  # a missed line stays open and late, but is paid for only once

    # A rush order that came and fell due within the period was not in the plan, and counts in full.
    ordered = dict(zip(keys, lines.quantity.tolist(), strict=True))
    due = np.array([max(ordered.get(key, 0.0), left) for key, left in open_when_due.items()])
    late = np.array(list(open_when_due.values()))
    overdue = lines.quantity * np.array([day < problem.start for day in lines.due_date], dtype=bool)
    backlog = still_open * (lines.due == 0)
    gained = (
        np.array([erp.stock.in_all(name) for name in names])
        - owned
        - np.bincount(lines.product, backlog - overdue, len(stock))
    )
    return Executed(
        costs={part: costs[part] for part in today.result.audit.costs if part in costs},
        lines_due=len(due),
        lines_on_time=int((late == 0).sum()),
        quantity_due=float(due.sum()),
        quantity_on_time=float((due - late).sum()),
        backlog=float(backlog[~lines.forecast].sum()),
        stock_gained=float(np.nan_to_num(cost.unit_costs(problem)) @ gained),
    )
