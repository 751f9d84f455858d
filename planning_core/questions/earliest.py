"""Searches for the first day on which a new order can be complete, with no accepted order later than it is."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from planning_core.audit.tolerance import exceeds
from planning_core.explain.dates import DateCauses
from planning_core.explain.fitting import Fitting
from planning_core.explain.phrases import day as in_words
from planning_core.finish import finished
from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.questions.accepted import Accepted
from planning_core.questions.current import Current
from planning_core.questions.figures import served_by
from planning_core.questions.gaps import spare_from, with_goods_for, with_lots_from
from planning_core.questions.paired import Report, share_of
from planning_core.questions.refusal import day_number, position, refusal
from planning_core.questions.repairing import carried_over, is_better, priced, repaired
from planning_core.research.methods import method_named
from planning_core.rolling.replan import issued_decimals
from planning_core.rules.commitments import commitments
from planning_core.schedule import Planner, timed, with_timetable
from planning_core.settings.solver import Solver
from planning_core.solve import solve
from planning_core.solve.result import Progress, Result
from planning_core.timetable import Delivery

LARGEST_QUANTITY = 1e12
HASTE = 100.0  # a day sooner for the new order is worth so many times the cost of the whole plan
TIMING_SHARE = 0.05  # of the time for finding the date, for each timetable that is tried


@dataclass(frozen=True)
class NewOrder:
    lines: Sequence[tuple[str, float]]  # product and quantity
    not_before: date | None = None
    in_parts: bool = False  # parts may ship before the promised date, and so need no room in the warehouse


class Offer(NamedTuple):
    day: int
    problem: Problem  # with the new order due then
    result: Result | None  # None if no day was found
    is_proven: bool  # that no earlier day is possible
    obstacle: str | None
    fitted: Result | None = None  # the plan in force with the order added, if that is all it takes


class Trials:
    """The accepted orders, with the new one due on any day."""

    def __init__(self, current: Current, order: NewOrder) -> None:
        self.order, names, self.decimals = order, current.problem.products.names, issued_decimals(current.data)
        self.products = [position("product", product, names) for product, _ in order.lines]
        for product, quantity in order.lines:
            if not 0 < quantity <= LARGEST_QUANTITY:
                raise refusal(f"The quantity of {product} must be above 0 and at most {LARGEST_QUANTITY:g}.")
        placed = current.kept()
        self.accepted = Accepted(placed.problem, current.result)
        self.problem, plan = self.accepted.problem, self.accepted.plan
        self.start = with_timetable(
            self.problem, replace(current.result, plan=plan, lower_bound=None), self.accepted.timetable
        )
        self.holding = placed.holding if self.problem.by_clock else plan
        self.first_day = day_number(self.problem, max(order.not_before or self.problem.start, self.problem.start))
        self.new_lines = range(len(self.problem.lines), len(self.problem.lines) + len(self.products))
        self.wanted = defaultdict[int, float](float)
        for at, (_, quantity) in zip(self.products, order.lines, strict=True):
            self.wanted[at] += quantity

    def due(self, day: int) -> Problem:
        new = commitments(self.problem, "new", self.products, [quantity for _, quantity in self.order.lines], day)
        if self.order.in_parts:
            first = np.full(len(new), self.first_day)
            new = replace(
                new, earliest=np.full(len(new), self.problem.period_of_day(self.first_day)), earliest_day=first
            )
        return replace(self.problem, lines=self.problem.lines.followed_by(new))

    def completed(self, result: Result) -> int | None:
        """The day by which its timetable delivers the new order; None if it never does, or an accepted one is later."""
        service, count = result.timed.audit.service, len(self.problem.lines)
        days = service.completed_day[self.new_lines]
        missed = service.missed[:count] * self.problem.lines.committed
        if (
            result.audit.violations
            or exceeds(missed, self.start.timed.audit.service.missed).any()
            or (days == NONE).any()
        ):
            return None
        return int(days.max()) if days.max() < self.problem.day_count else None

    def in_the_gaps(self) -> tuple[Problem, Result] | None:
        """The plan in force with the new order made in its idle hours, and the problem in which it is due then.

        A search hardly finds this by itself, as a new order needs new lots at every level at once.
        """
        wanted, sizes = self.wanted, [quantity for _, quantity in self.order.lines]
        result = with_goods_for(self.problem, self.start, wanted, self.decimals)
        if result is None or (day := spare_from(result, wanted.items())) is None:
            return None
        first, timetable = max(day, self.first_day), result.timed.timetable
        for day in range(first, min(first + 2, self.problem.day_count)):  # a lot may need the goods within the next day
            due, period = self.due(day), self.problem.period_of_day(day)
            sent = (Delivery(line, period, day, None, size) for line, size in zip(self.new_lines, sizes, strict=True))
            found = with_timetable(due, result, replace(timetable, deliveries=(*timetable.deliveries, *sent)))
            if self.holds(found, day):
                return due, found
        return None

    def holds(self, result: Result, day: int) -> bool:
        return (completed := self.completed(result)) is not None and completed <= day


def earliest_by_clock(trials: Trials, options: Solver, report: Report) -> Offer:
    """One search, in which the order is due at once and being late outweighs every other cost."""
    problem, last = trials.due(trials.first_day), trials.problem.day_count - 1
    lines, is_new = problem.lines, np.arange(len(problem.lines)) >= trials.new_lines.start
    haste = HASTE * (1 + trials.start.audit.total_cost) / lines.quantity[is_new].sum()
    lines = replace(
        lines,
        late_cost=np.where(is_new, haste, lines.late_cost),
        committed=lines.committed & ~is_new,
        shortage_cost=np.where(is_new, haste, lines.shortage_cost),
        deadline=np.where(is_new, problem.periods - 1, lines.deadline),
        deadline_day=np.where(is_new, last, lines.deadline_day),
        group=np.where(is_new & (not trials.order.in_parts), lines.group_count, lines.group),
    )
    report("Searching for the earliest day")
    urgent, planner = (
        replace(problem, lines=lines),
        Planner(options, trials.decimals, method_named(options.method), False),
    )
    fitted = trials.in_the_gaps() if problem.operations else None
    source, start = fitted or (trials.problem, trials.start)
    if not problem.operations:  # a search hardly adds a lot by itself for an order that ships complete
        start = with_lots_from(source, start, trials.wanted, trials.first_day, trials.decimals)
    known = carried_over(*(fitted or (trials.problem, trials.start)), urgent)
    if (repair := repaired(source, start, urgent, trials.decimals)) and trials.completed(repair) is not None:
        known = repair
    solved, found = planner.plan(urgent, None, known.plan.lots, known)
    day = trials.completed(found) if solved is urgent else None
    known_day = trials.completed(known)
    if known_day is not None and (day is None or known_day < day or (known_day == day and is_better(known, found))):
        solved, found, day = urgent, replace(known, stopped_by=found.stopped_by), known_day
    is_proven = day == trials.first_day or found.stopped_by == "finished"
    obstacle = None
    if day != trials.first_day:
        slowest = max(trials.new_lines, key=lambda line: found.timed.audit.service.completed_day[line] % (last + 2))
        obstacle = DateCauses(solved, found, served_by(solved, found)).cause(slowest)[1]
    if day is None:
        return Offer(last, problem, None, is_proven, obstacle)
    due = trials.due(day)
    return Offer(day, due, carried_over(urgent, replace(found, sizing=None), due), is_proven, obstacle)


def earliest_by_periods(trials: Trials, options: Solver, report: Report) -> Offer:
    """Finds the first period by periods, and then the first from it on whose timetable keeps every promise."""
    problem, periods = trials.problem, _Periods(trials)
    first, found, is_proven = periods.earliest(options, report)
    obstacle = periods.fitting(first - 1).obstacle(first - 1) if first > periods.first else None
    for period in range(first, problem.periods):
        due, fitted = periods.due(period), periods.fitted(period)
        plans = [periods.timed(due, one, options) for one in (fitted, found if period == first else None) if one]
        if days := [(day, at) for at, one in enumerate(plans) if (day := trials.completed(one)) is not None]:
            day, at = min(days)
            if day > problem.edges[first + 1] - 1:
                reason = f"Its lots fit by {in_words(problem.last_day(first))}, but by the clock they delay others."
                if period == first:
                    reason = DateCauses(due, plans[at], served_by(due, plans[at])).cause(trials.new_lines[-1])[1]
                obstacle, is_proven = reason, is_proven and period == first
            fits = fitted is not None and trials.holds(plans[0], day)
            return Offer(day, due, plans[at], is_proven, obstacle, plans[0] if fits else None)
    return Offer(problem.day_count - 1, problem, None, is_proven and found is None, obstacle)


class _Periods:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.problem = trials, trials.problem
        self.first = self.problem.period_of_day(trials.first_day)

    def due(self, period: int) -> Problem:
        return self.trials.due(int(self.problem.edges[period + 1]) - 1)

    def fitting(self, period: int) -> Fitting:
        return Fitting(self.due(period), self.trials.start.plan, self.trials.new_lines)

    def fitted(self, period: int, fitting: Fitting | None = None) -> Result | None:
        """The current plan with the order added in its spare stock and hours."""
        plan = (fitting or self.fitting(period)).plan(period)
        result = priced(self.due(period), plan) if plan else None
        return result if result and not result.audit.missed_committed else None

    def timed(self, due: Problem, result: Result, options: Solver) -> Result:
        """With the times of the plan in force if they serve, and else with the best that a short search finds."""
        result = finished(due, result, self.trials.decimals)
        if self.trials.holds(
            near := timed(due, result, self.trials.start.timed.timetable), int(due.lines.deadline_day[-1])
        ):
            return near
        planner = Planner(share_of(options, TIMING_SHARE), self.trials.decimals, steady=False, proposes_clock=False)
        solved, searched = planner.schedule(due, result)
        return searched if solved is due and self.trials.completed(searched) is not None else near

    def earliest(self, options: Solver, report: Report) -> tuple[int, Result | None, bool]:
        """The period, a plan for it, and whether the period before is proven impossible.

        The first period that needs no replanning is found at once; searches then halve the range before it.
        """
        periods = self.problem.periods
        fitting = self.fitting(periods - 1)
        fits = ((period, plan) for period in range(self.first, periods) if (plan := self.fitted(period, fitting)))
        best, found = next(fits, (periods, None))
        impossible, proven = self.first - 1, True
        options = share_of(options, 1 / max(1, (best - self.first).bit_length()))
        while best - impossible > 1:
            period = (impossible + best + 1) // 2
            report(f"Trying {self.problem.last_day(period)}")
            result = self._search(period, (found or self.trials.start).plan, options)
            if result.audit.missed_committed or result.audit.violations:
                impossible, proven = period, result.stopped_by == "optimal"
            else:
                best, found = period, result
        return best, found, proven

    def _search(self, period: int, start: Plan, options: Solver) -> Result:
        enough = threading.Event()

        def stop_once_all_ships(step: Progress) -> None:
            if not step.missed_committed:
                enough.set()

        return solve(
            self.due(period),
            options,
            method=method_named(options.method),
            holding=start,
            previous=start.lots,
            steady=False,
            progress=stop_once_all_ships,
            interrupt=enough,
        )
