"""Lot sizes, purchases, released work, and what each period limits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from planning_core.audit.clock.machines import named
from planning_core.audit.clock.result import MOMENT
from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.problem import NONE, Floats, Problem
from planning_core.timetable import Timetable


def check_sizes(problem: Problem, timetable: Timetable) -> Iterator[Violation]:
    """Lots of one routing that follow each other on a machine count together."""
    routings, jobs, seen = problem.routings, timetable.jobs, set()
    for (machine, routing), same in groupby(timetable.tasks, key=lambda task: (task.machine, jobs[task.job].routing)):
        tasks = list(same)
        goes_on = machine not in seen and problem.machines.initial_routing[machine] == routing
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
    for offer, day, quantity in timetable.arrivals:
        where, step = f"{problem.products.names[offers.product[offer]]}, day {day + 1}", problem.purchase_step[offer]
        if not offers.lead_days[offer] <= day < problem.day_count:
            yield Violation("lead_time", f"{where}: the purchase cannot arrive then")
        if exceeds(offers.min_quantity[offer], quantity) or (step and not is_multiple(quantity, step)):
            yield Violation("purchase_size", f"{where}: {quantity:g} cannot be ordered")


def check_periods(problem: Problem, timetable: Timetable, setup_hours: Floats) -> Iterator[Violation]:
    """Each lot counts in its own period. Work that must be made there may run later, but never sooner."""
    routings, resources, tools = problem.routings, problem.resources, problem.tools
    made: dict[tuple[int, int], float] = defaultdict(float)
    hours: dict[tuple[str, int, int], float] = defaultdict(float)
    count = Counter[tuple[int, int]]()
    for task in timetable.tasks:
        routing, period, quantity = timetable.jobs[task.job]
        opens, closes = (
            problem.clock.hour(int(day), problem.clock.start) for day in problem.edges[period : period + 2]
        )
        is_kept = problem.least[routing, period] > 0 or (routing, period) in problem.caps or not problem.by_clock
        if task.start < opens - MOMENT or (
            task.start > closes + MOMENT and not is_kept and period < problem.periods - 1
        ):
            yield Violation("period", f"{named(problem, timetable, task)}: it does not start in its period")
        made[routing, period] += quantity
        if task.start >= closes and not is_kept:
            continue
        count[task.machine, period] += 1
        run, setup = quantity / routings.rate[routing] * (not is_kept), setup_hours[task.job] * (not is_kept)
        if routings.tool[routing] != NONE and tools.hours_per_day[routings.tool[routing]] < 24:
            hours["tool", int(routings.tool[routing]), period] += run + setup * (not problem.campaigns)
        for resource in range(len(resources)):
            taken = (
                run * resources.per_run_hour[resource, task.machine]
                + setup * resources.per_setup_hour[resource, task.machine]
            )
            hours["resource", resource, period] += taken * resources.has_loose_hours[resource]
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
