"""Finds the subtotals that look like data, by their quantity being the sum of their group's rows."""

import polars as pl

from planning_core.ingest.grid import MERGED, TYPED
from planning_core.ingest.header import Header
from planning_core.ingest.proposals import Adviser, setting
from planning_core.ingest.totals import TOTAL, is_about

_GROUPS = ("product", "order", "customer", "storage_location", "plant", "due_date")
_DATES = ("date", "due_date")
_LABEL = rf"(?i)^[{MERGED}\s*]*(?:{TOTAL}|all|alle|all \w+s)[\s:*]*$|^[*Σ∑]+$"
_LABEL_AND_NAME = rf"(?i)^(?:{TOTAL}):?\s|\s(?:{TOTAL}):?$"
_QUANTITY, _PART = pl.col("quantity"), pl.col("part")
_IS_A_DIP = _QUANTITY.is_between(0, pl.min_horizontal(_QUANTITY.shift(1), _QUANTITY.shift(-1)), "none").fill_null(False)
_MANY = 1_000


def subtotals(
    table: str, header: Header, rows: pl.DataFrame, values: pl.DataFrame, data: pl.Series, known: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """Among the `data` rows, those that are totals and those that may be. `known` marks rows of a known product."""
    totals = doubtful = data & False
    if "quantity" not in values.columns or "product" not in values.columns or not data.any():
        return totals, doubtful
    suspect = data & values["quantity"].is_not_null()
    if table != "stock":  # a whole order line is never a total, whoever its customer is
        suspect &= ~(known & values[next(name for name in _DATES if name in values.columns)].is_not_null())
    if not suspect.any():
        return totals, doubtful
    apart = [place for place in header.texts if _tells_apart(header, place, rows)]
    labelled, nameless, hollow = (suspect & kind for kind in _candidates(header, rows, apart, known))
    keys = [name for name in _GROUPS if name in values.columns]
    sheet = values.select("quantity", *keys, data=data, known=known)
    if table != "stock" and hollow.sum() > _MANY and (hollow & sheet.select(_IS_A_DIP).to_series()).any():
        hollow &= False  # they are an export's later lines, and adding up a million of those is slow
    if (labelled | nameless | hollow).any():
        # The rows that go on with a group may look hollow too, and are parts of the totals that say what they are.
        told, _ = _adds_up(sheet.with_columns(part=data & ~labelled & ~nameless), keys)
        adds_up, of_several = _adds_up(sheet.with_columns(part=data & ~labelled & ~nameless & ~hollow), keys)
        totals = labelled & (adds_up | told)
        if (nameless & (adds_up | told)).sum() == nameless.sum() and (nameless & of_several).any():
            totals |= nameless
        if (hollow & of_several).any() and (hollow & adds_up).sum() == hollow.sum():
            totals |= hollow
        elif table == "stock" and 2 * (hollow & adds_up).sum() >= hollow.sum():
            doubtful = hollow & of_several
    if table != "stock":
        return totals, doubtful
    doubtful |= labelled & known & sheet.select(pl.col("data").sum().over("product") > 1).to_series()
    marked, last = _halves(sheet.with_columns(data=data & ~totals), rows.select(apart))
    return totals | marked, (doubtful | last) & ~totals & ~marked


def _tells_apart(header: Header, place: str, rows: pl.DataFrame) -> bool:
    if place in header.spare:
        cells = rows[place].drop_nulls()
        return 2 * len(cells) >= rows.height and not cells.head(100).str.contains(rf"^{TYPED}?-?\d+[.,]\d+$").any()
    names = ("order", "line", "customer", "storage_location", "plant", *(() if header.periods else _DATES))
    return place in map(header.places.get, names) and rows[place].null_count() < rows.height


def _candidates(header: Header, rows: pl.DataFrame, apart: list[str], known: pl.Series) -> list[pl.Series]:
    """Rows with a word such as Total; rows with no product; and rows that lack what the others are told apart by."""
    product, cells = pl.col(header.places["product"]), [pl.col(place) for place in apart]
    of_product = [
        c.str.contains(_LABEL_AND_NAME) & (~pl.lit(known) | c.str.contains(product, literal=True)) for c in cells
    ]
    in_product = (product.str.contains(_LABEL) | product.str.contains(_LABEL_AND_NAME)) & ~pl.lit(known)
    labelled = pl.any_horizontal(in_product, *(cell.str.contains(_LABEL) for cell in cells), *of_product)
    labelled, blanks = labelled.fill_null(False), [cell.is_null() for cell in cells]
    # Without orders, a row that names something else goes on with the product above.
    unnamed = [
        ~pl.col(p).str.contains(r"\p{L}").fill_null(False) if p in header.spare else pl.col(p).is_null() for p in apart
    ]
    nameless = product.is_null() if "order" in header.places else pl.all_horizontal(product.is_null(), *unnamed)
    hollow = product.is_not_null() & pl.any_horizontal(product.is_null(), *blanks)
    return rows.select(a=labelled, b=nameless & ~labelled, c=hollow & ~labelled).get_columns()


def _adds_up(sheet: pl.DataFrame, keys: list[str]) -> tuple[pl.Series, pl.Series]:
    """Whether a row is the sum of a group of parts, and whether of more than one.

    A group is all parts, those with the row's product or other key, or those just above it.
    """
    share = pl.when(_PART).then(_QUANTITY).otherwise(0.0).fill_null(0)
    groups = {"all": pl.lit(0), "above": (~_PART).shift(1, fill_value=False).cum_sum()}
    groups |= {key: pl.when("data").then(key).forward_fill() for key in keys}
    groups |= {f"run of {key}": pl.when(_PART).then(key).forward_fill().rle_id() for key in keys}
    adds_up = of_several = sheet["part"] & False
    for name, group in groups.items():
        several = (share != 0).sum().over("group") > 1
        # One other product's row may have the same quantity by chance.
        telling = (_PART.sum().over("group") > 0) & (several | ~pl.col("known") | (name == "product"))
        fits = (is_about(_QUANTITY, share.sum().over("group")) & telling).fill_null(False)
        found = sheet.with_columns(group=group).select(fits=fits, several=fits & several)
        adds_up, of_several = adds_up | found["fits"], of_several | found["several"]
    return adds_up, of_several


def _halves(sheet: pl.DataFrame, apart: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """A total under a word that is not known is half of its product's rows, for every product that has the word.

    Returns those rows, and the last rows of the products with three or more if each of them is such a half.
    """
    data, stocked = pl.col("data"), pl.col("data") & (_QUANTITY > 0)
    sheet = sheet.with_columns(
        half=(data & is_about(2 * _QUANTITY, _QUANTITY.filter(data).sum().over("product"))).fill_null(False),
        several=stocked.sum().over("product") > 2,
        last=data & (data.cum_sum(reverse=True).over("product") == 1),
    )
    marked = sheet["half"] & False
    if not (sheet["half"] & sheet["several"]).any():
        return marked, marked
    always = (pl.col("half") | ~data).all() & ((pl.col("half") & pl.col("several")).sum() > 1)
    for words in apart:
        marked |= sheet.with_columns(word=words).select(data & always.over("word")).to_series()
    last = sheet["last"] & sheet["several"]
    return marked, last & ((last & sheet["half"]).sum() == last.sum())


def report_doubtful(rows: pl.DataFrame, report: Adviser) -> None:
    message = "This row of {product} may be a total of others, and is counted as stock."
    rule = setting(report.key("drop", "HEADING"), ["Total"])
    remedy = f"If it is one, export without totals, or leave such rows out as in {rule}."
    report.summary(rows, "warning", "doubtful_total", "quantity", message, remedy)
