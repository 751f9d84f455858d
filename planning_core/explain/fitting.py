"""Fits lines that a plan does not ship into its spare stock and hours."""

from collections.abc import Sequence

from planning_core.audit import audit
from planning_core.explain.diagnosis import diagnose
from planning_core.explain.repair import Repairs
from planning_core.explain.wording import Wording
from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules.baseline import Baseline


class Fitting:
    def __init__(self, problem: Problem, plan: Plan, lines: Sequence[int]) -> None:
        self._repairs, self._lines = Repairs(Baseline(problem, plan, audit(problem, plan))), lines

    def plan(self, period: int) -> Plan | None:
        """A plan that also ships the lines in `period`, and every other line as before."""
        repair = self._repairs.cheapest(self._lines, period)
        return repair.as_plan() if repair else None

    def obstacle(self, period: int) -> str | None:
        """Why the lines cannot be added in `period`; None if they can."""
        words = Wording(self._repairs)
        for line in self._lines:
            if (diagnosis := diagnose(self._repairs, [line], period)).repair is None:
                return words.cause(diagnosis, line, period, words.lack(diagnosis, line, period))
        whole = diagnose(self._repairs, self._lines, period)
        return None if whole.repair else words.not_together(whole, period)
