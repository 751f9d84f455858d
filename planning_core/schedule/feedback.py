"""What a timetable tells lot sizing: where hours are lost in waiting, and which lots cannot be made at all."""

from dataclasses import replace

import numpy as np

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem
from planning_core.rules.remaining_life import with_sure_lives
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import quantities
from planning_core.timetable import Timetable

MOST_HOURS_LOST = 0.25  # of a machine's hours
LONG_WAIT = 0.2  # of a period's hours: a component that lots wait so long for is made a period ahead


def for_lot_sizing(problem: Problem) -> Problem:
    """By the clock a run may outlast its period. Lot sizing is told so where a smallest lot needs that.

    It also counts on no shelf life that might not hold by the day.
    """
    problem = with_sure_lives(problem)
    routings, longest = problem.routings, problem.regular_hours.max(axis=1)[problem.routings.machine]
    hours = routings.setup_hours + np.maximum(routings.min_lot, routings.lot_multiple) / routings.rate
    is_too_long = (hours > longest) & (longest > 0)
    return (
        replace(problem, campaigns=True)
        if problem.setup_carryover and not problem.campaigns and is_too_long.any()
        else problem
    )


def with_waits(problem: Problem, timetable: Timetable) -> Problem | None:
    """The problem with the waiting of a timetable built in. None if nothing waits.

    With daily periods a component that is long waited for takes a day more. Any other wait takes hours off its machine.
    """
    lost, wait = np.zeros(len(problem.machines)), problem.products.wait.copy()
    period_hours, is_made = problem.regular_hours.max(axis=1), problem.routings.yields.sum(axis=1) > 0
    for job, (hours, component, *_) in timetable.waits.items():
        machine = problem.routings.machine[timetable.jobs[job].routing]
        if (
            problem.period_days == 1
            and component != NONE
            and is_made[component]
            and hours > LONG_WAIT * period_hours[machine]
        ):
            wait[component] = problem.products.wait[component] + 1
        else:
            lost[machine] += hours
    if not lost.any() and (wait == problem.products.wait).all():
        return None
    share = np.minimum(MOST_HOURS_LOST, lost / np.maximum(DUST, problem.regular_hours.sum(axis=1)))
    # Released and frozen work keeps the hours that it was placed in.
    is_kept = np.zeros(problem.regular_hours.shape, dtype=bool)
    np.logical_or.at(is_kept, problem.routings.machine, problem.least > 0)
    hours = problem.machines.daily_hours * (1 - share[:, None] * ~np.repeat(is_kept, problem.days, axis=1))
    return replace(
        problem, machines=replace(problem.machines, daily_hours=hours), products=replace(problem.products, wait=wait)
    )


def with_a_day_between_levels(problem: Problem) -> Problem:
    """In place of measured waits, unless released or frozen work may count on the same day's components."""
    if problem.period_days > 1 or problem.least.any():
        return problem
    is_made_component = problem.is_component & (problem.routings.yields.sum(axis=1) > 0)
    return replace(
        problem, products=replace(problem.products, wait=np.maximum(problem.products.wait, is_made_component))
    )


def without_cut_work(problem: Problem, carried: tuple[Lot, ...]) -> Problem:
    """The problem without the frozen and released work that these lots leave unmade. Frozen work gives way first."""
    lacking = problem.least - quantities(problem, carried)
    if not (lacking > 1e-4).any():
        return problem
    frozen, pieces = dict[tuple[int, int], float](), []
    for cell, quantity in problem.frozen.items():
        cut = min(quantity, max(0.0, lacking[cell]))
        lacking[cell] -= cut
        frozen |= {cell: quantity - cut} if quantity - cut > DUST else {}
    for piece in reversed(problem.pieces):
        cell = problem.released[piece.order].routing, piece.period
        cut = min(piece.quantity, max(0.0, lacking[cell]))
        lacking[cell] -= cut
        pieces += [piece._replace(quantity=round(piece.quantity - cut, 9))] * bool(piece.quantity - cut > DUST)
    return replace(problem.with_pieces(reversed(pieces)), frozen=frozen)


def capped(problem: Problem, planned: tuple[Lot, ...], carried: tuple[Lot, ...], *, everywhere: bool) -> Problem:
    """No more may be made than the timetable carried: where it carried less than was planned, or everywhere."""
    most = quantities(problem, carried)
    cells = np.argwhere(everywhere | (most < quantities(problem, planned) - DUST)).tolist()
    return replace(
        problem, caps={**problem.caps, **{(routing, period): float(most[routing, period]) for routing, period in cells}}
    )
