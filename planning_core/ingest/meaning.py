"""Settles what the columns that were found mean together: open or ordered, and times in which unit and for how much."""

from collections.abc import Mapping

import polars as pl

from planning_core.findings import shown
from planning_core.ingest import bill_meaning, labels, routing_meaning, times
from planning_core.ingest.header import Header, column_setting
from planning_core.ingest.labels import is_any, plain
from planning_core.ingest.proposals import Adviser, Proposal

_TIME_UNITS = ("minutes", "hours", "seconds")
_OFTEN_EMPTY = ("fixed_hours", "queue_hours", "move_hours", "cleanup_hours")  # and then they need no unit


def settle(
    header: Header, body: pl.DataFrame, mapping: Mapping[str, str], time_unit: str | None, report: Adviser
) -> None:
    """Takes out of the header what is not to be read after all, and gives it the units of its times."""
    if "delivered" in header.places and "delivered" not in mapping:
        _settle_delivered(header, mapping, report)
    if report.table == "products":
        costs = [header.places.get(name) for name in ("holding_cost", "late_cost")]
        has_values = "value" in header.places and body[header.places["value"]].null_count() < body.height
        if has_values and all(place and not body[place].null_count() for place in costs):
            del header.places["value"]  # nothing would use it, so nothing in it should refuse a run
    if report.table == "components":
        bill_meaning.settle(header, body, mapping)
    if report.table == "routings":
        routing_meaning.settle_steps(header, body, mapping, report)
    if report.table in ("routings", "operations"):
        routing_meaning.settle_run_time(header, body, mapping, report)
    for column in [column for column in header.places if column in times.OWN_UNITS]:
        _settle_time_unit(header, body, column, column in mapping, time_unit, report)


def _settle_delivered(header: Header, mapping: Mapping[str, str], report: Adviser) -> None:
    quantity, delivered = header.headings.get("quantity"), header.headings["delivered"]
    if quantity is None or is_any(quantity, *labels.OPEN):
        del header.places["delivered"]
    elif quantity == "quantity" or "quantity" in mapping:  # which is to say, chosen as what is still open
        del header.places["delivered"]
        message = f"{quantity!r} is taken as what is still open, and {delivered!r} is not taken off it."
        proposal = Proposal(report.key("columns", "delivered"), [delivered, ""], likely="quantity" in mapping)
        report.propose(
            "warning", "unknown_column", message, proposal, "Say whether to with {}.", header.line, delivered
        )
    else:
        remedy = f"If {quantity!r} is already the open quantity, set {column_setting(report, 'delivered', '')}."
        report.add("note", "open_quantity", f"What is open is {quantity!r} less {delivered!r}.", remedy, header.line)


def _settle_time_unit(
    header: Header, body: pl.DataFrame, column: str, mapped: bool, time_unit: str | None, report: Adviser
) -> None:
    heading, own = header.texts[header.places[column]], times.OWN_UNITS[column]
    if times.UNIT_COLUMNS.get(column) in header.places:
        return
    says_own = own if plain(own)[:-1] in plain(heading) or plain(heading) == plain(column) else None
    of_system = times.system_unit(heading, header.texts.values())
    unit = times.stated_unit(heading) or says_own or time_unit or of_system or (own if mapped else None)
    if unit:
        header.time_units[column] = unit
        if unit != own:
            report.add("note", "time_unit", f"{shown(heading)!r} is read in {unit}.", "", header.line, shown(heading))
        return
    if column in _OFTEN_EMPTY and not body[header.places[column]].str.contains(r"[^0.,\s]").any():
        del header.places[column]
        return
    needed = column not in ("setup_hours", "cleanup_hours", "queue_hours", "move_hours")
    message = f"{shown(heading)!r} does not say its unit" + ("." if needed else f", so {column} is taken as 0.")
    proposal = Proposal(report.key("time_unit"), _TIME_UNITS)
    remedy = "Set {}."
    if column == "run_time":
        remedy += f" If it is units an hour, set {column_setting(report, 'rate', heading)}."
    report.propose("error" if needed else "warning", "time_unit", message, proposal, remedy, header.line, heading)
    del header.places[column]
