"""What a receiving system holds, and what it must create, change or cancel to hold the new plan."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from planning_core.publish.folder import read_table, write_table
from planning_core.publish.lot_ids import Ledger

_SCHEMA = {"load_id": pl.String, "end_day": pl.Date, "subject": pl.String, "fields": pl.String}


class Order(NamedTuple):
    load_id: str
    end_day: date
    subject: str  # what is made and where, which no change to an order can alter
    fields: dict[str, Any]  # exactly what is sent


class Change(NamedTuple):
    action: str
    order: Order


class FieldError(NamedTuple):
    system: str
    field: str
    value: str
    fault: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.system} field {self.field}: {self.value!r} {self.fault}. {self.remedy}"


def standing_orders(previous: Path | None, system: str, ledger: Ledger) -> dict[str, Order]:
    """The orders last issued to a system, less those since released.

    One whose day has passed still stands: only the ERP knows whether it was made.
    """
    if previous is None or not (previous / f"state/{system}.parquet").exists():
        return {}
    return {
        load_id: Order(load_id, end_day, subject, json.loads(fields))
        for load_id, end_day, subject, fields in read_table(previous, f"state/{system}").iter_rows()
        if load_id not in ledger.released
    }


def remember(folder: Path, system: str, orders: Iterable[Order]) -> None:
    rows = [(*order[:3], json.dumps(order.fields)) for order in orders]
    write_table(folder, f"state/{system}", pl.DataFrame(rows, schema=_SCHEMA, orient="row"))


def changes(standing: Mapping[str, Order], orders: list[Order]) -> list[Change]:
    """Cancellations first, so that a load which stops halfway leaves no duplicate."""
    kept = {o.load_id: o for o in orders if o.load_id in standing and standing[o.load_id].subject == o.subject}
    return [
        *(Change("cancel", order) for load_id, order in standing.items() if load_id not in kept),
        *(Change("change", order) for load_id, order in kept.items() if order.fields != standing[load_id].fields),
        *(Change("create", order) for order in orders if order.load_id not in kept),
    ]
