"""When and how much each order line ships."""

from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem


def shipped_by_line(problem: Problem, plan: Plan) -> Floats:
    """[line, period]"""
    shipped = np.zeros((len(problem.lines), problem.periods))
    for line, period, quantity in plan.shipments:
        shipped[line, period] += quantity
    return shipped


def check_shipments(problem: Problem, shipped: Floats) -> Iterator[Violation]:
    lines, ships = problem.lines, shipped > 0
    too_early = ships & (np.arange(problem.periods) < lines.earliest[:, None])
    for rule, broken, message in (
        ("shipment", ~(shipped >= 0).all(axis=1), "ships a negative quantity"),
        ("earliest_date", too_early.any(axis=1), "ships before its earliest date"),
        ("overshipment", exceeds(shipped.sum(axis=1), lines.quantity), "ships more than was ordered"),
    ):
        for line in np.flatnonzero(broken):
            yield Violation(rule, f"order {lines.order[line]}, line {lines.line[line]}: {message}")
    members = np.flatnonzero(lines.group != NONE)
    groups, first, group = np.unique(lines.group[members], return_index=True, return_inverse=True)
    when = np.zeros((len(groups), problem.periods), dtype=bool)
    np.logical_or.at(when, group, ships[members])
    short = np.bincount(group, exceeds(lines.quantity[members], shipped[members].sum(axis=1)), len(groups)) > 0
    for line in members[first[when.sum(axis=1) + (when.any(axis=1) & short) > 1]]:
        yield Violation("ship_complete", f"order {lines.order[line]}: does not ship whole in one period")
