"""Routings: their rates and families, whether they can run at all, and whether they cover the demand."""

import polars as pl

from planning_core.findings import Reporter
from planning_core.schema import PER_COLUMN, SOURCE_ROW
from planning_core.support.spelling import loose
from planning_core.validate.calendar import longest_periods, most_open_days
from planning_core.validate.needs import Needs
from planning_core.validate.references import FAMILY
from planning_core.validate.review import Review

_PLACEHOLDERS = ["-", "--", "n/a", "na", "none", "null", "nan", "no", "0"]


def rates_from_cycles(review: Review) -> None:
    cavities, seconds, rate = pl.col("cavities"), pl.col("cycle_seconds"), pl.col("rate")
    # A cycle that is not positive is reported as such; 1 keeps its rate from being reported too.
    cycled = pl.when((cavities > 0) & (seconds > 0)).then(cavities * 3600 / seconds)
    stand_in = pl.when(cavities.is_not_null() & seconds.is_not_null()).then(1.0)
    rows = review.tables["routings"].with_columns(cycled=cycled).filter((rate - cycled).abs() > 0.01 * rate)
    message = "The rate {value} is used, but cavities and cycle_seconds give {cycled} an hour."
    review.report("routings").rows(rows, "warning", "two_rates", "rate", message, "Leave one of the two blank.")
    review.update("routings", rate=pl.coalesce(rate, cycled, stand_in))


def link_products(review: Review) -> None:
    """Some ERPs name the routing on the product. One that several products share becomes ROUTING/PRODUCT for each."""
    rows = review.tables["routings"]
    links = review.tables["products"].select("routing", maker_of="product").drop_nulls().unique(maintain_order=True)
    unnamed = rows.filter(pl.col("product").is_null()).join(review.tables["coproducts"], on="routing", how="anti")
    linked = unnamed.join(links, on="routing", maintain_order="left_right")
    if not linked.height:
        return
    shared = pl.len().over(SOURCE_ROW) > 1
    linked = linked.with_columns(
        pl.col(SOURCE_ROW) + (pl.int_range(pl.len()).over(SOURCE_ROW) * PER_COLUMN),
        routing=pl.when(shared).then(pl.format("{}/{}", "routing", "maker_of")).otherwise("routing"),
        product="maker_of",
        shared_routing="routing",
    )
    _share_operations(review, linked.select(routing="shared_routing", copy="routing").unique(maintain_order=True))
    others = rows.join(linked, on=SOURCE_ROW, how="anti")
    review.multiply("routings", pl.concat([others, linked.select(rows.columns)]).sort(SOURCE_ROW))


def _share_operations(review: Review, copies: pl.DataFrame) -> None:
    rows = review.tables["operations"]
    copied = rows.join(copies, on="routing", how="left", maintain_order="left_right").with_columns(
        pl.col(SOURCE_ROW) + (pl.int_range(pl.len()).over(SOURCE_ROW) * PER_COLUMN),
        routing=pl.coalesce("copy", "routing"),
    )
    review.multiply("operations", copied.select(rows.columns))


def check_families(review: Review, needs: Needs) -> None:
    rows = review.good("routings").filter(~review.has_steps()).with_columns(group=FAMILY)
    needed_first = rows.sort(~needs.of("routings"), SOURCE_ROW)  # so that an obsolete routing is the odd one
    for term in ("setup_hours", "setup_cost"):
        firsts = {"usual": pl.col(term), "other_row": pl.col(SOURCE_ROW)}
        odd = needed_first.with_columns(**{n: cell.first().over("machine", "group") for n, cell in firsts.items()})
        message = f"Family {{group}} on {{machine}} must have one {term}: {{value}} here, {{usual}} in {{other_row}}."
        remedy = "Make them equal, or give the routings different families."
        review.reject("routings", odd.filter(pl.col(term) != pl.col("usual")), "family_setups", term, message, remedy)
    for table in ("routings", "operations"):
        _check_shared_names(review.good(table), review.report(table))


def _check_shared_names(rows: pl.DataFrame, report: Reporter) -> None:
    for column in ("tool", "family"):
        name = pl.col(column)
        message = f"'{{value}}' is taken as the name of a {column} that these routings share."
        placeholders = rows.filter(name.str.to_lowercase().is_in(_PLACEHOLDERS))
        report.summary(placeholders, "warning", "placeholder", column, message, "Leave the cell blank for none.")
        respelt = rows.with_columns(usual=name.first().over(loose(name))).filter(name != pl.col("usual"))
        message = f"'{{value}}' and '{{usual}}' are each taken as a {column} of its own."
        report.rows(respelt, "warning", "two_spellings", column, message, "If they are one, spell them alike.")


