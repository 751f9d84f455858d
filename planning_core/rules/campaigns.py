"""Runs: with campaigns, the unbroken stretches of one routing that lot sizes hold for."""

from collections.abc import Iterator, Sequence

from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot
from planning_core.problem import Problem, round_up
from planning_core.rules.tolerances import DUST


def runs(problem: Problem, lots: Sequence[Lot]) -> list[range]:
    """Each run's positions in `lots`, which stand as in a plan. Without campaigns each lot is a run.

    Where a stretch can be divided in several ways, its runs are of valid size, and as few as can be.
    """
    if not problem.campaigns:
        return [range(at, at + 1) for at in range(len(lots))]
    return [
        run
        for stretch in stretches(lots)
        for run in divided(problem, lots, stretch) or _longest(problem, lots, stretch)
    ]


def stretches(lots: Sequence[Lot], first: int = 0) -> Iterator[range]:
    """The positions of lots of one routing with no setup between them."""
    for at in range(first + 1, len(lots) + 1):
        if at == len(lots) or not _goes_on(lots, at):
            yield range(first, at)
            first = at


def divided(problem: Problem, lots: Sequence[Lot], stretch: range) -> list[range] | None:
    """A stretch as the fewest runs of valid size; None if there are none."""
    best: dict[int, list[range]] = {stretch.start: []}
    for first in stretch:
        if first in best:
            for stop in range(first + 1, _reach(problem, lots, first, stretch.stop) + 1):
                is_fewer = stop not in best or len(best[first]) + 1 <= len(best[stop])
                if is_fewer and _is_sized(problem, lots, range(first, stop)):
                    best[stop] = [*best[first], range(first, stop)]
    return best.get(stretch.stop)


def goes_on_from_start(problem: Problem, lots: Sequence[Lot], position: int) -> bool:
    """Whether a lot continues what its machine is running as the plan starts, so that its run has no minimum."""
    lot = lots[position]
    is_first = position == 0 or lots[position - 1].machine != lot.machine
    continues = not lot.setup and lot.routing == problem.machines.initial_routing[lot.machine]
    return bool(is_first and continues and lot.period <= problem.first_working_period[lot.machine])


def filling(problem: Problem, routing: int, period: int) -> float:
    """The least of a routing that fills a period's regular hours, to within one unit or shot."""
    routings = problem.routings
    most, unit = (
        problem.regular_hours[routings.machine[routing], period] * routings.rate[routing],
        routings.unit[routing],
    )
    return max(0.0, float(round_up(most - max(1.0, unit), unit)))


def fills(problem: Problem, routing: int, period: int, quantity: float) -> bool:
    routings = problem.routings
    hours = (quantity + max(1.0, routings.unit[routing])) / routings.rate[routing]
    return not exceeds(problem.regular_hours[routings.machine[routing], period], hours)


def sizes_hold(problem: Problem, lots: Sequence[Lot], around: range) -> bool:
    """Whether the stretches of one machine's lots that touch or adjoin these positions divide into valid runs."""
    at = max(0, around.start - 1)
    while 0 < at < len(lots) and _goes_on(lots, at):
        at -= 1
    for stretch in stretches(lots, at):
        if stretch.start > around.stop:
            break
        if problem.has_run_sizes[lots[stretch.start].routing] and divided(problem, lots, stretch) is None:
            return False
    return True


def released_part(problem: Problem, lots: Sequence[Lot], position: int) -> float:
    """A period's first lots of a routing make its released work."""
    lot = lots[position]
    left = float(problem.firm[lot.routing, lot.period])
    while left and (position := position - 1) >= 0 and lots[position][:2] == lot[:2]:
        left -= min(left, lots[position].quantity) * (lots[position].routing == lot.routing)
    return min(left, lot.quantity)


def _goes_on(lots: Sequence[Lot], position: int) -> bool:
    return not lots[position].setup and lots[position].routing == lots[position - 1].routing


def _reach(problem: Problem, lots: Sequence[Lot], first: int, stop: int) -> int:
    """The position after the last lot that a run from `first` can take in."""
    routing, made = lots[first].routing, 0.0
    for at in range(first + 1, stop):
        before = lots[at - 1].period
        if lots[at].period > before:
            passed = [(before, made)] if before > lots[first].period else []
            passed += [(period, 0.0) for period in range(before + 1, lots[at].period)]
            if not all(fills(problem, routing, *cell) for cell in passed):
                return at
            made = 0.0
        made += lots[at].quantity
    return stop


def _longest(problem: Problem, lots: Sequence[Lot], stretch: range) -> Iterator[range]:
    first = stretch.start
    while first < stretch.stop:
        yield range(first, first := _reach(problem, lots, first, stretch.stop))


def _is_sized(problem: Problem, lots: Sequence[Lot], run: range) -> bool:
    _, period, routing, *_ = lots[run.stop - 1]
    goes_on = run.stop < len(lots) and _goes_on(lots, run.stop) and lots[run.stop].period == period
    if goes_on and problem.firm[routing, period]:
        return False  # what is added to released work belongs to its run
    minimum, step = problem.routings.min_lot[routing], problem.routings.lot_multiple[routing]
    total, released = sum(lots[at].quantity for at in run), sum(released_part(problem, lots, at) for at in run)
    too_small = total < minimum and exceeds(minimum, total) and released <= DUST
    if too_small and not goes_on_from_start(problem, lots, run.start):
        return False
    return not step or is_multiple(total - released, step) or is_multiple(total, step)
