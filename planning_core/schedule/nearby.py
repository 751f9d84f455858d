"""A short, counted search of a timetable's work on a few machines, in which every change has a price."""

import numpy as np

from planning_core.problem import NONE, Flags, Problem
from planning_core.schedule.drafting import Start
from planning_core.schedule.engine.records import LOT
from planning_core.schedule.results import from_scheduler
from planning_core.schedule.scheduler import Scheduler, best_of
from planning_core.schedule.sections import Section, within
from planning_core.schedule.timing import scale_of
from planning_core.solve.result import Result

MOVES_A_LOT, MOST_MOVES = 300, 16_000
HEATS = 0.0, 0.3, 0.1, 0.03, 0.0  # of each equal part of the moves
MOVING_PRICE = 0.1  # of a lot that leaves its period or its quantity
# Heats and the price are shares of what an average lot costs in setups, stock and lateness.


def improved_on(problem: Problem, result: Result, earlier: Result, machines: Flags, decimals: int) -> Result:
    """By the clock. Purchases and complete orders may change too, and other machines' lots only make way."""
    scale, random = scale_of(problem, earlier), np.random.default_rng(0)
    prices = np.full((len(problem.routings), problem.periods), MOVING_PRICE * scale)
    start = Start(result.plan, result.audit.expired, like=result.timed.timetable, moving_prices=prices)
    whole = Scheduler.of(problem, start, decimals, scale)
    best = current = within(whole, _section(whole, machines), random)
    moves = min(MOST_MOVES, MOVES_A_LOT * max(10, best.size)) // len(HEATS)
    for heat in HEATS:
        current = current.copy(random)
        current.anneal(moves, heat * scale)
        best = best_of([best, current])
    best.close_unused_hours()
    return from_scheduler(result, best)


def _section(scheduler: Scheduler, machines: Flags) -> Section:
    work, ways, routings = scheduler.shop.work, scheduler.shop.ways, scheduler.problem.routings
    is_near = (ways["kind"] != LOT) | np.append(machines, True)[ways["machine"]]
    is_made_elsewhere = routings.yields @ ~machines[routings.machine] > 0
    is_made_here = routings.yields @ machines[routings.machine] > 0
    return Section(
        np.flatnonzero(work["alive"] & is_near[work["way"]]),
        np.flatnonzero(work["way"] == NONE),
        np.flatnonzero(machines),
        np.flatnonzero(is_made_here | ~is_made_elsewhere),
    )
