"""Suppliers' terms as offers: their dates, sizes, capacities and prices, and the time that a goods receipt takes."""

from dataclasses import replace

import numpy as np
import polars as pl

from planning_core.assemble.calendar import daily_hours, later_hours
from planning_core.assemble.columns import days_from, horizon_days, numbers, periods_of, positions
from planning_core.assemble.floor import in_whole_units, whole_products
from planning_core.plant_data import PlantData
from planning_core.problem import LASTING, NONE, Floats, Ints, Offers, Problem, round_down, round_up
from planning_core.rules.cost import unit_costs
from planning_core.rules.purchasing import arrival_day

UNKNOWN_PRICE_MARGIN = 1.1  # over the dearest known source, so that a known price wins
LONGEST_CALENDAR = 3660  # days for which working days are listed


def offers(data: PlantData, products: tuple[str, ...]) -> Offers:
    table = data.tables["purchasing"].filter(_can_be_ordered(data))
    product, quoted_days = positions(table["product"], products), numbers(table, "lead_days").astype(np.int64)
    whole = whole_products(data)[product]
    multiple = in_whole_units(numbers(table, "multiple"), whole)
    step = np.maximum(multiple, whole)
    least = round_up(numbers(table, "min_quantity"), step)
    most = np.maximum(round_down(numbers(table, "max_quantity"), step), np.maximum(least, step))
    first_order = np.maximum(0, days_from(data, table["valid_from"].fill_null(data.plan_date)))
    last_order = days_from(data, table["valid_to"].fill_null(data.plan_date))
    last_order = np.where(table["valid_to"].is_null().to_numpy(), LASTING, np.minimum(LASTING, last_order))
    quota, weekly_room = _quotas(data, table)
    found = Offers(
        product=product,
        supplier=tuple(table["supplier"]),
        lead_days=quoted_days,
        first=quoted_days,
        last_day=last_order,
        unit_cost=numbers(table, "unit_cost"),
        is_priced=table["unit_cost"].is_not_null().to_numpy(),
        order_cost=numbers(table, "order_cost"),
        min_quantity=least,
        max_quantity=np.where(table["max_quantity"].is_null().to_numpy(), np.inf, most),
        multiple=multiple,
        quota=quota,
        weekly_room=weekly_room,
        quoted_days=quoted_days,
        in_working_days=table["in_working_days"].fill_null(False).to_numpy(),
        receipt_days=numbers(_with_days_to_stock(data, table), "days_to_stock").astype(np.int64),
        first_order_day=first_order,
        last_order_day=last_order,
        working_days=_working_days(data, int(quoted_days.max(initial=0))) if table.height else quoted_days,
    )
    first_day, last_day = (
        np.array([arrival_day(found, at, day) for at, day in enumerate(days.tolist())], dtype=np.int64)
        + found.receipt_days
        for days in (first_order, last_order)
    )
    return replace(found, lead_days=first_day, first=periods_of(data, first_day), last_day=last_day)


def _can_be_ordered(data: PlantData) -> pl.Expr:
    ends = pl.col("valid_to")
    return ends.is_null() | (ends >= pl.max_horizontal(pl.lit(data.plan_date), "valid_from"))


def _working_days(data: PlantData, longest_lead: int) -> Ints:
    """The days on which any machine works, from the plan date until well after the longest lead time."""
    works = daily_hours(data, horizon_days(data)).sum(axis=0)
    while len(works) < min(LONGEST_CALENDAR, 2 * horizon_days(data) + 3 * longest_lead + 14):
        works = np.append(works, later_hours(data, len(works)).sum(axis=0))
    return np.flatnonzero(works)


