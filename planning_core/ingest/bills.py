"""The rows of an exported bill of materials, in the components table's own terms."""

import polars as pl

from planning_core.ingest import labels, levels, validity
from planning_core.ingest.groups import Fills
from planning_core.ingest.header import Header
from planning_core.ingest.likeness import FLAGS
from planning_core.ingest.proposals import Adviser
from planning_core.schema import FAULTY

_PER_LOT = r"(?i)^(?:fix|fest|const|(?:per )?(?:lot|batch|order)$)"
_KIT = r"(?i)kit|phantom|bausatz"
_FOR_PRODUCTION = r"(?i)^0*1(?:\D|$)|produ|manufact|fertig|fabric"
_UNIVERSAL = r"(?i)^0*3(?:\D|$)|univers"


def with_blocks(header: Header, rows: pl.DataFrame, fills: Fills) -> pl.DataFrame:
    """Where only a bill's first row names its product, each such row starts a bill."""
    first_rows = fills.sources.get(header.places.get("product", ""))
    if first_rows is None or "bill_level" in header.places:
        return rows
    given = pl.col("alternative") if "alternative" in header.places else pl.lit(None, pl.String)
    rows = rows.with_columns(block=first_rows, named=given)
    number = pl.col("block").rank("dense").over("product")
    is_new = (pl.col("block").n_unique() > 1).over("product", "named")
    if not labels.is_of_lines(header.headings["component"]):  # a list may name its product again on each page
        rows = rows.with_columns(repeats=pl.col("block").n_unique().over("product", "component") > 1)
        is_new &= pl.col("repeats").any().over("product")
    name = pl.coalesce(pl.format("{} #{}", "named", number), pl.format("#{}", number))
    is_new |= pl.col("named").is_null() & (pl.col("named").count().over("product") > 0)
    return rows.with_columns(alternative=pl.when(is_new).then(name).otherwise("named")).drop("block", "named")


def settle(header: Header, rows: pl.DataFrame, report: Adviser) -> pl.DataFrame:
    places = header.places
    rows = _quantities(header, rows)
    if "bill_level" in places:
        rows = levels.with_parents(header, rows, report)
    owner = [name for name in ("product", "routing") if name in rows]
    if "is_active" in places:
        inactive = pl.col("is_active").eq_missing(False)
        report.summary(
            rows.filter(inactive), "note", "not_valid", "is_active", "The row is not active, and is left out."
        )
        rows = rows.filter(~inactive)
    if "bill_usage" in places:
        rows = _for_production(rows, owner, report)
    if "bill_sequence" in places and "is_default" not in places:
        sequence = pl.col("bill_sequence")
        rows = rows.with_columns(is_default=((sequence == sequence.min()) & (sequence < sequence.max())).over(owner))
    if labels.is_any(header.headings.get("alternative", ""), *labels.BILL_VERSION):
        version = pl.col("alternative")  # beside numbered versions, a blank is the original
        rows = rows.with_columns(pl.coalesce(version, pl.when(version.count().over(owner) > 0).then(pl.lit("(blank)"))))
    if "bill_type" in places:
        rows = rows.with_columns(kit=pl.col("bill_type").str.contains(_KIT))
    return _with_implied_ends(header, rows, owner) if "valid_from" in places else rows


def _quantities(header: Header, rows: pl.DataFrame) -> pl.DataFrame:
    """For one unit or one lot, with scrap on top."""
    places = header.places
    rows = rows.with_columns(pl.lit(None, pl.Float64).alias(n) for n in ("per_unit", "per_lot") if n not in places)
    if "fixed_per_lot" in places:
        mark = pl.col("fixed_per_lot").str.to_lowercase()
        is_fixed = mark.str.contains(_PER_LOT) | mark.is_in([word for word, means in FLAGS.items() if means])
        is_fixed &= pl.col("per_unit").is_not_null()
        rows = rows.with_columns(
            per_lot=pl.when(is_fixed).then("per_unit").otherwise("per_lot"),
            per_unit=pl.when(is_fixed).then(0.0).otherwise("per_unit"),
        )
    if "base_quantity" in places:
        rows = rows.with_columns(pl.col("per_unit") / pl.col("base_quantity").replace(0, None).fill_null(1))
    if "scrap_percent" in places:
        scrap = 1 + pl.col("scrap_percent").fill_null(0) / 100
        rows = rows.with_columns((pl.col("per_unit", "per_lot") * scrap).round_sig_figs(15))
    return rows


def _for_production(rows: pl.DataFrame, owner: list[str], report: Adviser) -> pl.DataFrame:
    """Bills for costing, design or sales repeat the one for production."""
    usage = pl.col("bill_usage")
    is_ours = usage.is_null() | usage.str.contains(_FOR_PRODUCTION)
    rank = pl.when(is_ours).then(0).when(usage.str.contains(_UNIVERSAL)).then(1).otherwise(2)
    rows = rows.with_columns(rank=rank)
    best = usage.sort_by("rank", "bill_usage").first().over(owner)
    rows = rows.with_columns(other=(pl.col("rank") > 0) & usage.ne_missing(best) & ~pl.col(FAULTY))
    message = "The bill of usage {value} is not the one for production, so the row is left out."
    report.summary(rows.filter("other"), "note", "other_usage", "bill_usage", message)
    rows = rows.filter(~pl.col("other"))
    message = "There is no bill for production beside this one of usage {value}, so it is used."
    remedy = "If it is not to be used, leave it out with a drop filter."
    report.summary(rows.filter(pl.col("rank") == 2), "warning", "other_usage", "bill_usage", message, remedy)
    return rows


def _with_implied_ends(header: Header, rows: pl.DataFrame, owner: list[str]) -> pl.DataFrame:
    """A later version replaces an earlier one, and so does a later row for the same position."""
    bill = [*owner, *(name for name in ("alternative",) if name in rows)]
    if "bill_position" in header.places and "valid_to" not in header.places:
        is_alone = pl.col("bill_position").is_null()
        if "alternative_group" in rows:
            is_alone |= pl.col("alternative_group").is_not_null()
        rows = rows.with_columns(alone=pl.when(is_alone).then(pl.int_range(pl.len())))
        rows = validity.ended_by_successors(rows, [*bill, "bill_position", "alone"], pl.col("valid_from"))
    if labels.is_any(header.headings.get("alternative", ""), *labels.BILL_VERSION) and "is_default" not in rows:
        start = pl.col("valid_from").fill_null(pl.date(1, 1, 1)).min().over(bill)
        rows = validity.ended_by_successors(rows, owner, start)
    return rows
