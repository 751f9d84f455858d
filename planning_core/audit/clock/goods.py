"""Goods: all that is taken is there at that moment and has not expired; and what is in stock as each day ends."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planning_core.audit.clock.result import Stores
from planning_core.audit.clock.steps import fixed_hours, states_of
from planning_core.audit.orders import orders_by_job
from planning_core.audit.result import Violation
from planning_core.problem import LASTING, NONE, Floats, Problem, column_of
from planning_core.timetable import Job, Task, Timetable

Shelf = dict[int, float]  # quantity by last usable day


class Inflow(NamedTuple):
    """Goods that enter stock at an even pace, within one day."""

    start: float
    end: float
    day: int
    last_day: int
    quantity: float
    pace: float  # units an hour; what is left at the end comes then


class Outflow(NamedTuple):
    day: int
    time: float
    quantity: float
    is_scrap: bool = False
    min_life: int = 0  # days that the goods must have left


class Ledger:
    def __init__(self, problem: Problem, timetable: Timetable, dawns: list[float]) -> None:
        self.problem, self.dawns = problem, dawns
        self.inflows: dict[int, list[Inflow]] = defaultdict(list)
        self.outflows: dict[int, list[Outflow]] = defaultdict(list)
        self.stores = Stores(*np.zeros((8, len(problem.products), problem.day_count)))
        self._add_stock_and_receipts()
        for offer, day, quantity in timetable.arrivals:
            self._arrives(int(problem.offers.product[offer]), day, quantity, self.stores.bought)
        for job, tasks, orders in zip(
            timetable.jobs, timetable.tasks_of, orders_by_job(problem, timetable), strict=True
        ):
            self._add_job(job, tasks, orders)
        for line, _, day, time, quantity in timetable.deliveries:
            flow = Outflow(
                day, dawns[day + 1] if time is None else time, quantity, min_life=int(problem.min_life[line])
            )
            self._leaves(int(problem.lines.product[line]), flow, self.stores.delivered)
        for product, period in np.argwhere(timetable.scrapped > 0).tolist():
            end = int(problem.edges[period + 1])
            self.outflows[product].append(
                Outflow(end - 1, dawns[end] + 1e-6, timetable.scrapped[product, period], True)
            )

    def _add_stock_and_receipts(self) -> None:
        undated = self.problem.daily_receipts.copy()
        undated[:, 0] += self.problem.products.opening
        for batch in self.problem.batches:
            if batch.expiry_day is not None:
                undated[batch.product, batch.day] -= batch.quantity
                there = self.dawns[batch.day]
                self.inflows[batch.product].append(
                    Inflow(there, there, batch.day, batch.expiry_day, batch.quantity, 0.0)
                )
        for product, day in np.argwhere(undated > 1e-7).tolist():
            self._arrives(product, day, undated[product, day], None)

    def _arrives(self, product: int, day: int, quantity: float, total: Floats | None) -> None:
        last_day = day + int(self.problem.products.life_days[product])
        self.inflows[product].append(Inflow(self.dawns[day], self.dawns[day], day, last_day, quantity, 0.0))
        if total is not None and day < self.problem.day_count:
            total[product, day] += quantity

    def _leaves(self, product: int, flow: Outflow, total: Floats) -> None:
        self.outflows[product].append(flow)
        if flow.day < self.problem.day_count:
            total[product, flow.day] += flow.quantity

    def _add_job(self, job: Job, tasks: list[Task], orders: int) -> None:
        if not (tasks and job.quantity):
            return
        problem, states = self.problem, states_of(self.problem, job)
        for task in (task for task in tasks if not states[task.step].has_begun):
            for product, quantity in problem.steps[job.routing][task.step].needs(task.quantity, orders):
                self._leaves(product, Outflow(self._day_of(task.start), task.start, quantity), self.stores.consumed)
        finished = self._add_output(job, tasks[-1])
        if len(states) > 1 and (product := problem.routings.product[job.routing]) != NONE:
            first = 0 if any(state.has_begun for state in states) else self._day_of(tasks[0].start)
            self.stores.in_process[product, first:] += np.maximum(0.0, job.quantity - finished.cumsum())[first:].round(
                9
            )

    def _day_of(self, hour: float) -> int:
        return bisect_right(self.dawns, hour + 1e-7) - 1

    def _add_output(self, job: Job, task: Task) -> Floats:
        """Returns the units that it finishes on each day."""
        problem, products, dawns = self.problem, self.problem.products, self.dawns
        rate, gives = (
            problem.operation(job.routing, task.step, task.machine).rate,
            column_of(problem.routings.yields, job.routing),
        )
        left, idle, finished = job.quantity, fixed_hours(problem, job, task), np.zeros(problem.day_count)
        for _, start, stop in task.run:
            while start < stop - 1e-7:
                day = self._day_of(start)
                end = min(stop, dawns[day + 1])
                is_last, flowing = end >= task.end - 1e-7, end if rate == np.inf else min(end, start + idle)
                units = left if is_last else min(left, (end - flowing) * rate) if flowing < end else 0.0
                for product, each in gives if units else ():
                    wait, last_day = int(products.wait_days[product]), day + int(products.life_days[product])
                    there = (dawns[min(day + wait, len(dawns) - 1)],) * 2 if wait else (flowing, end)
                    self.inflows[product].append(Inflow(*there, day + wait, last_day, each * units, each * rate))
                    if day + wait < problem.day_count:
                        self.stores.made[product, day + wait] += each * units
                finished[day : day + 1] += units
                start, left, idle = end, left - units, max(0.0, idle - (end - start))
        return finished

    def check(self) -> Iterator[Violation]:
        """Also works out each day's stock, expiry and scrap."""
        for product, name in enumerate(self.problem.products.names):
            inflows, outflows = sorted(self.inflows[product]), sorted(self.outflows[product])
            if any(flow.is_scrap for flow in outflows) and not self.problem.products.may_scrap[product]:
                yield Violation("scrap", f"{name}: scrap is not allowed")
            if (short := _first_shortage(inflows, outflows)) is not None:
                when = self.problem.clock.shown(short.time)
                yield Violation(
                    "stock", f"{name}: {short.quantity:g} is taken at {when}, and is not there or has expired"
                )
            self._close_days(product, inflows, outflows)

    def _close_days(self, product: int, inflows: list[Inflow], outflows: list[Outflow]) -> None:
        stores, days = self.stores, self.problem.day_count
        used, arriving = stores.consumed[product] + stores.delivered[product], defaultdict(list)
        scrap = {flow.day: flow.quantity for flow in outflows if flow.is_scrap}
        demanding = [flow for flow in outflows if flow.min_life]
        if not scrap and all(flow.last_day >= days for flow in inflows):
            entering = np.bincount(
                [min(days, flow.day) for flow in inflows], [flow.quantity for flow in inflows], days + 1
            )
            stores.stock[product] = np.maximum(0.0, (entering[:days] - used).cumsum().round(7)) + 0.0
            return
        for flow in inflows:
            arriving[flow.day].append(flow)
        shelf: Shelf = defaultdict(float)
        for day in range(days):
            for flow in arriving[day]:
                shelf[min(flow.last_day, LASTING)] += flow.quantity
            for taker in (taker for taker in demanding if taker.day == day):
                _take(shelf, day + taker.min_life, taker.quantity)
                used[day] -= taker.quantity
            _take(shelf, day, used[day])
            stores.expired[product, day] = sum(shelf.pop(last) for last in list(shelf) if last <= day)
            by_choice = scrap.get(day, 0.0) - _take(shelf, day, scrap.get(day, 0.0))
            stores.scrapped[product, day] = stores.expired[product, day] + by_choice
            stores.stock[product, day] = round(sum(shelf.values()), 7)


