"""Stock, scrap and the warehouse limit."""

from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem


def overflow(problem: Problem, stock: Floats) -> Floats:
    """[period] space above the warehouse limit."""
    if problem.warehouse_capacity is None:
        return np.zeros(problem.periods)
    space = problem.products.space @ stock
    return np.where(exceeds(space, problem.warehouse_capacity), space - problem.warehouse_capacity, 0.0)


def inherited_overflow(problem: Problem) -> Floats:
    """[period] overflow left by stock, receipts and firm lots when nothing else is made.

    Every line that may ship in parts ships as early as it can. No plan may overflow by more.
    """
    products, lines = problem.products, problem.lines
    inflow = problem.receipts + problem.routings.yields @ problem.least_lot_sizes
    loose = (
        (lines.group == NONE)
        & ~(problem.is_component | problem.perishable)[lines.product]
        & (lines.earliest < problem.periods)
    )
    for product in np.flatnonzero(products.wait):
        made = np.append(np.zeros(products.wait[product]), inflow[product] - problem.receipts[product])
        inflow[product] = problem.receipts[product] + made[: problem.periods]
    shippable = np.zeros_like(inflow)
    np.add.at(shippable, (lines.product[loose], lines.earliest[loose]), lines.quantity[loose])
    supply = products.opening[:, None] + inflow.cumsum(axis=1)
    leaving = np.where(products.whole[:, None], np.floor(supply + 1e-6), supply)
    stock = np.maximum(0.0, supply - np.minimum(leaving, shippable.cumsum(axis=1)))
    forced = _for_released_work(problem)
    cannot_go = forced + problem.routings.uses @ problem.firm.sum(axis=1)
    stock += forced[:, None]
    return overflow(problem, np.where(problem.scrappable[:, None], np.minimum(stock, cannot_go[:, None]), stock))


def _for_released_work(problem: Problem) -> Floats:
    """[product] the most of its components that released work can force into stock, a minimum over for each period."""
    routings, offers = problem.routings, problem.offers
    forced = np.zeros(len(problem.products))
    needed = routings.uses @ problem.firm.sum(axis=1)
    while needed.any():
        gives, running = routings.yields.tocoo(), np.zeros(len(routings))
        np.maximum.at(running, gives.col, needed[gives.row] / gives.data)
        running += (
            (running > 0) * problem.periods * (routings.min_lot + np.maximum(routings.lot_multiple, routings.unit))
        )
        rounding = np.bincount(offers.product, offers.min_quantity + problem.purchase_step, len(forced))
        forced += routings.yields @ running + (needed > 0) * problem.periods * rounding
        orders = (running > 0) * problem.periods + running / problem.largest_order
        needed = routings.uses @ running + routings.per_order @ orders
    return forced


def check_stock(problem: Problem, plan: Plan, stock: Floats) -> Iterator[Violation]:
    products = problem.products
    # Rounding errors add up with the quantities that passed through.
    slack = 1e-4 + 1e-7 * np.maximum.accumulate(np.abs(stock), axis=1)
    for rule, broken, message in (
        (
            "scrap",
            (plan.scrapped < 0) | ((plan.scrapped > 0) & ~(products.may_scrap | problem.perishable)[:, None]),
            "scrap is not allowed",
        ),
        ("stock", ~(stock >= -slack), "closing stock is negative"),
    ):
        for product, period in np.argwhere(broken):
            yield Violation(rule, f"{products.names[product]}, period {period + 1}: {message}")
    if problem.warehouse_capacity is not None:
        allowed = problem.warehouse_capacity + inherited_overflow(problem)
        for period in np.flatnonzero(exceeds(products.space @ stock, allowed)):
            yield Violation("warehouse", f"period {period + 1}: closing stock does not fit in the warehouse")
