"""Makes a whole plan of changed lots: with shipments, scrap, extra hours and times, and audited."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning_core.assemble.decisions import Cell
from planning_core.audit import audit
from planning_core.audit.tolerance import exceeds
from planning_core.desk.drafts import Draft
from planning_core.desk.lacks import (
    Lack,
    cut_by_periods,
    cut_by_the_clock,
    cut_what_drew_on_it,
    restore,
    round_runs_down,
)
from planning_core.desk.lot_list import Entry, LotList
from planning_core.finish.released import a_lot_for_each_order
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.hours import extra_hours
from planning_core.rules.planned_orders import order_sizes
from planning_core.rules.stock import reshipped
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import usage_of
from planning_core.schedule import timed, with_step_moved, with_timetable
from planning_core.solve.result import Result
from planning_core.timetable import Job, Span, Task, Timetable

MOST_TRIES = 3  # at timing the lots, when one try shows that some must be cut or moved


class StepMove(NamedTuple):
    entry: Entry
    step: int
    machine: int
    hour: float


def repriced(problem: Problem, before: Draft) -> Result:
    """The same lots and times under other pins. Only a pin lets a lot belong to a period before that of its start."""
    known = before.solution.result
    result = with_timetable(problem, _untimed(problem, known.plan, known), known.timed.timetable)
    if any(rule == "period" for rule, _ in result.audit.violations):
        return priced(problem, LotList(problem, known.plan.lots), before, ())[0]
    return result


def priced(
    problem: Problem, lots: LotList, before: Draft, settled: Collection[Cell], move: StepMove | None = None
) -> tuple[Result, list[Lack]]:
    """With times as near as can be to those before. `problem` has the new pins, which are of the `settled` cells."""
    known, lots.problem = before.solution.result, problem
    staying = restore(lots, known.plan.lots, before.lacks, settled)
    if not problem.by_clock:
        return _priced_by_periods(problem, lots, known, move)
    sizes = {entry: entry.lot.quantity for entry in lots.entries}
    cut_what_drew_on_it(lots, known.plan.lots, known.plan.purchases, before.served.consumed)
    cut = [Lack(*one.cell, size, one.lot.quantity, True) for one, size in sizes.items() if size > one.lot.quantity]
    result, wanted = _timed(problem, lots, known, move)
    for _ in range(MOST_TRIES):
        if not _push_past_pins(lots := LotList(problem, result.plan.lots)):
            break
        result = _timed(problem, lots, result, None)[0]
    return result, staying + cut + cut_by_the_clock(wanted, result.plan.lots)


def _priced_by_periods(
    problem: Problem, lots: LotList, before: Result, move: StepMove | None
) -> tuple[Result, list[Lack]]:
    """Periods may hold a lot whose components, by the clock, are too old. That is cut too, unless it must stay."""
    lacks = cut_by_periods(lots, before.plan.purchases)
    for _ in range(MOST_TRIES):
        result = _timed(problem, lots, before, move)[0]
        if _too_old(result) and all(lack.is_cut for lack in lacks):
            afresh = timed(problem, _untimed(problem, result.plan, before))
            result = result if _too_old(afresh) else afresh
        too_old = _too_old(result) if all(lack.is_cut for lack in lacks) else []
        if not too_old or any(problem.least[lack.routing, lack.period] for lack in too_old):
            break
        for lack in too_old:
            lots.resize_run(lots.unreleased_in(lack[:2]), lots.made(lack[:2]) - lack.wanted + lack.possible)
        round_runs_down(lots)
        lacks += [lack._replace(is_cut=True) for lack in too_old] + cut_by_periods(lots, before.plan.purchases)
    else:
        result, too_old = _timed(problem, lots, before, move)[0], []
    return result, lacks + too_old


def _too_old(result: Result) -> list[Lack]:
    pairs = zip(result.plan.lots, result.timed.timetable.jobs, strict=True)
    return [
        Lack(*job[:2], lot.quantity, job.quantity, False) for lot, job in pairs if exceeds(lot.quantity, job.quantity)
    ]


def _push_past_pins(lots: LotList) -> bool:
    """A lot that has been delayed into a period in which its routing is pinned or forbidden goes on to a free one."""
    problem = lots.problem
    for (routing, period), most in problem.caps.items():
        later = [one for one in range(period, problem.periods) if (routing, one) not in problem.caps]
        if exceeds(excess := lots.made((routing, period)) - most, CRUMB):
            entry = min(lots.unreleased_in((routing, period)), key=lambda one: abs(one.free - excess))
            size = entry.free
            lots.resize(entry, 0.0)
            if later:
                lots.add((routing, later[0]), size)
    return bool(lots.touched)


def _timed(problem: Problem, lots: LotList, before: Result, move: StepMove | None) -> tuple[Result, tuple[Lot, ...]]:
    """With the lots that were handed to the scheduler."""
    if problem.operations:  # the scheduler finds the machines, setups and deliveries
        _split_at_largest_lot(lots)
        plan = replace(before.plan, lots=lots.lots)
    else:
        plan = _with_shipments(problem, before.plan, lots)
    result, like = _untimed(problem, plan, before), _known_times(lots, before.timed.timetable)
    if move and move.entry in lots.entries:
        result = replace(result, clock=before.timed._replace(timetable=like))
        result = with_step_moved(problem, result, lots.entries.index(move.entry), *move[1:])
    else:
        result = timed(problem, result, like)
    return result, plan.lots


def _untimed(problem: Problem, plan: Plan, before: Result) -> Result:
    checked = audit(problem, plan)
    if problem.by_clock:  # the scheduler takes the rest of the scrap for a choice
        checked = replace(checked, expired=before.audit.expired)
    return Result(plan, checked, checked.total_cost, None, 0.0, "finished")


def _known_times(lots: LotList, timetable: Timetable) -> Timetable:
    """A timetable to start from, with a job for each lot."""
    places = {entry.origin: at for at, entry in enumerate(lots.entries) if entry.origin != NONE}
    jobs = tuple(Job(lot.routing, lot.period, lot.quantity, lot.order) for lot in lots.lots)
    tasks = [task._replace(job=places[task.job]) for task in timetable.tasks if task.job in places]
    for at, entry in enumerate(lots.entries):
        if entry.origin == NONE and entry.lot.routing in lots.problem.operations:
            tasks += [task._replace(job=at) for task in _like_its_neighbour(lots.problem, entry.lot, timetable)]
    return replace(timetable, jobs=jobs, tasks=tuple(tasks), waits={})


def _like_its_neighbour(problem: Problem, lot: Lot, timetable: Timetable) -> list[Task]:
    """The steps of the routing's nearest lot, days earlier or later. With no times, all would want to go first."""
    own = [at for at, job in enumerate(timetable.jobs) if (job.routing, job.order) == (lot.routing, NONE)]
    if not own:
        return []
    nearest = min(own, key=lambda at: abs(timetable.jobs[at].period - lot.period))
    days = int(problem.edges[lot.period] - problem.edges[timetable.jobs[nearest].period])

    def shifted(spans: tuple[Span, ...]) -> tuple[Span, ...]:
        return tuple(Span(day + days, start + 24 * days, end + 24 * days) for day, start, end in spans)

    return [task._replace(setup=shifted(task.setup), run=shifted(task.run)) for task in timetable.tasks_of[nearest]]