def _take(shelf: Shelf, day: int, quantity: float) -> float:
    """What expires first. Returns what was not there."""
    for last in sorted(shelf) if quantity > 0 else ():
        if last >= day:
            taken = min(shelf[last], quantity)
            shelf[last], quantity = shelf[last] - taken, quantity - taken
    return quantity


def _first_shortage(inflows: list[Inflow], outflows: list[Outflow]) -> Outflow | None:
    shelf: Shelf = defaultdict(float)
    rounding, coming = 2e-3 + 1e-6 * sum(flow.quantity for flow in inflows), inflows[::-1]
    running: list[tuple[Inflow, float]] = []  # with what each has given so far
    for taker in outflows:
        while coming and coming[-1].start <= taker.time + 1e-7 and coming[-1].day <= taker.day:
            running.append((coming.pop(), 0.0))
        still = []
        for flow, given in running:
            is_done = flow.end <= taker.time + 1e-7
            so_far = flow.quantity if is_done else min(flow.quantity, (taker.time - flow.start + 1e-9) * flow.pace)
            shelf[min(flow.last_day, LASTING)] += so_far - given
            still += [(flow, so_far)] * (not is_done)
        running = still
        for last in [last for last in shelf if last < taker.day]:
            del shelf[last]
        lacking = _take(shelf, taker.day + taker.min_life, taker.quantity)
        if not taker.is_scrap and (rounding := rounding - lacking) < 0:
            return taker
    return None
