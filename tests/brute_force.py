"""The optimum of a tiny plant, found without the product's model, solver or audit.

Every lot sequence is enumerated: any length, with empty lots, voluntary setups and revisits. A sequence is dropped
only when another takes no more of anything. With the sequences fixed, quantities are a small program of their own.
"""

import itertools
import math
from collections import Counter, defaultdict, deque
from typing import NamedTuple

import highspy
import numpy as np

from planning_core.problem import NONE, round_up


class Optimum(NamedTuple):
    missed_committed: float
    cost: float


def brute_force(problem):
    """The least missed commitment and the least cost at it; None if no plan keeps every rule."""
    assert not problem.campaigns, "tests/floor/slots.py handles those"
    per_machine = [_sequences(problem, machine) for machine in range(len(problem.machines))]
    schedules = [sum(choice, Counter()) for choice in itertools.product(*per_machine)]
    schedules = sorted((s for s in schedules if _allowed(problem, s)), key=lambda schedule: schedule["cost",])
    quantities = Quantities(problem)
    unhindered = Counter({("open", *cell): 1 for cell in np.ndindex(problem.firm.shape)})

    least_missed, floor = math.inf, quantities.least_missed(unhindered)
    for schedule in reversed(schedules):
        least_missed = min(least_missed, quantities.least_missed(schedule))
        if least_missed <= floor + 1e-9:
            break
    if least_missed == math.inf:
        return None

    least_cost, floor = math.inf, quantities.least_cost(unhindered, least_missed)
    for schedule in schedules:
        if schedule["cost",] + floor >= least_cost:
            break
        least_cost = min(least_cost, schedule["cost",] + quantities.least_cost(schedule, least_missed))
    return Optimum(least_missed, least_cost)


def may_make_room(problem):
    """[product] whether it may go before it expires, though only for lack of room. Here it may then go at any time."""
    products = problem.products
    return problem.scrappable & ~products.may_scrap & (products.space > 0) & (problem.warehouse_capacity is not None)


def _allowed(problem, schedule):
    copies_suffice = all(used <= problem.tools.copies[key[1]] for key, used in schedule.items() if key[0] == "holds")
    return copies_suffice and all(schedule["open", *cell] for cell in np.argwhere(problem.firm > 0).tolist())


def _sequences(problem, machine):
    """What each worthwhile lot sequence of a machine takes, as a Counter; "open" marks where it may produce."""
    routings = np.flatnonzero(problem.routings.machine == machine).tolist()
    start = int(problem.machines.initial_routing[machine]), -1
    kept, waiting = defaultdict(list, {start: [Counter()]}), deque([(start, Counter())])
    while waiting:
        state, usage = waiting.popleft()
        for period, routing, setup in itertools.product(range(max(state[1], 0), problem.periods), routings, (0, 1)):
            longer = _append_lot(problem, machine, state, usage, period, routing, setup)
            if longer is not None and _keep(kept[routing, period], longer):
                waiting.append(((routing, period), longer))
    best = []
    for usage in itertools.chain.from_iterable(kept.values()):
        _keep(best, Counter({key: value for key, value in usage.items() if key != ("lots",)}))
    return best


def _append_lot(problem, machine, state, usage, period, routing, setup):
    routings, (previous, since), usage = problem.routings, state, usage.copy()
    if since != period and not problem.setup_carryover:
        previous = NONE
    family_before = None if previous == NONE else routings.family[previous]
    if not setup and family_before != routings.family[routing]:
        return None
    if problem.max_lots is not None:
        usage["lots",] = 1 + (usage["lots",] if since == period else 0)
        if usage["lots",] > problem.max_lots:
            return None
    own = routings.setup_hours[routing], routings.setup_cost[routing]
    hours, cost = problem.changeovers.get((machine, family_before, routings.family[routing]), own) if setup else (0, 0)
    usage["cost",] += cost
    usage["hours", machine, period] += hours
    usage["open", routing, period] = 1
    if setup or previous != routing:
        minimum, step = routings.min_lot[routing], routings.lot_multiple[routing]
        usage["minimum", routing, period] += math.ceil(minimum / step - 1e-9) * step if step else minimum
    if (tool := int(routings.tool[routing])) != NONE:
        usage["tool hours", tool, period] += hours
        for held in [period] if setup else [*range(since + 1, period), period]:
            usage["holds", tool, held] = 1
    return usage


def _keep(rivals, usage):
    """Adds a sequence to its rivals unless one of them is as good, and drops those that it beats."""
    if any(_as_good(rival, usage) for rival in rivals):
        return False
    rivals[:] = [*(rival for rival in rivals if not _as_good(usage, rival)), usage]
    return True


def _as_good(one, other):
    takes_no_more = all(key[0] == "open" or value <= other[key] for key, value in one.items())
    return takes_no_more and all(key in one for key in other if key[0] == "open")


