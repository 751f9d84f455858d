"""Lot sizes, purchases, released work, and what each period limits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from planning_core.audit.clock.machines import hours_in, named
from planning_core.audit.clock.result import MOMENT
from planning_core.audit.purchases import check_suppliers, orders_in
from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.problem import NONE, Problem
from planning_core.timetable import Task, Timetable


def check_sizes(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    """Lots of one routing that follow each other on a machine count together, unless it has operations."""
    routings, jobs, seen = problem.routings, timetable.jobs, set()

    def run_of(task: Task) -> tuple[int, int, int]:
        routing = jobs[task.job].routing
        return task.machine, routing, task.job if routing in problem.operations else NONE

    for (machine, routing, alone), same in groupby(timetable.tasks, key=run_of):
        tasks = list(same)[: None if alone == NONE else 1]
        goes_on = alone == NONE and machine not in seen and problem.machines.initial_routing[machine] == routing
        seen.add(machine)
        quantities, product = [jobs[task.job].quantity for task in tasks], routings.product[routing]
        is_released = any(problem.firm[routing, jobs[task.job].period] for task in tasks)
        total, least, multiple = sum(quantities), routings.min_lot[routing], routings.lot_multiple[routing]
        is_whole = product != NONE and problem.products.whole[product]
        for rule, is_broken, fault in (
            ("lot_size", not min(quantities) >= 0, "the quantity is negative"),
            (
                "whole_units",
                is_whole and not all(is_multiple(one, 1.0) for one in quantities),
                "a part of a piece is made",
            ),
            (
                "min_lot",
                not (is_released or goes_on) and exceeds(least, total),
                f"{total:g} is below the minimum of {least:g}",
            ),
            (
                "lot_multiple",
                not is_released and multiple and not is_multiple(total, multiple),
                f"{total:g} is no multiple of {multiple:g}",
            ),
        ):
            if is_broken:
                yield Violation(rule, f"{named(problem, timetable, tasks[0])}: {fault}")


def check_purchases(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    offers = problem.offers
    yield from check_suppliers(problem, timetable.arrivals)
    for offer, day, quantity in timetable.arrivals:
        where, step = f"{problem.products.names[offers.product[offer]]}, day {day + 1}", problem.purchase_step[offer]
        if not offers.lead_days[offer] <= day <= min(offers.last_day[offer], problem.day_count - 1):
            yield Violation("lead_time", f"{where}: the purchase cannot arrive then")
        least = offers.min_quantity[offer] * orders_in(problem, offer, quantity)
        if exceeds(least, quantity) or (step and not is_multiple(quantity, step)):
            yield Violation("purchase_size", f"{where}: {quantity:g} cannot be ordered")


def check_periods(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    """Each lot counts in its own period. Work that must be made there may run later, but never sooner."""
    routings, resources, tools = problem.routings, problem.resources, problem.tools
    made: dict[tuple[int, int], float] = defaultdict(float)
    hours: dict[tuple[str, int, int], float] = defaultdict(float)
    count = Counter[tuple[int, int]]()
    for task in timetable.tasks:
        (routing, home, quantity, order), period = timetable.jobs[task.job], task.period
        opens, closes = (
            problem.clock.hour(int(day), problem.clock.start) for day in problem.edges[period : period + 2]
        )
        is_kept = problem.least[routing, home] > 0 or (routing, home) in problem.caps or not problem.by_clock
        is_first = task is timetable.tasks_of[task.job][0]
        has_begun = order != NONE and any(state.has_begun for state in problem.released[order].progress)
        is_late = task.start > closes + MOMENT and not (is_kept and is_first) and period < problem.periods - 1
        if (task.start < opens - MOMENT and not has_begun) or is_late or (is_first and period != home):
            yield Violation("period", f"{named(problem, timetable, task)}: it does not start in its period")
        made[routing, home] += quantity * is_first
        if task.machine == NONE or (problem.operations if is_kept else task.start >= closes):
            continue
        count[task.machine, period] += 1
        operation = problem.operation(routing, task.step, task.machine)
        run, setup = (
            (operation.fixed_hours + quantity / operation.rate) * (not is_kept),
            hours_in(task.setup) * (not is_kept),
        )
        if operation.tool != NONE and tools.hours_per_day[operation.tool] < 24:
            hours["tool", operation.tool, period] += run + setup * (not problem.campaigns)
        for resource, per_setup, per_run in operation.needs:
            hours["resource", resource, period] += (run * per_run + setup * per_setup) * resources.has_loose_hours[
                resource
            ]
    for (kind, at, period), used in hours.items():
        names, allowed = (
            (tools.names, problem.tool_hours) if kind == "tool" else (resources.names, problem.resource_hours)
        )
        if used > allowed[at, period] * 1.001 + 0.02:  # each setup is rounded to the second
            yield Violation(f"{kind}_hours", f"{names[at]}, period {period + 1}: used beyond its hours")
    for (machine, period), lots in count.items():
        if problem.max_lots is not None and lots > problem.max_lots:
            where = f"{problem.machines.names[machine]}, period {period + 1}"
            yield Violation("max_lots", f"{where}: {lots} lots, at most {problem.max_lots} allowed")
    for routing, period in zip(*problem.least.nonzero(), strict=True):
        if exceeds(problem.least[routing, period], made[routing, period]):
            yield Violation("firm_lot", f"{routings.names[routing]}, period {period + 1}: firm lot not made")
    for (routing, period), most in problem.caps.items():
        if exceeds(made[routing, period], max(most, problem.least_lot_sizes[routing, period])):
            yield Violation("cap", f"{routings.names[routing]}, period {period + 1}: more than {most:g} is made")
