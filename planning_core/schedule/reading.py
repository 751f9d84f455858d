"""Reads the timetable out of the scheduler's arrays."""

from collections import defaultdict, namedtuple
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import NONE, Problem
from planning_core.schedule.engine import passes
from planning_core.schedule.engine.records import HOUR, PURCHASE, SCRAP, SHIPMENT, Shop
from planning_core.timetable import Arrival, Delivery, ExtraHours, Job, Span, Task, Timetable, Wait


def read(problem: Problem, plan: Plan, shop: Shop) -> tuple[Timetable, list[int]]:
    """Its jobs are by machine and in the order they run. With it comes each job's position among the plan's lots."""
    work: Any = np.asarray(shop.work).view(np.recarray)
    jobs, origins, tasks, under_way, waits = _lots(problem, plan, shop, work)
    work = work[work.alive]
    kind, source = shop.ways["kind"][work.way], shop.ways["source"][work.way]
    bought = [
        Arrival(*row)
        for row in zip(*(c[kind == PURCHASE].tolist() for c in (source, work.day, work.quantity)), strict=True)
    ]
    scrapped = np.zeros_like(plan.scrapped, dtype=float)
    scrapped[source[kind == SCRAP], work.home[kind == SCRAP]] = work.quantity[kind == SCRAP]
    return Timetable(
        jobs=tuple(jobs),
        tasks=tuple(tasks),
        extra_hours=tuple(_extra_hours(problem, plan, shop)),
        deliveries=_deliveries(problem, shop, work[(kind == SHIPMENT) & work.placed]),
        arrivals=tuple(sorted(bought) if problem.by_clock else bought),
        scrapped=scrapped,
        under_way=under_way,
        waits=waits,
    ), origins


def _lots(
    problem: Problem, plan: Plan, shop: Shop, work: Any
) -> tuple[list[Job], list[int], list[Task], dict[int, tuple[Span, ...]], dict[int, Wait]]:
    spans, ways = _Spans(shop), _as_tuples(shop.ways)
    outside = np.flatnonzero(work.alive & work.placed & shop.ways["is_outside"][work.way])
    in_order = [
        at for machine, length in enumerate(shop.lengths.tolist()) for at in shop.order[machine, :length].tolist()
    ]
    in_order += outside[np.argsort(work.start[outside], kind="stable")].tolist()
    earlier, periods = work.earlier.tolist(), work.period.tolist()
    jobs, origins, tasks, under_way = list[Job](), [], [], {}
    job_of, waits = dict[int, int](), dict[int, Wait]()
    plain = dict(zip(in_order, _as_tuples(shop.work[np.array(in_order, dtype=np.int64)]), strict=True))
    for at in (at for at, one in plain.items() if one.later == NONE and not one.under_way):
        routing, origin, step = ways[plain[at].way].source, plain[at].origin, at
        job_of[at] = len(jobs)
        while earlier[step] != NONE:
            job_of[step := earlier[step]] = len(jobs)
        jobs.append(
            Job(routing, periods[step], plain[at].quantity, NONE if origin == NONE else plan.lots[origin].order)
        )
        origins.append(origin)
    for at, one in plain.items():
        way = ways[one.way]
        run = spans.between(int(way.runs), int(one.start), int(one.end))
        setup = spans.between(int(way.setups), int(one.begins), int(one.setup_end)) if one.setup_seconds else ()
        if one.under_way:
            under_way[int(way.machine)] = setup
            continue
        job, machine = job_of[at], NONE if way.is_outside else int(way.machine)
        may_wait = way.outputs > way.inputs or max(way.setups, way.runs) > len(problem.machines)
        if may_wait and (idle := passes.run(shop, passes.WHY_WAITING, at, 0.0) / HOUR):
            component, resource = shop.queue[:2].tolist()
            if max(component, resource) != NONE and (job not in waits or idle > waits[job].hours):
                waits[job] = Wait(idle, component, resource, int(way.step_number))
        setup = setup or (run[0]._replace(end=run[0].start),) * bool(one.setup)
        tasks.append(Task(job, int(way.step_number), machine, setup, run, periods[at], float(one.quantity)))
    return jobs, origins, tasks, under_way, waits


