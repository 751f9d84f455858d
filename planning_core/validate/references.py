"""Names that one table takes from another: matched where only one can be meant, reported where none is."""

from collections.abc import Callable
from typing import Any

import polars as pl

from planning_core.findings import shown
from planning_core.plant_data import STEP_FAMILY
from planning_core.schema import ANY, TABLES, Column
from planning_core.support.spelling import did_you_mean, loose, nearest
from planning_core.validate.review import Review

FAMILY = pl.coalesce("family", "tool", "product", "routing")
_COMPARISONS = 1_000_000  # searching for the nearest name is slow, so it stops after about this many


def resolve(review: Review) -> None:
    for table in TABLES.values():
        for column in (c for c in table.columns if c.refers_to and c.refers_to not in review.unread):
            _resolve_column(review, table.name, column)
    for name in ("routings", "operations"):
        _resolve_optional(review, name, "tool", "tools", "it gets one copy, 24 hours a day")
    _resolve_optional(review, "orders", "customer", "customers", "it gets no customer's terms")
    if not {"routings", "operations"} & review.unread:
        _resolve_families(review)


def families_on_machines(review: Review, routings: pl.DataFrame, operations: pl.DataFrame) -> pl.DataFrame:
    """The machine and family of each of these routings, or of each of its steps if it has some."""
    steps = operations.join(routings, on="routing", how="semi", maintain_order="left").drop_nulls("machine")
    plain = routings.filter(~review.has_steps())
    return pl.concat([plain.select("machine", family=FAMILY), steps.select("machine", family=STEP_FAMILY)])


def _resolve_column(review: Review, name: str, column: Column) -> None:
    target = TABLES[column.refers_to or ""]
    noun = target.key[0]
    names = review.tables[target.name][noun].drop_nulls()
    if (name, noun) == ("firm_lots", "routing"):
        _routings_for_products(review)
    unknown = match_names(review, name, column.name, names, wildcard=column.wildcard)
    if not unknown.height:
        return
    twins = names.to_frame("name").unique().group_by(key=loose(pl.col("name"))).agg(twins=pl.col("name").sort())
    unknown = unknown.join(twins, left_on=loose(pl.col(column.name)), right_on="key", how="left", maintain_order="left")
    unclear, unknown = unknown.filter(pl.col("twins").is_not_null()), unknown.filter(pl.col("twins").is_null())
    unclear = unclear.with_columns(pl.col("twins").list.join(" or "))
    remedy = f"Write it exactly as in {target.name}."
    review.reject(name, unclear, "ambiguous_name", column.name, f"The {noun} '{{value}}' can be {{twins}}.", remedy)

    message = f"The {noun} '{{value}}' is not in {target.name}"
    advice = suggesting(names, f"Correct it, or add it to {target.name}.")
    # Stock lists also hold materials that are not planned here. If none of several matches, the codes are wrong.
    codes_wrong = name == "stock" and 1 < unknown.height == review.tables[name].height
    if name in ("stock", "receipts", "shipments") and not codes_wrong:
        review.report(name).rows(
            unknown, "warning", "unknown_name", column.name, f"{message}, and is left out.", advice
        )
        review.leave_out(name, unknown)
    else:
        review.reject(name, unknown, "unknown_name", column.name, f"{message}.", advice)


def _routings_for_products(review: Review) -> None:
    """An ERP's production orders name what they make, which is enough if one routing makes it."""
    routings, named = review.tables["routings"], pl.col("routing")
    only = routings.select("routing", key=loose(pl.col("product"))).drop_nulls().filter(pl.col("key").is_unique())
    meant = loose(named).replace_strict(only["key"], only["routing"], default=None, return_dtype=pl.String)
    known = loose(named).is_in(routings.select(loose(named)).to_series().implode())
    rows = review.tables["firm_lots"].with_columns(meant=meant).filter(~known).drop_nulls("meant")
    message = "The product '{value}' is taken as its only routing, '{meant}'."
    review.report("firm_lots").summary(rows, "note", "matched_name", "routing", message)
    review.update("firm_lots", routing=pl.when(known).then(named).otherwise(pl.coalesce(meant, named)))


def _resolve_optional(review: Review, name: str, column: str, target: str, consequence: str) -> None:
    """Tools and customers need no row of their own, so only one that resembles an unused row is suspect."""
    names = review.tables[target][column].drop_nulls()
    if not len(names):
        return
    unknown = match_names(review, name, column, names).unique(column, keep="first", maintain_order=True)
    users = ("routings", "operations") if target == "tools" else (name,)
    unused = sorted(set(names).difference(*(review.tables[user][column].unique() for user in users)))
    unknown = unknown.head(_COMPARISONS // max(1, len(unused)))
    meant = pl.Series("meant", [nearest(text, unused, cutoff=0.75) for text in unknown[column]], dtype=pl.String)
    message = f"The {column} '{{value}}' is not in {target}, so {consequence}."
    suspects = unknown.with_columns(meant).drop_nulls("meant")
    review.report(name).rows(suspects, "warning", "unknown_name", column, message, "Did you mean '{meant}'?")


def _resolve_families(review: Review) -> None:
    """A matrix may outlive some of its products, so a row for an unknown family does not refuse the run."""
    families = families_on_machines(review, review.tables["routings"], review.tables["operations"])["family"]
    families = families.drop_nulls()
    columns = ("from_family", "to_family")
    unknown = [match_names(review, "changeovers", column, families, wildcard=True) for column in columns]
    advice = suggesting(families, "Correct it, or remove the rows.")
    for column, rows in zip(columns, unknown, strict=True):
        message = "No routing has the family '{value}', so its changeovers are left out."
        firsts = rows.unique(column, keep="first", maintain_order=True)
        review.report("changeovers").rows(firsts, "warning", "unknown_name", column, message, advice)
        review.leave_out("changeovers", rows)


def match_names(review: Review, name: str, column: str, names: pl.Series, *, wildcard: bool = False) -> pl.DataFrame:
    """Rewrites names that differ from just one known name in case or zero padding. Returns the rows left unknown."""
    known = pl.col(column).is_in(names.implode()) | ((pl.col(column) == ANY) & wildcard)
    strangers = review.tables[name].filter(~known)
    if not strangers.height:
        return strangers
    single = names.to_frame("name").unique().with_columns(key=loose(pl.col("name"))).filter(pl.col("key").is_unique())
    odd = strangers.select(column).unique().join(single, left_on=loose(pl.col(column)), right_on="key")
    meant = pl.col(column).replace_strict(odd[column], odd["name"], default=None, return_dtype=pl.String)
    strangers = strangers.with_columns(meant=meant)
    review.report(name).summary(
        strangers.drop_nulls("meant"), "note", "matched_name", column, "'{value}' is taken as '{meant}'."
    )
    review.update(name, **{column: pl.when(known).then(column).otherwise(pl.coalesce(meant, column))})
    return strangers.filter(pl.col("meant").is_null())


def suggesting(names: pl.Series, remedy: str) -> Callable[[dict[str, Any]], str]:
    known = names.unique(maintain_order=True).to_list()
    advice: dict[str, str] = {}

    def advise(row: dict[str, Any]) -> str:
        value = shown(row["value"])
        if value not in advice and len(advice) * (len(known) + 200) < _COMPARISONS:
            advice[value] = did_you_mean(value, known)
        return advice.get(value, "") + remedy

    return advise
