"""Orders the lots of each period: components before their users, released lots at their dates, the rest by due date."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby
from math import inf

from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.delivery import deliveries
from planning_core.rules.editor import PlanEditor
from planning_core.rules.released import first_days
from planning_core.rules.timing import time_plan
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import usage_of
from planning_core.rules.workdays import SECOND, Workday

MOST_STEPS = 300_000  # lots timed in all the orders that are tried, which takes a few seconds

# Lots before their components plus days that released lots are off their dates; late lines; days late; and hours that
# other machines may have to wait.
Score = tuple[int, int, int, float]


@dataclass(eq=False)
class _Job:
    lot: Lot
    hours: float
    first_day: int  # NONE unless it is released
    needs: list[tuple[float, int]] = field(default_factory=list)  # (hours into the run, day by which they are due)
    suppliers: set["_Job"] = field(default_factory=set)  # on its own machine, in its own period
    haste: int = 0  # 1 if a lot on another machine waits for it, -1 if it waits for one

    @property
    def due_day(self) -> float:
        return min((day for _, day in self.needs), default=inf)


def in_order_of_dates(problem: Problem, plan: Plan) -> Plan:
    """A due date is only kept where that costs nothing. Components and released dates are worth a setup."""
    if problem.period_days == 1 and not problem.has_components:
        return plan
    usage = usage_of(problem, plan)
    timing = time_plan(problem, plan, usage.setup_hours)
    before, workdays = deliveries(problem, plan, timing), timing.by_period(problem)
    rate, dated = problem.routings.rate, first_days(problem, plan.lots)
    jobs = [_Job(lot, lot.quantity / rate[lot.routing], day) for lot, day in zip(plan.lots, dated, strict=True)]
    drawn: dict[tuple[int, int], float] = defaultdict(float)
    needs: dict[tuple[int, int], float] = {}
    for portion in before.portions:
        if portion.lot != NONE:
            lot, product = plan.lots[portion.lot], int(problem.lines.product[portion.line])
            drawn[portion.lot, product] += portion.quantity
            if portion.period == lot.period and not problem.lines.forecast[portion.line]:
                hourly = rate[lot.routing] * problem.routings.yields[product, lot.routing]
                needs[portion.lot, portion.line] = drawn[portion.lot, product] / hourly
    for (index, line), hours in needs.items():
        if before.due_day[line] < problem.edges[plan.lots[index].period + 1] - 1:
            jobs[index].needs.append((hours, int(before.due_day[line])))
    for draw in before.consumed:
        if draw.source.kind == "lot" and (supplier := jobs[draw.source.position]).lot.period == draw.period:
            if supplier.lot.machine == (user := jobs[draw.lot]).lot.machine:
                user.suppliers.add(supplier)
            else:
                supplier.haste, user.haste = 1, user.haste or -1

    editor, steps = PlanEditor(problem, usage), MOST_STEPS
    for slot, same_period in groupby(jobs, key=lambda job: job.lot[:2]):
        if len(order := list(same_period)) > 1 and workdays[slot]:
            steps = _Period(editor, order, workdays[slot]).improve(steps)
    overtime, shifts = editor.hours.staffed()
    changed = replace(plan, lots=editor.lots(), overtime=overtime, extra_shifts=shifts)
    if changed.lots == plan.lots:
        return plan
    # Each lot kept the lines that it served, but first in, first out may now share them out otherwise.
    after = deliveries(problem, changed, time_plan(problem, changed, usage_of(problem, changed).setup_hours))
    worse = (after.late_quantity > 0).sum() > (before.late_quantity > 0).sum()
    return plan if worse and not problem.pieces and not timing.out_of_turn else changed


class _Period:
    def __init__(self, editor: PlanEditor, jobs: list[_Job], workdays: list[Workday]) -> None:
        self.editor, self.jobs = editor, jobs
        self.days = [workday.day for workday in workdays]
        self.ends = list(accumulate(workday.hours for workday in workdays))

    def improve(self, steps: int) -> int:
        """Returns the steps that are left."""
        first = self._judge(self.jobs, standing=True)
        assert first is not None
        (best, price), jobs = first, self.jobs
        improved = any(best)
        while improved and steps > 0:
            improved = False
            for trial in self._neighbours(jobs):
                if (steps := steps - len(trial)) <= 0:
                    break
                if (judged := self._judge(trial)) is None:
                    continue
                score, cost = judged
                if score[0] < best[0] or (score < best and cost <= price + DUST):
                    jobs, best, price, improved = trial, score, max(cost, 0.0), any(score)
                    break
        if jobs is not self.jobs:
            self.editor.reorder([job.lot for job in jobs])
        return steps

    def _neighbours(self, jobs: list[_Job]) -> Iterator[list[_Job]]:
        """All by level and due date; then each family's lots, and each lot, in another place."""
        levels = self.editor.problem.routing_levels
        yield sorted(jobs, key=lambda job: (-levels[job.lot.routing], job.due_day))
        family = self.editor.problem.routings.family
        sizes = [len(list(same)) for _, same in groupby(jobs, key=lambda job: family[job.lot.routing])]
        blocks = [(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True) if size > 1]
        for first, end in [*blocks, *((at, at + 1) for at in range(len(jobs)))]:
            rest = jobs[:first] + jobs[end:]
            for place in range(len(rest) + 1):
                if place != first:
                    yield rest[:place] + jobs[first:end] + rest[place:]

    def _judge(self, jobs: list[_Job], standing: bool = False) -> tuple[Score, float] | None:
        """The order's score and what it adds to the cost; None if it breaks a rule."""
        lots = [job.lot for job in jobs]
        found = self.editor.as_they_stand(*lots[0][:2]) if standing else self.editor.reordered(lots)
        if found is None:
            return None
        left = sum(job.hours for job in jobs) + sum(link.hours for link in found.links)
        now, off, late, days_late, waiting = 0.0, 0, 0, 0, 0.0
        for place, (job, link) in enumerate(zip(jobs, found.links, strict=True)):
            off += len(job.suppliers.intersection(jobs[place:])) if job.suppliers else 0
            waiting += now * (job.haste > 0) + left * (job.haste < 0)
            if job.first_day != NONE:
                opens = [0.0, *self.ends][bisect_left(self.days, job.first_day)]
                now = max(now, min(opens, self.ends[-1] - left))
                starts = min(bisect_right(self.ends, now + link.hours + SECOND), len(self.days) - 1)
                off += abs(starts - bisect_left(self.days, job.first_day))
            for hours, due_day in job.needs:
                done = self.days[min(bisect_left(self.ends, now + link.hours + hours - SECOND), len(self.days) - 1)]
                late, days_late = late + (done > due_day), days_late + max(0, done - due_day)
            now, left = now + link.hours + job.hours, left - link.hours - job.hours
        return (off, late, days_late, round(waiting, 3)), found.cost
