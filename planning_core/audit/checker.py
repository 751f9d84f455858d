"""Runs every check on a plan and prices it."""

import numpy as np

from planning_core.audit.campaigns import check_runs
from planning_core.audit.capacity import check_capacity, check_resources, resource_hours, setups_ahead
from planning_core.audit.lots import check_firm_lots, check_sequence, check_tools, lot_totals
from planning_core.audit.orders import taken_by_orders
from planning_core.audit.purchases import bought_by_product, check_purchases, cost_of_purchases
from planning_core.audit.result import Audit
from planning_core.audit.shelf_life import check_shelf_life
from planning_core.audit.shipments import check_shipments, shipped_by_line
from planning_core.audit.stock import check_stock, overflow
from planning_core.audit.tolerance import exceeds
from planning_core.audit.whole_units import check_whole_units
from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.support.errors import LotplanError


def audit(problem: Problem, plan: Plan) -> Audit:
    if not all(
        0 <= item.period < problem.periods for items in (plan.lots, plan.shipments, plan.purchases) for item in items
    ):
        raise LotplanError("The plan has a lot, shipment or purchase outside the horizon, so it cannot be priced.")
    products, machines, lines, days = problem.products, problem.machines, problem.lines, problem.days
    totals, shipped = lot_totals(problem, plan), shipped_by_line(problem, plan)

    started = problem.routings.yields @ totals.quantity
    consumed = problem.routings.uses @ totals.quantity + taken_by_orders(problem, plan.lots)
    made, bought, used = started.copy(), bought_by_product(problem, plan), consumed.copy()
    for product in np.flatnonzero(products.wait):
        made[product] = np.append(np.zeros(products.wait[product]), started[product])[: problem.periods]
    np.add.at(used, lines.product, shipped)
    stock = products.opening[:, None] + (made + problem.receipts + bought - plan.scrapped - used).cumsum(axis=1)
    expired = np.zeros_like(stock)
    ahead = setups_ahead(problem, plan, totals.busy_hours, totals.setup_hours)
    shared = resource_hours(problem, plan, totals.busy_hours, totals.setup_hours)
    busy_hours = totals.busy_hours + np.diff(ahead, append=0.0)
    violations = (
        *check_sequence(problem, plan, totals),
        *(check_runs(problem, plan, totals.busy_hours) if problem.campaigns else ()),
        *check_whole_units(problem, plan, shipped),
        *check_capacity(problem, plan, busy_hours),
        *check_resources(problem, shared),
        *check_tools(problem, plan, totals),
        *check_stock(problem, plan, stock),
        *check_shelf_life(problem, started, bought, used, plan.scrapped, expired),
        *check_purchases(problem, plan),
        *check_shipments(problem, shipped),
        *check_firm_lots(problem, totals),
    )

    stock = np.maximum(stock.round(7), 0.0) + 0.0  # adding zero clears the sign of -0.0
    still_open = np.maximum((lines.quantity[:, None] - shipped.cumsum(axis=1)).round(7), 0.0) + 0.0
    at_deadline = still_open[np.arange(len(lines)), lines.deadline]
    missed = np.where(exceeds(lines.quantity, lines.quantity - at_deadline) & ~lines.may_wait, at_deadline, 0.0)
    overdue = still_open * (np.arange(problem.periods) >= lines.due[:, None])
    below_safety = np.maximum(0.0, products.safety_stock[:, None] - stock)
    costs = {
        "production": problem.routings.unit_cost @ totals.quantity.sum(axis=1),
        "setup": totals.setup_cost.sum(),
        "overtime": machines.overtime_cost @ plan.overtime.sum(axis=1),
        "extra_shifts": machines.shift_cost @ plan.extra_shifts.sum(axis=1),
        "holding": products.holding_cost @ stock @ days,
        "late": lines.late_cost @ overdue @ days,
        "shortage": lines.shortage_cost @ (at_deadline * ~lines.may_wait),
        "safety": products.safety_cost @ below_safety @ days,
    }
    if len(problem.offers):
        costs["purchases"] = cost_of_purchases(problem, plan.purchases)
    if problem.routings.surcharge.any():
        costs["fallback"] = problem.routings.surcharge @ totals.quantity.sum(axis=1)
        costs["production"] -= costs["fallback"]
    if products.waste_cost.any():
        costs["waste"] = products.waste_cost @ plan.scrapped.sum(axis=1)
    if (closing := problem.closing) is not None:
        short = np.maximum(0.0, closing.quantity - stock[closing.product, -1])
        costs["after_horizon"] = closing.price @ short + lines.shortage_cost @ (at_deadline * lines.may_wait)
    return Audit(
        violations=violations,
        costs={part: float(cost) for part, cost in costs.items()},
        missed_committed=float(missed[lines.committed].sum()),
        setup_hours=totals.setup_hours,
        setup_cost=totals.setup_cost,
        busy_hours=busy_hours,
        setup_ahead=ahead,
        resource_hours=shared,
        tool_hours=totals.tool_hours,
        made=made,
        bought=bought,
        consumed=consumed,
        expired=expired,
        stock=stock,
        overflow=overflow(problem, stock),
        open_quantity=still_open,
        missed=missed,
    )
