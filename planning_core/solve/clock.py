"""When a search has to stop."""

import threading
import time

from planning_core.solve import params, tolerances


class Clock:
    """Real time; or, with an iteration limit, rounds that each count as a tenth of a second, so that runs repeat."""

    def __init__(self, seconds: float, rounds: int | None = None, interrupt: threading.Event | None = None) -> None:
        self._started, self._seconds, self._counted = time.perf_counter(), seconds, 0.0
        self.counts_rounds = rounds is not None
        self.budget = seconds if rounds is None else rounds * params.ROUND_SECONDS
        self.interrupt, self.finished = interrupt or threading.Event(), threading.Event()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def spent(self) -> float:
        return self._counted if self.counts_rounds else self.elapsed

    @property
    def left(self) -> float:
        return 0.0 if self.stopped else max(0.0, self.budget - self.spent - tolerances.TIME_DUST)

    @property
    def stopped(self) -> bool:
        """Whether even work under way must end."""
        return self.interrupt.is_set() or self.finished.is_set() or self.elapsed >= self._seconds

    @property
    def is_overdue(self) -> bool:
        """Whether work under way has had half of its grace."""
        return self.finished.is_set() or self.elapsed >= self._seconds + self.grace / 2

    @property
    def grace(self) -> float:
        """How long work under way gets to hand in its plan once the clock has stopped."""
        least, most = params.GRACE_SECONDS
        return min(most, max(least, params.GRACE_SHARE * self._seconds))

    def count(self, seconds: float) -> None:
        self._counted += seconds

    def real_seconds(self, wanted: float, *, overtime: bool = False) -> float:
        """The time limit for a step that should take `wanted` seconds."""
        left = max(tolerances.LEAST_SECONDS, self._seconds - self.elapsed + overtime * self.grace)
        return left if self.counts_rounds else max(tolerances.LEAST_SECONDS, min(wanted, left))


def cycle_length(left: float, wanted: float) -> float:
    """The nearest to `wanted` of which a whole number fills the time `left`."""
    return left / max(1, round(left / wanted))
