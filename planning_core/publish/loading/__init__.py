"""Load files for SAP and the MES."""

import csv
from collections import Counter
from pathlib import Path

from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.loading.changes import FieldError, changes, remember, standing_orders
from planning_core.publish.loading.mes import MesLoad
from planning_core.publish.loading.requisitions import RequisitionLoad
from planning_core.publish.loading.sap import SapLoad
from planning_core.publish.loading.work import open_work
from planning_core.publish.lot_ids import Ledger
from planning_core.publish.overview import with_unit
from planning_core.publish.summary import Summary, exception
from planning_core.publish.tables import Tables, all_purchases
from planning_core.publish.wording import counted
from planning_core.support.disk import make_folder

ERRORS = "load/errors.csv"


def write_loads(
    folder: Path,
    data: PlantData,
    problem: Problem,
    tables: Tables,
    ledger: Ledger,
    summary: Summary,
    *,
    previous: Path | None,
    issue: bool,
) -> Summary:
    """Writes the load files and returns the summary with their outcome.

    A system with a value that does not fit gets no file at all, since part of a plan is a wrong plan. Whenever a
    system gets none, what it holds is carried forward, so the next change file starts from what was really issued.
    """
    settings, work = data.settings.output, list(open_work(problem, tables))
    loads: dict[str, dict[str, int] | None] = {}
    faults: list[FieldError] = []
    alerts = []
    systems: list[SapLoad | MesLoad] = [
        SapLoad(settings.sap, has_operations=bool(problem.operations)),
        MesLoad(settings.mes, problem.clock.zone),
    ]
    if len(problem.offers) or standing_orders(previous, RequisitionLoad.name, ledger):
        systems.append(RequisitionLoad(settings.sap, with_unit(all_purchases(tables), tables)))
    for system in systems:
        standing = standing_orders(previous, system.name, ledger)
        wanted = issue and system.enabled
        orders = system.orders(work) if wanted else []
        if errors := list(system.errors(orders)):
            more = f" {ERRORS} lists {counted(len(errors) - 1, 'more value')}." if len(errors) > 1 else ""
            alerts.append(exception("alert", "loading", f"No {system.label} files were written. {errors[0]}{more}"))
            faults += errors
        if errors or not wanted:
            loads[system.name] = None
            remember(folder, system.name, standing.values())
            continue
        to_do = changes(standing, orders)
        make_folder(folder / "load")
        system.write(folder / "load", orders, to_do, summary)
        remember(folder, system.name, orders)
        counts = Counter(change.action for change in to_do)
        loads[system.name] = {"orders": len(orders)} | {key: counts[key] for key in ("create", "change", "cancel")}
    if faults:
        make_folder(folder / "load")
        with (folder / ERRORS).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([FieldError._fields, *faults])
    return summary | {
        "loads": loads,
        "sap_plant": settings.sap.plant,
        "load_errors": [str(fault) for fault in faults],
        "exceptions": sorted(alerts + summary["exceptions"], key=lambda found: found["level"] != "alert"),
    }
