"""Expands changeover rows with * into one row for each machine and pair of its families."""

from itertools import product

import polars as pl

from planning_core.schema import ANY, SOURCE_ROW, TABLES
from planning_core.support import limits
from planning_core.validate.references import families_on_machines
from planning_core.validate.review import Review
from planning_core.validate.size import within_limit

_KEY = TABLES["changeovers"].key


def expand(review: Review) -> None:
    """The row with the fewest * wins; among equals, one that names the machine, then one that names from_family."""
    rows = review.good("changeovers")
    wild = pl.any_horizontal(pl.col(_KEY) == ANY)
    review.expanded["changeovers"] = exact = rows.filter(~wild)
    families = families_on_machines(review, review.good("routings"), review.good("operations"))
    families = families.rename({"family": "from_family"}).unique(maintain_order=True)
    pairs = rows.height
    if exact.height < rows.height:
        if not (rows["machine"] == ANY).any():
            families = families.join(rows.filter(wild), on="machine", how="semi", maintain_order="left")
        pairs = exact.height + sum(count * (count - 1) for count in families["machine"].value_counts()["count"])
    remedy = "Group products into fewer families, or plan fewer periods."
    cells = pairs * review.settings.horizon.periods
    if not (
        within_limit(review, "pairs of families with a changeover", pairs, limits.CHANGEOVER_PAIRS, remedy)
        and within_limit(review, "changeovers x periods", cells, limits.CHANGEOVER_CELLS, remedy)
    ):
        return
    if exact.height < rows.height:
        review.expanded["changeovers"] = pl.concat([exact, _matches(review, rows, families).select(rows.columns)])


def _matches(review: Review, rows: pl.DataFrame, families: pl.DataFrame) -> pl.DataFrame:
    open_pairs = families.join(families.rename({"from_family": "to_family"}), on="machine", maintain_order="left_right")
    open_pairs = open_pairs.filter(pl.col("from_family") != pl.col("to_family")).join(rows, on=_KEY, how="anti")
    found = []
    for stars in (1, 2, 3):
        level = []
        for pattern in (p for p in product((False, True), repeat=3) if sum(p) == stars):
            named = [column for column, star in zip(_KEY, pattern, strict=True) if not star]
            rules = rows.filter((pl.col(c) == ANY) == (c not in named) for c in _KEY).drop(set(_KEY) - set(named))
            level.append(open_pairs.join(rules, on=named) if named else open_pairs.join(rules, how="cross"))
        matched = pl.concat(level)
        found.append(winners := matched.unique(_KEY, keep="first"))
        if winners.height < matched.height:
            _report_ties(review, matched)
        open_pairs = open_pairs.join(winners, on=_KEY, how="anti")
    return pl.concat(found).sort(_KEY)


def _report_ties(review: Review, matched: pl.DataFrame) -> None:
    loses = pl.any_horizontal(pl.col(term) != pl.col(term).first().over(_KEY) for term in ("hours", "cost"))
    losers = matched.with_columns(other_row=pl.col(SOURCE_ROW).first().over(_KEY)).filter(loses).sort(SOURCE_ROW, *_KEY)
    message = "For {from_family} to {to_family} on {machine}, {other_row} is as specific as this one, and is used."
    remedy = "If that is wrong, add a row that names all three."
    review.report("changeovers").rows(
        losers.unique(SOURCE_ROW, keep="first"), "note", "wildcard_tie", "", message, remedy
    )
