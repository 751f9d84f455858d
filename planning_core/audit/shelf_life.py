"""Follows each perishable product's batches, using what expires first."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planning_core.audit.result import Violation
from planning_core.problem import Floats, Problem

Shelf = dict[int, float]  # quantity by last period


def check_shelf_life(
    problem: Problem, started: Floats, bought: Floats, used: Floats, scrapped: Floats, expired: Floats
) -> Iterator[Violation]:
    """All are [product, period]. `started` counts in the lots' own periods; `expired` is filled in."""
    products, arriving = problem.products, _arrivals(problem, started, bought)
    for product in np.flatnonzero(problem.perishable).tolist():
        shelf: Shelf = defaultdict(float)
        peak = 0.0
        for period in range(problem.periods):
            for last, quantity in arriving[product, period].items():
                shelf[last] += quantity
            peak, where = max(peak, sum(shelf.values())), f"{products.names[product]}, period {period + 1}"
            slack = 1e-3 + 5e-7 * peak
            if _take(shelf, used[product, period], period) > slack:
                yield Violation("shelf_life", f"{where}: uses goods that have expired or are not there")
            expired[product, period] = sum(shelf.pop(last) for last in list(shelf) if last <= period)
            by_choice = scrapped[product, period] - expired[product, period]
            if by_choice < -slack:
                yield Violation("expiry", f"{where}: {expired[product, period]:g} expires and is not scrapped")
            elif by_choice > (slack if expired[product, period] else 5e-5) and not problem.scrappable[product]:
                yield Violation("scrap", f"{where}: scrap is not allowed")
            _take(shelf, max(0.0, by_choice), period)


def _arrivals(problem: Problem, started: Floats, bought: Floats) -> dict[tuple[int, int], Shelf]:
    products = problem.products
    arriving: dict[tuple[int, int], Shelf] = defaultdict(lambda: defaultdict(float))
    fresh = bought + problem.receipts
    fresh[:, 0] += products.opening
    period_of_day = np.repeat(np.arange(problem.periods), problem.days)
    for batch in problem.batches:
        fresh[batch.product, period_of_day[batch.day]] -= batch.quantity
        arriving[batch.product, int(period_of_day[batch.day])][batch.last] += batch.quantity
    for quantities, wait in ((fresh, np.zeros_like(products.wait)), (started, products.wait)):
        for product, period in np.argwhere((quantities > 0) & problem.perishable[:, None]).tolist():
            last = period + int(products.life[product])
            arriving[product, period + int(wait[product])][last] += quantities[product, period]
    return arriving


def _take(shelf: Shelf, quantity: float, period: int) -> float:
    """Returns what was not there."""
    for last in sorted(shelf):
        taken = min(shelf[last], quantity) if last >= period else 0.0
        shelf[last] -= taken
        quantity -= taken
    return quantity
