"""Writes what the ERP holds now as one date's extracts, and updates the master data."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from planning_core.erp.faults import misconfigured
from planning_core.erp.interface import Erp, Extracts, Released, Row
from planning_core.erp.ledger import Entry
from planning_core.erp.login import Login
from planning_core.erp.master_files import tables_to_pull, update_file
from planning_core.erp.matching import look
from planning_core.erp.systems import linked
from planning_core.erp.units import StockUnits
from planning_core.ingest import read_plant, read_settings
from planning_core.ingest.folders import files_by_table
from planning_core.pipeline.future import refuse_future
from planning_core.pipeline.run import require_plant
from planning_core.plant_data import PlantData
from planning_core.schema import frame
from planning_core.settings import Settings
from planning_core.store.durable import flush
from planning_core.support.disk import make_folder, move, share

# Orders are taken away first and written last, so that a pull which is killed leaves a day that cannot be planned.
COLUMNS = {
    "stock": ("product", "quantity", "storage_location"),
    "receipts": ("receipt_id", "product", "supplier", "date", "quantity"),
    "firm_lots": ("lot_id", "routing", "date", "quantity"),
    "lot_components": ("lot_id", "component", "quantity"),
    "orders": ("order", "line", "schedule_line", "customer", "product", "quantity", "due_date"),
}


@dataclass
class Pulled:
    erp: str
    plan_date: date
    folder: Path
    extracts: dict[str, int] = field(default_factory=dict)  # rows by table
    master: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return {"status": "pulled", **asdict(self), "plan_date": str(self.plan_date), "folder": str(self.folder)}

    def __str__(self) -> str:
        def listed(counts: dict[str, int]) -> str:
            return ", ".join(f"{table} {rows:,}" for table, rows in counts.items())

        lines = [f"Pulled from {self.erp} into {self.folder}. Rows: {listed(self.extracts)}."]
        lines += [f"Updated the master data. Rows: {listed(self.master)}."] * bool(self.master)
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])


def pull(plant: Path, plan_date: date | None = None, login: Login | None = None) -> Pulled:
    require_plant(plant)
    settings = read_settings(plant)
    plan_date = _checked_date(plan_date, settings)
    folder = plant / "extracts" / str(plan_date)
    _require_no_other_files(folder)
    with linked(plant, settings, login) as link:
        erp, ledger, pulled = link.erp, link.ledger, Pulled(link.erp.label, plan_date, folder)
        # Before the extracts, so that they show whatever is seen here to be converted.
        found = look(erp, ledger, {}).found if ledger.entries else {}
        extracts = erp.extracts()
        data = _update_master(plant, erp, pulled)
        entries = {(entry.sent.kind, entry.number): entry for entry in found}
        tables = _tables(erp, extracts, entries, data, pulled.notes)

        # A plan of this date may have been made from an earlier pull.
        known_from = plan_date + timedelta(bool(files_by_table(folder)))
        _write(folder, tables)
        in_work = {("production", order.proposal) for order in extracts.released}
        in_work |= {("purchase", row.get("proposal")) for row in extracts.receipts}
        converted = [entry for entry, record in found.items() if record.state == "converted"]
        for entry in converted:
            entry.noted = True
            entry.finished_by = None if (entry.sent.kind, entry.number) in in_work else entry.finished_by or known_from
        ledger.save(*converted)
    pulled.extracts = {table: len(rows) for table, rows in reversed(tables.items())}
    pulled.notes += dict.fromkeys(erp.notes)
    return pulled


def _checked_date(plan_date: date | None, settings: Settings) -> date:
    schedule = settings.schedule
    on_its_clock = datetime.now(ZoneInfo(schedule.timezone)).date()
    today = on_its_clock if "timezone" in schedule.model_fields_set else date.today()
    if plan_date and plan_date < min(today, on_its_clock):
        raise misconfigured(
            f"{plan_date} is over, and the ERP can only tell how things stand now.",
            "Pull today. A past date is planned from the extracts that were kept.",
        )
    refuse_future(plan_date or today, settings)
    return plan_date or today


def _require_no_other_files(folder: Path) -> None:
    for table, paths in files_by_table(folder).items():
        if table in COLUMNS and (others := [path for path in paths if path.name != f"{table}.parquet"]):
            raise misconfigured(f"{others[0]} already holds the {table}.", "Move it away, and pull again.")


def _read_master(plant: Path) -> PlantData:
    return read_plant(plant, date.today(), plant / "master" / ".no-extracts")


def _rows(data: PlantData, table: str, *columns: str) -> list[tuple]:
    return data.tables[table].select(columns).rows() if table in data.tables else []


def _update_master(plant: Path, erp: Erp, pulled: Pulled) -> PlantData:
    data = _read_master(plant)
    settings, units = data.settings, StockUnits(erp, data.settings.erp)
    for product, unit in _rows(data, "products", "product", "unit"):
        if conflict := units.conflict(product, unit):
            raise misconfigured("Nothing was pulled.", conflict)
    tables = tables_to_pull(plant, data, erp.master_tables, erp.label)
    for table, rows in [(table, erp.master(table)) for table in tables]:
        if table == "coproducts" and rows:
            routings = _rows(_read_master(plant), "routings", "routing", "product")
            rows = [row | {"routing": name} for row in rows for name, product in routings if product == row["of"]]
            rows = [{column: row[column] for column in ("routing", "product", "per_unit")} for row in rows]
        update_file(plant, table, rows, settings.input.of(table).decimal or settings.input.decimal)
        pulled.master[table] = len(rows)
    return _read_master(plant) if tables else data


def _tables(
    erp: Erp, extracts: Extracts, entries: dict[Any, Entry], data: PlantData, notes: list[str]
) -> dict[str, list[Row]]:
    """What came from a proposal of Lotplan's gets that proposal's id, so that the next plan knows it."""
    routings = defaultdict(list)
    for routing, machine, product in _rows(data, "routings", "routing", "machine", "product"):
        routings[product].append((routing, erp.source_of(routing, machine)))
    # A cutting pattern has no product of its own, and was ordered as one of its coproducts.
    yields = {row[:2]: row[2] for row in _rows(data, "coproducts", "routing", "product", "per_unit")}
    in_bills = {component for (component,) in _rows(data, "components", "component")}
    receipts, firm_lots, needs = [], [], []
    for row in extracts.receipts:
        entry = entries.get(("purchase", row.get("proposal")))
        receipts.append(row | {"receipt_id": entry.load_id} if entry else row)
    for order in extracts.released:
        entry = entries.get(("production", order.proposal))
        name, own = entry.load_id if entry else order.number, routings[order.product]
        if entry and entry.routing not in dict(own) and (share := yields.get((entry.routing, order.product))):
            routing, quantity = entry.routing, order.quantity / share
        elif own:
            routing, quantity = _likeliest_routing(order, entry, own), order.quantity
        else:
            notes.append(f"Order {order.number} makes {order.product}, which has no routing. It counts as a receipt.")
            due = order.end or data.plan_date
            receipts.append({"receipt_id": name, "product": order.product, "date": due, "quantity": order.quantity})
            continue
        firm_lots.append({"lot_id": name, "routing": routing, "date": order.start, "quantity": quantity})
        # A component that no bill of the plant has is not planned, and must not hold the order up.
        needs += [
            {"lot_id": name, "component": one, "quantity": size} for one, size in order.needs.items() if one in in_bills
        ]
    issued = {"lot_components": needs} if needs else {}
    return {"stock": extracts.stock, "receipts": receipts, "firm_lots": firm_lots, **issued, "orders": extracts.orders}


def _likeliest_routing(order: Released, entry: Entry | None, routings: list[tuple[str, str]]) -> str:
    """Where the ERP says that it runs; else where it was planned; else the product's first."""

    def likeness(candidate: tuple[str, str]) -> tuple[bool, bool]:
        routing, source = candidate
        return bool(source) and source == order.source, entry is not None and routing == entry.routing

    return max(routings, key=likeness)[0]


def _write(folder: Path, tables: dict[str, list[Row]]) -> None:
    """As Parquet, in which no code can be mistaken for a number, nor one notation for another."""
    frames = {table: frame(table, rows).select(COLUMNS[table]) for table, rows in tables.items()}
    make_folder(folder)
    for table in ("orders", *(COLUMNS.keys() - tables.keys())):
        (folder / f"{table}.parquet").unlink(missing_ok=True)
    for table, rows in frames.items():
        _replace(folder / f"{table}.parquet", rows)
    flush(folder)


def _replace(path: Path, rows: pl.DataFrame) -> None:
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        rows.write_parquet(file)
    share(partial)
    flush(partial)
    move(partial, path)
