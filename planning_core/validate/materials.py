"""Bills of materials: whose rows they are, cycles, phantom assemblies, and components that nothing supplies."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from graphlib import TopologicalSorter

import polars as pl

from planning_core.findings import shown
from planning_core.schema import PER_COLUMN, SOURCE_ROW, frame, traceable
from planning_core.support import limits
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line
from planning_core.validate.size import within_limit

_OWNER = ["product", "routing"]
_MOST_STEPS_NAMED = 30
_TELLING = Line._fields.index("per_unit")  # rows that agree in the fields before this add up


def settle_rows(review: Review) -> None:
    """Leaves each row with a product or a routing, and not both."""
    rows, report = review.good("components"), review.report("components")
    orphans = rows.filter(pl.all_horizontal(pl.col(_OWNER).is_null()))
    message, remedy = "The row does not say what {component} goes into.", "Give it a product or a routing."
    review.reject("components", orphans, "missing_value", "product", message, remedy)
    review.update("components", product=pl.when(pl.col("routing").is_null()).then("product"))
    kits = review.good("components").filter("kit")["product"].drop_nulls()
    review.update("products", phantom=pl.when(pl.col("product").is_in(kits.implode())).then(True).otherwise("phantom"))
    given_back = rows.filter(pl.col("per_unit") < 0)
    message, remedy = "{value} of {component} is negative, and is left out.", "If it is a by-product, use coproducts."
    report.rows(given_back, "warning", "negative_quantity", "per_unit", message, remedy)
    review.leave_out("components", given_back)


def uses(review: Review, *, unbreakable: bool = False) -> pl.DataFrame:
    """Each `made` product with each `component` that goes into it, also by a routing's own rows and as a coproduct.

    With `unbreakable`, only sound rows, and not the by-products and starters whose loops `loops.net` takes apart.
    """
    rows, routings, coproducts = (
        review.good(name) if unbreakable else review.tables[name] for name in ("components", "routings", "coproducts")
    )
    if unbreakable:
        patterns = routings.filter(pl.col("product").is_null())
        coproducts = coproducts.join(patterns, on="routing", how="semi")
        phantoms = review.good("products").filter("phantom")["product"].implode()
        is_stocked = ~pl.col("phantom").fill_null(False) & ~pl.col("component").is_in(phantoms)
        share = pl.col("per_unit").sum().over(*_OWNER, "component", "valid_from")
        starters = rows.filter(is_stocked, share < 1)[SOURCE_ROW].implode()
    rows, routings = rows.select(*_OWNER, "component", SOURCE_ROW), routings.select(*_OWNER)
    own = rows.drop_nulls("routing").drop("product")
    inherited = (
        routings.join(own, on="routing", how="anti").join(rows.drop("routing"), on="product").select(own.columns)
    )
    outputs = pl.concat([routings, coproducts.select(*_OWNER)]).rename({"product": "made"})
    by_routing = pl.concat([own, inherited]).join(outputs, on="routing").select("made", "component", SOURCE_ROW)
    by_product = rows.select(pl.col("product").alias("made"), "component", SOURCE_ROW)
    edges = pl.concat([by_product, by_routing]).drop_nulls().unique().sort(SOURCE_ROW, "made")
    if unbreakable:
        return edges.filter((pl.col("made") != pl.col("component")) | ~pl.col(SOURCE_ROW).is_in(starters))
    return edges


def check_cycles(review: Review) -> None:
    """Marks all rows among products that need each other, and spells out one cycle of them."""
    edges = uses(review, unbreakable=True)
    if not edges.height:
        return
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    names = pl.Enum(pl.concat([edges["made"], edges["component"]]).unique().sort())
    made, used = (edges[column].cast(names).to_physical().to_numpy() for column in ("made", "component"))
    size = len(names.categories)
    _, knot = connected_components(coo_array(([1] * len(made), (made, used)), shape=(size, size)), connection="strong")
    edges = edges.with_columns(knot=knot[made]).filter(knot[made] == knot[used])
    for tangle in edges.partition_by("knot", maintain_order=True):
        onward = {name: (component, row) for name, component, row, _ in reversed(tangle.rows())}
        path, name = {}, tangle["made"][0]
        while name not in path:
            path[name] = onward[name]
            name = onward[name][0]
        cycle = list(path.values())[list(path).index(name) :]
        steps = "".join(f" -> {shown(part)} (row {row % PER_COLUMN})" for part, row in cycle[:_MOST_STEPS_NAMED])
        message = f"{shown(name)} goes into itself: {shown(name)}{steps}{' ...' * (len(cycle) > _MOST_STEPS_NAMED)}."
        remedy = "Remove one of the rows. What is recycled belongs in coproducts, and a starter is less than one unit."
        review.report("components").add(
            "error", "component_cycle", message, remedy, cycle[0][1], "component", cycle[0][0]
        )
        review.mark_faulty("components", tangle)


def flatten(review: Review) -> None:
    """Replaces phantoms by their components, at the phantom's step, and adds up a step's rows of one component."""
    rows = review.good("components")
    if not rows.height:
        return
    phantoms = review.good("products").filter("phantom")["product"]
    rows = rows.with_columns(phantom=pl.col("phantom").fill_null(False) | pl.col("component").is_in(phantoms.implode()))
    _check_phantoms(review, rows, phantoms)
    rows = rows.with_columns(pl.col("phantom") & pl.col("component").is_in(rows["product"].drop_nulls().implode()))
    if rows["phantom"].any():
        rows = _exploded(review, rows)
    parts = rows.group_by(*_OWNER, *Line._fields[:_TELLING], maintain_order=True)
    summed = parts.agg(pl.sum("per_unit", "per_lot"), pl.first(SOURCE_ROW))
    review.expanded["components"] = traceable("components", summed)
    _check_supply(review, summed)


def _check_phantoms(review: Review, rows: pl.DataFrame, phantoms: pl.Series) -> None:
    hollow = rows.filter("phantom", ~pl.col("component").is_in(rows["product"].drop_nulls().implode()))
    message = "The phantom {value} has no components, so it is taken as an ordinary one."
    review.report("components").rows(hollow, "warning", "phantom", "component", message, "Give it rows of its own.")
    used = phantoms.filter(
        phantoms.is_in(rows["component"].implode()) | ~phantoms.is_in(review.good("orders")["product"].implode())
    )
    partless = phantoms.filter(~phantoms.is_in(rows["product"].drop_nulls().implode()))
    for name, chosen, fate in (
        ("stock", used, "nothing that it goes into uses this"),
        ("orders", partless, "this needs a routing or stock"),
    ):
        held = review.good(name).filter(pl.col("product").is_in(chosen.implode()), pl.col("quantity") > 0)
        remedy = "If it is really stocked, clear its phantom flag."
        review.report(name).summary(
            held, "warning", "phantom", "product", f"{{value}} is a phantom, so {fate}.", remedy
        )


def _exploded(review: Review, rows: pl.DataFrame) -> pl.DataFrame:
    bills: dict[tuple[str | None, str | None], list[tuple[Line, bool]]] = defaultdict(list)
    rows = rows.with_columns(pl.col("per_lot").fill_null(0)).select(*_OWNER, "phantom", *Line._fields)
    for product, routing, is_phantom, *cells in rows.iter_rows():
        bills[product, routing].append((Line(*cells), is_phantom))
    waits_for = {owner: {(line.component, None) for line, phantom in bill if phantom} for owner, bill in bills.items()}
    flat: dict[tuple[str | None, str | None], list[Line]] = {}
    size = 0
    for owner in TopologicalSorter(waits_for).static_order():
        sums: dict[tuple, Line] = {}
        for line, is_phantom in bills[owner]:
            for part in _parts_of(line, flat[line.component, None]) if is_phantom else (line,):
                so_far = sums.get(part[:_TELLING], part.times(0))
                sums[part[:_TELLING]] = so_far._replace(
                    per_unit=so_far.per_unit + part.per_unit, per_lot=so_far.per_lot + part.per_lot
                )
        flat[owner] = list(sums.values())
        size += len(sums)
        if not within_limit(review, "components with phantoms exploded", size, limits.ROWS, "Stock some of them."):
            return traceable("components", frame("components"))
    records = [(*owner, *line) for owner in bills for line in flat[owner]]
    exploded = pl.DataFrame(records, schema=rows.drop("phantom").schema, orient="row")
    return exploded.with_columns(pl.col("per_unit").round_sig_figs(15))


def _parts_of(phantom: Line, parts: list[Line]) -> Iterator[Line]:
    """They hold when both they and the phantom do. Where it is an alternative, they are that alternative together."""
    for part in parts:
        first = max(part.valid_from or date.min, phantom.valid_from or date.min)
        last = min(part.valid_to or date.max, phantom.valid_to or date.max)
        if first <= last and not (phantom.alternative_group and part.use_up):
            yield (phantom if phantom.alternative_group else part)._replace(
                component=part.component,
                step=phantom.step,
                valid_from=None if first == date.min else first,
                valid_to=None if last == date.max else last,
                per_unit=part.per_unit * phantom.per_unit,
                per_lot=part.per_lot + part.per_unit * phantom.per_lot,
                source_row=part.source_row,
            )


def _check_supply(review: Review, rows: pl.DataFrame) -> None:
    if {"routings", "coproducts", "purchasing", "stock", "receipts"} & review.unread:
        return
    sources = [review.tables[name] for name in ("routings", "coproducts", "purchasing")]
    sources += [review.good(name).filter(pl.col("quantity") > 0) for name in ("stock", "receipts")]
    supplied = pl.concat(table["product"] for table in sources).drop_nulls()
    lacking = rows.filter(~pl.col("component").is_in(supplied.implode()), pl.col("per_unit") + pl.col("per_lot") > 0)
    lacking = lacking.unique("component", keep="first", maintain_order=True).with_columns(user=pl.coalesce(_OWNER))
    message = "Nothing makes, buys or stocks {value}, so {user} cannot be made, nor anything else that uses it."
    remedy = "Add it to purchasing, routings or stock, or remove the row if it is always at hand."
    review.report("components").rows(lacking, "warning", "no_supply", "component", message, remedy)
