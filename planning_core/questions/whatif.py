"""What some changes would do to the current plan's cost and service."""

from collections.abc import Sequence

import numpy as np

from planning_core.assemble import build_problem
from planning_core.explain.causes import late_causes
from planning_core.explain.phrases import number
from planning_core.problem import Problem
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer, PlanFigures, changes, difference
from planning_core.questions.paired import Report, Side, solve_pair
from planning_core.questions.scenario import KINDS, Change
from planning_core.settings.solver import Solver


def what_if(current: Current, wanted: Sequence[Change], options: Solver, report: Report = lambda _: None) -> Answer:
    """The effect is taken against the unchanged plant searched again, not against the published plan."""
    data, problem, described = current.data, current.problem, []
    for change in sorted(wanted, key=lambda change: list(KINDS.values()).index(type(change))):
        data, text = change.apply(data, problem)
        problem = build_problem(data)
        described.append(text)

    base = Side(current.keeping_released_work(current.problem), current.result)
    changed = Side(current.keeping_released_work(problem), None)
    pair = solve_pair(base, changed, options, report)

    outcomes = PlanFigures.of(base.problem, pair.base), PlanFigures.of(changed.problem, pair.changed)
    before, after = (outcome.figures() for outcome in outcomes)
    moved = changes(*outcomes)
    causes = late_causes(changed.problem, pair.changed.plan, pair.changed.audit)
    why = {row[:2]: row[2:] for row in causes.select("order", "line", "cause", "explanation").iter_rows()}
    for line in moved["lines"]:
        line["cause"], line["explanation"] = why.get((line["order"], line["line"]), (None, None))
    notes = _dropped_lots(base.problem, changed.problem)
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
        "noise": {"total_cost": pair.cost_noise, "missed_committed": pair.missed_noise},
        "within_noise": pair.within_noise,
        "cost_effect_range": pair.cost_range,
        "notes": notes,
        **moved,
    }


def _dropped_lots(base: Problem, changed: Problem) -> list[str]:
    return [
        f"The firm or frozen lot of {number(base.firm[routing, period])} of {base.routings.names[routing]} on "
        f"{base.first_day(period)} no longer fits, and was planned freely."
        for period, routing in np.argwhere((changed.firm < base.firm).T)
    ]