def check_outputs(review: Review) -> None:
    if {"routings", "coproducts", "purchasing"} & review.unread:
        return
    coproducts, routings = review.tables["coproducts"], review.tables["routings"]
    has_coproducts = pl.col("routing").is_in(coproducts["routing"].drop_nulls().implode())
    idle = review.good("routings").filter(pl.col("product").is_null(), ~has_coproducts)
    message, remedy = "The routing {routing} makes nothing.", "Give it a product, or rows in coproducts."
    review.report("routings").rows(idle, "warning", "no_output", "product", message, remedy)

    first = pl.col(SOURCE_ROW).first().over("routing", "product")
    repeated = review.good("coproducts").with_columns(other_row=first).filter(pl.col("other_row") != pl.col(SOURCE_ROW))
    message = "{routing} also yields {product} in {other_row}, and the two add up."
    review.report("coproducts").rows(repeated, "warning", "duplicate_key", "product", message, "Keep one row.")

    made = pl.concat([routings["product"], coproducts.filter(pl.col("per_unit").ne_missing(0))["product"]]).drop_nulls()
    made = pl.concat([made, review.tables["purchasing"]["product"].drop_nulls()])
    kits = review.good("products").filter("phantom").join(review.good("components"), on="product", how="semi")
    made = pl.concat([made, kits["product"]])
    unmade = review.good("orders").filter(~pl.col("product").is_in(made.implode()), pl.col("quantity") > 0)
    unmade = unmade.group_by("product", maintain_order=True).agg(pl.col(SOURCE_ROW).first(), pl.col("quantity").sum())
    message = (
        "{quantity} of {product} is ordered, but nothing makes or buys it: only stock and receipts can be shipped."
    )
    remedy = "Add a routing for it. If it is a kit that ships as its components, flag it as a phantom."
    review.report("orders").rows(unmade, "warning", "no_routing", "product", message, remedy)


def check_fit(review: Review) -> None:
    """Warns of routings whose quickest setup and smallest lot take longer than their machine, tool or setters have."""
    hours, campaigns = longest_periods(review), review.settings.rules.campaigns
    idle = review.good("machines").join(hours.filter(pl.col("longest") == 0), on="machine")
    message, remedy = (
        "{machine} has no working hours in the horizon.",
        "Check its hours, working_days and the calendar.",
    )
    review.report("machines").rows(idle, "warning", "no_hours", "hours_per_day", message, remedy)

    quickest = review.expanded["changeovers"].group_by("machine", "to_family").agg(changeover=pl.col("hours").min())
    tool_hours = pl.col("copies") * pl.col("hours_per_day") * review.settings.horizon.period_days
    multiple, minimum = pl.col("lot_multiple"), pl.col("min_lot")
    smallest = pl.when(multiple > 0).then((minimum / multiple - 1e-7).ceil().clip(1) * multiple).otherwise(minimum)
    rows = (
        review.good("routings")
        .filter(~review.has_steps())  # steps go on over the ends of periods
        .with_columns(to_family=FAMILY)
        .join(hours.filter(pl.col("longest") > 0), on="machine", maintain_order="left")
        .join(quickest, on=["machine", "to_family"], how="left", maintain_order="left")
        .join(review.good("tools").select("tool", tool_hours=tool_hours), on="tool", how="left", maintain_order="left")
        .with_columns(
            setup=pl.min_horizontal("setup_hours", "changeover"),
            longest=pl.col("in_all") if campaigns else pl.min_horizontal("longest", "tool_hours"),
        )
        .with_columns(need=pl.col("setup") + smallest / pl.col("rate"))
    )
    _check_setters(review, rows)
    rows = rows.filter(pl.col("need") > pl.col("longest") + 1e-6)
    rows = rows.with_columns(pl.col("need", "setup", "longest").round(3))
    report, setup_alone = review.report("routings"), pl.col("setup") > pl.col("longest")
    if campaigns:
        most, way_out = "but the horizon gives it only {longest} h on {machine}", "plan more periods."
    else:
        most = "but no period gives it more than {longest} h on {machine}"
        needs = "" if review.settings.rules.setup_carryover else " and setup_carryover = true"
        way_out = f"let work go on over period ends with campaigns = true{needs} under [rules] in plant.toml."
    message = f"The setup of {{routing}} takes {{setup}} h, {most}, so it cannot be started."
    remedy = f"Check the hours, or {way_out}"
    report.rows(rows.filter(setup_alone), "warning", "fits_no_period", "setup_hours", message, remedy)
    message = f"The setup and smallest lot of {{routing}} take {{need}} h, {most}, so it cannot be started."
    remedy = f"Check min_lot, lot_multiple and rate, or {way_out}"
    report.rows(rows.filter(~setup_alone), "warning", "fits_no_period", "min_lot", message, remedy)


def _check_setters(review: Review, routings: pl.DataFrame) -> None:
    """A setup counts against a resource in one period, even with campaigns."""
    if review.good("resource_use").is_empty():
        return
    most = pl.col("count") * pl.col("hours_per_day") * most_open_days(review)
    uses = review.good("resource_use").select("resource", "machine", "per_setup_hour")
    uses = uses.join(review.good("resources").select("resource", most=most), on="resource")
    rows = routings.join(uses, on="machine", maintain_order="left")
    rows = rows.with_columns(need=(pl.col("setup") * pl.col("per_setup_hour")).round(3))
    message = "The setup of {routing} takes {need} h of {resource}, and no period has more than {most} h of it."
    remedy = "It cannot be started. Check the hours, give the resource more, or use longer periods."
    rows = rows.filter(pl.col("need") > pl.col("most") + 1e-6)
    review.report("routings").rows(rows, "warning", "fits_no_period", "setup_hours", message, remedy)
