"""Removing a plant's old plans, snapshots and run folders."""

import shutil
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from planning_core.pipeline.announcing import CHANNELS, unsettled
from planning_core.pipeline.future import today_at
from planning_core.pipeline.run import require_plant
from planning_core.pipeline.run_log import warehouse_of
from planning_core.store import PlanStore
from planning_core.store.index import is_run_id
from planning_core.support.errors import Finding, InputRefused

MAY_STILL_RUN = timedelta(days=1)  # a run of an old date, in a backfill, that was alive this recently is left alone


@dataclass(frozen=True)
class Pruned:
    kept_from: date | None  # None if there is no current plan, and then nothing is removed
    because: str
    plans: tuple[str, ...] = ()  # run ids
    runs: tuple[str, ...] = ()  # those too, and the runs that published nothing
    plan_bytes: int = 0


def prune(plant: Path, out: Path | None = None, keep_days: int | None = None, *, dry_run: bool = False) -> Pruned:
    """Removes what belongs to dates more than `keep_days` before the current plan's, unless it is still needed."""
    from planning_core.ingest import read_settings

    require_plant(plant)
    settings, store = read_settings(plant), PlanStore.of(plant, out)
    keep_days = settings.operations.keep_days if keep_days is None else keep_days
    if keep_days is None:
        remedy = "Set keep_days under [operations] in plant.toml, or give --keep-days."
        raise InputRefused([Finding("error", "keep_days", "This plant keeps everything; nothing was removed.", remedy)])
    if store.current() is None:
        return Pruned(None, "there is no current plan")
    first, because = _first_date_kept(store, today_at(settings), keep_days)
    plans = [version for version in store.versions() if version.plan_date < first]
    runs = {version.run_id for version in plans} | _unpublished_runs(store, first)
    size = sum(path.stat().st_size for v in plans for path in (store.root / v.path).rglob("*") if path.is_file())
    if runs and not dry_run:
        # Plans first, and the warehouse last: it is from there that a stopped prune finds what it left.
        store.remove(plans)
        for run_id in filter(is_run_id, runs):
            if store.run_folder(run_id).exists():
                shutil.rmtree(store.run_folder(run_id))
        warehouse_of(store.root).forget(sorted(runs))
    return Pruned(first, because, tuple(version.run_id for version in plans), tuple(sorted(runs)), size)


def _first_date_kept(store: PlanStore, today: date, keep_days: int) -> tuple[date, str]:
    in_force = sorted({version.plan_date for version in store.versions() if not version.held})
    unheard = [version for channel in CHANNELS for version in unsettled(store, channel)]
    limits = [
        (min(today, in_force[-1]) - timedelta(keep_days), f"{keep_days} day(s) are kept"),
        (in_force[-2:][0], "the current plan follows that date's"),
        *((version.plan_date, "Airflow has yet to announce that date's plan") for version in unheard),
        *((version.plan_date, "that date's plan is held") for version in store.waiting()),
    ]
    return min(limits, key=lambda limit: limit[0])


def _unpublished_runs(store: PlanStore, before: date) -> set[str]:
    published = {version.run_id for version in PlanStore(store.root).versions()}
    ended_by = datetime.now(UTC).replace(tzinfo=None) - MAY_STILL_RUN
    return {
        run_id
        for run_id, plant, last_alive in warehouse_of(store.root).runs_before(before)
        if plant in (None, store.plant) and run_id not in published and last_alive < ended_by
    }
