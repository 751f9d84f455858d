"""One day's solve, following on from an earlier plan."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from planning_core.assemble import build_problem
from planning_core.plan import Plan
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.loading.mes import DECIMALS as MES_DECIMALS
from planning_core.publish.wording import counted
from planning_core.research.methods import method_named
from planning_core.rolling.carrying import carried_on
from planning_core.rolling.dust import without_dust
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rolling.frozen import freeze, frozen_lots, last_frozen_day, late_pins, moved_lots, unkept_pins
from planning_core.rolling.issued import as_issued
from planning_core.rolling.state import with_inferred_state
from planning_core.rolling.unfinished import unfinished_runs
from planning_core.schedule import Planner, warm_up_scheduler_for
from planning_core.schedule.job_shop import is_job_shop
from planning_core.solve import Progress, Result, place, warm_up_for

PLACING_SHARE = 0.25  # of the time limit may go on finding room for released and frozen work
UNCOMPILED = (
    "The search is still being compiled, in the background, so this plan comes from the MIP solver alone. "
    "A run in a minute or two may find a cheaper one."
)
NOT_BY_PERIODS = (
    "No plan by periods was found that holds by the day, as goods are too old by the time they are needed. "
    'This plan is made with the objective "clock" instead.'
)


@dataclass(frozen=True, eq=False)
class Replanned:
    data: PlantData  # with the machine state that was planned from
    problem: Problem  # with the released and frozen work in its place
    result: Result
    notes: tuple[str, ...]


def replan(
    data: PlantData,
    earlier: EarlierPlan | None,
    *,
    progress: Callable[[Progress], None] | None = None,
    interrupt: threading.Event | None = None,
) -> Replanned:
    started = time.monotonic()
    options, operations = data.settings.solver, data.settings.operations
    data, notes = with_inferred_state(data, earlier)
    problem = build_problem(data)
    started -= time.monotonic()  # compiling is outside the time limit
    is_compiled = warm_up_for(problem, options)
    warm_up_scheduler_for(problem)
    started += time.monotonic()
    # With steps, released orders are facts to the lot sizing, and no part of what it starts from.
    start = earlier.unreleased(problem) if earlier and problem.operations else earlier
    previous = start.lots_in(problem) if start and operations.warm_start else ()
    frozen = frozen_lots(problem, earlier, operations.frozen_days) if earlier else ()
    placed = place(problem, PLACING_SHARE * options.time_limit / 2, previous)
    cells = {(lot.routing, lot.period) for lot in frozen} | set(problem.caps)
    begun = unfinished_runs(placed.problem, earlier) if earlier else []
    begun = [lot for lot in begun if (lot.routing, lot.period) not in cells]
    placed = freeze(
        placed, [*frozen, *begun], PLACING_SHARE * options.time_limit - (time.monotonic() - started), previous
    )
    problem = placed.problem

    followed = earlier if earlier and earlier.timed_lots and operations.warm_start else None
    issued = None
    if followed and problem.by_clock and not is_job_shop(problem):
        has_steps = bool(problem.operations)
        issued = (
            carried_on(problem, followed, options, issued_decimals(data)) if has_steps else as_issued(problem, followed)
        )

    spent = time.monotonic() - started
    options = options.within(max(options.time_limit - spent, options.time_limit / 10))
    planner = Planner(options, issued_decimals(data), method_named(options.method), True, progress, interrupt)
    if issued:
        problem, result = planner.replan(problem, placed.holding, previous, issued)
    else:
        problem, result = planner.plan(problem, placed.holding, previous)
    result = without_dust(problem, result, issued_decimals(data))

    if not is_compiled and result.stopped_by != "optimal":
        notes.append(UNCOMPILED)
    if problem.by_clock and not placed.problem.by_clock:
        notes.append(NOT_BY_PERIODS)
    notes += late_pins(problem, result.timed.timetable) + pin_notes(problem, result.plan)
    if _made_no_headway(result):
        notes.append(f"The method {options.method} found nothing better than its start, so that is the plan.")
    if earlier and previous:
        notes.append(f"The search started from the plan of {earlier.plan_date}.")
    if result.cost_of_steadiness > 0.005:
        notes.append(
            f"Steadiness costs {result.cost_of_steadiness:,.2f}: a plan that changes more of the orders already "
            "issued is cheaper by that much. To plan without regard to them, use --cold-start."
        )
    elif result.steadiness and result.lower_bound is not None and result.stopped_by != "optimal" and result.gap:
        notes.append(
            f"Steadiness costs at most {result.audit.total_cost - result.lower_bound:,.2f}: the plan stays close to "
            "the earlier one. To plan without regard to that, use --cold-start."
        )
    elif earlier and previous:
        notes.append("Steadiness costs nothing that is known: no cheaper plan was found with more changes.")
    if kept := {lot.routing for lot in begun if (lot.routing, lot.period) in problem.frozen}:
        names = ", ".join(problem.routings.names[routing] for routing in sorted(kept))
        notes.append(f"Runs under way go on to their minimum: {names}. The lower bound holds for plans that do so.")
    if earlier and frozen:
        notes.append(
            f"Lots of the plan of {earlier.plan_date} are frozen up to "
            f"{last_frozen_day(problem, operations.frozen_days)}; the lower bound holds for plans that keep them."
        )
        notes += moved_lots(problem, frozen, result.plan)
    return Replanned(data, problem, replace(result, seconds=time.monotonic() - started), tuple(notes))


def pin_notes(problem: Problem, plan: Plan) -> list[str]:
    if not problem.pins:
        return []
    count = counted(len(problem.pins), "pin applies", "pins apply")
    return [*unkept_pins(problem, plan), f"{count}; the lower bound holds for plans that keep what is pinned."]


def issued_decimals(data: PlantData) -> int:
    sap = data.settings.output.sap
    return sap.decimals if sap.enabled else MES_DECIMALS


def _made_no_headway(result: Result) -> bool:
    """A study's method must not get the credit for a plan that it was handed."""
    searched = result.method not in ("default", "greedy") and result.stopped_by != "optimal"
    return searched and {step.source for step in result.history} <= {
        "construction",
        "earlier plan",
        "bound",
        "timetable",
    }
