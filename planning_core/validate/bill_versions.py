"""Which of a product's bills holds on each day, and which of its rows. Bills never add up."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from planning_core.schema import FAULTY, LONGEST_DAYS, PER_COLUMN, SOURCE_ROW, traceable
from planning_core.support.spelling import loose
from planning_core.validate.review import Review

_NAME = "components"
_OWNER = pl.coalesce(pl.format("routing {}", loose(pl.col("routing"))), loose(pl.col("product")))
_FIRST, _LAST = pl.col("valid_from").fill_null(date.min), pl.col("valid_to").fill_null(date.max)
_DAY = timedelta(1)


def choose(review: Review) -> None:
    """Leaves the rows that hold until the plan looks no further, with only those dates that fall before then."""
    if not review.tables[_NAME].height:
        return
    review.update(_NAME, per_unit=pl.coalesce("per_unit", pl.when(pl.col("per_lot").is_not_null()).then(0.0)))
    _link_products(review)
    _cover_the_horizon(review)
    _leave_out_invalid(review)
    _choose_among_bills(review)
    today, last_day = review.data.plan_date, _end(review) - _DAY
    review.update(
        _NAME,
        valid_from=pl.when(today < _FIRST).then("valid_from"),
        valid_to=pl.when(last_day > _LAST).then("valid_to"),
    )


def _end(review: Review) -> date:
    """The first day whose bills play no part. Purchases are proposed for lines after the horizon too."""
    last_due = review.good("orders").select(pl.max("due_date")).item() or date.min
    return max(review.horizon_end, min(last_due, review.horizon_end + timedelta(LONGEST_DAYS)) + _DAY)


def _link_products(review: Review) -> None:
    """A bill's number stands for each product that names it. One that only other bills name becomes a phantom."""
    rows, products = review.tables[_NAME], review.tables["products"]
    links = products.select("bill", owner="product").drop_nulls().unique(maintain_order=True)
    if not links["bill"].is_in(rows["product"].drop_nulls().implode()).any():
        return
    is_part = pl.col("product").is_in(rows["component"].drop_nulls().implode())
    inner = rows.filter(
        is_part, ~loose(pl.col("product")).is_in(products.select(loose(pl.col("product"))).to_series().implode())
    )
    inner = inner.select("product").unique(maintain_order=True)
    added = inner.with_columns((1 + pl.int_range(1, pl.len() + 1) * PER_COLUMN).alias(SOURCE_ROW), phantom=True)
    review.multiply("products", pl.concat([products, traceable("products", added)]))
    links = pl.concat([links, inner.select(bill="product", owner="product")])
    linked = rows.join(links, left_on="product", right_on="bill", how="left", maintain_order="left_right")
    review.renumber(_NAME, linked.with_columns(product=pl.coalesce("owner", "product")).drop("owner"))


def _cover_the_horizon(review: Review) -> None:
    """Nothing is made of nothing, so a product's first rows hold from today and its last to the horizon's end."""
    rows, report = review.tables[_NAME].with_columns(owner=_OWNER), review.report(_NAME)
    message, remedy = "The row is valid from {valid_from} to {value}, which is never.", "Check both dates."
    review.reject(_NAME, rows.filter(_FIRST > _LAST), "out_of_range", "valid_to", message, remedy)
    early = (_FIRST.min().over("owner") == _FIRST) & (review.data.plan_date < _FIRST)
    late = (_LAST.max().over("owner") == _LAST) & (review.horizon_end - _DAY > _LAST)
    rows = rows.with_columns(early=early, late=late, name=pl.coalesce("routing", "product"))
    for column, chosen, when in (("valid_from", "early", "before"), ("valid_to", "late", "after")):
        message = f"{{name}} has no bill {when} {{value}}, so the rows of that day are used then too."
        remedy = f"Correct the date. If it is not to be made then, give its routing a {column}."
        owners = rows.filter(chosen).unique("owner", keep="first", maintain_order=True)
        report.summary(owners, "warning", "no_valid_bill", column, message, remedy)
        review.update(_NAME, **{column: rows.select(pl.when(~pl.col(chosen)).then(column)).to_series()})


def _leave_out_invalid(review: Review) -> None:
    rows, report = review.good(_NAME), review.report(_NAME)
    for column, chosen, message in (
        ("valid_to", review.data.plan_date > _LAST, "The row for {component} ended on {value}, and is left out."),
        (
            "valid_from",
            _end(review) <= _FIRST,
            "The row for {component} holds only from {value}, and is left out.",
        ),
    ):
        report.summary(rows.filter(chosen), "note", "not_valid", column, message)
        review.leave_out(_NAME, rows.filter(chosen))


