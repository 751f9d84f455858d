"""Another start for a shop: the model's lots, cut by the days on which their goods are wanted.

The model plans in weeks and knows no queues, so its lots are large. A search merges small lots far more easily than it
divides large ones in a busy shop.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem, round_up
from planning_core.rules.planned_orders import order_sizes
from planning_core.rules.tolerances import DUST
from planning_core.schedule import params
from planning_core.schedule.projection import WORKING_HOURS_A_DAY, free_period

Need = tuple[int, float]  # a day and a quantity


def divided_by_due_dates(problem: Problem, plan: Plan) -> Plan:
    """Each routing makes as much as before. Released, frozen and pinned lots, and those of one step, stay whole."""
    needs: dict[int, list[Need]] = defaultdict(list)
    for line, _, quantity in plan.shipments:
        needs[int(problem.lines.product[line])].append((int(problem.due_days[line]), quantity))
    products = problem.products
    covered = products.opening + problem.receipts.sum(axis=1) - products.safety_stock * (products.safety_cost > 0)
    for offer, _, quantity in plan.purchases:
        covered[problem.offers.product[offer]] += quantity
    lots: list[Lot] = []

    def keep(lot: Lot) -> None:
        lots.append(lot)
        for product, each in (one for step in problem.steps[lot.routing] for one in step.inputs):
            needs[product].append((int(problem.edges[lot.period]), each * lot.quantity))

    free: dict[int, list[Lot]] = defaultdict(list)
    for lot in sorted(plan.lots, key=lambda lot: lot.period):
        product = int(problem.routings.product[lot.routing])
        if _may_be_divided(problem, lot):
            free[product].append(lot)
        else:
            keep(lot)
            covered[product] += lot.quantity * (product != NONE)
    for product in sorted(free, key=lambda product: problem.levels[product]):
        for lot in _cut(problem, free[product], list(_gathered(needs[product], covered[product]))):
            keep(lot)
    return replace(plan, lots=tuple(sorted(lots, key=lambda lot: lot[:2])))


def _may_be_divided(problem: Problem, lot: Lot) -> bool:
    cell = lot.routing, lot.period
    is_kept = lot.order != NONE or problem.least[cell] > 0 or cell in problem.caps
    return lot.routing in problem.operations and problem.routings.product[lot.routing] != NONE and not is_kept


def _gathered(needs: Sequence[Need], covered: float) -> Iterator[Need]:
    """The days on which lots should be ready, each with all that is to be made until the next."""
    first_day, total = None, -covered
    for day, quantity in sorted(needs):
        if first_day is not None and day > first_day + params.DAYS_MADE_TOGETHER:
            yield first_day, total
            first_day = None
        total += quantity
        if first_day is None and total > DUST:
            first_day = day
    if first_day is not None:
        yield first_day, total


def _cut(problem: Problem, lots: Sequence[Lot], wanted: list[Need]) -> Iterator[Lot]:
    """One product's lots, in order of time. What is made beyond all needs goes with the last of them."""
    routings, made = problem.routings, 0.0
    for routing, same in groupby(lots, key=lambda lot: lot.routing):
        own = list(same)
        left, least = sum(lot.quantity for lot in own), routings.min_lot[routing]
        while left > DUST:
            ahead = [need for need in wanted if need[1] > made + DUST]
            day, total = ahead[0] if ahead else (int(problem.edges[own[-1].period]), made)
            size = float(round_up(max(least, total - made), routings.lot_multiple[routing] or routings.unit[routing]))
            size = round(size if len(ahead) > 1 and left - size >= max(least, DUST) else left, 9)
            start = max(0, day - _days_through_the_shop(problem, routing, size))
            period = free_period(problem, routing, min(problem.periods - 1, problem.period_of_day(start)))
            yield from (own[0]._replace(period=period, quantity=one) for one in order_sizes(problem, routing, size))
            left, made = left - size, made + size


def _days_through_the_shop(problem: Problem, routing: int, quantity: float) -> int:
    operations = (step.operations[0] for step in problem.steps[routing])
    hours = sum(quantity / one.rate + one.fixed_hours + one.queue_hours for one in operations)
    return round(hours / WORKING_HOURS_A_DAY) + params.DAYS_IN_QUEUES
