"""What some changes would do to the current plan's cost and service."""

import time
from collections.abc import Sequence

import numpy as np

from planning_core.assemble import build_problem
from planning_core.assemble.decisions import with_accepted_news
from planning_core.explain.causes import late_causes
from planning_core.explain.phrases import number
from planning_core.problem import Problem
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer, PlanFigures, changes, difference, served_by
from planning_core.questions.paired import Keep, Report, Side, share_of, solve_pair
from planning_core.questions.scenario import KINDS, Change
from planning_core.rolling.replan import PLACING_SHARE, issued_decimals
from planning_core.rules.tolerances import CRUMB
from planning_core.settings.solver import Solver
from planning_core.solve.result import Result


def what_if(
    current: Current,
    wanted: Sequence[Change],
    options: Solver,
    report: Report = lambda _: None,
    keep: Keep = lambda *_: None,
) -> Answer:
    """The effect is taken against the unchanged plant searched again, not against the published plan."""
    started = time.monotonic()
    data, problem, described = with_accepted_news(current.data), current.problem, []
    for change in sorted(wanted, key=lambda change: list(KINDS.values()).index(type(change))):
        data, text = change.apply(data, problem)
        problem = build_problem(data)
        described.append(text)

    decimals = issued_decimals(data)
    base = Side(current.kept(), current.result, decimals)
    changed = Side(current.kept_in(problem, PLACING_SHARE * options.time_limit), None, decimals)
    left = max(1 - (time.monotonic() - started) / options.time_limit, 1 - PLACING_SHARE)
    pair = solve_pair(base, changed, share_of(options, left), report)
    keep(changed.problem, pair.changed)

    outcomes = PlanFigures.of(base.problem, pair.base), PlanFigures.of(changed.problem, pair.changed)
    before, after = (outcome.figures() for outcome in outcomes)
    moved = changes(*outcomes)
    causes = late_causes(changed.problem, pair.changed, served_by(changed.problem, pair.changed))
    why = {row[:2]: row[2:] for row in causes.select("order", "line", "cause", "explanation").iter_rows()}
    for line in moved["lines"]:
        line["cause"], line["explanation"] = why.get((line["order"], line["line"]), (None, None))
    notes = _moved_work(base.problem, changed.problem)
    if overflow := pair.changed.audit.overflow.max():
        notes.append(f"Stock exceeds the warehouse limit by up to {number(overflow)}, which no plan can avoid.")
    return {
        **current.heading(),
        "changes": described,
        "current": PlanFigures.of(current.problem, current.result).figures(),
        "base": before,
        "scenario": after,
        "effect": difference(before, after),
        "proven": pair.proven,
        "doubt": pair.doubt,
        "repair": pair.repaired and _repair_figures(current.result, pair.repaired),
        "noise": {"total_cost": pair.cost_noise, "missed_committed": pair.missed_noise},
        "within_noise": pair.within_noise,
        "cost_effect_range": pair.cost_range,
        "notes": notes,
        **moved,
    }


def _repair_figures(before: Result, after: Result) -> Answer:
    return {
        "total_cost": after.audit.total_cost - before.audit.total_cost,
        "missed_committed": after.audit.missed_committed - before.audit.missed_committed,
    }


def _moved_work(base: Problem, changed: Problem) -> list[str]:
    names, notes = base.routings.names, []
    for period, routing in np.argwhere((changed.firm.cumsum(axis=1) < base.firm.cumsum(axis=1) - CRUMB).T):
        if (less := base.firm[routing, period] - changed.firm[routing, period]) > CRUMB:
            notes.append(
                f"Released work slips: {number(less)} of {names[routing]} no longer fits on {base.first_day(period)}."
            )
    for (routing, period), quantity in base.frozen.items():
        if changed.frozen.get((routing, period), 0.0) < quantity - CRUMB:
            kind = "pinned" if (routing, period) in base.pins else "frozen"
            notes.append(
                f"The {kind} lot of {number(quantity)} of {names[routing]} on {base.first_day(period)} no longer fits, "
                "and was planned freely."
            )
    return notes
