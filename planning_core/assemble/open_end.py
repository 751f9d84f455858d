"""What follows the horizon, as prices on the state that the plan ends in.

One more horizon's length, the tail, is loaded roughly: regular hours, latest order first, one setup a product and week.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from planning_core.assemble.calendar import daily_hours
from planning_core.assemble.columns import (
    NEVER,
    by_day,
    days_from,
    deadline_days,
    late_costs,
    lines_in_horizon,
    numbers,
    positions,
)
from planning_core.assemble.worth import Way, ways_to_make, worth
from planning_core.plant_data import PlantData
from planning_core.problem import Closing, Floats, Problem
from planning_core.rules.stock import supply
from planning_core.rules.tolerances import DUST

DAYS_A_RUN = 7


class _Hours:
    """Regular hours that are still free, by machine and day."""

    def __init__(self, problem: Problem, free: Floats) -> None:
        self.problem, self.free, self.ways = problem, free, ways_to_make(problem)
        self._set_up: set[tuple[int, int]] = set()

    def make(self, product: int, quantity: float, by: int) -> float:
        """Takes the latest hours up to a day, and returns the quantity that they do not cover."""
        for way in self.ways.get(product, ()):
            if quantity > DUST:
                setup = self._setup(way, by)
                short = self.take(way.machine, setup + quantity / way.rate, by)
                quantity = min(quantity, short * way.rate)
        return quantity if quantity > DUST else 0.0

    def take(self, machine: int, hours: float, by: int) -> float:
        """Returns the hours that were not there."""
        free = self.free[machine, : by + 1][::-1]
        taken = np.diff(np.minimum(free.cumsum(), hours), prepend=0.0)
        free -= taken
        return max(0.0, hours - float(taken.sum()))

    def _setup(self, way: Way, by: int) -> float:
        run = way.routing, by // max(DAYS_A_RUN, self.problem.period_days)
        if run in self._set_up:
            return 0.0
        self._set_up.add(run)
        return float(self.problem.routings.setup_hours[way.routing])


def with_open_end(problem: Problem, data: PlantData) -> Problem:
    end = problem.day_count
    tail = _Hours(problem, daily_hours(data, 2 * end)[:, end:])
    ahead, urgency = _load_later_orders(problem, data, tail)
    products = problem.products
    kept = np.where(products.safety_cost > products.holding_cost, products.safety_stock, 0.0)
    guarded, needed = np.flatnonzero(ahead + kept > 0), np.flatnonzero(ahead > 0)
    closing = Closing(
        product=np.concatenate([guarded, needed]),
        quantity=np.concatenate([(ahead + kept)[guarded], ahead[needed]]),
        price=np.concatenate([worth(problem, ahead + kept, whole_lot=True)[guarded], urgency[needed]]),
        ahead=ahead,
    )
    return _with_whole_tolerances(replace(problem, closing=closing), data, tail)


def _load_later_orders(problem: Problem, data: PlantData, tail: _Hours) -> tuple[Floats, Floats]:
    """[product] the stock that the tail's orders need from this plan, and what a unit less of it would cost them."""
    end, routings, count = problem.day_count, problem.routings, len(problem.products)
    orders = data.tables["orders"].filter(~pl.col("forecast").fill_null(False))
    due = days_from(data, orders["due_date"]) - end
    orders, due = orders.filter((due >= 0) & (due < end)), due[(due >= 0) & (due < end)]
    product, quantity = positions(orders["product"], problem.products.names), numbers(orders, "quantity")
    wanted = np.zeros((count, end))
    np.add.at(wanted, (product, due), quantity)

    released = by_day(data, "firm_lots", "routing", routings.names, 2 * end)[:, end:]
    for routing, day in np.argwhere(released > 0).tolist():
        tail.take(int(routings.machine[routing]), released[routing, day] / routings.rate[routing], day)
    arriving = (
        by_day(data, "receipts", "product", problem.products.names, 2 * end)[:, end:] + routings.yields @ released
    )
    needed = np.maximum.accumulate(np.maximum(0.0, (wanted - arriving).cumsum(axis=1)), axis=1)
    ordered = np.bincount(problem.lines.product, problem.lines.quantity, count)
    left_over = np.clip(
        supply(problem, problem.firm)[:, -1] * ~problem.perishable - ordered - problem.products.safety_stock,
        0,
        needed[:, -1],
    )
    to_make = np.diff(np.maximum(0.0, needed - left_over[:, None]), axis=1, prepend=0.0)
    unmade = np.zeros(count)
    for day, one in np.argwhere(to_make.T > DUST)[::-1].tolist():
        unmade[one] += tail.make(one, to_make[one, day], day)

    # What is not built ahead waits until the machines have caught up, which is at least a day.
    daily = np.array([_daily_output(problem, tail.ways.get(one, [])) for one in range(count)])
    wait = np.clip(np.ceil(unmade / np.maximum(daily, DUST)), 1, end)
    overdue = orders["max_late_days"].fill_null(NEVER).to_numpy() < wait[product]
    missing = np.where(
        orders["shortage_cost"].is_null(), _extra_hours_cost(problem)[product], numbers(orders, "shortage_cost")
    )
    urgency = np.zeros(count)
    np.maximum.at(urgency, product, late_costs(data, orders, product) * wait[product] + overdue * missing)
    return (left_over + np.ceil(unmade.round(6))).round(6), urgency * (unmade > 0)


