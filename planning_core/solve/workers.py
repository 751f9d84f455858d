"""Runs searches in threads. HiGHS and the compiled annealer both release the interpreter lock."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait

from planning_core.solve import params
from planning_core.solve.clock import Clock
from planning_core.support.exiting import SEARCH_THREAD


def _start(job: Callable[[], bool]) -> Future[bool]:
    future: Future[bool] = Future()

    def work() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    # A new thread also gets its own HiGHS scheduler, so another solver's thread count cannot clash with ours.
    threading.Thread(target=work, name=SEARCH_THREAD).start()
    return future


def run_until_stopped(clock: Clock, job: Callable[[], bool]) -> bool:
    """The job's result; or False if it overstays the clock, as HiGHS can inside one long step."""
    future = _start(job)
    try:
        while not future.done() and not clock.stopped:
            wait([future], params.POLL_SECONDS)
        wait([future], clock.grace)
        return future.done() and future.result()
    finally:
        clock.finished.set()


def run_together(clock: Clock, jobs: Sequence[Callable[[], bool]]) -> bool:
    """Runs the jobs at once, and ends them all when one proves the optimum or fails."""
    futures = [_start(job) for job in jobs]
    while pending := [future for future in futures if not future.done()]:
        if any(future.done() and (future.exception() or future.result()) for future in futures):
            clock.finished.set()
            break
        wait(pending, params.POLL_SECONDS, "FIRST_COMPLETED")
    return any([future.result() for future in futures if future.done()])  # noqa: C419
