"""Makes the repairs that a search overlooked."""

import time

import numpy as np

from planning_core.audit import Audit, audit
from planning_core.explain.causes import unfinished
from planning_core.explain.repair import Repairs, improves
from planning_core.plan import Plan
from planning_core.problem import NONE, Flags, Problem
from planning_core.rules.baseline import Baseline
from planning_core.rules.trial import Trial

MOST_REPAIRS = 20  # each costs an audit of the whole plan
MOST_LINES = 500


def mended(problem: Problem, plan: Plan, checked: Audit, seconds: float = np.inf, among: Flags | bool = True) -> Plan:
    """The plan with its largest late lines, `among` these, shipped sooner wherever that plainly improves it."""
    lines, repairs, made = problem.lines, Repairs(Baseline(problem, plan, checked)), 0
    until = time.monotonic() + seconds
    late = np.flatnonzero(unfinished(problem, checked)[np.arange(len(lines)), lines.due] & among)
    for line in late[np.argsort(-checked.open_quantity[late, lines.due[late]], kind="stable")][:MOST_LINES].tolist():
        if time.monotonic() > until:
            break
        if (repair := _overlooked(repairs, line)) is None:
            continue
        edited = repair.as_plan()
        if not (checked := audit(problem, edited)).violations:
            plan, repairs = edited, Repairs(Baseline(problem, edited, checked))
        if (made := made + 1) == MOST_REPAIRS:
            break
    return plan


def _overlooked(repairs: Repairs, line: int) -> Trial | None:
    lines = repairs.problem.lines
    loose = lines.group[line] == NONE
    fellows = [line] if loose else np.flatnonzero(lines.group == lines.group[line]).tolist()
    for period in dict.fromkeys((int(lines.due[line]), int(lines.deadline[line]))):
        if period >= lines.earliest[fellows].max() and repairs.base.audit.open_quantity[line, period]:
            repair = repairs.best(fellows, period) or (repairs.part(line, period) if loose else None)
            if repair is not None and improves(repair):
                return repair
    return None
