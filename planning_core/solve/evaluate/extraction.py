"""Turns the values of a model into a plan that a planner would accept: no dust, no idle setups, no unused hours."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from planning_core.model import Model
from planning_core.model.quantities import overtime_machines, scrapped_products, shift_machines
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import NONE, Floats, Problem, round_down
from planning_core.rules.campaigns import sizes_hold
from planning_core.rules.hours import extra_hours
from planning_core.rules.purchasing import order_count
from planning_core.rules.setups import Last, needs_setup, opening_state, set_up_for, state_lasts
from planning_core.rules.stock import supply
from planning_core.rules.tolerances import DUST, clean
from planning_core.rules.usage import usage_of
from planning_core.solve.evaluate.schedule import Schedule, Visit


def extract_plan(model: Model, schedule: Schedule, values: Floats) -> tuple[Plan, float]:
    """The plan, and its cost by the model."""
    problem, values = model.problem, clean(values)
    scrapped = np.zeros((len(problem.products), problem.periods))
    scrapped[scrapped_products(problem)] = values[model.grid("scrap")]
    lots = tuple(lot for machine in range(len(problem.machines)) for lot in _lots(model, schedule, values, machine))
    bought = values[model.grid("bought")]
    purchases = tuple(Purchase(at, t, float(bought[at, t])) for at, t in np.argwhere(bought > DUST).tolist())
    overtime = np.zeros_like(problem.regular_hours)
    overtime[overtime_machines(problem)] = values[model.grid("overtime")]
    plan = Plan(lots, _shipments(model, schedule, values, purchases), overtime, schedule.shifts, scrapped, purchases)
    totals = usage_of(problem, plan)
    overtime, shifts = extra_hours(problem, totals.busy_hours, schedule.shifts)
    values[model.grid("overtime")] = overtime[overtime_machines(problem)]
    values[model.grid("shifts")] = shifts[shift_machines(problem)]
    cost = model.measure("cost", values) + float(totals.setup_cost.sum())
    cost += sum(problem.offers.order_cost[at] * order_count(problem.offers, at, size) for at, _, size in purchases)
    return replace(plan, overtime=overtime, extra_shifts=shifts), cost


def _lots(model: Model, schedule: Schedule, values: Floats, machine: int) -> list[Lot]:
    problem, nodes, visits = model.problem, model.nodes, schedule.visits[machine]
    quantity = values[model.grid("quantity")]
    if not len(nodes.of_machine[machine]):
        return _unruled_lots(problem, quantity, machine)
    last_visit = {visit[:2]: place for place, visit in enumerate(visits)}
    taken: dict[tuple[int, int], float] = defaultdict(float)
    lots = []
    for place, (period, node, setup, new) in enumerate(visits):
        routings = nodes.routings[node].tolist()
        if problem.has_run_sizes[routings[0]] and len(model.columns("head")):
            is_last = place == last_visit[period, node]
            sizes = _in_runs(model, values, visits[place], taken[period, node], is_last)
            made, taken[period, node] = [(routings[0], size) for size in sizes], taken[period, node] + sum(sizes)
        elif place == last_visit[period, node]:
            made = [(one, round(quantity[one, period] - taken[period, node], 9)) for one in routings]
        else:
            made = [(routings[0], nodes.min_lot[node] * new)]
            taken[period, node] += made[0][1]
        made = [(routing, amount) for routing, amount in made if amount > DUST] or [(routings[0], 0.0)]
        lots += [Lot(machine, period, one, float(amount), setup and not at) for at, (one, amount) in enumerate(made)]
    return _without_needless_lots(problem, lots)


def _in_runs(model: Model, values: Floats, visit: Visit, taken: float, is_last: bool) -> list[float]:
    """A visit's lots: two where one run ends and the next starts. Earlier visits of its period have `taken` some."""
    problem, period, routing = model.problem, visit.period, int(model.nodes.routings[visit.node][0])
    row, firm = np.count_nonzero(problem.has_run_sizes[:routing]), float(problem.firm[routing, period])
    left = round(float(values[model.grid("quantity")[routing, period]]) - taken, 9)
    if visit.new:
        return [left if is_last else firm if firm and not taken else model.nodes.min_lot[visit.node]]
    head = float(values[model.grid("head")[row, period]])
    head = firm + float(round_down(head - firm, problem.routings.unit[routing])) if head > DUST else 0.0
    goes_out = values[model.grid("comes_in")[row, period + 1 :][:1]].sum() > 0.5
    if not is_last:
        return [head]
    return [head, round(left - head, 9)] if goes_out and values[model.grid("again")[row, period]] > 0.5 else [left]


