"""The best plan and the best bound so far, shared by all parts of the solver."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planning_core.audit import Audit
from planning_core.plan import Plan
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.schedule import Schedule
from planning_core.solve.result import Progress

OPTIMAL_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has passed the audit."""

    plan: Plan
    audit: Audit
    schedule: Schedule
    objective: float  # its cost as the part that made it saw it
    penalty: float = 0.0  # for differing from an earlier plan

    @property
    def rank(self) -> tuple[float, float, float]:
        return float(self.audit.overflow.sum()), self.audit.missed_committed, self.audit.total_cost + self.penalty

    def beats(self, other: "Candidate") -> bool:
        for ours, theirs, tolerance in zip(self.rank, other.rank, (1e-6, 1e-6, 1e-9), strict=True):
            if abs(ours - theirs) > tolerance * max(1.0, abs(theirs) * (1.0 if tolerance < 1e-6 else 1e-2)):
                return ours < theirs
        return False


class Incumbent:
    def __init__(self, clock: Clock, progress: Callable[[Progress], None] | None) -> None:
        self._clock, self._progress, self._lock = clock, progress, threading.Lock()
        self._best: Candidate | None = None
        self._bounds: dict[tuple[float, float], float] = {}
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
            if candidate is None or self._closed or (self._best is not None and not candidate.beats(self._best)):
                return False
            self._best = candidate
            self._report(source)
            return True

    def raise_bound(self, value: float, overflow: float = np.inf, missed: float = np.inf) -> None:
        """Notes that no plan costs less than `value` unless it overflows or misses more than these."""
        with self._lock:
            if self._closed or not np.isfinite(value):
                return
            before = self.lower_bound
            self._bounds[overflow, missed] = max(value, self._bounds.get((overflow, missed), -np.inf))
            if before is None or (self.lower_bound or 0.0) > before * (1 + 1e-4):
                self._report("bound")

    @property
    def lower_bound(self) -> float | None:
        if self._best is None:
            return None
        overflow, missed, _ = self._best.rank
        cost, bounds = self._best.audit.total_cost, list(self._bounds.items())
        applying = [value for most, value in bounds if overflow <= most[0] + 1e-6 and missed <= most[1] + 1e-6]
        # A bound well above a real plan's cost can only be a numerical failure, and must not pass for a proof.
        sound = [value for value in applying if value <= cost * (1 + 1e-5) + 1e-3]
        return float(np.clip(max(sound), 0.0, cost)) if sound else None

    @property
    def gap(self) -> float:
        cost, bound = self.best.audit.total_cost, self.lower_bound
        return 1.0 if bound is None else (cost - bound) / max(cost, 1.0)

    def close(self) -> tuple[Progress, ...]:
        """Takes no more offers, and returns the history."""
        with self._lock:
            self._closed = True
            return tuple(self._history)

    def _report(self, source: str) -> None:
        if self._best is not None:
            audit = self._best.audit
            self._history.append(
                Progress(self._clock.elapsed, source, audit.total_cost, audit.missed_committed, self.lower_bound)
            )
            if self._progress:
                self._progress(self._history[-1])
