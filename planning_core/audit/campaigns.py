"""With campaigns, lot sizes hold for runs."""

from collections.abc import Iterator
from typing import NamedTuple

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot, Plan
from planning_core.problem import Floats, Problem


class _Stretch(NamedTuple):
    """Lots of one routing with no setup between them."""

    lots: list[Lot]
    released: list[float]  # a period's first lots of a routing make its released work
    is_under_way: bool  # it goes on from the opening state at once


def check_runs(problem: Problem, plan: Plan, busy_hours: Floats) -> Iterator[Violation]:
    routings = problem.routings
    for stretch in _stretches(problem, plan):
        first = stretch.lots[0]
        minimum, step = routings.min_lot[first.routing], routings.lot_multiple[first.routing]
        if (minimum or step) and not _divides(problem, stretch, busy_hours):
            where = f"{routings.names[first.routing]}, from period {first.period + 1}"
            sizes = ", ".join(f"{lot.quantity:g}" for lot in stretch.lots)
            wanted = [f"reach {minimum:g}"] * bool(minimum) + [f"are multiples of {step:g}"] * bool(step)
            yield Violation("run_size", f"{where}: lots of {sizes} give no runs that {' and '.join(wanted)}")


def _stretches(problem: Problem, plan: Plan) -> list[_Stretch]:
    found: list[_Stretch] = []
    latest: dict[int, _Stretch] = {}
    unmade = problem.firm.copy()
    for lot in plan.lots:
        before = latest.get(lot.machine)
        if before is None or lot.setup or before.lots[-1].routing != lot.routing:
            goes_on = not before and not lot.setup and problem.machines.initial_routing[lot.machine] == lot.routing
            at_once = goes_on and not problem.regular_hours[lot.machine, : lot.period].any()
            found.append(_Stretch([], [], at_once))
            latest[lot.machine] = found[-1]
        released = min(float(unmade[lot.routing, lot.period]), lot.quantity)
        unmade[lot.routing, lot.period] -= released
        latest[lot.machine].lots.append(lot)
        latest[lot.machine].released.append(released)
    return found


def _divides(problem: Problem, stretch: _Stretch, busy_hours: Floats) -> bool:
    routings, lots = problem.routings, stretch.lots
    machine, routing = lots[0].machine, lots[0].routing
    minimum, step = routings.min_lot[routing], routings.lot_multiple[routing]
    slack = max(1.0, routings.unit[routing]) / routings.rate[routing]
    unfilled = exceeds(problem.regular_hours[machine], busy_hours[machine] + slack).cumsum().tolist()
    can_start = [True] + [False] * len(lots)
    for first, opening in enumerate(lots):
        total = released = 0.0
        for last in range(first, len(lots) if can_start[first] else 0):
            period = lots[last].period
            if period > opening.period and unfilled[period - 1] > unfilled[opening.period]:
                break
            total, released = total + lots[last].quantity, released + stretch.released[last]
            if last + 1 < len(lots) and lots[last + 1].period == period and problem.firm[routing, period]:
                continue  # what is added to released work belongs to its run
            excused = released > 1e-6 or (stretch.is_under_way and first == 0)
            if excused or total >= minimum or not exceeds(minimum, total):
                can_start[last + 1] |= not step or is_multiple(total - released, step) or is_multiple(total, step)
        if can_start[-1]:
            return True
    return False
