"""What must be bought for needs after the horizon: a plain netting through the bills, with no regard to capacity."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import floor
from typing import NamedTuple

import numpy as np

from planning_core.problem import LASTING, NONE, Problem, round_up
from planning_core.rules.batches import Shelf
from planning_core.rules.flows import left_over
from planning_core.rules.planned_orders import needs_of_lot
from planning_core.rules.purchasing import SupplierRoom, order_count, order_day, size_for, size_within
from planning_core.rules.stores import by_routing
from planning_core.rules.tolerances import CRUMB
from planning_core.timetable import Arrival, Timetable

ANY_DAY = range(-LASTING, LASTING)
LEAST_NOTICE = 7  # days: a purchase is proposed once it must be ordered within these, or within a longer period


class Need(NamedTuple):
    day: int
    quantity: float
    orders: tuple[str, ...] = ()
    min_life: int = 0


class Coming(NamedTuple):
    day: int
    last_day: int
    quantity: float


class LaterPurchase(NamedTuple):
    arrival: Arrival
    orders: tuple[str, ...]
    needed_on: int


class LaterNeeds:
    """`wanted` and `coming` are by product: order lines and receipts after the horizon.

    `valid` has the days on which each routing may start a lot.
    """

    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        wanted: Iterable[tuple[int, Need]],
        coming: Iterable[tuple[int, Coming]],
        valid: Sequence[range],
        decimals: int,
    ) -> None:
        self.problem, self._valid, self._finest = problem, valid, 10.0**-decimals
        self.needs: dict[int, list[Need]] = defaultdict(list)  # by product, those of later lots included
        self.output: dict[int, list[Coming]] = defaultdict(list)  # of released orders after the horizon
        self.purchases: list[LaterPurchase] = []  # those that must be ordered soon
        self._room = SupplierRoom(problem)
        self._shelves = defaultdict[int, Shelf[None]](lambda: Shelf(CRUMB))
        for offer, day, quantity in timetable.arrivals:
            self._room.take(offer, day, quantity)
        for product, need in wanted:
            self.needs[product].append(need)
        self._add_open_lines(timetable)
        self._add_released_orders()
        supplies = [
            (product, one)
            for own in (left_over(problem, timetable), self.output)
            for product in own
            for one in own[product]
        ]
        for product, (day, last_day, quantity) in (*supplies, *coming):
            self._shelves[product].add(quantity, day, last_day, None)
        for product in np.argsort(problem.levels, kind="stable").tolist():
            self._cover(product)

    def _add_open_lines(self, timetable: Timetable) -> None:
        """What the plan leaves undelivered is still wanted, unless it is a forecast or may be lost."""
        problem, lines, left = self.problem, self.problem.lines, self.problem.lines.quantity.copy()
        for delivery in timetable.deliveries:
            left[delivery.line] -= delivery.quantity
        stays = ~lines.forecast & (lines.committed | (lines.deadline_day == problem.day_count - 1))
        for line in np.flatnonzero((left > CRUMB) & stays).tolist():
            day = max(problem.day_count, int(lines.earliest_day[line]))
            need = Need(day, float(left[line]), (lines.order[line],), int(problem.min_life[line]))
            self.needs[int(lines.product[line])].append(need)

    def _add_released_orders(self) -> None:
        problem, products, outputs = self.problem, self.problem.products, by_routing(self.problem.routings.yields)
        left = [order.quantity for order in problem.released]
        for piece in problem.pieces:
            left[piece.order] -= piece.quantity
        for order, quantity in zip(problem.released, left, strict=True):
            if quantity > CRUMB:
                day = max(problem.day_count, problem.day_number(order.day))
                for product, each in outputs[order.routing].items():
                    ready, last_day = day + int(products.wait_days[product]), day + int(products.life_days[product])
                    self.output[product].append(Coming(ready, last_day, each * quantity))
                for component, need in needs_of_lot(problem, order.routing, quantity).items():
                    self.needs[component].append(Need(day, need, (order.name,) if order.name else ()))

    def _cover(self, product: int) -> None:
        problem, shelf, products = self.problem, self._shelves[product], self.problem.products
        sellers = np.flatnonzero(problem.offers.product == product).tolist()
        makers = np.flatnonzero(problem.routings.product == product).tolist()
        needs = sorted(self.needs[product])
        safety = products.safety_stock[product] * (products.safety_cost[product] > products.holding_cost[product])
        if safety and sellers and not makers:
            needs.insert(0, Need(problem.day_count, float(safety)))
        for at, need in enumerate(needs):
            taken = shelf.take(need.day, need.quantity, need.day + need.min_life)
            lacking = need.quantity - sum(part.quantity for part in taken)
            if lacking <= CRUMB or not (makers or sellers) or need.min_life > products.life_days[product]:
                continue
            if makers:
                got = self._make(self._maker(makers, product, need, lacking), product, need, lacking)
            else:
                receipts_due = sum(goods.quantity for goods in shelf if goods.arrives > need.day)
                later_needs = sum(one.quantity for one in needs[at + 1 :])
                if receipts_due - later_needs >= lacking - CRUMB:  # an open order should be brought forward instead
                    needs.append(need._replace(day=max(goods.arrives for goods in shelf), quantity=lacking))
                    needs[at + 1 :] = sorted(needs[at + 1 :])
                    continue
                got = self._buy(sellers, need, lacking)
            if got > lacking:
                shelf.add(got - lacking, need.day, need.day + int(products.life_days[product]), None)

    def _maker(self, makers: list[int], product: int, need: Need, lacking: float) -> int:
        """The cheapest of those that are valid when the lot must start, and so have the bill of that day."""
        done_by = need.day - int(self.problem.products.wait_days[product])

        def demerit(routing: int) -> tuple[bool, float]:
            days = self._valid[routing]
            is_valid = days == ANY_DAY or self._start(routing, lacking, done_by) in days
            return not is_valid, float(self.problem.routings.unit_cost[routing])

        return min(makers, key=demerit)

    def _make(self, routing: int, product: int, need: Need, lacking: float) -> float:
        routings, share = self.problem.routings, float(self.problem.routings.yields[product, routing])
        step = routings.lot_multiple[routing] or routings.unit[routing]
        size = float(round_up(max(lacking / share, routings.min_lot[routing]), step))
        start = self._start(routing, size, need.day - int(self.problem.products.wait_days[product]))
        for component, quantity in needs_of_lot(self.problem, routing, size).items():
            self.needs[component].append(Need(start, quantity, need.orders))
        return size * share

    def _start(self, routing: int, size: float, done_by: int) -> int:
        """The working day on which a lot must start. A lot of a component ends a day before the lot that takes it."""
        problem, days = self.problem, float(self.problem.routing_levels[routing] > 0)
        for one in (step.operations[0] for step in problem.steps[routing]):
            daily = 24.0 if one.machine == NONE else problem.machines.later_hours[one.machine, -7:].max() or 24.0
            fills = max(1.0, size / one.fill)
            days += (one.setup_hours + fills * one.fixed_hours + size / one.rate) / daily + one.queue_hours / 24
        works, whole_days = problem.offers.working_days, floor(days - 1e-9)
        if not len(works) or done_by > works[-1]:
            return max(problem.day_count, done_by - whole_days * 7 // 5)
        place = int(np.searchsorted(works, done_by, side="right")) - 1 - max(0, whole_days)
        return max(problem.day_count, int(works[max(0, place)]))

    def _buy(self, sellers: list[int], need: Need, lacking: float) -> float:
        """From the cheapest supplier that is in time, and else the soonest. Returns the quantity."""
        problem, offers, bought = self.problem, self.problem.offers, 0.0
        notice = max(LEAST_NOTICE, problem.period_days)
        while lacking - bought > CRUMB:
            wanted = float(round_up(lacking - bought, self._finest))
            choices = [one for offer in sellers if (one := self._arrival(offer, need.day, wanted))]
            if not choices:
                break
            offer, day, size = min(
                choices,
                key=lambda one: (
                    max(one.day, need.day),
                    (
                        one.quantity * offers.unit_cost[one.offer]
                        + offers.order_cost[one.offer] * order_count(offers, one.offer, one.quantity)
                    )
                    / min(wanted, one.quantity),
                ),
            )
            self._room.take(offer, day, size)
            bought += size
            if order_day(problem, offer, day) < notice:
                self._propose(LaterPurchase(Arrival(offer, day, size), need.orders, need.day))
        return bought

    def _arrival(self, offer: int, needed_on: int, wanted: float) -> Arrival | None:
        """In the week of the need, or else in the nearest in which the supplier has room: earlier ones first."""
        problem, offers = self.problem, self.problem.offers
        first = max(problem.day_count, int(offers.lead_days[offer]))
        start = min(max(first, needed_on), int(offers.last_day[offer]))
        days = [*range(start, first - 1, -7)]
        if offers.quota[offer] != NONE and start >= first:
            days += range(start + 7, 7 * offers.weekly_room.shape[1], 7)
        for day in days:
            size = min(size_for(problem, offer, wanted), size_within(problem, offer, self._room.on(offer, day)))
            if size > CRUMB:
                return Arrival(offer, day, size)
        return None

    def _propose(self, new: LaterPurchase) -> None:
        """It joins an earlier one of its offer that comes on the same day, or whose order cost is worth the holding."""
        problem, (offer, day, size) = self.problem, new.arrival
        product = problem.offers.product[offer]
        for at, (arrival, orders, needed_on) in enumerate(self.purchases):
            ahead, total = day - arrival.day, round(arrival.quantity + size, 9)
            if arrival.offer != offer or not 0 <= ahead <= problem.products.life_days[product]:
                continue
            pays = ahead * size * problem.products.holding_cost[product] < problem.offers.order_cost[offer]
            is_valid = size_for(problem, offer, total) <= total + CRUMB
            if is_valid and (not ahead or (pays and problem.offers.quota[offer] == NONE)):
                self.purchases[at] = LaterPurchase(arrival._replace(quantity=total), orders + new.orders, needed_on)
                return
        self.purchases.append(new)
