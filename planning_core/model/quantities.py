"""The rules on quantities, hours and stock. With the setups fixed, these alone remain."""

from dataclasses import dataclass

import numpy as np

from planning_core.audit.stock import inherited_overflow
from planning_core.model.formulation import Formulation, Vector, renumbered, summing, times
from planning_core.model.materials import after_waiting, good_stock_is_kept, most_scrap, shelf_life
from planning_core.model.nodes import Nodes
from planning_core.model.sizes import most_possible, repeated_minimum
from planning_core.problem import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class HourVariables:
    """[machine, period], and [limited tool, period]"""

    setup: Vector
    extra: Vector
    ahead: Vector  # of the next setup, done before the period begins
    tool_setup: Vector


def production(model: Formulation, problem: Problem, nodes: Nodes, largest: Floats) -> Vector:
    """released + frozen <= quantity <= any cap"""
    routings = problem.routings
    lower = problem.in_whole_multiples(problem.least_in_units)
    repeated = repeated_minimum(problem, nodes)[:, None] + problem.firm
    upper = np.maximum(lower, np.minimum(np.maximum(largest, repeated), most_possible(problem, nodes)))
    for cell, most in problem.caps.items():
        upper[cell] = max(lower[cell], min(upper[cell], most))
    quantity = model.variable("quantity", routings.names, lower=lower, upper=upper, machine=routings.machine)
    model.charge("cost", routings.unit_cost, quantity)
    return quantity


def lot_multiples(model: Formulation, problem: Problem, quantity: Vector) -> None:
    """quantity = lot_multiple x a whole number + the odd part of what is released"""
    routings = problem.routings
    stepped = np.flatnonzero(problem.lot_multiple > 0)
    labels = [routings.names[routing] for routing in stepped]
    count = model.variable("multiples", labels, integer=True, machine=routings.machine[stepped])
    whole = model.scaled(problem.lot_multiple[stepped], count)
    model.equal("lot_multiple", model.pick(stepped, quantity), whole + problem.odd_part[stepped].ravel())


def overtime_machines(problem: Problem) -> Ints:
    return np.flatnonzero(problem.machines.overtime_hours > 0)


def shift_machines(problem: Problem) -> Ints:
    return np.flatnonzero((problem.machines.shift_hours > 0) & problem.crews.any())


def limited_tools(problem: Problem, nodes: Nodes) -> Ints:
    """The tools whose own hours can run out before those of the machines that hold them."""
    limited = []
    for tool in range(len(problem.tools)):
        longest = np.sort(nodes.most_hours[np.unique(nodes.machine[nodes.tool == tool])], axis=0)[::-1]
        if (longest[: problem.tools.copies[tool]].sum(axis=0) > problem.tool_hours[tool]).any():
            limited.append(tool)
    return np.array(limited, dtype=np.int64)


def longest_setups(nodes: Nodes) -> Floats:
    """[machine] hours."""
    return np.array([table.max(initial=0.0) for table in nodes.setup_hours])


def capacity(model: Formulation, problem: Problem, nodes: Nodes, quantity: Vector) -> HourVariables:
    """run + setup hours <= regular + overtime + shift_hours x shifts; the same for tools and resources."""
    machines, routings, count = problem.machines, problem.routings, len(problem.machines)
    early = np.outer(longest_setups(nodes) * problem.campaigns, np.arange(problem.periods) > 0)
    setup = model.variable("setup_hours", machines.names, upper=nodes.most_hours + early, machine=np.arange(count))
    ahead: Vector = np.zeros(early.size)
    if early.any():
        ahead = model.variable("setup_ahead", machines.names, upper=early, machine=np.arange(count))
    extra = _extra_hours(model, problem)
    running = model.total(routings.machine, count, quantity, 1 / routings.rate)
    worked = running + setup + model.shifted(ahead, -1) - ahead
    model.at_most("capacity", worked, problem.regular_hours.ravel() + extra)
    if len(shared := problem.resources):
        taken = model.each_period(shared.per_run_hour, running) + model.each_period(shared.per_setup_hour, setup)
        model.at_most("resource_hours", taken, problem.resource_hours.ravel())

    tools = limited_tools(problem, nodes)
    labels, available = [problem.tools.names[tool] for tool in tools], problem.tool_hours[tools]
    tool_setup = model.variable("tool_setup_hours", labels, upper=available * (not problem.campaigns))
    in_use = model.total(renumbered(tools, len(problem.tools))[routings.tool], len(tools), quantity, 1 / routings.rate)
    model.at_most("tool_hours", in_use + tool_setup, available.ravel())
    return HourVariables(setup, extra, ahead, tool_setup)


