"""Telling of a failure, a held plan or a missing one: by mail, by LOTPLAN_ON_FAILURE and on the Plans page."""

import hashlib
import html
import logging
import os
import pkgutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from lotplan_tasks.dates import plan_day
from lotplan_tasks.faults import UNCHANGED
from planning_core.fleet import ServedPlant
from planning_core.pipeline import Run, run_log
from planning_core.settings.schedule import Schedule
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError

Context = Mapping[str, Any]
STAGE_TASKS = ("load", "validate", "solve", "audit", "publish")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alerts:
    plant: ServedPlant
    schedule: Schedule

    def tell(self, context: Context, subject: str, message: str) -> bool:
        """Whether everyone was reached. A way that fails does not block the other."""
        reached = True
        for send in (self._mail, _call_own_callback):
            try:
                send({"exception": LotplanError(message), **context, "lotplan_plant": self.plant.name}, subject)
            except Exception:
                log.exception("The alert %r could not be sent.", subject)
                reached = False
        return reached

    def was_told(self, key: str) -> bool:
        return self._mark(key).exists()

    def tell_and_mark(self, key: str, context: Context, subject: str, message: str) -> None:
        if self.tell(context, subject, message):
            self.mark(key, subject)

    def mark(self, key: str, subject: str) -> None:
        with suppress(OSError):  # then it is told twice, which is better than never
            replace_text(self._mark(key), subject + "\n")

    def task_failed(self, context: Context) -> None:
        task, killed = context["ti"], context.get("exception") is None
        message = (
            f"{self.plant.name}: {task.task_id} was killed, or lost its worker. Check the worker, then clear the task."
            + f" {UNCHANGED}" * (task.task_id in STAGE_TASKS)
            if killed
            else str(context["exception"])
        )
        rest = {name: value for name, value in context.items() if name != "exception"} if killed else context
        self.tell_and_mark(_try_of(task), rest, f"{task.dag_id}: {task.task_id} failed", message)
        if task.task_id.startswith("wait") or (killed and task.task_id in STAGE_TASKS):
            self._log_failure(context, message)

    def run_failed(self, context: Context) -> None:
        """A killed task runs no callback of its own, so the run's callback, in the DAG processor, speaks for it."""
        if "ti" not in context:
            self.tell(context, f"{self.plant.dag_id} failed", f"Run {context['run_id']} failed: {context['reason']}.")
            return
        if not self.was_told(key := _try_of(context["ti"])):
            self.task_failed(context)
        with suppress(OSError):
            self._mark(key).unlink()

    def _log_failure(self, context: Context, message: str) -> None:
        """Puts on the Plans page what no stage could log itself."""
        task = context["ti"]
        try:
            fields = task.task_id in STAGE_TASKS[1:] and task.xcom_pull("load")
            run = Run.from_dict(fields) if fields else Run.start(self.plant.folder, self._date(context))
            run_log.log(run, task.task_id if task.task_id in STAGE_TASKS else "wait", "failed", message)
        except Exception:
            log.exception("The failure could not be put in the run log.")

    def _date(self, context: Context) -> date:
        return plan_day(context, self.schedule.timezone, self.schedule.plan_tomorrow).date

    def _mark(self, key: str) -> Path:
        return self.plant.folder / "output" / ".alerts" / hashlib.sha256(key.encode()).hexdigest()[:16]

    def _mail(self, context: Context, subject: str) -> None:
        if not self.schedule.email:
            return
        from airflow.providers.smtp.hooks.smtp import SmtpHook

        body = f'<pre style="white-space: pre-wrap">{html.escape(str(context["exception"]))}</pre>'
        with suppress(KeyError, AttributeError):
            body += f'<p><a href="{html.escape(context["ti"].log_url)}">The log in Airflow</a></p>'
        with SmtpHook() as smtp:
            smtp.send_email_smtp(to=list(self.schedule.email), subject=subject, html_content=body)


def _try_of(task: Any) -> str:
    return f"{task.run_id} {task.task_id} {task.try_number}"


def _call_own_callback(context: Context, subject: str) -> None:
    """Calls what LOTPLAN_ON_FAILURE names. It is imported only now, so a mistake in it stops no plan."""
    if name := os.environ.get("LOTPLAN_ON_FAILURE"):
        pkgutil.resolve_name(name)(context)
