"""What each part of a plan costs. Arrays end in an axis of periods; `which` says whose rows they hold."""

import numpy as np

from planning_core.problem import Floats, Ints, Problem
from planning_core.rules.purchasing import order_count

Rows = int | slice | Ints
ALL = slice(None)


def production(problem: Problem, quantity: Floats) -> Floats:
    return problem.routings.unit_cost[:, None] * quantity


def overtime(problem: Problem, hours: Floats) -> Floats:
    return problem.machines.overtime_cost[:, None] * hours


def extra_shifts(problem: Problem, shifts: Ints) -> Floats:
    return problem.machines.shift_cost[:, None] * shifts


def staffing(problem: Problem, machine: int, overtime_hours: float, shifts: int) -> float:
    machines = problem.machines
    return float(overtime_hours * machines.overtime_cost[machine] + shifts * machines.shift_cost[machine])


def waste(problem: Problem, scrapped: Floats, which: Rows = ALL) -> Floats:
    return problem.products.waste_cost[which, None] * scrapped


def purchase(problem: Problem, offer: int, quantity: float) -> float:
    offers = problem.offers
    return float(offers.unit_cost[offer] * quantity + offers.order_cost[offer] * order_count(offers, offer, quantity))


def holding(problem: Problem, stock: Floats, which: Rows = ALL) -> Floats:
    return problem.products.holding_cost[which, None] * stock * problem.days


def below_safety(problem: Problem, stock: Floats, which: Rows = ALL) -> Floats:
    return np.maximum(0.0, problem.products.safety_stock[which, None] - stock)


def safety(problem: Problem, stock: Floats, which: Rows = ALL) -> Floats:
    return problem.products.safety_cost[which, None] * below_safety(problem, stock, which) * problem.days


def overdue(problem: Problem, still_open: Floats, which: Rows = ALL) -> Floats:
    return still_open * (np.arange(problem.periods) >= problem.lines.due[which, None])


def late(problem: Problem, still_open: Floats, which: Rows = ALL) -> Floats:
    return problem.lines.late_cost[which, None] * overdue(problem, still_open, which) * problem.days


def shortage(problem: Problem, still_open: Floats, which: Rows = ALL) -> Floats:
    at_deadline = np.arange(problem.periods) == problem.lines.deadline[which, None]
    return problem.lines.shortage_cost[which, None] * still_open * at_deadline


def short_at_end(problem: Problem, product: Ints, last_stock: Floats) -> float:
    """With an open end: of the stock that these products lack when the horizon ends. `product` is ascending."""
    if (closing := problem.closing) is None:
        return 0.0
    rows = np.isin(closing.product, product)
    stock = last_stock[np.searchsorted(product, closing.product[rows])]
    return float(closing.price[rows] @ np.maximum(0.0, closing.quantity[rows] - stock))


def of_stock(problem: Problem, product: int, stock: Floats) -> float:
    running = float((holding(problem, stock, product) + safety(problem, stock, product)).sum())
    return running + short_at_end(problem, np.array([product]), stock[-1:])


def of_waiting(problem: Problem, line: int, still_open: Floats) -> float:
    return float((late(problem, still_open, line) + shortage(problem, still_open, line)).sum())


def unit_costs(problem: Problem) -> Floats:
    """[product] by its cheapest routing, components included, or supplier; NaN if there is neither."""
    offers = problem.offers
    cheapest = _unit_costs(problem, with_materials(problem, problem.routings.unit_cost, offers.unit_cost, np.fmin))
    np.fmin.at(cheapest, offers.product, offers.unit_cost)
    return cheapest


def _unit_costs(problem: Problem, of_routings: Floats) -> Floats:
    """[product] by its cheapest routing, whose cost is shared evenly over all it gives; NaN if nothing makes it."""
    gives = problem.routings.yields.tocoo()
    output = np.bincount(gives.col, gives.data, minlength=len(problem.routings))
    cheapest = np.full(len(problem.products), np.nan)
    np.fmin.at(cheapest, gives.row, of_routings[gives.col] / output[gives.col])
    return cheapest


def with_materials(problem: Problem, own: Floats, price: Floats, pick: np.ufunc = np.fmax) -> Floats:
    """[routing] `own` plus the cost of its components, each by its dearest or cheapest routing or offer's `price`."""
    routings, gives, total = problem.routings, problem.routings.yields.tocoo(), own
    for _ in range(problem.levels.max(initial=0)):
        value = np.full(len(problem.products), np.nan)
        pick.at(value, problem.offers.product, price)
        pick.at(value, gives.row, total[gives.col] / gives.data)
        total = own + routings.uses.T @ np.nan_to_num(value)
    return total
