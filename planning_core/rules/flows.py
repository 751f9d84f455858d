"""Which goods each lot and each delivery draws on: what expires first, and then what came first."""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planning_core.audit.orders import orders_by_job
from planning_core.problem import LASTING, NONE, Problem
from planning_core.rules.batches import Shelf
from planning_core.rules.shelf import given_batches
from planning_core.rules.stores import by_routing
from planning_core.rules.stretches import units_done
from planning_core.timetable import Task, Timetable

DUST = 1e-7
_MOMENTS_A_DAY = 100_000
_DELIVERED, _SCRAPPED, _CONSUMED = range(3)  # the order of uses at the moment when one day gives way to the next


class Source(NamedTuple):
    kind: str  # "stock", "receipt", "purchase" or "lot"
    position: int  # among the plan's lots or purchases; NONE for the others
    period: int  # in which it enters stock
    day: int  # from which it is there
    name: str | None = None  # of a receipt


class Draw(NamedTuple):
    lot: int  # that consumes it, or NONE
    delivery: int  # that it leaves with, or NONE
    product: int
    quantity: float
    source: Source


def draws(problem: Problem, timetable: Timetable) -> list[Draw]:
    """In order of time. Of the deliveries at one time, real orders come before forecasts, each by due date."""
    return _draw(problem, timetable, _Stores(problem, timetable))


def left_over(problem: Problem, timetable: Timetable) -> dict[int, list[tuple[int, int, float]]]:
    """By product, the goods that nothing in the timetable draws on: (first day, last day, quantity)."""
    stores = _Stores(problem, timetable)
    _draw(problem, timetable, stores)
    return {
        product: [(goods.label.day, goods.last // _MOMENTS_A_DAY, goods.quantity) for goods in shelf]
        for product, shelf in stores.shelves.items()
    }


def _draw(problem: Problem, timetable: Timetable, stores: "_Stores") -> list[Draw]:
    lines = problem.lines
    uses: list[tuple[int, int, tuple, int, int, float]] = []
    for at, (line, _, day, time, quantity) in enumerate(timetable.deliveries):
        moment, turn = stores.moment(day, time), (bool(lines.forecast[line]), lines.due_date[line])
        uses.append((moment, _DELIVERED, turn, at, int(lines.product[line]), quantity))
    orders = orders_by_job(problem, timetable)
    for task in timetable.tasks:
        job = timetable.jobs[task.job]
        moment = stores.moment(stores.day_of(task.start), task.start)
        if job.order == NONE or not problem.released[job.order].progress[task.step].has_begun:
            needs = problem.steps[job.routing][task.step].needs(task.quantity, orders[task.job])
            uses += [(moment, _CONSUMED, (), task.job, one, quantity) for one, quantity in needs]
    for one, period in np.argwhere(timetable.scrapped > 0).tolist():
        moment = stores.moment(int(problem.edges[period + 1]) - 1, None)
        uses.append((moment, _SCRAPPED, (), NONE, one, float(timetable.scrapped[one, period])))

    found = []
    for moment, kind, _, user, product, quantity in sorted(uses):
        min_life = int(problem.min_life[timetable.deliveries[user].line]) if kind == _DELIVERED else 0
        taken = stores.shelves[product].take(moment, quantity, moment + min_life * _MOMENTS_A_DAY)
        lot, delivery = (user, NONE) if kind == _CONSUMED else (NONE, user)
        if taken and kind != _SCRAPPED:
            # The audit lets a use exceed its supply by a rounding error; the parts must still add up.
            parts = [part.quantity for part in taken[:-1]]
            for part, goods in zip([*parts, quantity - sum(parts)], taken, strict=True):
                found.append(Draw(lot, delivery, product, part, goods.label))
    return found


class _Stores:
    """By product, a shelf with all that will ever arrive."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self.problem, self.shelves = problem, defaultdict[int, Shelf[Source]](lambda: Shelf(DUST))
        last_hour = max((task.end for task in timetable.tasks), default=0.0)
        self.dawns = [problem.clock.hour(day, problem.clock.start) for day in range(int(last_hour // 24) + 3)]
        self.outputs = by_routing(problem.routings.yields)
        for product, batches in given_batches(problem).items():
            for batch in batches:
                source = Source(batch.source, NONE, problem.period_of_day(batch.day), batch.day, batch.name)
                self._add(product, batch.quantity, source, problem.last_usable_day(batch))
        for at, (offer, day, quantity) in enumerate(timetable.arrivals):
            product = int(problem.offers.product[offer])
            source = Source("purchase", at, problem.period_of_day(day), day)
            self._add(product, quantity, source, day + int(problem.products.life_days[product]))
        for job, tasks in zip(timetable.jobs, timetable.tasks_of, strict=True):
            for task in tasks[-1:]:
                self._add_output(task, *job[:3])

    def day_of(self, hour: float) -> int:
        return bisect_right(self.dawns, hour + 1e-7) - 1

    def moment(self, day: int, hour: float | None) -> int:
        """A whole number that orders times, with a day's end before the next day's start."""
        dawn = self.problem.clock.hour(day, self.problem.clock.start)
        return day * _MOMENTS_A_DAY + (_MOMENTS_A_DAY - 1 if hour is None else max(0, round((hour - dawn) * 3600)))

    def _add(self, product: int, quantity: float, source: Source, last_day: int, hour: float | None = None) -> None:
        last = (min(last_day, LASTING) + 1) * _MOMENTS_A_DAY - 1
        self.shelves[product].add(
            quantity, source.day * _MOMENTS_A_DAY if hour is None else self.moment(source.day, hour), last, source
        )

    def _add_output(self, task: Task, routing: int, period: int, quantity: float) -> None:
        problem, products, left = self.problem, self.problem.products, quantity
        hours = 0.0
        for _, start, stop in task.run if quantity else ():
            while start < stop - 1e-7:
                day = self.day_of(start)
                end = min(stop, self.dawns[day + 1])
                hours += end - start
                units = left - (end < task.end - 1e-7) * (quantity - units_done(problem, routing, task, hours))
                for product, each in self.outputs[routing].items() if units > 0 else ():
                    there = day + int(products.wait_days[product])
                    enters = problem.period_of_day(there) if problem.by_clock else period + int(products.wait[product])
                    source, last_day = Source("lot", task.job, enters, there), day + int(products.life_days[product])
                    self._add(product, float(each * units), source, last_day, start if there == day else None)
                start, left = end, left - units