def _extra_hours(model: Formulation, problem: Problem) -> Vector:
    """overtime <= overtime_hours x (working days - shifts), and all machines' shifts <= crews."""
    machines, days, count = problem.machines, problem.working_days, len(problem.machines)
    late, staffed = overtime_machines(problem), shift_machines(problem)
    most_overtime = machines.overtime_hours[:, None] * days
    overtime = model.variable("overtime", [machines.names[m] for m in late], upper=most_overtime[late], machine=late)
    shifts = model.variable(
        "shifts",
        [machines.names[machine] for machine in staffed],
        upper=np.minimum(days[staffed], problem.crews),
        integer=True,
        machine=staffed,
    )
    model.charge("cost", machines.overtime_cost[late], overtime)
    model.charge("cost", machines.shift_cost[staffed], shifts)
    overtime = model.total(late, count, overtime)
    both = np.intersect1d(late, staffed)
    displaced = model.total(staffed, count, shifts, machines.overtime_hours[staffed])
    model.at_most("overtime_or_shift", model.pick(both, overtime + displaced), most_overtime[both].ravel())
    model.at_most("crews", model.total(np.zeros_like(staffed), 1, shifts), problem.crews)
    return overtime + model.total(staffed, count, shifts, machines.shift_hours[staffed])


def scrapped_products(problem: Problem) -> Ints:
    return np.flatnonzero(problem.products.may_scrap | problem.perishable)


def stock(model: Formulation, problem: Problem, quantity: Vector, bought: Vector, shipped: Vector) -> Vector:
    """closing = opening + made + bought + receipts - consumed - shipped - scrapped, within the warehouse.

    Safety stock has a price.
    """
    products, days, count = problem.products, problem.days, len(problem.products)
    closing = model.variable("stock", products.names, product=np.arange(count))
    model.charge("cost", np.outer(products.holding_cost, days), closing)
    wasted = scrapped_products(problem)
    labels, most = [products.names[product] for product in wasted], most_scrap(problem)[wasted]
    scrap = model.variable("scrap", labels, upper=most, product=wasted)
    if products.waste_cost.any():
        model.charge("cost", products.waste_cost[wasted], scrap)
    given = problem.receipts.copy()
    given[:, 0] += products.opening
    started, scrap = model.each_period(problem.routings.yields, quantity), model.total(wasted, count, scrap)
    inflow = model.shifted(closing) + after_waiting(problem, started) + given.ravel() + bought
    model.equal("balance", closing, inflow - shipped - scrap - model.each_period(problem.routings.uses, quantity))
    shelf_life(model, problem, closing, scrap, started, bought)
    good_stock_is_kept(model, problem, scrap, started, bought)

    guarded = np.flatnonzero(products.safety_stock * products.safety_cost > 0)
    shortfall = model.variable("below_safety", [products.names[product] for product in guarded], product=guarded)
    model.charge("cost", np.outer(products.safety_cost[guarded], days), shortfall)
    safety = model.spread(products.safety_stock[guarded], len(guarded))
    model.at_most("safety_stock", safety, model.pick(guarded, closing) + shortfall)

    if problem.warehouse_capacity is not None:
        overflow = model.variable("overflow", ["warehouse"], upper=inherited_overflow(problem))
        model.charge("overflow", 1.0, overflow)
        space = model.total(np.zeros(count, dtype=np.int64), 1, closing, products.space)
        model.at_most("warehouse", space, problem.warehouse_capacity + overflow)
    return closing


def open_end(model: Formulation, problem: Problem, stock: Vector) -> None:
    """wanted <= the last closing stock + shortfall, which has a price."""
    if not (closing := problem.closing):
        return
    labels = [f"{problem.products.names[product]}.{row}" for row, product in enumerate(closing.product)]
    entries = np.arange(len(closing)), np.full(len(closing), problem.periods - 1)
    shortfall = model.variable("short_at_end", labels, product=closing.product, entries=entries)
    model.charge("cost", closing.price, shortfall)
    last = (closing.product + 1) * problem.periods - 1
    model.at_most("closing_stock", closing.quantity, times(summing(last, stock.size).T, stock) + shortfall)


def change_weights(problem: Problem, anchor: Floats) -> Floats:
    """[routing, period] The weight of one unit of difference: about 1 for a whole lot soon, less later on."""
    routings = problem.routings
    hours = anchor / routings.rate[:, None]
    usual_lot = (np.median(hours[hours > 0]) if hours.any() else 1.0) * routings.rate[:, None]
    nearness = np.minimum(1.0, 5 / (1 + np.arange(problem.periods))) ** 2
    return nearness / np.where(anchor > 0, np.maximum(anchor, usual_lot / 4), usual_lot / 2)


def steadiness(model: Formulation, problem: Problem, quantity: Vector, anchor: Floats) -> None:
    """change = weight x |quantity - the earlier plan's|, with |a - b| = a - b + 2 max(0, b - a)."""
    weight, kept = change_weights(problem, anchor).ravel(), np.flatnonzero(anchor.ravel() > 0)
    routings = problem.routings
    entries = np.divmod(kept, problem.periods)
    dropped = model.variable("dropped", routings.names, machine=routings.machine, entries=entries)
    model.charge("change", weight, quantity - anchor.ravel())
    if len(kept):
        model.at_most("dropped", anchor.ravel()[kept] - quantity[kept], dropped)
        model.charge("change", 2 * weight[kept], dropped)
