"""Settles what the columns of a routings export mean together: whether rows are steps, and what a time is for."""

from collections.abc import Mapping

import polars as pl

from planning_core.ingest import labels, likeness, times
from planning_core.ingest.columns import BESIDE_OPERATION
from planning_core.ingest.header import Header
from planning_core.ingest.labels import is_any
from planning_core.ingest.proposals import Adviser, Proposal


def settle_steps(header: Header, body: pl.DataFrame, mapping: Mapping[str, str], report: Adviser) -> None:
    """A bare sequence may number steps or rank machines, so it is asked about."""
    places = header.places
    if "operation" in places:
        return
    owner = places.get("routing") or places.get("product")
    if owner and "sequence" in places and "operation" not in mapping:
        owners = body[owner].forward_fill()
        if pl.DataFrame([owners, body[places["sequence"]]]).n_unique() > owners.n_unique():
            heading = header.headings["sequence"]
            message = f"Rows that differ in {heading!r} are taken as other ways to make a product, not as its steps."
            proposal = Proposal(report.key("columns", "operation"), [heading, ""])
            remedy = "Say whether they are steps with {}."
            report.propose("warning", "maybe_steps", message, proposal, remedy, header.line, heading)
    for column in BESIDE_OPERATION:
        if column not in mapping:
            places.pop(column, None)


def settle_run_time(header: Header, body: pl.DataFrame, mapping: Mapping[str, str], report: Adviser) -> None:
    places = header.places
    if "batch_size" not in mapping:  # that heading is a factor only in ERPNext
        places.pop("batch_size", None)
    if (
        "cavities" in places
        and "run_time" in places
        and is_any(times.without_unit(header.headings["run_time"]), "Cycle Time")
    ):
        places.setdefault("cycle_seconds", places.pop("run_time"))
    has_rate = "rate" in places or ("cavities" in places and "cycle_seconds" in places)
    if has_rate and "run_time" not in mapping:
        places.pop("run_time", None)
    if "run_time" not in places:
        for column in ("run_time_unit", "batch_size", "cycle_capacity", "time_is_fixed"):
            places.pop(column, None)
    elif header.has_any(*labels.ERPNEXT_ROUTING):
        _settle_batches(header, mapping)
    elif header.has_any(*labels.ODOO_ROUTING):
        _settle_cycles(header, mapping, report)
    if "run_quantity" not in places or "run_quantity" in mapping:
        return
    if "run_time" not in places or times.is_per_unit(header.headings["run_time"]):
        del places["run_quantity"]
        return
    time, quantity = header.headings["run_time"], header.headings["run_quantity"]
    message = f"{time!r} is taken as the time for {quantity!r} units."
    if header.has_any(*labels.ERP_ROUTING):
        report.add("note", "run_quantity", message, "", header.line, quantity)
    elif not likeness.sample(body[places["run_quantity"]]).is_in(["0", "1"]).all():
        proposal = Proposal(report.key("columns", "run_quantity"), [quantity, ""])
        remedy = 'Confirm it, or say with "" that it is for one unit: {}.'
        report.propose("warning", "run_quantity", message, proposal, remedy, header.line, quantity)


def _settle_batches(header: Header, mapping: Mapping[str, str]) -> None:
    """ERPNext's time is for the bill's Quantity times the Batch Size, or with Fixed Time for a lot of any size."""
    places, headings = header.places, header.headings
    if is_any(headings.get("fixed_hours", ""), "Fixed Time") and "fixed_hours" not in mapping:
        places.setdefault("time_is_fixed", places.pop("fixed_hours"))
    quantity = next((place for place, text in header.spare.items() if is_any(text, "Quantity")), None)
    if quantity and is_any(headings.get("run_quantity", ""), "Batch Size") and "run_quantity" not in mapping:
        places["batch_size"], places["run_quantity"] = places["run_quantity"], quantity


def _settle_cycles(header: Header, mapping: Mapping[str, str], report: Adviser) -> None:
    """Odoo's Duration is for one cycle of the work centre, whatever quantity the bill is for."""
    time = header.headings["run_time"]
    if "run_quantity" in mapping or not is_any(time, *labels.IN_MINUTES[labels.ODOO_ROUTING]):
        return
    quantity = header.headings.get("run_quantity")
    header.places.pop("run_quantity", None)
    if "cycle_capacity" not in header.places and "cycle_capacity" not in mapping:
        message = f"{time!r} is for one cycle of the work centre, whose capacity is not given and is taken as 1 unit."
        remedy = "Export Work Center/Capacity and Work Center/Time Efficiency too, or say what a cycle makes with {}."
        proposal = Proposal(report.key("columns", "cycle_capacity"), ["", quantity] if quantity else [""], likely=False)
        report.propose("warning", "cycle_capacity", message, proposal, remedy, header.line, time)
