"""Which products come in whole units, and the dust that converting units leaves on quantities."""

import polars as pl

from planning_core.schema import SOURCE_ROW
from planning_core.validate.review import Review

PIECES = "ea each pc pcs pce piece pieces st stk stück nos unit units unit(s)"
_OTHER_PIECES = "stck stueck stuck stuk stuks un und pz pza pzs pç szt ks h87 nar"
_QUANTITY = pl.col("quantity")
_EXPORTED_DUST = 0.005  # of a piece: what an ERP's own conversion leaves at three decimals
_PIECE_DUST, _PIECE_DUST_SHARE = 0.01, 1e-3  # what a factor of a few digits leaves
_ROUND_DIGITS, _ROUND_SHARE = 4, 2e-6  # a converted quantity this near one of so few digits is that one
_SHORT_DUST, _SHORT_DUST_SHARE = 1e-3, 1e-5  # by which stock may fall short of converted orders


def settle(review: Review) -> None:
    """A blank means yes for a product that is counted in pieces, or is moulded and has no unit."""
    unit = pl.col("unit").str.to_lowercase().str.strip_chars_end(".")
    moulded = review.good("routings").filter(pl.col("cavities").is_not_null())["product"].drop_nulls()
    by_default = unit.is_in(f"{PIECES} {_OTHER_PIECES}".split()).fill_null(pl.col("product").is_in(moulded.implode()))
    review.update("products", whole_units=pl.coalesce("whole_units", pl.when(by_default).then(True)))


def without_dust(review: Review, name: str, quantity: pl.Expr, converted: pl.Expr) -> pl.Expr:
    """Converted pieces become whole: orders upwards and supply downwards, unless they are nearly whole already."""
    is_whole = pl.col("product").is_in(review.tables["products"].filter("whole_units")["product"].implode())
    off, dust = (quantity - quantity.round()).abs(), pl.max_horizontal(_PIECE_DUST, _PIECE_DUST_SHARE * quantity.abs())
    short = quantity.round_sig_figs(_ROUND_DIGITS)
    return (
        pl.when(is_whole & (off <= pl.when(converted).then(dust).otherwise(_EXPORTED_DUST)))
        .then(quantity.round())
        .when(is_whole & converted)
        .then(quantity.ceil() if name == "orders" else quantity.floor())
        .when(converted & ((quantity - short).abs() <= _ROUND_SHARE * quantity.abs()))
        .then(short)
        .otherwise(quantity)
    )


def trim_dust(review: Review, products: set[str]) -> None:
    """Where stock and receipts cover these products' orders but for dust, the line that runs out gives up that dust."""
    if not products:
        return
    chosen = pl.col("product").is_in(list(products)) & (_QUANTITY > 0)
    stock = review.good("stock").filter(chosen).group_by("product").agg(stock=_QUANTITY.sum())
    receipts = review.good("receipts").filter(chosen).sort("date")
    receipts = receipts.select("product", due_date="date", received=_QUANTITY.cum_sum().over("product"))
    rows = (
        review.good("orders")
        .filter(chosen & ~pl.col("forecast").fill_null(False))
        .sort("due_date", SOURCE_ROW)
        .join_asof(receipts, on="due_date", by="product", check_sortedness=False)
        .join(stock, on="product", how="left", maintain_order="left")
        .with_columns(ordered=_QUANTITY.cum_sum().over("product"))
        .with_columns(short=pl.col("ordered") - pl.col("stock").fill_null(0) - pl.col("received").fill_null(0))
    )
    dust = pl.min_horizontal(
        _SHORT_DUST * _QUANTITY, pl.max_horizontal(_SHORT_DUST, _SHORT_DUST_SHARE * pl.col("ordered"))
    )
    rows = rows.filter(pl.col("short") > 1e-9, pl.col("short") <= dust).with_columns(
        left=(_QUANTITY - pl.col("short")).round(9)
    )
    message = "{value} of {product} is planned as the {left} that there is: the rest is dust from converting units."
    review.report("orders").summary(rows, "note", "conversion_dust", "quantity", message)
    left = pl.col(SOURCE_ROW).replace_strict(rows[SOURCE_ROW], rows["left"], default=None, return_dtype=pl.Float64)
    review.update("orders", quantity=pl.coalesce(left, _QUANTITY))
