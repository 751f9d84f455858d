"""The solve stage in a process of its own, so that a hang, a crash or a lack of memory is an error that can be told."""

import logging
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planning_core.pipeline import stages
from planning_core.pipeline.run import Run
from planning_core.pipeline.run_log import log, warehouse_of
from planning_core.pipeline.solver_options import with_solver
from planning_core.support.errors import LotplanError
from planning_core.support.exiting import exit_if_a_search_is_stuck

if TYPE_CHECKING:
    from planning_core.solve.result import Progress

WORK = f"from {__name__} import _work; _work()"
SECONDS_BETWEEN_LINES = 5
MOST_SECONDS_TO_STOP = 60
logger = logging.getLogger(__name__)


def solve_apart(run: Run, overrides: Mapping[str, Any] | None = None, *, grace_seconds: float) -> None:
    """`solve`, with a hard stop: past its time limit and the grace it must hand in its best plan, or is killed."""
    data = warehouse_of(run.out).load(run.run_id, "validated")
    allowed = with_solver(data, overrides).settings.solver.time_limit + grace_seconds
    with tempfile.TemporaryDirectory(prefix="lotplan-solve-") as folder:
        job, fault = Path(folder, "job"), Path(folder, "fault")
        job.write_bytes(pickle.dumps((run, overrides)))
        status, overran = _supervise([job, fault], allowed, min(grace_seconds, MOST_SECONDS_TO_STOP))
        if fault.exists():
            raise pickle.loads(fault.read_bytes())
    if status:
        if overran:
            message = f"The solve was stopped after {allowed:g} s without a plan. Raise [schedule] solve_grace_minutes."
        elif status < 0:
            message = f"The solve was killed by signal {-status}. The worker may have run out of memory."
        else:
            message = f"The solve ended with status {status}. Its log says why."
        with suppress(LotplanError):
            log(run, "solve", "failed", message)
        raise LotplanError(message)


def _supervise(files: list[Path], allowed: float, seconds_to_stop: float) -> tuple[int, bool]:
    """The exit status, and whether the time ran out."""
    command = [sys.executable, "-u", "-c", WORK, *map(str, files)]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=variables, text=True, errors="replace", **pipes) as child:
        relay = threading.Thread(target=_relay, args=[child.stdout], daemon=True)
        relay.start()
        try:
            return child.wait(allowed), False
        except subprocess.TimeoutExpired:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(seconds_to_stop)
            child.kill()
            return child.wait(), True
        finally:
            child.kill()
            relay.join(5)


def _relay(lines: Iterable[str]) -> None:
    for line in lines:
        logger.info("%s", line.rstrip())


def _work() -> None:
    """What the other process does."""
    job, fault = map(Path, sys.argv[1:])
    interrupt = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: interrupt.set())
    threading.Thread(target=end_with_parent, daemon=True).start()
    logging.basicConfig(format="%(levelname)s %(message)s")
    logging.getLogger("planning_core").setLevel(logging.INFO)
    try:
        stages.solve(*pickle.loads(job.read_bytes()), progress=_ProgressLog(), interrupt=interrupt)
    except LotplanError as error:
        fault.write_bytes(pickle.dumps(error))
    exit_if_a_search_is_stuck(0)


def end_with_parent() -> None:
    """The pipe closes however the parent dies. A solve left behind would take the cores from its own retry."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


class _ProgressLog:
    def __init__(self) -> None:
        self._logged_at = -math.inf

    def __call__(self, step: "Progress") -> None:
        if step.seconds - self._logged_at >= SECONDS_BETWEEN_LINES:
            self._logged_at = step.seconds
            bound = "none yet" if step.lower_bound is None else f"{step.lower_bound:,.2f}"
            logger.info("After %.0f s: best cost %s, lower bound %s", step.seconds, f"{step.cost:,.2f}", bound)
