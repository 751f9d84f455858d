"""Turns the state of the search for runs into a whole plan, without a solver."""

from dataclasses import replace

import numpy as np

from planning_core.audit import audit
from planning_core.audit.orders import taken_by_orders
from planning_core.plan import Lot, Plan, Purchase
from planning_core.problem import NONE, Floats, Problem, round_up
from planning_core.rules.hours import extra_hours
from planning_core.rules.stock import ship_promptly
from planning_core.rules.stores import Stores
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import quantities
from planning_core.solve.evaluate.buying import in_orders
from planning_core.solve.evaluate.scrap import keeping_good_stock
from planning_core.solve.runs.goods import first_arrivals, stock_worth_buying
from planning_core.solve.runs.records import State


def plan_of(problem: Problem, state: State, *, gather: bool = True) -> Plan:
    """Without `gather`, a purchase covers no more than it has to."""
    lots = tuple(lot for machine in range(len(problem.machines)) for lot in _lots(problem, state, machine))
    quantity = quantities(problem, lots)
    purchases = _purchases(problem, quantity, taken_by_orders(problem, lots), gather) if len(problem.offers) else ()
    shipments, scrapped = ship_promptly(problem, quantity, purchases, lots)
    shifts = state.grid[state.machines["shifts_row"]].round().astype(np.int64)
    plan = Plan(lots, shipments, state.grid[state.machines["overtime_row"]], shifts, scrapped, purchases)
    plan = keeping_good_stock(problem, plan)
    if not plan.overtime.any() and not shifts.any():
        return plan
    overtime, shifts = extra_hours(problem, audit(problem, plan).busy_hours, shifts)
    return replace(plan, overtime=overtime, extra_shifts=shifts)


def _lots(problem: Problem, state: State, machine: int) -> list[Lot]:
    head, count = state.machines["head"][machine], state.machines["count"][machine]
    places, lots = state.order[head + 1 : head + 1 + count], list[Lot]()
    fields = zip(
        *(state.runs[name][places].tolist() for name in ("routing", "first", "last", "has_setup")), strict=True
    )
    for pieces, (routing, first, last, has_setup) in zip(state.grid[places].round(7).tolist(), fields, strict=True):
        for period in range(first, last + 1):
            lot = Lot(machine, period, routing, pieces[period] + 0.0, bool(has_setup) and period == first)
            # Two runs in one lot could not be told apart, and with campaigns each must have a size of its own.
            if lots and not lot.setup and lots[-1][:3] == lot[:3] and not problem.campaigns:
                lots[-1] = lots[-1]._replace(quantity=round(lots[-1].quantity + lot.quantity, 7))
            elif lot.quantity > 0 or lot.setup:
                lots.append(lot)
    return lots


def _purchases(problem: Problem, quantity: Floats, for_orders: Floats | float, gather: bool) -> tuple[Purchase, ...]:
    """What lots consume, lines want and safety stocks lack, each from the cheapest supplier that is in time."""
    offers, lines = problem.offers, problem.lines
    first = first_arrivals(problem)
    due, sold = np.maximum(np.maximum(lines.due, lines.earliest), first[lines.product]), np.zeros_like(problem.receipts)
    np.add.at(
        sold, (lines.product[due < problem.periods], due[due < problem.periods]), lines.quantity[due < problem.periods]
    )
    sold += for_orders
    stores, wanted = Stores(problem, quantity, shipped=sold), np.zeros((len(offers), problem.periods))
    kept = stock_worth_buying(problem)
    bought = np.flatnonzero(first < problem.periods).tolist()
    limited = set(offers.product[problem.is_limited].tolist())
    for product in (product for product in bought if product not in limited):
        lacking = np.maximum(0.0, kept[product] - stores.level(product)) * (
            np.arange(problem.periods) >= first[product]
        )
        needs = np.diff(round_up(np.maximum.accumulate(lacking), float(problem.products.whole[product])), prepend=0.0)
        for period in np.flatnonzero(needs > DUST).tolist():
            offer = min(stores.offers(product, period), key=offers.unit_cost.__getitem__, default=NONE)
            wanted[offer, period] = needs[period]
    orders = in_orders(problem, wanted, gather=gather)
    placed = [Purchase(offer, t, float(orders[offer, t])) for offer, t in np.argwhere(orders > DUST).tolist()]
    stores = Stores(problem, quantity, placed, sold)
    for product in bought:
        # Goods may expire before the need that they were counted for. Limited suppliers are asked need by need.
        floor = kept[product] * (product in limited)
        for period in (
            range(first[product], problem.periods) if problem.perishable[product] or product in limited else ()
        ):
            if (short := floor[period] - stores.level(product)[period]) > DUST:
                stores.buy(product, period, short)
    return stores.purchases()
