"""The run log: how far each run got, and whether it is still going."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import Timeout

from planning_core.pipeline.run import Run
from planning_core.store import PlanStore
from planning_core.support.disk import locked
from planning_core.support.errors import InputRefused, LotplanError

if TYPE_CHECKING:
    from planning_core.warehouse import Warehouse

_AT_WORK = ".working.lock"
logger = logging.getLogger(__name__)


def warehouse_of(out: Path) -> "Warehouse":
    from planning_core.warehouse import Warehouse

    return Warehouse(PlanStore(out).warehouse_path)


def log(run: Run, stage: str, status: str, message: str = "") -> None:
    logger.info("Run %s: %s %s", run.run_id, stage, status)
    warehouse_of(run.out).log(run.run_id, run.plan_date, stage, status, message)


@contextmanager
def logged(run: Run, stage: str) -> Iterator[None]:
    """Records a stage in the run log, and says what to do about a disk that fails it."""
    try:
        with locked(run.folder / _AT_WORK):
            log(run, stage, "started")
            yield
            with suppress(Exception):  # the work is done, and a published plan must not be reported as a failure
                log(run, stage, "done")
    except BaseException as error:
        status = "refused" if isinstance(error, InputRefused) else "failed"
        with suppress(Exception):  # the log may be what is failing, and must not hide the cause
            log(run, stage, status, str(error) or type(error).__name__)
        if _is_disk_fault(error):
            raise LotplanError(
                f"The {stage} stage failed: {error}. The current plan is unchanged. Make sure that {run.out} is a "
                "writable folder with free space, or choose another with --out, and run again."
            ) from error
        raise


def is_at_work(store: PlanStore, run_id: str) -> bool:
    """Whether a process is in one of the run's stages. The system frees the lock of one that is killed."""
    lock = store.run_folder(run_id) / _AT_WORK
    if lock.exists():
        try:
            with locked(lock, 0):
                pass
        except Timeout:
            return True
    return False


def _is_disk_fault(error: BaseException) -> bool:
    """Polars and XlsxWriter report a failed write as errors of their own."""
    if isinstance(error, LotplanError):
        return False
    return any(isinstance(part, OSError) for part in (error, *error.args)) or "(os error " in str(error)
