"""Does one job, in a process of its own. It ends with the process that started it."""

import logging
import os
import subprocess
import sys
import threading
import time
from datetime import date
from pathlib import Path
from typing import Any

from planning_core.desk.jobs import CUT_OFF, SEARCHES, Job
from planning_core.store import PlanStore
from planning_core.support.disk import locked
from planning_core.support.errors import LotplanError
from planning_core.support.exiting import exit_if_a_search_is_stuck

WORK = f"from {__name__} import _main; _main()"
SECONDS_BETWEEN_LOOKS = 0.25
log = logging.getLogger(__name__)


def work_apart(plant: Path, job: Job) -> None:
    """Returns when the job has ended."""
    command = [sys.executable, "-c", WORK, str(plant), str(job.folder)]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with subprocess.Popen(command, env=variables, stdin=subprocess.PIPE, start_new_session=True) as child:
        status = child.wait()
    if job.read("outcome") is None:
        log.error("A job of the desk ended with status %s, and no result.", status)
        job.write("outcome", {"state": "failed", "message": CUT_OFF})


def work(plant: Path, job: Job, stop: threading.Event | None = None) -> None:
    with locked(job.lock):
        if job.read("outcome"):
            return
        try:
            outcome = {"state": "stopped"} if job.read("stop") else _outcome(plant, job, stop or threading.Event())
        except LotplanError as error:
            outcome = {"state": "failed", "message": str(error)}
        except Exception as error:
            log.exception("A job of the desk failed.")
            outcome = {"state": "failed", "message": f"This failed, which is a fault in Lotplan: {error!r}"}
        job.write("outcome", outcome)


def _outcome(plant: Path, job: Job, stop: threading.Event) -> dict[str, Any]:
    order, progress = job.read("order"), _Progress(job)
    progress("Loading the plan")
    from pydantic import TypeAdapter

    from planning_core.desk import requests, saving
    from planning_core.desk.drafts import Drafts
    from planning_core.desk.plans import doubts_about, newest_plan
    from planning_core.desk.searching import Searcher
    from planning_core.desk.view import other_plan
    from planning_core.pipeline import with_solver
    from planning_core.pipeline.published import Signature
    from planning_core.schedule import warm_up

    store = PlanStore.of(plant, job.folder.parents[1])
    request: Any = TypeAdapter(requests.Request).validate_python(order["request"])
    if request.job in ("save", "release"):
        progress("Auditing and publishing" if request.job == "save" else "Issuing the load files")
        publish = saving.save if request.job == "save" else saving.release
        return {"state": "done", "plan": publish(plant, store, order["draft"], Signature(order["who"], request.why))}
    drafts, remarks = Drafts(store), {}
    draft = drafts.get(order["draft"])
    if request.job in ("ask", "promise") and doubts_about(store, draft.published.folder):
        if request.job == "promise":  # the trusted plan may begin on a day that has passed
            request.not_before = max(request.not_before or date.min, draft.solution.problem.start)
        draft = drafts.get(newest_plan(store, trusted=True).name)
        remarks = {"answered_from": other_plan(draft.published.folder).model_dump()}
    progress("Preparing the solver")
    warm_up()
    options = with_solver(draft.solution.data, order["solver"]).settings.solver
    progress.expect(options.time_limit)
    searcher = Searcher(plant, drafts, draft, order["who"], options, progress, stop)
    found, answer = getattr(searcher, request.job)(request)
    return {"state": "done", "draft": found and drafts.put(found), "answer": answer | remarks}


class _Progress:
    def __init__(self, job: Job) -> None:
        self._job, self._turn, self._last = job, threading.Lock(), ("", 0.0)
        self.expect(0)

    def expect(self, seconds: float) -> None:
        self._span = {"since": time.time(), "seconds": seconds}

    def __call__(self, text: str) -> None:
        step, now = text.partition(":")[0], time.monotonic()
        with self._turn:  # the search reports from several threads, and often
            if step != self._last[0] or now - self._last[1] > SECONDS_BETWEEN_LOOKS:
                self._last = step, now
                self._job.write("progress", {"text": text, **self._span})


def _main() -> None:
    from planning_core.pipeline.apart import end_with_parent

    plant, job, stop = Path(sys.argv[1]), Job(Path(sys.argv[2])), threading.Event()
    threading.Thread(target=end_with_parent, daemon=True).start()
    threading.Thread(target=_watch, args=[job, stop], daemon=True).start()
    work(plant, job, stop)
    exit_if_a_search_is_stuck(0)


def _watch(job: Job, stop: threading.Event) -> None:
    """A stopped replan hands in its best plan. Half an answer to a question is worth nothing."""
    kind = job.kind
    while not job.read("stop"):
        time.sleep(SECONDS_BETWEEN_LOOKS)
    if kind == "replan":
        stop.set()
    elif kind in SEARCHES and not job.read("outcome"):
        job.write("outcome", {"state": "stopped"})
        os._exit(0)