def _choose_among_bills(review: Review) -> None:
    """On each day the default bill holds if it is valid, or else the valid one with the lowest name."""
    rows = review.tables[_NAME].with_columns(owner=_OWNER, is_default=pl.col("is_default").fill_null(False))
    if rows["is_default"].any():  # with no names, the flag alone tells bills apart if they share a component
        rows = rows.with_columns(shared=pl.col("is_default").n_unique().over("owner", "component") > 1)
        by_flag = pl.when("is_default").then(pl.lit("default")).otherwise(pl.lit("not default"))
        rows = rows.with_columns(
            alternative=pl.coalesce("alternative", pl.when(pl.col("shared").any().over("owner")).then(by_flag))
        )
    rivals = rows.drop_nulls(["owner", "alternative"]).filter(pl.col("alternative").n_unique().over("owner") > 1)
    if not rivals.height:
        return
    bills = rivals.group_by("owner", "alternative").agg(
        pl.col("is_default").any(), pl.min(SOURCE_ROW), first=_FIRST.min(), last=_LAST.max()
    )
    number = pl.col("alternative").str.extract(r"^\D*(\d{1,15})").cast(pl.Int64)
    is_unnamed = pl.col("alternative").str.contains(r"#\d+$").any().over("owner")
    bills = bills.sort(~pl.col("is_default"), pl.when(~is_unnamed).then(number), SOURCE_ROW)
    end = _end(review)
    stretches = pl.DataFrame(
        [(owner, *stretch) for (owner,), own in bills.group_by("owner") for stretch in _stretches(review, own, end)],
        {"owner": pl.String, "alternative": pl.String, "first": pl.Date, "last": pl.Date},
        orient="row",
    )
    rows = rows.with_columns(is_rival=pl.col(SOURCE_ROW).is_in(rivals[SOURCE_ROW].implode()))
    rows = rows.join(stretches, on=["owner", "alternative"], how="left", maintain_order="left_right")
    rows = rows.with_columns(
        valid_from=pl.max_horizontal("valid_from", "first"), valid_to=pl.min_horizontal("valid_to", "last")
    )
    is_beaten = pl.col("is_rival") & (pl.col("first").is_null() | (_FIRST > _LAST)) & ~pl.col(FAULTY)
    _report_beaten(review, rows.filter(is_beaten, pl.col("first").is_null()), stretches, bills)
    review.renumber(_NAME, rows.select(review.tables[_NAME].columns))
    review.leave_out(_NAME, review.tables[_NAME].filter(rows.select(is_beaten).to_series()))


def _stretches(review: Review, bills: pl.DataFrame, end: date) -> list[tuple[str, date, date]]:
    """`bills` are one product's, best first."""
    today, ranked = review.data.plan_date, bills.select("alternative", "first", "last").rows()
    changes = {day for _, first, last in ranked for day in (first, min(last, end) + _DAY) if today < day < end}
    found: dict[str, list[list[date]]] = defaultdict(list)
    for day, following in pairwise(sorted({today, end} | changes)):
        for name in [name for name, first, last in ranked if first <= day <= last][:1]:
            if found[name] and found[name][-1][1] == day - _DAY:
                found[name][-1][1] = following - _DAY
            else:
                found[name].append([day, following - _DAY])
    return [(name, first, last) for name, own in found.items() for first, last in own]


def _report_beaten(review: Review, rows: pl.DataFrame, stretches: pl.DataFrame, bills: pl.DataFrame) -> None:
    used = stretches.sort("first").unique("owner", keep="first").select("owner", used="alternative")
    defaults = bills.group_by("owner").agg(is_settled=pl.col("is_default").sum() == 1)
    rows = rows.join(used.join(defaults, on="owner"), on="owner", maintain_order="left")
    rows = rows.with_columns(name=pl.coalesce("routing", "product")).unique(
        ["owner", "alternative"], keep="first", maintain_order=True
    )
    report, message = review.report(_NAME), "{name} has several bills: '{used}' is used, and '{value}' is left out."
    report.rows(rows.filter("is_settled"), "note", "other_alternative", "alternative", message)
    remedy = "Choose with an is_default column or a keep filter, or give the other's rows to a routing."
    report.rows(rows.filter(~pl.col("is_settled")), "warning", "other_alternative", "alternative", message, remedy)
