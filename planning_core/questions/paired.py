"""Solves a problem with and without a change, so that the difference is the change's and not the search's."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from planning_core.audit.tolerance import exceeds
from planning_core.explain.mending import mended
from planning_core.finish import finished
from planning_core.problem import Problem
from planning_core.questions.repairing import CENT, carried_over, is_better, repaired
from planning_core.research.methods import method_named
from planning_core.rolling.dust import without_dust
from planning_core.schedule import Planner, with_timetable
from planning_core.settings.solver import Solver
from planning_core.solve import Placement, solve
from planning_core.solve.result import Result
from planning_core.support.errors import LotplanError

Report = Callable[[str], None]
Keep = Callable[[Problem, Result], None]  # is handed the plan behind an answer
# Of the time limit, for each of the two sides: its own search, a short one from the other side's plan, and repairs.
OWN_SHARE, CROSS_SHARE, MENDING_SHARE = 0.36, 0.11, 0.03
LEAST_SHARE = 0.2  # of the time limit is left for all those, however long the plan in force takes to repair


def share_of(options: Solver, share: float) -> Solver:
    return options.within(options.time_limit * share)


class Side:
    """The best plan known for one problem. By periods, it gets its timetable only once it is `finished`."""

    def __init__(self, placed: Placement, known: Result | None, decimals: int) -> None:
        self.problem, self._holding, self._best, self._decimals = placed.problem, placed.holding, known, decimals
        self.proven = False
        self._searches: list[Result] = []

    @property
    def best(self) -> Result:
        if self._best is None:
            raise LotplanError("The search found no plan that passes the audit. Please report this.")
        return self._best

    @property
    def lower_bound(self) -> float | None:
        """A search's bound holds only for plans that miss no more than its own, which the best never does."""
        return max((found.lower_bound for found in self._searches if found.lower_bound is not None), default=None)

    def search(self, source: Problem, start: Result, options: Solver) -> None:
        if self.proven:
            return
        method = method_named(options.method)
        if self.problem.by_clock:
            planner, known = (
                Planner(options, self._decimals, method, steady=False),
                carried_over(source, start, self.problem),
            )
            problem, found = planner.plan(self.problem, self._holding, start.plan.lots, known)
            self.problem = problem if self._best is None else self.problem
            found = with_timetable(self.problem, found, found.timed.timetable)
        else:
            found = solve(
                self.problem, options, method=method, holding=self._holding, previous=start.plan.lots, steady=False
            )
        if not found.audit.violations:
            self._searches.append(found)
            self.proven = found.stopped_by == "optimal"
            self._keep(found)

    def mend(self, options: Solver) -> None:
        if not self.proven and not self.problem.by_clock:
            plan = mended(self.problem, self.best.plan, self.best.audit, options.time_limit)
            self.adopt(self.problem, replace(self.best, plan=plan, clock=None))

    def repair(self, problem: Problem, result: Result) -> Result | None:
        """Takes another problem's plan, mended for this one, if that is better. Returns the mended plan."""
        if found := repaired(problem, result, self.problem, self._decimals):
            self._keep(found)
        return found

    def adopt(self, problem: Problem, result: Result) -> None:
        """Takes another problem's plan, if it is valid here and better."""
        if not (own := carried_over(problem, result, self.problem)).audit.violations:
            self._keep(own)

    def finished(self, options: Solver) -> Result:
        """The best plan as it would be issued."""
        if self.best.clock is not None:
            return without_dust(self.problem, self.best, self._decimals)
        sized = finished(self.problem, self.best, self._decimals)
        self.problem, result = Planner(options, self._decimals, steady=False, proposes_clock=False).schedule(
            self.problem, sized
        )
        return without_dust(self.problem, result, self._decimals)

    def _keep(self, result: Result) -> None:
        if self._best is None or is_better(result, self._best):
            self._best = result


@dataclass(frozen=True, eq=False)
class Pair:
    base: Result
    changed: Result
    proven: bool  # both are optimal
    cost_noise: float  # how far searching alone moved the cost
    missed_noise: float
    cost_range: tuple[float, float] | None  # the effect on the optimal cost lies within it
    repaired: Result | None = None  # the plan in force, mended for the change before any search

    @property
    def cost_effect(self) -> float:
        return self.changed.audit.total_cost - self.base.audit.total_cost

    @property
    def doubt(self) -> str | None:
        """What to say beside the effect on the cost."""
        if self.proven:
            return None
        if self.cost_noise > CENT:
            return f"uncertain: searching alone moved the cost by {self.cost_noise:,.2f}"
        return "uncertain: a longer search may change it"

    @property
    def within_noise(self) -> bool:
        """Whether the search alone has made a difference as large as the one between the two plans."""
        missed = abs(self.changed.audit.missed_committed - self.base.audit.missed_committed)
        if exceeds(missed, 0.0):
            return missed <= self.missed_noise
        return CENT < abs(self.cost_effect) <= self.cost_noise


def solve_pair(base: Side, changed: Side, options: Solver, report: Report) -> Pair:
    """Both sides start from the plan in force, get the same seed and time, and then whatever the other has found.

    A plan valid for both ends up on both sides unless one has a better, so a change that does not matter has no
    effect at all, and more freedom never looks dearer.
    """
    start, asked = base.best, time.monotonic()
    report("Mending the plan")
    repair = changed.repair(base.problem, start)
    started = time.monotonic()
    # A second repair follows the searches, and takes as long.
    options = share_of(options, max(LEAST_SHARE, 1 - 2 * (started - asked) / options.time_limit))
    report("Searching without the change")
    base.search(base.problem, start, share_of(options, OWN_SHARE))
    report("Searching with the change")
    changed.search(changed.problem if repair else base.problem, repair or start, share_of(options, OWN_SHARE))
    report("Trying each plan on the other side")
    first_base, first_changed = base.best, changed.best
    # On a large plant a search takes seconds just to start, so these get only what is left.
    if (share := min(CROSS_SHARE, (1 - (time.monotonic() - started) / options.time_limit) / 2 - MENDING_SHARE)) > 0:
        base.search(changed.problem, first_changed, share_of(options, share))
        changed.search(base.problem, first_base, share_of(options, share))
    for side in (base, changed):
        side.mend(share_of(options, MENDING_SHARE))
    if base.best is not start and not changed.proven:  # what the search alone has gained must not count as an effect
        changed.repair(base.problem, base.best)
    changed.adopt(base.problem, base.best)
    base.adopt(changed.problem, changed.best)

    proven = base.proven and changed.proven
    drifts = [] if proven else [(start.audit, base.best.audit), (first_changed.audit, changed.best.audit)]
    lows = base.lower_bound, changed.lower_bound
    return Pair(
        base=base.finished(share_of(options, MENDING_SHARE)),
        changed=changed.finished(share_of(options, MENDING_SHARE)),
        proven=proven,
        cost_noise=max((abs(old.total_cost - new.total_cost) for old, new in drifts), default=0.0),
        missed_noise=max((abs(old.missed_committed - new.missed_committed) for old, new in drifts), default=0.0),
        cost_range=None
        if lows[0] is None or lows[1] is None
        else (lows[1] - base.best.audit.total_cost, changed.best.audit.total_cost - lows[0]),
        repaired=repair,
    )
