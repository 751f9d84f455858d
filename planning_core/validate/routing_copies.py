"""A routing has one bill in a plan. One whose bill changes with the day, or with what is left, gets a copy for each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from planning_core.findings import shown
from planning_core.plant_data import COPY_MARK
from planning_core.schema import SOURCE_ROW
from planning_core.validate.bill_choices import Choice, Surcharges, choices
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line, RoutingBills

_DATED = ("firm_lots", "pins", "step_pins")
_REFERRERS = (*_DATED, "machine_state")
_DAY = timedelta(1)


def name_originals(review: Review) -> None:
    """A copy's name comes back in released orders and pins, also once there is no such copy."""
    known, name = review.tables["routings"]["routing"].drop_nulls().implode(), pl.col("routing")
    original = name.str.split(COPY_MARK).list.first()
    is_copy = ~name.is_in(known) & original.is_in(known)
    for table in _REFERRERS:
        review.copies_named[table] = dict(review.tables[table].filter(is_copy).select(SOURCE_ROW, name).iter_rows())
        review.update(table, routing=pl.when(is_copy).then(original).otherwise(name))


def leave_out_invalid(review: Review) -> None:
    """Routings that have ended or lie far ahead, unless released work or a planner's decision still names them."""
    rows, first, last = review.good("routings"), pl.col("valid_from"), pl.col("valid_to")
    message = "The routing is valid from {valid_from} to {value}, which is never."
    review.reject("routings", rows.filter(first > last), "out_of_range", "valid_to", message, "Check both dates.")
    named = pl.concat(review.tables[table]["routing"] for table in _REFERRERS).drop_nulls()
    rows = review.good("routings").filter(~pl.col("routing").is_in(named.implode()))
    for column, chosen, message in (
        ("valid_to", last < review.data.plan_date, "{routing} ended on {value}, and is left out."),
        ("valid_from", first >= review.sight, "{routing} holds only from {value}, and is left out."),
    ):
        if (invalid := rows.filter(chosen)).height:
            review.report("routings").summary(invalid, "note", "not_valid", column, message)
            for table in ("routings", "operations", "coproducts", "components"):
                review.leave_out(table, review.tables[table].join(invalid, on="routing", how="semi"))


def split(review: Review, bills: RoutingBills) -> None:
    """The bill of today, with nothing that is being used up, keeps the routing's name."""
    if all(bills.rows[name].is_null().all() for name in ("valid_from", "valid_to", "alternative_group")):
        return
    copies: dict[str, list[str]] = {}
    surcharges = Surcharges(review)
    for name, routing in list(bills.routings.items()):
        lines = bills[name]
        if any(line.valid_from or line.valid_to or line.alternative_group for line in lines):
            (_, today, *dates), *others = _bills_of(review, routing, lines)
            copies[name] = [name]
            for tag, choice, first, last in others:
                cost = routing["unit_cost"] + surcharges.of(choice)
                copies[name].append(
                    bills.copy(name, tag, choice.lines, valid_from=first, valid_to=last, unit_cost=cost)
                )
            bills[name], (routing["valid_from"], routing["valid_to"]) = today.lines, dates
            _report(review, name, copies[name][1:], lines)
    _send_work_to_copies(review, bills, copies)


def _bills_of(
    review: Review, routing: dict, lines: Sequence[Line]
) -> Iterator[tuple[str, Choice, date | None, date | None]]:
    """Tag, bill, first and last day."""
    start, end = max(review.data.plan_date, routing["valid_from"] or date.min), routing["valid_to"] or date.max
    changes = {line.valid_from for line in lines if line.valid_from} | {
        line.valid_to + _DAY for line in lines if line.valid_to
    }
    days: list[date | None] = [None, *sorted(day for day in changes if start < day <= end), None]
    bill: list[Line] = []
    for first, following in pairwise(days):
        bill = [line for line in lines if line.holds_on(first or start)] or bill or list(lines)
        for choice in choices(bill):
            tag = "+".join([*([str(first)] if first else []), *choice.others])
            yield tag, choice, first or routing["valid_from"], following - _DAY if following else routing["valid_to"]


def _report(review: Review, routing: str, copies: Sequence[str], lines: Sequence[Line]) -> None:
    if copies:
        row = next(line.source_row for line in lines if line.valid_from or line.valid_to or line.alternative_group)
        message = (
            f"The bill of {shown(routing)} changes within the plan, so it also runs as {shown(', '.join(copies))}: "
            f"after {COPY_MARK.strip()} stands the day from which a bill holds, or the alternative that it takes."
        )
        review.report("components").add("note", "routing_copy", message, row=row)


def _send_work_to_copies(review: Review, bills: RoutingBills, copies: dict[str, list[str]]) -> None:
    """Released orders and pins take the bill of their day. The orders use up old stock first, as far as it goes."""
    left: dict[str, float] = defaultdict(float, review.good("stock").group_by("product").agg(pl.sum("quantity")).rows())
    for table in _REFERRERS:
        rows, chosen = review.good(table), {}
        dated = rows.sort("date", maintain_order=True) if table in _DATED else rows
        for row in dated.filter(pl.col("routing").is_in(list(copies))).iter_rows(named=True):
            day, own = max(review.data.plan_date, row.get("date") or date.min), copies[row["routing"]]
            valid = [name for name in own if day <= (bills.routings[name]["valid_to"] or day)] or own[-1:]
            valid = [name for name in valid if bills.routings[name]["valid_to"] == bills.routings[valid[0]]["valid_to"]]
            named = review.copies_named[table].get(row[SOURCE_ROW])
            if table == "firm_lots":
                old = {name: [line for line in bills[name] if line.use_up] for name in valid}
                enough = [
                    n
                    for n in valid[1:]
                    if old[n]
                    and bills.routings[n]["unit_cost"] == bills.routings[valid[0]]["unit_cost"]
                    and all(one.per_unit * row["quantity"] <= left[one.component] + 1e-6 for one in old[n])
                ]
                named = named if named in valid else next(iter(enough), valid[0])
                for line in old[named]:
                    left[line.component] -= line.per_unit * row["quantity"]
            chosen[row[SOURCE_ROW]] = named if named in valid else valid[0]
        if chosen:
            name = pl.col(SOURCE_ROW).replace_strict(chosen, default=pl.col("routing"), return_dtype=pl.String)
            review.expanded[table] = rows.with_columns(routing=name)
