"""Offers whose terms contradict each other or leave the price open."""

import polars as pl

from planning_core.validate.review import Review

_NAME = "purchasing"


def check(review: Review) -> None:
    rows, report = review.good(_NAME), review.report(_NAME)
    if not rows.height:
        return
    multiple, least = pl.col("multiple"), pl.col("min_quantity")
    smallest = pl.when(multiple > 0).then((least / multiple - 1e-7).ceil().clip(1) * multiple).otherwise(least)
    message = "The smallest purchase of {product} is {smallest}, which is more than its largest, {value}."
    cramped = rows.with_columns(smallest=smallest).filter(pl.col("smallest") > pl.col("max_quantity") * (1 + 1e-9))
    review.reject(_NAME, cramped, "out_of_range", "max_quantity", message, "Check it, min_quantity and multiple.")
    never = rows.filter(pl.col("valid_from") > pl.col("valid_to"))
    message = "The offer is valid from {valid_from} to {value}, which is never."
    review.reject(_NAME, never, "out_of_range", "valid_to", message, "Check both dates.")

    ended = (pl.col("valid_to") < review.data.plan_date).fill_null(False)
    lapsed = rows.filter(ended.all().over("product")).unique("product", keep="last", maintain_order=True)
    message = "The last offer for {product} ended on {value}, so it cannot be bought."
    report.summary(lapsed, "warning", "not_valid", "valid_to", message, "Extend it, or add a new one.")
    price = pl.col("unit_cost")
    if rows["unit_cost"].null_count() < rows.height:  # a plant with no prices at all has no offer that looks free
        message = "The price of {product} is blank, so offers cannot be compared and the plan's cost is a guess."
        report.summary(
            rows.filter(price.is_null(), ~ended), "warning", "blank_price", "unit_cost", message, "Fill it in."
        )
    free = rows.filter(price == 0, (price > 0).any().over("product"), ~ended)
    message = "{product} costs nothing here, and something in another row, so this offer is preferred."
    report.summary(free, "warning", "blank_price", "unit_cost", message, "If the price is not known, leave it blank.")