class Quantities:
    """Production, shipments, stock and extra hours for given lot sequences, which only move its bounds."""

    def __init__(self, problem):
        self.problem, self.highs = problem, highspy.Highs()
        self.highs.silent()
        for option, value in (("mip_rel_gap", 0), ("mip_abs_gap", 1e-8), ("mip_feasibility_tolerance", 1e-9)):
            self.highs.setOptionValue(option, value)
        self.highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        self.cost, self.missed = self.highs.expr(0), self.highs.expr(0)
        self.made = {cell: self.highs.addVariable() for cell in np.ndindex(problem.firm.shape)}
        self.setup_hours = {}
        for (routing, period), made in self.made.items():
            self.cost += problem.routings.unit_cost[routing] * made
            if problem.routings.unit[routing]:
                self.highs.addConstr(made == self.highs.addIntegral())
            if step := problem.routings.lot_multiple[routing] * (not problem.campaigns):
                self.highs.addConstr(made == step * self.highs.addIntegral() + problem.firm[routing, period] % step)
        self.orders = {cell: self._orders(cell[0], made) for cell, made in self.made.items()}
        for period in range(problem.periods):
            self._add_hours(period)
        self._add_stock(self._add_shipments())
        self.missed_limit = self.highs.addVariable()
        self.highs.addConstr(self.missed <= self.missed_limit)

    def _orders(self, routing, made):
        """For a routing that takes a quantity for each order: a period's lot is as few orders as hold it."""
        if not self.problem.routings.counts_orders[routing]:
            return 0
        orders, largest = self.highs.addIntegral(), min(1000.0, float(self.problem.largest_order[routing]))
        self.highs.addConstr(made <= largest * orders)
        self.highs.addConstr(made >= largest * (orders - 1) + 0.001)
        return orders

    def least_missed(self, schedule):
        return self._minimise(self.missed_limit, schedule, math.inf)

    def least_cost(self, schedule, missed):
        return self._minimise(self.cost, schedule, missed + 1e-8)

    def _minimise(self, objective, schedule, missed):
        for cell, made in self.made.items():
            released, routings = self.problem.firm[cell], self.problem.routings
            one_lot = round_up(routings.min_lot, routings.lot_multiple)[cell[0]]
            least = max(released, schedule["minimum", *cell] - (max(0, one_lot - released) if released else 0))
            self.highs.changeColBounds(made.index, least, math.inf if schedule["open", *cell] else 0)
        for key, hours in self.setup_hours.items():
            self.highs.changeColBounds(hours.index, schedule[key], schedule[key])
        self.highs.changeColBounds(self.missed_limit.index, 0, missed)
        self.highs.minimize(objective)
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        assert status == highspy.HighsModelStatus.kOptimal, status
        return self.highs.getObjectiveValue()

    def _busy(self, key, uses):
        self.setup_hours[key] = self.highs.addVariable()
        rates = self.problem.routings.rate
        return sum((self.made[r, key[2]] * (1 / rates[r]) for r in np.flatnonzero(uses)), self.setup_hours[key])

    def moved_hours(self, machine, period):
        """Of setups, into this period from others."""
        return 0

    def _add_hours(self, period):
        problem, highs, machines = self.problem, self.highs, self.problem.machines
        days = slice(period * problem.period_days, (period + 1) * problem.period_days)
        shifts = [highs.addIntegral(ub=np.count_nonzero(daily[days])) for daily in machines.daily_hours]
        highs.addConstr(sum(shifts) <= int(problem.daily_crews[days].sum()))
        shared, taken = problem.resources, defaultdict(lambda: highs.expr(0))
        for m, daily in enumerate(machines.daily_hours[:, days]):
            overtime = highs.addVariable()
            highs.addConstr(overtime <= (int(np.count_nonzero(daily)) - shifts[m]) * machines.overtime_hours[m])
            busy = self._busy(("hours", m, period), problem.routings.machine == m)
            highs.addConstr(
                busy + self.moved_hours(m, period) <= overtime + shifts[m] * machines.shift_hours[m] + daily.sum()
            )
            self.cost += overtime * machines.overtime_cost[m] + shifts[m] * machines.shift_cost[m]
            setups = self.setup_hours["hours", m, period]
            own = np.flatnonzero(problem.routings.machine == m)
            running = sum(self.made[r, period] * (1 / problem.routings.rate[r]) for r in own)
            for at in range(len(shared)):
                taken[at] += running * shared.per_run_hour[at, m] + setups * shared.per_setup_hour[at, m]
        for at, hours in taken.items():
            open_days = np.count_nonzero(machines.daily_hours[:, days].sum(axis=0))
            highs.addConstr(hours <= shared.count[at] * shared.hours_per_day[at] * open_days)
        for tool, hours in enumerate(problem.tools.copies * problem.tools.hours_per_day * problem.period_days):
            highs.addConstr(self._busy(("tool hours", tool, period), problem.routings.tool == tool) <= hours)

    def _add_shipments(self):
        problem, highs, lines = self.problem, self.highs, self.problem.lines
        ships_whole, leaving = defaultdict(highs.addBinary), defaultdict(int)
        for line, ordered in enumerate(lines.quantity):
            still_open = highs.expr(ordered)
            for period in range(problem.periods):
                shipped = highs.addVariable(ub=ordered if period >= lines.earliest[line] else 0)
                if problem.products.whole[lines.product[line]] and ordered.is_integer():
                    highs.addConstr(shipped == highs.addIntegral())
                if lines.group[line] != NONE:
                    highs.addConstr(shipped == ships_whole[lines.group[line], period] * ordered)
                leaving[lines.product[line], period] = shipped + leaving[lines.product[line], period]
                still_open = still_open - shipped
                if period >= lines.due[line]:
                    self.cost += still_open * (lines.late_cost[line] * problem.period_days)
                if period == lines.deadline[line] and lines.committed[line]:
                    self.missed += still_open
                elif period == lines.deadline[line]:
                    self.cost += still_open * lines.shortage_cost[line]
            highs.addConstr(still_open >= 0)
        return leaving

    def _add_purchases(self):
        offers, highs, bought = self.problem.offers, self.highs, defaultdict(int)
        delivered = defaultdict(int)
        for offer, product in enumerate(offers.product):
            for period in range(offers.first[offer], self.problem.periods):
                day = max(period * self.problem.period_days, offers.lead_days[offer])
                if day > offers.last_day[offer]:
                    break
                quantity, ordered = (
                    highs.addVariable(),
                    highs.addIntegral(ub=50 if offers.max_quantity[offer] < 5000 else 1),
                )
                highs.addConstr(quantity <= min(5000, offers.max_quantity[offer]) * ordered)
                if offers.quota[offer] != NONE:
                    week = offers.quota[offer], (day - offers.receipt_days[offer] + self.problem.start.weekday()) // 7
                    delivered[week] = quantity + delivered[week]
                highs.addConstr(quantity >= offers.min_quantity[offer] * ordered)
                if step := offers.multiple[offer] or self.problem.products.whole[product]:
                    highs.addConstr(quantity == float(step) * highs.addIntegral())
                self.cost += quantity * offers.unit_cost[offer] + ordered * offers.order_cost[offer]
                bought[product, period] = quantity + bought[product, period]
        for week, total in delivered.items():
            highs.addConstr(total <= offers.weekly_room[week])
        return bought

    def _add_stock(self, leaving):
        """Keeps each product's stock apart by its last period."""
        problem, highs, products, bought = self.problem, self.highs, self.problem.products, self._add_purchases()
        yields, uses, end = problem.routings.yields.toarray(), problem.routings.uses.toarray(), problem.periods
        shelves = [{} for _ in products.names]
        for period in range(end):
            for p, shelf in enumerate(shelves):
                life, started = int(products.life[p]), period - int(products.wait[p])
                own = [b for b in problem.batches if (b.product, b.day // problem.period_days) == (p, period)]
                given = problem.receipts[p, period] + products.opening[p] * (period == 0) - sum(b.quantity for b in own)
                arriving = [(period + life, bought[p, period] + given), *((b.last, b.quantity) for b in own)]
                if started >= 0:
                    arriving.append(
                        (started + life, sum(self.made[r, started] * share for r, share in enumerate(yields[p])))
                    )
                for last, quantity in arriving:
                    shelf[min(last, end)] = highs.expr(0) + quantity + shelf.get(min(last, end), 0)
                taken, scrapped = highs.expr(0), highs.expr(0)
                is_kept, left_over = not products.may_scrap[p] and not may_make_room(problem)[p], highs.expr(0)
                for last in sorted(shelf):
                    used = highs.addVariable(ub=math.inf if last >= period else 0)
                    thrown = highs.addVariable(ub=0 if is_kept and last > period else math.inf)
                    kept = highs.addVariable(ub=math.inf if last > period else 0)
                    highs.addConstr(used + thrown + kept == shelf[last])
                    if is_kept and period <= last and min(shelf) < last:  # only once all older goods are used up
                        is_opened = highs.addBinary()
                        highs.addConstr(used <= 1000 * is_opened)
                        highs.addConstr(left_over <= 1000 * (1 - is_opened))
                    if last >= period:
                        left_over = left_over + kept + thrown
                    shelf[last], taken, scrapped = kept, taken + used, scrapped + thrown
                consumed = sum(self.made[routing, period] * share for routing, share in enumerate(uses[p]))
                for routing, fixed in enumerate(problem.routings.per_order[[p]].toarray()[0]):
                    consumed = consumed + self.orders[routing, period] * float(fixed)
                highs.addConstr(taken == consumed + leaving[p, period])
                closing, short = sum(shelf.values()), highs.addVariable()
                highs.addConstr(closing + short >= products.safety_stock[p])
                daily_cost = closing * products.holding_cost[p] + short * products.safety_cost[p]
                self.cost += daily_cost * problem.period_days + scrapped * products.waste_cost[p]
            if problem.warehouse_capacity is not None:
                taken = sum(sum(shelf.values()) * space for shelf, space in zip(shelves, products.space, strict=True))
                highs.addConstr(taken <= problem.warehouse_capacity)
