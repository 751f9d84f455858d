"""Checks a plant's tables, reports everything wrong with them at once, and turns them into clean ones."""

from planning_core.plant_data import PlantData
from planning_core.support.errors import InputRefused
from planning_core.validate import (
    alternatives,
    bill_versions,
    calendar,
    changeovers,
    costs,
    floor,
    forecasts,
    history,
    horizon_end,
    issued,
    kits,
    loops,
    materials,
    oddities,
    operations,
    orders,
    progress,
    purchasing,
    references,
    released,
    routing_copies,
    routings,
    shipments,
    size,
    stale,
    stock,
    units,
    yields,
)
from planning_core.validate.expectations import check_expectations
from planning_core.validate.needs import needs
from planning_core.validate.page import findings_page
from planning_core.validate.review import Review
from planning_core.validate.routing_bills import RoutingBills

__all__ = ["findings_page", "refuse_if_bad", "validate", "with_released_bills"]

_MOST_IN_A_REFUSAL = 200


def validate(data: PlantData, previous: PlantData | None = None) -> PlantData:
    """Takes data as it was read, and never raises for what is in it: see `refuse_if_bad`.

    `previous` is the last accepted earlier date: its files, its row counts, and its validated orders and shipments.
    """
    review = Review(data)
    routings.rates_from_cycles(review)
    orders.number_schedule_lines(review)
    orders.set_returns_aside(review)
    stock.leave_out_negative_movements(review)
    released.date_lots(review)
    routings.link_products(review)
    bill_versions.choose(review)
    routing_copies.name_originals(review)
    references.resolve(review)
    check_expectations(review)
    routing_copies.leave_out_invalid(review)
    operations.settle(review)
    yields.slow_down(review)

    materials.settle_rows(review)
    alternatives.settle(review)
    operations.check_component_steps(review)
    needed = needs(review)
    units.convert(review)
    costs.fill_blanks(review)
    purchasing.check(review)
    routings.check_families(review, needed)
    calendar.check(review)
    floor.check_clock_times(review)
    floor.check_resources(review)
    released.check_machine_state(review)
    materials.check_cycles(review)
    stale.leave_out_unneeded(review, needed)

    stock.clear_negative(review)
    stock.check_expiry(review)
    stock.check_overdue_receipts(review)
    materials.flatten(review)
    stock.check_safety_stock(review)
    released.settle_lots(review)
    progress.settle(review)
    orders.apply_customer_terms(review)
    orders.check_terms(review)
    kits.ship_as_parts(review)
    shipments.settle(review, previous)
    if size.model_within_limit(review):
        forecasts.plan(review)
        released.check_lot_dates(review)
        horizon_end.check(review)
        changeovers.expand(review)
        calendar.add_weekday_hours(review)
        routings.check_fit(review)
    routings.check_outputs(review)
    oddities.check(review)
    _give_routings_their_bills(review)

    orders.check_set_aside_share(review)
    if previous is not None:
        history.compare(review, previous)
    return review.result()


def _give_routings_their_bills(review: Review) -> None:
    """Leaves bills that are only so much a unit and so much a lot, which is all that planning knows of."""
    bills = RoutingBills(review)
    routing_copies.split(review, bills)
    yields.allow_for_losses(review, bills)
    loops.net(review, bills)
    issued.settle(review, bills)
    bills.store()


def with_released_bills(data: PlantData) -> PlantData:
    """For validated data that has got other released orders since, as in a simulation."""
    review = Review(data)
    bills = RoutingBills(review)
    issued.settle(review, bills)
    bills.store()
    return review.result()


def refuse_if_bad(data: PlantData) -> None:
    """Raises InputRefused with the errors, followed by the first of the rows that were set aside."""
    errors = [finding for finding in data.findings if finding.severity == "error"]
    if errors:
        set_aside = [finding for finding in data.findings if finding.severity == "set_aside"]
        refusal = InputRefused((errors + set_aside)[:_MOST_IN_A_REFUSAL])
        if (more := len(errors) + len(set_aside) - _MOST_IN_A_REFUSAL) > 0:
            refusal.add_note(f"There are {more:,} more; `lotplan validate --all` lists them.")
        raise refusal