def _as_tuples(table: Any) -> list[Any]:
    """Their fields are read many times faster than a record array's."""
    rows = np.asarray(table)
    return list(map(_tuple_type(rows.dtype.names)._make, rows.tolist()))


@cache
def _tuple_type(fields: tuple[str, ...]) -> Any:
    return namedtuple("Row", fields)


class _Spans:
    def __init__(self, shop: Shop) -> None:
        openings, self._days = shop.openings, int(shop.terms["days"][0])
        closes = openings["start"] + shop.workdays["open"][openings["workday"]] - openings["worked"]
        self._starts, self._ends = openings["start"].tolist(), np.minimum(openings["end"], closes).tolist()
        is_outside = openings["workday"] == len(shop.workdays) - 1
        self._workdays = np.where(is_outside, openings["day"], openings["workday"] % self._days).tolist()
        self._first = shop.first_opening

    def between(self, calendar: int, start: int, end: int) -> tuple[Span, ...]:
        """Work of no length lies in the day that starts then, if there is one, and else in the day that ends then."""
        found: list[list[int]] = []
        at = int(self._first[calendar, max(0, start - 1) // (24 * HOUR)])
        while self._starts[at] <= end:
            opens, closes, day = max(start, self._starts[at]), min(end, self._ends[at]), self._workdays[at]
            if start == end and closes == opens and self._ends[at] > self._starts[at]:
                found = [[day, opens, closes]]
            elif closes > opens and found and found[-1][::2] == [day, opens]:
                found[-1][2] = closes
            elif closes > opens:
                found.append([day, opens, closes])
            at += 1
        return tuple(Span(day, opens / HOUR, closes / HOUR) for day, opens, closes in found)


def _extra_hours(problem: Problem, plan: Plan, shop: Shop) -> Iterator[ExtraHours]:
    """By periods, each period's overtime is the plan's to the digit, though the scheduler counts whole seconds."""
    workdays, left = shop.workdays, plan.overtime.astype(float)
    for at in np.flatnonzero((workdays["overtime"] > 0) | workdays["shift"]).tolist():
        machine, day = divmod(at, int(shop.terms["days"][0]))
        hours = min(float(workdays["overtime"][at]) / HOUR, float(problem.machines.overtime_hours[machine]))
        if not problem.by_clock and hours:
            cell = machine, problem.period_of_day(day)
            hours = float(left[cell]) if 0 < hours - left[cell] < 1.001 / HOUR else hours
            left[cell] -= hours
        yield ExtraHours(machine, day, hours, bool(workdays["shift"][at]))


def _deliveries(problem: Problem, shop: Shop, complete_orders: Any) -> tuple[Delivery, ...]:
    lines, periods = shop.claims["line"].tolist(), shop.claims["period"].tolist()
    parts: list[tuple[int, int, int, int, float]] = []
    for product in np.flatnonzero(shop.products["claims_end"] > shop.products["claims"]).tolist():
        passes.run(shop, passes.LOOK_AT, product, 0.0)
        for claim, day, time, quantity in np.asarray(shop.sent[: shop.tally["sent_count"][0]]).tolist():
            parts.append((lines[claim], periods[claim], day, time, quantity))
    for order in complete_orders:
        first, end = (int(shop.ways[name][order.way]) for name in ("inputs", "outputs"))
        time = int(order.start) if shop.ways["is_timed"][order.way] else NONE
        for _, quantity, claim, _ in np.asarray(shop.flows[first:end]).tolist():
            parts.append((lines[claim], int(order.home), int(order.day), time, quantity))
    totals: dict[tuple[int, int, int, int], float] = defaultdict(float)
    for line, period, day, time, quantity in parts:
        if day < problem.day_count or not problem.by_clock:
            totals[line, problem.period_of_day(day) if problem.by_clock else period, day, time] += quantity
    return tuple(
        Delivery(line, period, day, None if time == NONE else time / HOUR, round(quantity, 9))
        for (line, period, day, time), quantity in sorted(totals.items())
    )
