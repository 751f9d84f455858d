"""What today's demand can touch. A broken row outside it is no reason to refuse the run."""

from dataclasses import dataclass

import polars as pl

from planning_core.abc_classes import with_components
from planning_core.schema import ANY, FAULTY
from planning_core.support.spelling import nearest
from planning_core.validate.materials import uses
from planning_core.validate.references import families_on_machines
from planning_core.validate.review import Review
from planning_core.validate.units import MEASURED

_MOST_GUESSES = 200  # searching for the nearest name is slow


@dataclass(frozen=True)
class Needs:
    """By table, the rows that the plan depends on. A row too broken to tell what it is about is needed."""

    rows: dict[str, pl.Expr]

    def of(self, table: str) -> pl.Expr:
        return self.rows.get(table, pl.lit(False)).fill_null(True)


def needs(review: Review) -> Needs:
    """Released work, machine states and a planner's decisions need nothing, so they never refuse a run."""
    tables = review.tables
    orders = review.good("orders").filter(pl.col("quantity") > 0, pl.col("due_date") < review.sight)
    wanted = set(orders["product"]) | set(tables["products"].filter(pl.col("safety_stock") > 0)["product"])
    wanted |= set(review.good("reservations")["product"])
    wanted = with_components(wanted, uses(review))
    outputs = pl.concat(tables[name].select("routing", "product") for name in ("routings", "coproducts"))
    useful = _is("product", wanted, blank=False) | _is(
        "routing", outputs.filter(_is("product", wanted, blank=False))["routing"], blank=False
    )
    routings = tables["routings"].filter(useful)
    made = set(outputs.filter(_is("routing", routings["routing"], blank=False))["product"])
    products = (wanted | made) & set(tables["products"]["product"])
    started = {*tables["machine_state"]["routing"], *tables["firm_lots"]["routing"]}
    running = tables["routings"].filter(useful | _is("routing", started, blank=False))
    steps = tables["operations"].filter(_is("routing", routings["routing"], blank=False))
    machines = {ANY, *routings["machine"], *steps["machine"]} & {ANY, *tables["machines"]["machine"]}
    families = {ANY, *families_on_machines(review, running, tables["operations"])["family"]}
    needed_routings = _needed_routings(review, useful, wanted, outputs)
    spare_routings = tables["routings"].filter(~needed_routings.fill_null(True))["routing"]
    resources = {*tables["resource_use"].filter(_is("machine", machines))["resource"], *steps["resource"]}
    in_sight = pl.col("date") < review.sight
    return Needs(
        {
            "products": _is("product", products, blank=False),
            "machines": _is("machine", machines, blank=False),
            "routings": needed_routings,
            # A step of an unknown routing may be missing from one that is needed.
            "operations": ~_is("routing", spare_routings, blank=False),
            "changeovers": _is("machine", machines) & _is("from_family", families) & _is("to_family", families),
            "coproducts": _is("routing", routings["routing"]) & _is("product", products),
            "components": pl.when(pl.col("routing").is_null())
            .then(_is("product", wanted | set(routings["product"])))
            .otherwise(_is("routing", routings["routing"])),
            "purchasing": _is("product", wanted),
            "tools": _is("tool", {*routings["tool"], *steps["tool"]}, blank=False),
            "resources": _is("resource", resources),
            "resource_calendar": in_sight & (pl.col("date") >= review.data.plan_date),
            "resource_use": _is("machine", machines),
            "calendar": _is("machine", machines) & in_sight & (pl.col("date") >= review.data.plan_date),
            "units": _needed_units(review),
            "customers": _is("customer", orders["customer"], blank=False),
            "stock": _is("product", products) | ~_is("product", tables["products"]["product"]),
            "receipts": _is("product", products) & in_sight,
        }
    )


def _is(column: str, names: set[str] | pl.Series, *, blank: bool = True) -> pl.Expr:
    known = pl.Series(list(names), dtype=pl.String).drop_nulls()
    return pl.col(column).is_in(known.implode()).fill_null(blank)


def _needed_routings(review: Review, useful: pl.Expr, wanted: set[str], outputs: pl.DataFrame) -> pl.Expr:
    """A retired routing, with no rate or no machine left, is needed only for a product that nothing else supplies."""
    rows = review.tables["routings"]
    sound = _is("routing", rows.filter(~pl.col(FAULTY))["routing"], blank=False)
    unmade = wanted - set(outputs.filter(sound)["product"]) - set(review.good("purchasing")["product"])
    only_way = _is("product", unmade, blank=False) | _is(
        "routing", outputs.filter(_is("product", unmade, blank=False))["routing"], blank=False
    )
    retired = pl.col("rate").eq_missing(0) | ~_is("machine", review.tables["machines"]["machine"])
    strangers = rows.filter(~_is("product", review.tables["products"]["product"]))["product"].unique()
    misspelt = {name for name in strangers.sort().head(_MOST_GUESSES) if nearest(name, unmade, cutoff=0.75)}
    illegible = pl.col("product").is_null() & ~_is("routing", review.tables["coproducts"]["routing"], blank=False)
    return only_way | (useful & ~retired) | _is("product", misspelt, blank=False) | (illegible & bool(unmade))


def _needed_units(review: Review) -> pl.Expr:
    unit = pl.coalesce("unit", "base_unit").str.to_lowercase()
    used = pl.concat(review.tables[name].select("product", unit=unit).unique() for name in MEASURED)
    in_bills = review.tables["components"].select(product="component", unit=pl.col("unit").str.to_lowercase())
    bought = [
        review.tables["purchasing"].select("product", unit=pl.col(n).str.to_lowercase()) for n in ("unit", "cost_unit")
    ]
    used = pl.concat([used, in_bills, *bought])
    pair = pl.concat_str("product", pl.col("unit").str.to_lowercase(), separator="\t")
    of_product = pair.is_in(used.select(pair).to_series().drop_nulls().implode())
    of_any = pl.col("unit").str.to_lowercase().is_in(used["unit"].drop_nulls().implode())
    return pl.when(pl.col("product").is_null()).then(of_any).otherwise(of_product).fill_null(False)
