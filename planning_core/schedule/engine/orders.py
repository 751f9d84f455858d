"""What a lot takes for each order that it begins. `audit/orders.py` has the rule."""

from math import ceil

from planning_core.compiled.jit import kernel
from planning_core.rules.tolerances import CRUMB
from planning_core.schedule.engine.records import Shop, Way, Work


@kernel
def _orders_for(way: Way, quantity: float) -> int:
    return max(1, ceil((quantity - CRUMB) / way.largest_order)) if quantity > 0 else 0


@kernel
def _is_idle_between(shop: Shop, machine: int, before: Work, work: Work) -> bool:
    is_idle = False
    for day in range(shop.period_opens[before.period + 1], shop.period_opens[work.period]):
        is_idle |= shop.workdays[machine * shop.terms[0].days + day].regular > 0
    return is_idle


@kernel
def _made_before(shop: Shop, at: int) -> float:
    """By the lots whose order this one carries on."""
    work, position, total = shop.work[at], shop.position[at], 0.0
    way = shop.ways[work.way]
    while way.carries_orders_on and position and not work.setup:
        position -= 1
        before = shop.work[shop.order[way.machine, position]]
        if before.way != work.way or (not way.spans_idle_periods and _is_idle_between(shop, way.machine, before, work)):
            break
        work, total = before, total + before.quantity
    return total


@kernel
def orders_begun(shop: Shop, at: int) -> int:
    way, before = shop.ways[shop.work[at].way], _made_before(shop, at)
    return _orders_for(way, before + shop.work[at].quantity) - _orders_for(way, before)


@kernel
def taken_by_orders(shop: Shop, at: int, product: int) -> float:
    way, total = shop.ways[shop.work[at].way], 0.0
    for flow in range(way.inputs, way.outputs):
        if shop.flows[flow].product == product:
            total += shop.flows[flow].per_order
    return total * orders_begun(shop, at)
