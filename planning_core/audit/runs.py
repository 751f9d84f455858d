"""With campaigns, lot sizes hold for runs."""

from collections.abc import Iterator

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot, Plan
from planning_core.problem import Floats, Problem


def check_runs(problem: Problem, plan: Plan, busy_hours: Floats) -> Iterator[Violation]:
    routings = problem.routings
    for lots, is_under_way in _unbroken(problem, plan):
        routing = lots[0].routing
        minimum, step = routings.min_lot[routing], routings.lot_multiple[routing]
        if (minimum or step) and not _divides(problem, lots, is_under_way, busy_hours):
            where = f"{routings.names[routing]}, from period {lots[0].period + 1}"
            sizes = ", ".join(f"{lot.quantity:g}" for lot in lots)
            wanted = [f"reach {minimum:g}"] * bool(minimum) + [f"are multiples of {step:g}"] * bool(step)
            yield Violation("run_size", f"{where}: lots of {sizes} give no runs that {' and '.join(wanted)}")


def _unbroken(problem: Problem, plan: Plan) -> list[tuple[list[Lot], bool]]:
    """Lots of one routing with no setup between, and whether they go on from the opening state at once."""
    found: list[tuple[list[Lot], bool]] = []
    latest: dict[int, list[Lot]] = {}
    for lot in plan.lots:
        before = latest.get(lot.machine)
        if before and not lot.setup and before[-1].routing == lot.routing:
            before.append(lot)
            continue
        goes_on = not before and not lot.setup and problem.machines.initial_routing[lot.machine] == lot.routing
        latest[lot.machine] = [lot]
        found.append((latest[lot.machine], goes_on and not problem.regular_hours[lot.machine, : lot.period].any()))
    return found


def _divides(problem: Problem, lots: list[Lot], is_under_way: bool, busy_hours: Floats) -> bool:
    routings, machine, routing = problem.routings, lots[0].machine, lots[0].routing
    minimum, step = routings.min_lot[routing], routings.lot_multiple[routing]
    slack = max(1.0, routings.unit[routing]) / routings.rate[routing]
    unfilled = exceeds(problem.regular_hours[machine], busy_hours[machine] + slack).cumsum().tolist()
    firm, can_start = problem.firm[routing].tolist(), [True] + [False] * len(lots)
    for first, opening in enumerate(lots):
        total, released = 0.0, {}
        for last in range(first, len(lots) if can_start[first] else 0):
            period = lots[last].period
            if period > opening.period and unfilled[period - 1] > unfilled[opening.period]:
                break
            total, released[period] = total + lots[last].quantity, firm[period]
            if can_start[last + 1]:
                continue
            if kept := sum(released.values()):
                can_start[last + 1] = not step or is_multiple(max(0.0, total - kept), step) or is_multiple(total, step)
            elif (is_under_way and first == 0) or total >= minimum or not exceeds(minimum, total):
                can_start[last + 1] = not step or is_multiple(total, step)
        if can_start[-1]:
            return True
    return False
