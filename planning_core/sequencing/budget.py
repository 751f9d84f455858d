"""How much of the search is left, by the clock or by a count of work."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Protocol

from planning_core.sequencing import params

# Takes the steps that a run has made, and says how far along it is, from 0 to 1.
Pace = Callable[[int], float]


class Budget:
    """Steps are counted for one thread. With a count of moves, the clock can stop the search but never steers it."""

    def __init__(self, seconds: float, moves: int | None, modes: int, interrupt: threading.Event | None) -> None:
        self.began, self.seconds, self.interrupt = time.monotonic(), seconds, interrupt
        self.is_repeatable = moves is not None
        self.spent = 0
        self.most_steps = params.MOST_STEPS_PER_CUBED_MODE * modes**3
        if moves is not None:
            self.most_steps = min(self.most_steps, moves * params.STEPS_PER_MOVE)
        by_clock = max(0.0, seconds) * params.MOVES_PER_SECOND * params.STEPS_PER_MOVE
        self.expected_steps = int(self.most_steps if self.is_repeatable else min(self.most_steps, by_clock))

    def is_stopped(self) -> bool:
        return time.monotonic() - self.began >= self.seconds or (self.interrupt is not None and self.interrupt.is_set())

    def progress(self, more_steps: int = 0) -> float:
        """From 0 to 1, with the steps that a thread has taken since they were last counted."""
        if self.is_stopped():
            return 1.0
        by_clock = 0.0 if self.is_repeatable else (time.monotonic() - self.began) / self.seconds
        return min(1.0, max(by_clock, (self.spent + more_steps) / max(1, self.most_steps)))


class Counting(Protocol):
    steps: int
    best: float
    target: float


def strides(tally: Counting, steps: int, pace: Pace, *, cools: bool = True) -> Iterator[tuple[float, int]]:
    """Cuts a run into calls short enough to keep to the clock: how far along each begins, and at what count it ends."""
    began, progress = tally.steps, 0.0
    least, most = params.STEPS_PER_CALL
    stride = min(most, max(least, steps // params.LEAST_CALLS if cools else steps))
    while progress < 1:
        yield progress, int(tally.steps + stride)
        progress = 1.0 if tally.best <= tally.target else pace(tally.steps - began)


def between_ends(ends: tuple[float, float], progress: float) -> float:
    """Falls from the first to the second by a constant ratio."""
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