def _split_at_largest_lot(lots: LotList) -> None:
    for entry in [entry for entry in dict.fromkeys(lots.touched) if entry.free]:
        first, *others = order_sizes(lots.problem, entry.lot.routing, entry.free)
        lots.resize(entry, first)
        for size in others:
            lots.add(entry.cell, size)


def _with_shipments(problem: Problem, before: Plan, lots: LotList) -> Plan:
    """What the changed lots make is shipped anew, and what they no longer use may expire."""
    routings = [entry.lot.routing for entry in lots.touched]
    products = np.union1d(problem.routings.yields[:, routings].indices, problem.routings.takes[:, routings].indices)
    plan = _staffed(problem, before, a_lot_for_each_order(problem, replace(before, lots=lots.lots)))
    plan = reshipped(problem, plan, products.astype(np.int64))
    return replace(plan, scrapped=before.scrapped) if problem.by_clock else plan


def _staffed(problem: Problem, before: Plan, plan: Plan) -> Plan:
    """Overtime and shifts are chosen again wherever the work has changed; crews set free are used first."""
    busy = usage_of(problem, plan).busy_hours
    more, overtime, shifts = (
        busy - usage_of(problem, before).busy_hours,
        before.overtime.copy(),
        before.extra_shifts.copy(),
    )
    for machine, period in sorted(np.argwhere(abs(more) > 1e-9).tolist(), key=lambda at: more[at[0], at[1]]):
        slot, most = (machine, period), shifts.copy()
        most[slot] = min(problem.working_days[slot], shifts[slot] + problem.crews[period] - shifts[:, period].sum())
        overtime[slot], shifts[slot] = (values[slot] for values in extra_hours(problem, busy, most))
    return replace(plan, overtime=overtime, extra_shifts=shifts)
