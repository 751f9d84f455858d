"""Components that stand in for each other: by fixed shares, by priority, or until the old one is used up."""

import polars as pl

from planning_core.findings import FILE_ROW
from planning_core.schema import FAULTY, SOURCE_ROW
from planning_core.validate.review import Review

_NAME = "components"
_GROUP, _SHARE, _USE_UP = pl.col("alternative_group"), pl.col("share_percent"), pl.col("use_up")


def settle(review: Review) -> None:
    """Leaves a group only where its choice depends on the day or on what is left, with `priority` as a rank."""
    rows = review.tables[_NAME]
    if all(rows[name].is_null().all() for name in ("alternative_group", "share_percent", "use_up", "substitute")):
        review.update(_NAME, priority=pl.lit(None, pl.Float64))
        return
    _add_substitutes(review)
    owner = pl.coalesce("routing", "product")
    review.update(_NAME, alternative_group=pl.format("{} {}", owner, _GROUP), use_up=_USE_UP.fill_null(False))
    _stop_buying(review)
    _apply_shares(review)
    _apply_priorities(review)


def _add_substitutes(review: Review) -> None:
    rows = review.tables[_NAME]
    has_one = pl.col("substitute").is_not_null() & ~pl.col(FAULTY)
    if not rows.select(has_one.any()).item():
        return
    rows = rows.with_columns(
        alternative_group=pl.coalesce(_GROUP, pl.when(has_one).then(pl.format("row {}", FILE_ROW)))
    )
    cleared = (
        pl.lit(None, rows.schema[name]).alias(name) for name in ("priority", "share_percent", "use_up", "phantom")
    )
    review.renumber(_NAME, pl.concat([rows, rows.filter(has_one).with_columns(*cleared, component="substitute")]))


def _stop_buying(review: Review) -> None:
    """What is only to be used up is not bought again, unless another bill or an order needs it."""
    rows = review.good(_NAME)
    wanted = pl.concat([rows.filter(~_USE_UP)["component"], review.good("orders")["product"]])
    ending = rows.filter(_USE_UP, ~pl.col("component").is_in(wanted.implode()))["component"]
    offers = review.good("purchasing").filter(pl.col("product").is_in(ending.implode()))
    review.report("purchasing").summary(
        offers, "note", "use_up", "product", "{value} is being used up, and is not bought."
    )
    review.leave_out("purchasing", offers)


def _apply_shares(review: Review) -> None:
    """Outside a group, SAP writes a share of 0 for a row that is always taken."""
    rows = review.good(_NAME)
    by_shares = _GROUP.is_not_null() & ((_SHARE > 0).any() & ~_USE_UP.any()).over(_GROUP)
    zero_counts = rows["alternative_group"].is_null().all() and (rows["share_percent"] > 0).any()
    rest = ((100 - _SHARE.sum()) / _SHARE.null_count()).clip(lower_bound=0).over(_GROUP)
    share = (
        pl.when(by_shares)
        .then(_SHARE.fill_null(rest))
        .when(_GROUP.is_null() & ((_SHARE > 0) | zero_counts))
        .then(_SHARE)
    )
    # Rows of a group that each have all of it are told apart by their dates or priorities.
    is_whole = ((_SHARE == 100).sum() > 1).over(_GROUP) & _GROUP.is_not_null()
    rows = rows.with_columns(share=pl.when(~is_whole).then(share)).drop_nulls("share")
    totals = rows.drop_nulls("alternative_group").with_columns(total=pl.col("share").sum().over(_GROUP).round(6))
    odd = totals.filter((pl.col("total") - 100).abs() > 1).unique(
        "alternative_group", keep="first", maintain_order=True
    )
    report, message = review.report(_NAME), "The shares of {component} and its alternatives add up to {total}%."
    report.rows(odd, "warning", "alternatives", "share_percent", message, "They are used as given. Check them.")
    unused = rows.filter(pl.col("share") == 0)
    report.summary(unused, "note", "alternatives", "share_percent", "{component} has a share of 0, and is left out.")
    review.leave_out(_NAME, unused)
    factor = pl.col(SOURCE_ROW).replace_strict(
        rows[SOURCE_ROW], rows["share"] / 100, default=None, return_dtype=pl.Float64
    )
    scaled = {name: (pl.col(name) * factor.fill_null(1)).round_sig_figs(15) for name in ("per_unit", "per_lot")}
    review.update(_NAME, alternative_group=pl.when(factor.is_null()).then(_GROUP), **scaled)


def _apply_priorities(review: Review) -> None:
    """The first that can be made or bought is taken. One before it that cannot, or is flagged, is used up first.

    A later one stays as a fallback only if it could be there sooner.
    """
    made = [review.tables[name]["product"] for name in ("routings", "coproducts", "purchasing", _NAME)]
    held = [review.good(name).filter(pl.col("quantity") > 0)["product"] for name in ("stock", "receipts")]
    can_get, is_held = (pl.col("component").is_in(pl.concat(names).drop_nulls().implode()) for names in (made, held))
    rows = review.good(_NAME).drop_nulls("alternative_group")
    rows = rows.sort(~_USE_UP, pl.col("priority").replace(0, None), SOURCE_ROW, nulls_last=True)
    rows = rows.with_columns(priority=pl.int_range(pl.len()).over(_GROUP).cast(pl.Float64), use_up=_USE_UP | ~can_get)
    always = ~_USE_UP & pl.col("valid_from").is_null() & pl.col("valid_to").is_null()
    leads = review.good("purchasing").group_by(component="product").agg(lead=pl.min("lead_days"))
    rows = rows.join(leads, on="component", how="left", maintain_order="left")
    is_quicker = pl.col("lead") < pl.col("lead").filter(~_USE_UP).first().over(_GROUP)
    rows = rows.with_columns(
        can_help=is_held | is_quicker.fill_null(False),
        beaten=pl.col("priority") > pl.col("priority").filter(always).min().over(_GROUP),
        gone=_USE_UP & ~is_held & (~_USE_UP | is_held).any().over(_GROUP),
        taken=pl.col("component").filter(~_USE_UP).first().over(_GROUP),
    )
    report, spare = review.report(_NAME), rows.filter("beaten")
    message = "{value} is an alternative to {taken}, which is taken first."
    report.summary(spare.filter(~_USE_UP), "note", "alternatives", "component", message)
    gone = rows.filter("gone")
    report.summary(gone, "note", "alternatives", "component", "There is no {value}, so its alternative is taken.")
    # What can only be used up gives way to nothing, so it is used wherever it stands.
    left_out = pl.col("gone") | (pl.col("beaten").fill_null(False) & ~_USE_UP & ~pl.col("can_help"))
    review.leave_out(_NAME, rows.filter(left_out))
    rows = rows.filter(~left_out).filter(pl.len().over(_GROUP) > 1)
    review.update(
        _NAME,
        **{
            name: pl.col(SOURCE_ROW).replace_strict(
                rows[SOURCE_ROW], rows[name], default=None, return_dtype=rows.schema[name]
            )
            for name in ("alternative_group", "priority", "use_up")
        },
    )
