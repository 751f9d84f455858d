"""Fills a folder with every file of a plan."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl

from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.folder import REPORT, SUMMARY, WORKBOOK, read_summary, write_table
from planning_core.publish.loading import write_loads
from planning_core.publish.lot_ids import LEDGER
from planning_core.publish.report import write_report
from planning_core.publish.summary import Summary, exception, summarise, summary_table
from planning_core.publish.tables import Tables, build_tables
from planning_core.publish.workbook import write_workbook
from planning_core.schedule import timed
from planning_core.solve.result import Result


def write_plan(
    folder: Path,
    data: PlantData,
    problem: Problem,
    result: Result,
    *,
    run_id: str,
    notes: Sequence[str] = (),
    previous: Path | None = None,
    issue_loads: bool = True,
    reasons_to_hold: Callable[[Tables], Sequence[str]] = lambda tables: (),
    exceptions: Sequence[dict[str, str]] = (),
) -> None:
    """`previous` is the folder of the plan that this one follows; lot ids and changes are taken against it."""
    folder.mkdir(parents=True, exist_ok=True)
    result = timed(problem, result)
    tables, ledger = build_tables(data, problem, result, previous)
    before = read_summary(previous) if previous else {}
    summary: Summary = summarise(data, problem, result, tables, notes) | {
        "run_id": run_id,
        "previous_run_id": before.get("run_id"),
        "previous_plan_date": before.get("plan_date"),
        "last_lot_number": ledger.last_number,
    }
    summary["exceptions"][:0] = exceptions
    reasons = list(reasons_to_hold(tables)) if issue_loads else []
    summary |= {"held": bool(reasons), "hold_reasons": reasons}
    if reasons:
        message = f"This plan is HELD, and has no load files. {' '.join(reasons)} `lotplan release` issues it."
        summary["exceptions"].insert(0, exception("alert", "loading", message))
    write_table(folder, LEDGER, ledger.table())
    stamp = {"plant": data.name, "plan_date": data.plan_date, "run_id": run_id}
    for name, table in {**tables, "summary": summary_table(summary)}.items():
        stamped = table.with_columns(pl.lit(value).alias(key) for key, value in stamp.items())
        write_table(folder, name, stamped.select(*stamp, *table.columns))
    issue = issue_loads and not reasons
    summary = write_loads(folder, data, problem, tables, ledger, summary, previous=previous, issue=issue)
    write_workbook(folder / WORKBOOK, tables, summary, data.settings.output.dispatch_days)
    write_report(folder / REPORT, tables, summary)
    files = [*folder.glob("*.*"), *folder.glob("load/*")]
    summary["files"] = sorted(path.relative_to(folder).as_posix() for path in files)
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
