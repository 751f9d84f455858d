"""Works out the costs that a plant leaves blank from its products' values and its setups' hours."""

import polars as pl

from planning_core.findings import shown
from planning_core.schema import FAULTY
from planning_core.settings.inputs import DEFAULT_SETUP_PER_HOUR, DEFAULT_VALUE
from planning_core.validate.review import Review

_SOUND = ~pl.col(FAULTY)
_PHANTOM = pl.col("phantom").fill_null(False)
_ADDED_BY_MAKING, _MOST_LEVELS = 0.1, 40
_WHERE = "under [input.costs] in plant.toml"


def fill_blanks(review: Review) -> None:
    """A plant that gives holding costs has thought about costs, so there a blank setup_cost stays 0."""
    per_hour = review.settings.input.costs.setup_per_hour
    products = review.tables["products"]
    costless = products.height > 0 and products["holding_cost"].null_count() == products.height
    _fill_products(review)
    review.update("products", **{n: pl.coalesce(n, pl.when(_PHANTOM).then(0.0)) for n in ("holding_cost", "late_cost")})
    rate = DEFAULT_SETUP_PER_HOUR if per_hour is None else per_hour
    _fill_setups(review, "changeovers", "cost", "hours", rate)
    if costless or per_hour is not None:
        for name in ("routings", "operations"):
            _fill_setups(review, name, "setup_cost", "setup_hours", rate)


def _fill_products(review: Review) -> None:
    costs, report, rows = review.settings.input.costs, review.report("products"), review.tables["products"]
    blank = _SOUND & ~_PHANTOM & pl.any_horizontal(pl.col("holding_cost", "late_cost").is_null())
    if not rows.select(blank.any()).item():
        return
    priced = pl.concat(review.good(name).select("product", "unit_cost") for name in ("routings", "purchasing"))
    cheapest = priced.filter(pl.col("unit_cost") > 0).group_by("product").agg(made=pl.min("unit_cost"))
    rows = rows.join(cheapest, on="product", how="left", maintain_order="left")
    rows = rows.with_columns(worth=pl.coalesce(pl.when(pl.col("value") > 0).then("value"), "made"))
    unvalued = rows.filter(blank, pl.col("worth").is_null())
    default = costs.default_value or DEFAULT_VALUE
    or_more = ", or more than its components are" * bool(review.tables["components"].height)
    message = f"{{product}} has no value, so it is taken to be worth {shown(default)} a unit{or_more}."
    remedy = f"Give products a value, or set default_value {_WHERE}."
    for column in ("holding_cost", "late_cost") if costs.default_value is None else ():
        # Beside real costs, one from a made-up value may be wrong a thousandfold.
        if rows[column].null_count() < rows.height:
            unknown = unvalued.filter(pl.col(column).is_null())
            review.reject(
                "products", unknown, "missing_value", column, f"The {column} is blank.", "Fill it in, or its value."
            )
    rows = rows.with_columns(review.tables["products"][FAULTY])
    unvalued = rows.filter(blank, pl.col("worth").is_null())
    report.summary(unvalued, "note" if costs.default_value else "warning", "default_cost", "value", message, remedy)

    rows = _with_components(review, rows.with_columns(pl.col("worth").fill_null(default)))
    guarded = pl.col("holding_cost").is_null() & (pl.col("safety_stock") > 0)
    for column, key, period, days, wanted in (
        ("safety_cost", "safety_percent_per_day", "day", 1, guarded),
        ("holding_cost", "holding_percent_per_year", "year", 365, _SOUND),
        ("late_cost", "late_percent_per_day", "day", 1, _SOUND),
    ):
        percent, lacking = getattr(costs, key), _SOUND & ~_PHANTOM & wanted & pl.col(column).is_null()
        rows = rows.with_columns(cost=(pl.col("worth") * percent / 100 / days).round_sig_figs(6))
        message = f"The {column} of {{product}} is {{cost}} a unit and day: {percent:g}% a {period} of {{worth}}."
        report.summary(rows.filter(lacking), "note", "default_cost", column, message, f"Change it with {key} {_WHERE}.")
        review.update("products", **{column: rows.select(pl.when(lacking).then("cost").otherwise(column)).to_series()})


def _with_components(review: Review, products: pl.DataFrame) -> pl.DataFrame:
    """If a product were cheaper to hold than its components, a plan would turn all their stock into unordered goods."""
    routings = review.good("routings").select("routing", made="product")
    bills = review.good("components").join(routings, on="routing", how="left")
    bills = bills.select("routing", "component", "per_unit", product=pl.coalesce("made", "product"))
    bills = bills.filter(pl.col("per_unit") > 0, pl.col("product") != pl.col("component"))
    own = pl.when(~_PHANTOM).then("worth")
    for _ in range(_MOST_LEVELS * bool(bills.height)):
        parts = bills.join(products.select("worth", component="product").unique("component"), on="component")
        parts = parts.group_by("product", "routing").agg(parts=pl.col("per_unit").dot("worth"))
        parts = parts.group_by("product").agg((pl.max("parts") * (1 + _ADDED_BY_MAKING)).round_sig_figs(6))
        joined = products.join(parts, on="product", how="left", maintain_order="left")
        raised = pl.coalesce(pl.when(pl.col("value") > 0).then("value"), pl.max_horizontal(own, "parts"), "worth")
        if (worth := joined.select(worth=raised).to_series()).equals(products["worth"]):
            break
        products = products.with_columns(worth)
    return products


def _fill_setups(review: Review, name: str, column: str, hours: str, per_hour: float) -> None:
    lacking = _SOUND & pl.col(column).is_null()
    cost = (pl.col(hours).fill_null(0) * per_hour).round(6)
    rows = review.tables[name].filter(lacking, pl.col(hours) > 0).with_columns(derived=cost)
    message = f"A setup of {{{hours}}} h costs {{derived}}, at {per_hour:g} an hour."
    review.report(name).summary(
        rows, "note", "default_cost", column, message, f"Change it with setup_per_hour {_WHERE}."
    )
    review.update(name, **{column: pl.when(lacking).then(cost).otherwise(column)})