def _quotas(data: PlantData, table: pl.DataFrame) -> tuple[Ints, Floats]:
    """[offer] its quota, and [quota, week] what its supplier can still deliver beside the open orders.

    A supplier's rows for a product share one quota, the least that they give.
    """
    key = ["product", "supplier"]
    limited = table.drop_nulls("weekly_capacity").group_by(key, maintain_order=True).agg(pl.min("weekly_capacity"))
    numbered = {pair: at for at, pair in enumerate(limited.select(key).rows())}
    weeks = 2 * horizon_days(data) // 7 + int(numbers(table, "lead_days").max(initial=0)) // 3 + 3
    room = np.outer(numbers(limited, "weekly_capacity"), np.ones(min(weeks, LONGEST_CALENDAR)))
    receipts = data.tables["receipts"].filter(pl.col("product").is_in(limited["product"].implode()))
    for product, supplier, arrives, quantity in receipts.select(*key, _arrival(receipts), "quantity").rows():
        sellers = set(table.filter(pl.col("product") == product)["supplier"])
        quota = numbered.get((product, sellers.pop() if supplier is None and len(sellers) == 1 else supplier))
        week = (max(0, (arrives - data.plan_date).days) + data.plan_date.weekday()) // 7
        if quota is not None and week < room.shape[1]:
            room[quota, week] = max(0.0, room[quota, week] - quantity)
    return np.array([numbered.get(pair, NONE) for pair in table.select(key).rows()], dtype=np.int64), room


def _arrival(receipts: pl.DataFrame) -> str:
    return "arrival_date" if "arrival_date" in receipts.columns else "date"


def _only_bought(data: PlantData) -> pl.DataFrame:
    """The rows of products that can be bought and that nothing makes."""
    made = pl.concat([data.tables[name]["product"] for name in ("routings", "coproducts")]).drop_nulls()
    is_bought = pl.col("product").is_in(data.tables["purchasing"]["product"].implode())
    return data.tables["products"].filter(is_bought & ~pl.col("product").is_in(made.implode()))


def _with_days_to_stock(data: PlantData, terms: pl.DataFrame) -> pl.DataFrame:
    """A product that is only bought has no lots, so its wait_days can only mean a wait after it arrives."""
    waits = _only_bought(data).select("product", "wait_days")
    joined = terms.join(waits, on="product", how="left", maintain_order="left")
    return joined.with_columns(days_to_stock=pl.max_horizontal("receipt_days", "wait_days", 0))


def with_receipt_times(data: PlantData) -> PlantData:
    """The same plant, with each receipt dated when it can be used. Its own date is kept as arrival_date.

    Goods age while they are inspected, so what is only bought has that much less shelf life in stock.
    """
    terms = _with_days_to_stock(data, data.tables["purchasing"])
    if not terms["days_to_stock"].sum():
        return data
    bought = _only_bought(data)
    longest = terms.join(bought, on="product", how="semi").group_by("product").agg(usual=pl.max("days_to_stock"))
    own = terms.drop_nulls("supplier").group_by("product", "supplier").agg(own=pl.max("days_to_stock"))
    aging = bought.select("product", life="shelf_life_days").join(longest.filter(pl.col("usual") > 0), on="product")

    def joined(table: pl.DataFrame) -> pl.DataFrame:
        return table.join(aging, on="product", how="left", maintain_order="left")

    def expiry(start: pl.Expr) -> pl.Expr:
        return pl.coalesce("expiry_date", start + pl.duration(days=pl.col("life").clip(upper_bound=LASTING)))

    receipts, stock, products = (data.tables[name] for name in ("receipts", "stock", "products"))
    dated = joined(receipts.join(own, on=["product", "supplier"], how="left", maintain_order="left")).with_columns(
        arrival_date="date",
        date=pl.col("date") + pl.duration(days=pl.coalesce("own", "usual", 0)),
        expiry_date=expiry(pl.col("date")),
    )
    life = (pl.col("shelf_life_days") - pl.col("usual").fill_null(0)).clip(lower_bound=0)
    tables = {
        "receipts": dated.select(*receipts.columns, "arrival_date"),
        "stock": joined(stock).with_columns(expiry_date=expiry(pl.lit(data.plan_date))).select(stock.columns),
        "products": joined(products).with_columns(life).select(products.columns),
    }
    return replace(data, tables={**data.tables, **tables})


def with_estimated_prices(problem: Problem, data: PlantData) -> Problem:
    """A blank price is a little above the dearest that is known: another offer's, the cost of making, or the value."""
    terms = problem.offers
    if terms.is_priced.all():
        return problem
    known = np.where(terms.is_priced, terms.unit_cost, np.nan)
    dearest = np.fmax(
        numbers(data.tables["products"], "value"), unit_costs(replace(problem, offers=replace(terms, unit_cost=known)))
    )
    np.fmax.at(dearest, terms.product, known)
    prices = np.where(terms.is_priced, terms.unit_cost, UNKNOWN_PRICE_MARGIN * dearest[terms.product])
    return replace(problem, offers=replace(terms, unit_cost=prices))
