"""Pinned lots and the frozen zone: both are kept as far as they still fit. A pin overrules a frozen lot."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planning_core.audit import audit
from planning_core.audit.stock import inherited_overflow
from planning_core.audit.tolerance import exceeds
from planning_core.explain.phrases import number
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.publish.summary import PIN_NOT_KEPT
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities
from planning_core.schedule.step_pins import unkept_step_pins
from planning_core.solve import Placement
from planning_core.solve.construct.firm import holding_plan, is_overdue
from planning_core.solve.construct.greedy import firm_layout, from_lots
from planning_core.support import limits
from planning_core.timetable import Timetable


def last_frozen_day(problem: Problem, days: int) -> date:
    return min(problem.start + timedelta(min(days, limits.HORIZON_DAYS) - 1), problem.last_day(problem.periods - 1))


def frozen_lots(problem: Problem, plan: EarlierPlan, days: int) -> tuple[Lot, ...]:
    """What is still to make, and not released, of the plan's lots that start within so many days."""
    lots = plan.unreleased(problem).lots_in(problem, before=last_frozen_day(problem, days) + timedelta(1))
    return tuple(lot for lot in lots if (lot.routing, lot.period) not in problem.caps)


def pinned_lots(problem: Problem) -> list[Lot]:
    machine = problem.routings.machine
    return [Lot(int(machine[at]), period, at, size, True) for (at, period), size in problem.caps.items() if size > 0]


def with_frozen(problem: Problem, lots: Sequence[Lot]) -> Problem:
    """These lots in place of the problem's frozen ones. The pins that it holds stay."""
    frozen = defaultdict(float, {cell: size for cell, size in problem.frozen.items() if cell in problem.caps})
    for lot in lots:
        if lot.quantity > 0:
            frozen[lot.routing, lot.period] += lot.quantity
    # A pin that is held already may be among the lots again.
    return replace(problem, frozen={cell: min(size, problem.caps.get(cell) or size) for cell, size in frozen.items()})


def freeze(placed: Placement, lots: Sequence[Lot], seconds: float, like: Sequence[Lot] = ()) -> Placement:
    """Adds as many of the pins, and then of `lots`, as fit beside the released work and in the warehouse.

    Where time runs out, it adds those that the plainest layouts hold.
    """
    until, unavoidable = time.monotonic() + seconds, inherited_overflow(placed.problem)

    def extend(kept: list[Lot], best: Placement, candidates: list[Lot]) -> tuple[list[Lot], Placement]:
        # Halving finds the few lots hit by a breakdown without testing each of the others.
        if not candidates:
            return kept, best
        trial = with_frozen(placed.problem, kept + candidates)
        overflows = exceeds(inherited_overflow(trial), unavoidable).any()
        if not overflows and (plan := holding_plan(trial, (until - time.monotonic()) / 2, like)):
            return kept + candidates, Placement(trial, plan)
        if len(candidates) == 1:
            return kept, best
        if is_overdue(until, seconds):
            raise _OutOfTime(kept, best)
        middle = len(candidates) // 2
        return extend(*extend(kept, best, candidates[:middle]), candidates[middle:])

    wanted = [
        lot
        for kind in (pinned_lots(placed.problem), lots)
        for lot in sorted(kind, key=lambda lot: (lot.period, lot.machine))
        if lot.quantity > 0
    ]
    if placed.problem.operations:  # with steps, the scheduler finds the room
        return Placement(with_frozen(placed.problem, wanted), None)
    try:
        return extend([], placed, wanted)[1]
    except _OutOfTime as stop:
        return _as_laid_out(placed.problem, wanted, like, stop.args[0]) or stop.args[1]


class _OutOfTime(Exception):
    """Carries the lots kept so far, and their placement."""


def _as_laid_out(problem: Problem, wanted: list[Lot], like: Sequence[Lot], kept: list[Lot]) -> Placement | None:
    """None unless that holds more of the lots than are `kept`."""
    trial, best = with_frozen(problem, wanted), None
    for plan in (firm_layout(trial).plan(), *([from_lots(trial, like, firm_first=False)] if like else [])):
        is_held = ~exceeds(trial.least, quantities(trial, plan.lots))
        held = [lot for lot in wanted if is_held[lot.routing, lot.period]]
        smaller = with_frozen(problem, held)
        overflows = exceeds(inherited_overflow(smaller), inherited_overflow(problem)).any()
        if len(held) > len(kept) and not overflows and not audit(smaller, plan).violations:
            kept, best = held, Placement(smaller, plan)
    return best


def unkept_pins(problem: Problem, plan: Plan) -> list[str]:
    return moved_lots(problem, pinned_lots(problem), plan, PIN_NOT_KEPT)


def late_pins(problem: Problem, timetable: Timetable) -> list[str]:
    """A pinned lot of several steps stays in its period, even if it cannot start there. So does a pinned step."""
    sentences = []
    lots = [Lot(NONE, job.period, job.routing, job.quantity, True, job.order) for job in timetable.jobs]
    for pin, hour in unkept_step_pins(problem, lots, timetable):
        step, name = problem.steps[pin.routing][pin.step].number, problem.routings.names[pin.routing]
        what = name if step is None else f"step {step} of {name}"
        fault = (
            "has no pinned or released lot"
            if hour is None
            else f"does not start until {problem.clock.shown(hour):%Y-%m-%d %H:%M}"
        )
        sentences.append(f"{PIN_NOT_KEPT}: {what}, pinned to {problem.clock.shown(pin.hour):%Y-%m-%d %H:%M}, {fault}.")
    for (routing, period, quantity, order), tasks in zip(timetable.jobs, timetable.tasks_of, strict=True):
        is_pinned = routing in problem.operations and order == NONE and problem.caps.get((routing, period))
        if is_pinned and (starts := problem.start + timedelta(tasks[0].run[0].day)) > problem.last_day(period):
            what = f"{number(quantity)} of {problem.routings.names[routing]}, {problem.first_day(period)}"
            sentences.append(f"{PIN_NOT_KEPT}: {what}, does not start until {starts}.")
    return sentences


def moved_lots(problem: Problem, frozen: Sequence[Lot], plan: Plan, heading: str = "Frozen lot moved") -> list[str]:
    """One sentence for each of these quantities that the plan does not hold."""
    wanted, planned = quantities(problem, frozen), np.maximum(0.0, quantities(problem, plan.lots) - problem.firm)
    sentences = []
    for period, routing in np.argwhere((planned < wanted * (1 - 1e-6) - CRUMB).T):
        machine = problem.machines.names[problem.routings.machine[routing]]
        kept = round(planned[routing, period], 6)
        sentences.append(
            f"{heading}: {number(wanted[routing, period])} of {problem.routings.names[routing]} on machine "
            f"{machine}, {problem.first_day(period)}, no longer fits" + (f"; {number(kept)} stays." if kept else ".")
        )
    return sentences