def _daily_output(problem: Problem, ways: list[Way]) -> float:
    return sum(way.rate * problem.machines.daily_hours[way.machine].mean() for way in ways)


def _extra_hours_cost(problem: Problem) -> Floats:
    """[product] per unit on overtime or in an extra shift, which is what a commitment is worth paying."""
    machines, cost = problem.machines, np.zeros(len(problem.products))
    hour = np.maximum(machines.overtime_cost, machines.shift_cost / np.maximum(machines.shift_hours, 1.0))
    for product, ways in ways_to_make(problem).items():
        cost[product] = max(hour[way.machine] / way.rate for way in ways)
    return cost


def _with_whole_tolerances(problem: Problem, data: PlantData, tail: _Hours) -> Problem:
    """A line whose deadline lies in the tail may wait for it, if the tail has the hours for what would be left over."""
    lines, end, orders = problem.lines, problem.day_count, lines_in_horizon(data)
    deadline = deadline_days(data, orders) - end
    beyond = np.flatnonzero((deadline >= 0) & orders["max_late_days"].is_not_null().to_numpy() & ~lines.forecast)
    if not len(beyond):
        return problem
    overload = _overload(problem)
    may_wait = np.zeros(len(lines), dtype=bool)
    for line in beyond[np.argsort(-deadline[beyond], kind="stable")].tolist():
        product, by = int(lines.product[line]), int(min(deadline[line], end - 1))
        ways = tail.ways.get(product, [])
        if not ways or not sum(tail.free[way.machine, : by + 1].sum() for way in ways):
            continue
        left_over = min(lines.quantity[line], overload[ways[0].machine] * ways[0].rate)
        before = tail.free.copy() if left_over > DUST else tail.free
        if tail.make(product, left_over, by):
            tail.free = before
        else:
            may_wait[line] = True
            overload[ways[0].machine] -= left_over / ways[0].rate

    first_working = np.array([np.argmax(np.append(hours, 1) > 0) for hours in daily_hours(data, 2 * end)[:, end:]])
    wait = np.zeros(len(problem.products))
    for product, ways in tail.ways.items():
        wait[product] = min(first_working[way.machine] for way in ways)
    total = np.bincount(lines.product, lines.quantity * may_wait, len(problem.products)).astype(float)
    price = worth(problem, total)[lines.product] + lines.late_cost * wait[lines.product]
    price = np.where(lines.committed, price, np.minimum(price, lines.shortage_cost))
    lines = replace(
        lines,
        committed=lines.committed & ~may_wait,
        shortage_cost=np.where(may_wait, price, lines.shortage_cost),
        may_wait=may_wait,
    )
    return replace(problem, lines=lines)


def _overload(problem: Problem) -> Floats:
    """[machine] hours of real orders that the horizon's regular hours do not hold, roughly."""
    lines, hours = problem.lines, _Hours(problem, problem.machines.daily_hours.copy())
    ordered = np.bincount(lines.product, lines.quantity * ~lines.forecast, len(problem.products))
    to_make = ordered - problem.products.opening - problem.receipts.sum(axis=1)
    overload = np.zeros(len(problem.machines))
    for product, ways in hours.ways.items():
        overload[ways[0].machine] += hours.make(product, to_make[product], problem.day_count - 1) / ways[0].rate
    return overload
