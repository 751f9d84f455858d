"""Runs: with campaigns, the unbroken stretches of one routing that lot sizes hold for."""

from collections.abc import Iterator, Sequence

from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot
from planning_core.problem import Problem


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


def stretches(lots: Sequence[Lot]) -> Iterator[range]:
    """The positions of lots of one routing with no setup between them."""
    first = 0
    for at in range(1, len(lots) + 1):
        if at == len(lots) or lots[at].setup or lots[at].routing != lots[first].routing:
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


def fills(problem: Problem, routing: int, period: int, quantity: float) -> bool:
    """Whether so much of a routing leaves no room for another unit or shot in the period's regular hours."""
    routings = problem.routings
    hours = (quantity + max(1.0, routings.unit[routing])) / routings.rate[routing]
    return not exceeds(problem.regular_hours[routings.machine[routing], period], hours)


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
    routing, total = lots[run.start].routing, sum(lots[at].quantity for at in run)
    minimum, step = problem.routings.min_lot[routing], problem.routings.lot_multiple[routing]
    if released := sum(problem.firm[routing, period] for period in {lots[at].period for at in run}):
        return not step or is_multiple(max(0.0, total - released), step) or is_multiple(total, step)
    too_small = minimum and exceeds(minimum, total) and not goes_on_from_start(problem, lots, run.start)
    return not too_small and (not step or is_multiple(total, step))
