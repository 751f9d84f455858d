"""The best plan and the best bound so far, shared by all parts of the solver."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning_core.audit import Audit
from planning_core.plan import Plan
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.result import Progress

log = logging.getLogger(__name__)


class Rank(NamedTuple):
    """What makes a plan better, the most important first. The names are those of the model's measures."""

    overflow: float  # of the warehouse
    missed: float  # committed quantity
    cost: float  # with the penalty for differing from an earlier plan

    @property
    def limits(self) -> dict[str, float]:
        """What a plan must not exceed for its cost to count."""
        return {"overflow": self.overflow, "missed": self.missed}


class _Scope(NamedTuple):
    """A bound holds for the plans that overflow and miss no more than this."""

    overflow: float
    missed: float

    def covers(self, candidate: "Candidate") -> bool:
        rank, slack = candidate.rank, tolerances.SAME_QUANTITY
        return rank.overflow <= self.overflow + slack and rank.missed <= self.missed + slack


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has passed the audit."""

    plan: Plan
    audit: Audit
    schedule: Schedule
    objective: float  # its cost by the search that made it; the audit's if that has no price of its own
    penalty: float = 0.0  # for differing from an earlier plan, and for orders that use up stock

    @property
    def rank(self) -> Rank:
        return Rank(float(self.audit.overflow.sum()), self.audit.missed_committed, self.audit.total_cost + self.penalty)

    def beats(self, other: "Candidate") -> bool:
        ours, theirs = self.rank, other.rank
        for own, rival in ((ours.overflow, theirs.overflow), (ours.missed, theirs.missed)):
            if abs(own - rival) > tolerances.SAME_QUANTITY * max(1.0, rival / tolerances.SAME_QUANTITY_FROM):
                return own < rival
        return theirs.cost - ours.cost > tolerances.SAME_COST * max(1.0, abs(theirs.cost))


class Incumbent:
    def __init__(self, clock: Clock, progress: Callable[[Progress], None] | None, *, takes_bounds: bool = True) -> None:
        self._takes_bounds = takes_bounds
        self._clock, self._progress, self._lock = clock, progress, threading.Lock()
        self._best: Candidate | None = None
        self._bounds: dict[_Scope, float] = {}
        self._raw_bounds: dict[_Scope, float] = {}
        self.has_false_bound = not takes_bounds  # then nothing in this solve counts as a proof
        self._history: list[Progress] = []
        self._closed = False

    @property
    def exists(self) -> bool:
        return self._best is not None

    @property
    def best(self) -> Candidate:
        assert self._best is not None
        return self._best

    def offer(self, candidate: Candidate | None, source: str) -> bool:
        with self._lock:
            if candidate is None or self._closed:
                return False
            for scope, bound in list(self._bounds.items()):
                if scope.covers(candidate) and self._is_false(bound, candidate.audit.total_cost):
                    del self._bounds[scope]
            if self._best is not None and not candidate.beats(self._best):
                return False
            self._best = candidate
            self._report(source)
            return True

    def raise_bound(self, value: float, overflow: float = np.inf, missed: float = np.inf) -> None:
        """Notes that no plan costs less than `value` unless it overflows or misses more. Infinity: there is none."""
        with self._lock:
            if self._closed or not self._takes_bounds or not value > -np.inf:
                return
            scope, best, before = _Scope(overflow, missed), self._best, self.lower_bound
            self._raw_bounds[scope] = max(value, self._raw_bounds.get(scope, -np.inf))
            if best is not None and scope.covers(best) and self._is_false(value, best.audit.total_cost):
                return
            self._bounds[scope] = max(value, self._bounds.get(scope, -np.inf))
            if value < np.inf and (before is None or (self.lower_bound or 0.0) > before * (1 + params.BOUND_STEP)):
                self._report("bound")

    def is_proven_by(self, bound: float, reached: float) -> bool:
        """Whether a MIP's bound shows that no plan does better than the best one, which has `reached` this value."""
        if self._is_false(bound, reached) or self.has_false_bound:
            return False
        return bool(reached - bound <= tolerances.PROVEN_GAP * max(1.0, abs(reached)))

    def _is_false(self, bound: float, reached: float) -> bool:
        """A bound above an audited plan means that the model or its solver is wrong. The first one is logged."""
        if not bound > reached * (1 + tolerances.FALSE_BOUND_SHARE) + tolerances.FALSE_BOUND_AMOUNT:
            return False
        if not self.has_false_bound:
            log.error(
                "A lower bound of %.10g is above the %.10g of an audited plan, so it is false and is not used. "
                "The plan is valid, but will not be called optimal. Please report this.",
                bound,
                reached,
            )
        self.has_false_bound = True
        return True

    @property
    def lower_bound(self) -> float | None:
        bound = self._highest(self._bounds)
        return None if bound is None else float(np.clip(bound, 0.0, self.best.audit.total_cost))

    @property
    def raw_bound(self) -> float | None:
        return self._highest(self._raw_bounds)

    def _highest(self, bounds: dict[_Scope, float]) -> float | None:
        if (best := self._best) is None:
            return None
        return max((float(bound) for scope, bound in list(bounds.items()) if scope.covers(best)), default=None)

    @property
    def gap(self) -> float:
        cost, bound = self.best.audit.total_cost, self.lower_bound
        return 1.0 if bound is None else (cost - bound) / max(cost, 1.0)

    @property
    def gap_is_closed(self) -> bool:
        return self.gap <= tolerances.OPTIMAL_GAP and not self.has_false_bound

    def has_gained(self, share: float, since: float) -> bool:
        """Whether the best plan misses less than the best at `since` seconds, or differs by that share of its cost."""
        with self._lock:
            earlier, now = [step for step in self._history if step.seconds <= since], self._history[-1]
        if not earlier or earlier[-1].missed_committed > now.missed_committed * (1 + share) + tolerances.SAME_QUANTITY:
            return True
        return abs(earlier[-1].cost - now.cost) > share * now.cost

    def close(self) -> tuple[Progress, ...]:
        """Takes no more offers, and returns the history."""
        with self._lock:
            self._closed = True
            return tuple(self._history)

    def _report(self, source: str) -> None:
        if self._best is not None:
            audit = self._best.audit
            step = Progress(self._clock.elapsed, source, audit.total_cost, audit.missed_committed, self.lower_bound)
            log.debug("%.1f s, %s: cost %.2f, missed %.6g, bound %s", *step)
            self._history.append(step)
            if self._progress:
                self._progress(step)