def _unruled_lots(problem: Problem, quantity: Floats, machine: int) -> list[Lot]:
    routings, lots = problem.routings, []
    own = np.flatnonzero(routings.machine == machine)
    own, last = own[np.argsort(routings.family[own], kind="stable")], opening_state(problem, machine)
    for period, made in enumerate(quantity[own].T):
        for routing in own[made > 0].tolist():
            setup = needs_setup(problem, set_up_for(problem, last, period), routing)
            lots.append(Lot(machine, period, routing, float(quantity[routing, period]), setup))
            last = Last(routing, period)
    return lots


def _without_needless_lots(problem: Problem, lots: list[Lot]) -> list[Lot]:
    """Drops one machine's empty lots, except those that make a later lot possible or cheaper."""
    routings = problem.routings
    for at in reversed(range(len(lots))):
        lot, following = lots[at], lots[at + 1] if at + 1 < len(lots) else None
        if lot.quantity > 0:
            continue
        if following is None or not state_lasts(problem, lot.period, following.period):
            del lots[at]
        elif not lot.setup:
            if _keeps_run_under_way(problem, lots, at):
                continue
            if following.setup or routings.tool[following.routing] in (NONE, routings.tool[lot.routing]):
                del lots[at]
        elif following.setup:
            last = Last(lots[at - 1].routing, lots[at - 1].period) if at else opening_state(problem, lot.machine)
            before = set_up_for(problem, last, lot.period)
            direct, now = problem.setup(before, following.routing), problem.setup(lot.routing, following.routing)
            if direct[0] <= now[0] and direct[1] <= now[1] + problem.setup(before, lot.routing)[1]:
                if not needs_setup(problem, before, following.routing) and routings.tool[following.routing] == NONE:
                    lots[at + 1] = following._replace(setup=False)
                del lots[at]
        elif following.period == lot.period and routings.tool[following.routing] == routings.tool[lot.routing]:
            lots[at : at + 2] = [following._replace(setup=True)]
    return lots


def _keeps_run_under_way(problem: Problem, lots: list[Lot], at: int) -> bool:
    """Whether the machine's first run would count as a new one, and be too small, without this empty lot."""
    lot = lots[at]
    if not problem.has_run_sizes[lot.routing] or lot.period != problem.first_working_period[lot.machine]:
        return False
    return not any(one.setup or one.quantity for one in lots[:at]) and not sizes_hold(problem, lots[at + 1 :], range(0))


def _shipments(
    model: Model, schedule: Schedule, values: Floats, purchases: tuple[Purchase, ...]
) -> tuple[Shipment, ...]:
    problem, demand, lines = model.problem, model.demand, model.problem.lines
    by_pool = np.zeros((len(demand.pool_line), problem.periods + 1))
    by_pool[demand.deviations.owner, demand.deviations.period] = values[model.columns("ship")]
    by_pool[demand.usual.owner, demand.usual.period] = demand.pool_quantity - by_pool.sum(axis=1)

    products, quantity = demand.backlog_products, values[model.grid("quantity")]
    by_backlog = np.minimum(supply(problem, quantity, purchases)[products], demand.backlog_due.cumsum(axis=1))
    by_backlog = np.where(problem.products.whole[products, None], np.floor(by_backlog + 10 * DUST), by_backlog)
    backlog_row = np.full(len(problem.products), NONE)
    backlog_row[products] = len(by_pool) + np.arange(len(products))

    # Lines that share a pool or a backlog take what it ships in turn, the earliest due first.
    source = np.where(demand.pool_of_line != NONE, demand.pool_of_line, backlog_row[lines.product])
    loose = np.flatnonzero((source != NONE) & (lines.quantity > 0))
    loose = loose[np.lexsort((np.array([lines.due_date[line].toordinal() for line in loose]), source[loose]))]
    ahead, total = np.zeros(len(loose)), defaultdict[int, float](float)
    for place, (owner, amount) in enumerate(zip(source[loose].tolist(), lines.quantity[loose].tolist(), strict=True)):
        ahead[place] = total[owner]
        total[owner] += amount
    so_far = np.vstack([by_pool[:, :-1].cumsum(axis=1), by_backlog])[source[loose]] - ahead[:, None]
    shipped = np.zeros((len(lines), problem.periods + 1))
    shipped[loose, :-1] = np.diff(np.clip(so_far, 0.0, lines.quantity[loose, None]), axis=1, prepend=0.0)
    whole = np.flatnonzero(lines.group != NONE)
    shipped[whole, schedule.ship_period[lines.group[whole]]] = lines.quantity[whole]
    line, period = np.nonzero(shipped[:, :-1] > DUST)
    amounts = np.minimum(clean(shipped[line, period]), lines.quantity[line])
    return tuple(map(Shipment, line.tolist(), period.tolist(), amounts.tolist()))
