"""Mends a plan where a change hits it. The work is counted, so the result does not depend on the machine's load."""

from dataclasses import replace

import numpy as np

from planning_core.audit import Audit, audit
from planning_core.audit.tolerance import exceeds
from planning_core.explain.mending import mended
from planning_core.finish import finished
from planning_core.plan import Plan, Shipment
from planning_core.problem import NONE, Flags, Floats, Problem
from planning_core.rolling.dust import without_dust
from planning_core.rules.stock import ship_promptly
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities
from planning_core.schedule import Planned, Planner, timed, with_timetable
from planning_core.schedule.nearby import improved_on as timetable_improved_on
from planning_core.solve import Placement
from planning_core.solve.construct.greedy import layouts_of
from planning_core.solve.nearby import improved_on as runs_improved_on
from planning_core.solve.result import Result

CENT = 0.005


def is_better(result: Result, rival: Result) -> bool:
    """Commitments first, then cost."""
    missed, rival_missed = result.audit.missed_committed, rival.audit.missed_committed
    if exceeds(missed, rival_missed) or exceeds(rival_missed, missed):
        return missed < rival_missed
    return result.audit.total_cost < rival.audit.total_cost - CENT


def priced(problem: Problem, plan: Plan) -> Result | None:
    """By periods. None if the plan breaks one of the problem's rules."""
    checked = audit(problem, plan)
    return None if checked.violations else Result(plan, checked, checked.total_cost, None, 0.0, "finished")


def carried_over(source: Problem, result: Result, target: Problem) -> Result:
    """Another problem's plan and timetable, for the lines that the two share. It may break the target's rules.

    It keeps its times where they still hold, and else gets the nearest that do.
    """
    plan, places = _with_shared_lines(source, result.plan, target), _places_of_lines(source, target)
    checked = audit(target, plan)
    bare = Result(
        plan,
        replace(checked, expired=result.audit.expired) if target.by_clock else checked,
        checked.total_cost,
        None,
        0.0,
        "finished",
    )
    if result.clock is None:
        return bare
    like = result.timed.timetable
    sent = tuple(one._replace(line=at) for one in like.deliveries if (at := places[one.line]) is not None)
    as_it_is = with_timetable(target, bare, replace(like, deliveries=sent))
    return timed(target, bare, like) if as_it_is.audit.violations else as_it_is


def repaired(source: Problem, result: Result, target: Problem, decimals: int) -> Result | None:
    """Another problem's plan, valid for the target and changed only around the products that fare differently there.

    None if no valid plan is near. By periods it may have no timetable yet.
    """
    carried = carried_over(source, result, target) if target.by_clock else _what_still_fits(source, result, target)
    if carried is None or carried.audit.violations:
        return None
    is_hit = _products_hit(source, result.audit, target, carried.audit)
    if not is_hit.any():
        return carried
    machines = _machines_for(target, is_hit)
    if target.by_clock:
        found: Result | None = timetable_improved_on(target, carried, result, machines, decimals)
    else:
        plan = mended(target, carried.plan, carried.audit, among=is_hit[target.lines.product])
        found = priced(target, runs_improved_on(target, plan, machines, result.plan.lots, result.audit.total_cost))
    return found if found and not found.audit.violations and is_better(found, carried) else carried


def replanned(planner: Planner, placed: Placement, source: Problem, result: Result) -> Planned:
    """Searches from the repaired plan, and returns that one unless the search does better."""
    problem, found = _searched_or_repaired(planner, placed, source, result)
    return Planned(problem, without_dust(problem, found, planner.decimals))


def _searched_or_repaired(planner: Planner, placed: Placement, source: Problem, result: Result) -> Planned:
    problem = placed.problem
    if (repair := repaired(source, result, problem, planner.decimals)) is None:
        known = carried_over(source, result, problem) if problem.by_clock else None
        return planner.plan(problem, placed.holding, result.plan.lots, known)
    found = planner.plan(problem, placed.holding, repair.plan.lots, repair if problem.by_clock else None)
    if found.problem is not problem or not is_better(repair, found.result):
        return found
    if repair.clock is None:
        repair = timed(problem, finished(problem, repair, planner.decimals), result.timed.timetable)
    return found if repair.audit.violations else Planned(problem, repair)


def _what_still_fits(source: Problem, result: Result, target: Problem) -> Result | None:
    """By periods: the plan as it is if it is valid, and else as much of its lots as fits."""
    plan = _with_shared_lines(source, result.plan, target)
    if untimed := priced(target, plan):
        with_times = carried_over(source, result, target)
        return untimed if with_times.audit.violations else with_times
    best = None
    for layout in layouts_of(target, plan.lots):
        for option in (_with_purchases_of(target, layout, plan), layout):
            if option and (found := priced(target, option)) and (best is None or is_better(found, best)):
                best = found
    return best


def _with_purchases_of(problem: Problem, layout: Plan, earlier: Plan) -> Plan | None:
    """A layout buys for each lot by itself, where the earlier plan had gathered its purchases."""
    if not earlier.purchases:
        return None
    shipments, scrapped = ship_promptly(problem, quantities(problem, layout.lots), earlier.purchases, layout.lots)
    return replace(layout, shipments=shipments, scrapped=scrapped, purchases=earlier.purchases)


def _with_shared_lines(source: Problem, plan: Plan, target: Problem) -> Plan:
    places = _places_of_lines(source, target)
    sent = (Shipment(at, *one[1:]) for one in plan.shipments if (at := places[one.line]) is not None)
    return replace(plan, shipments=tuple(sent))


def _places_of_lines(source: Problem, target: Problem) -> list[int | None]:
    position = {key: index for index, key in enumerate(zip(target.lines.order, target.lines.line, strict=True))}
    return [position.get(key) for key in zip(source.lines.order, source.lines.line, strict=True)]


def _products_hit(source: Problem, before: Audit, target: Problem, after: Audit) -> Flags:
    """Those whose stock or open orders differ in some period."""

    def still_open(problem: Problem, checked: Audit) -> Floats:
        total = np.zeros_like(checked.stock)
        np.add.at(total, problem.lines.product, checked.open_quantity)
        return total

    difference = np.abs(before.stock - after.stock) + np.abs(still_open(source, before) - still_open(target, after))
    return np.asarray((difference > CRUMB).any(axis=1))


def _machines_for(problem: Problem, products: Flags) -> Flags:
    """Those that can make the products or their components, at any level."""
    routings = problem.routings
    for _ in range(problem.levels.max(initial=0)):
        products = products | (routings.takes @ (routings.yields.T @ products > 0) > 0)
    machines = np.zeros(len(problem.machines), dtype=bool)
    for routing in np.flatnonzero(routings.yields.T @ products).tolist():
        machines[routings.machine[routing]] = True
        for step in problem.operations.get(routing, ()):
            machines[[one.machine for one in step.operations if one.machine != NONE]] = True
    return machines
