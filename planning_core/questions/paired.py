"""Solves a problem with and without a change, so that the difference is the change's and not the search's."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from planning_core.audit import audit
from planning_core.audit.tolerance import exceeds
from planning_core.explain.mending import mended
from planning_core.plan import Plan, Shipment
from planning_core.problem import Problem
from planning_core.research.methods import method_named
from planning_core.settings.solver import Solver
from planning_core.solve import Placement, solve
from planning_core.solve.result import Result
from planning_core.support.errors import LotplanError

Report = Callable[[str], None]
Keep = Callable[[Problem, Result], None]  # is handed the plan behind an answer
# Of the time limit, for each of the two sides: its own search, a short one from the other side's plan, and repairs.
OWN_SHARE, CROSS_SHARE, MENDING_SHARE = 0.36, 0.11, 0.03
CENT = 0.005


def is_better(result: Result, rival: Result) -> bool:
    """Commitments first, then cost."""
    missed, rival_missed = result.audit.missed_committed, rival.audit.missed_committed
    if exceeds(missed, rival_missed) or exceeds(rival_missed, missed):
        return missed < rival_missed
    return result.audit.total_cost < rival.audit.total_cost - CENT


def share_of(options: Solver, share: float) -> Solver:
    return options.within(options.time_limit * share)


def priced(problem: Problem, plan: Plan) -> Result | None:
    """None if the plan breaks one of the problem's rules."""
    checked = audit(problem, plan)
    return None if checked.violations else Result(plan, checked, checked.total_cost, None, 0.0, "finished")


class Side:
    """The best plan known for one problem."""

    def __init__(self, placed: Placement, known: Result | None) -> None:
        self.problem, self._holding, self._best = placed.problem, placed.holding, known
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

    def search(self, start: Plan, options: Solver) -> None:
        if not self.proven:
            found = solve(
                self.problem,
                options,
                method=method_named(options.method),
                holding=self._holding,
                previous=start.lots,
                steady=False,
            )
            if not found.audit.violations:
                self._searches.append(found)
                self.proven = found.stopped_by == "optimal"
                self._keep(found)

    def mend(self, seconds: float) -> None:
        if not self.proven:
            self.adopt(self.problem, mended(self.problem, self.best.plan, self.best.audit, seconds))

    def adopt(self, problem: Problem, plan: Plan) -> None:
        """Takes another problem's plan as it is, if it is valid here and better."""
        own = self.problem.lines
        position = {key: index for index, key in enumerate(zip(own.order, own.line, strict=True))}
        places = [position.get(key) for key in zip(problem.lines.order, problem.lines.line, strict=True)]
        shipments = [Shipment(at, *sent[1:]) for sent in plan.shipments if (at := places[sent.line]) is not None]
        if (result := priced(self.problem, replace(plan, shipments=tuple(shipments)))) is not None:
            self._keep(result)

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

    @property
    def cost_effect(self) -> float:
        return self.changed.audit.total_cost - self.base.audit.total_cost

    @property
    def within_noise(self) -> bool:
        """Whether the search alone has made a difference as large as the one between the two plans."""
        missed = abs(self.changed.audit.missed_committed - self.base.audit.missed_committed)
        if exceeds(missed, 0.0):
            return missed <= self.missed_noise
        return CENT < abs(self.cost_effect) <= self.cost_noise


def solve_pair(base: Side, changed: Side, options: Solver, report: Report) -> Pair:
    """Both sides get the same start, seed and time, and then each gets whatever the other has found.

    A plan valid for both ends up on both sides unless one has a better, so a change that does not matter has no
    effect at all, and more freedom never looks dearer.
    """
    start, started = base.best, time.monotonic()
    changed.adopt(base.problem, start.plan)
    for side, name in ((base, "without"), (changed, "with")):
        report(f"Searching {name} the change")
        side.search(start.plan, share_of(options, OWN_SHARE))
    report("Trying each plan on the other side")
    first_base, first_changed = base.best, changed.best
    # On a large plant a search takes seconds just to start, so these get only what is left.
    if (share := min(CROSS_SHARE, (1 - (time.monotonic() - started) / options.time_limit) / 2 - MENDING_SHARE)) > 0:
        base.search(first_changed.plan, share_of(options, share))
        changed.search(first_base.plan, share_of(options, share))
    for side in (base, changed):
        side.mend(MENDING_SHARE * options.time_limit)
    changed.adopt(base.problem, base.best.plan)
    base.adopt(changed.problem, changed.best.plan)

    proven = base.proven and changed.proven
    drifts = [] if proven else [(start.audit, base.best.audit), (first_changed.audit, changed.best.audit)]
    lows = base.lower_bound, changed.lower_bound
    return Pair(
        base=base.best,
        changed=changed.best,
        proven=proven,
        cost_noise=max((abs(old.total_cost - new.total_cost) for old, new in drifts), default=0.0),
        missed_noise=max((abs(old.missed_committed - new.missed_committed) for old, new in drifts), default=0.0),
        cost_range=None
        if lows[0] is None or lows[1] is None
        else (lows[1] - base.best.audit.total_cost, changed.best.audit.total_cost - lows[0]),
    )
