"""Suppliers' terms: when to order, when a purchase can come, and the sizes in which it is ordered."""

from math import ceil, inf

import numpy as np

from planning_core.problem import NONE, Offers, Problem, round_down, round_up


def arrival_day(offers: Offers, offer: int, ordered: int) -> int:
    """The day on which what is ordered on that day reaches the plant."""
    lead, works = int(offers.quoted_days[offer]), offers.working_days
    if not (offers.in_working_days[offer] and lead):
        return ordered + lead
    place = int(np.searchsorted(works, ordered, side="right")) + lead - 1
    return int(works[place]) if place < len(works) else ordered + ceil(lead * 7 / 5)


def delivery_day(problem: Problem, offer: int, usable: int) -> int:
    """When a purchase must arrive to be usable on that day.

    If the goods receipt would begin while the plant is closed, it comes on the working day before, where it can.
    """
    offers, works = problem.offers, problem.offers.working_days
    latest = usable - int(offers.receipt_days[offer])
    if latest == usable or problem.perishable[offers.product[offer]]:
        return latest
    sooner = int(works[works <= latest].max(initial=-1))
    is_possible = sooner >= offers.lead_days[offer] - offers.receipt_days[offer]
    keeps_week = problem.delivery_week(offer, usable - latest + sooner) == problem.delivery_week(offer, usable)
    return sooner if is_possible and (keeps_week or offers.quota[offer] == NONE) else latest


def order_day(problem: Problem, offer: int, usable: int) -> int:
    """The last working day on which a purchase can be ordered, to be usable on that day."""
    offers, arrives = problem.offers, delivery_day(problem, offer, usable)
    lead, works = int(offers.quoted_days[offer]), offers.working_days
    if offers.in_working_days[offer] and lead:
        place = int(np.searchsorted(works, arrives, side="right")) - lead - 1
        latest = int(works[place]) if place >= 0 else 0
    else:
        latest = arrives - lead
    place = int(np.searchsorted(works, min(latest, offers.last_order_day[offer]), side="right")) - 1
    return max(int(works[place]) if place >= 0 else 0, int(offers.first_order_day[offer]))


def order_count(offers: Offers, offer: int, quantity: float) -> int:
    """The purchases that it takes to buy so much at once."""
    return max(1, ceil(quantity / offers.max_quantity[offer] - 1e-7))


def size_for(problem: Problem, offer: int, wanted: float) -> float:
    """The least that can be bought at once and reaches what is wanted."""
    offers = problem.offers
    size = float(round_up(max(wanted, offers.min_quantity[offer]), problem.purchase_step[offer]))
    return max(size, order_count(offers, offer, size) * float(offers.min_quantity[offer]))


def size_within(problem: Problem, offer: int, room: float) -> float:
    """The most that can be bought at once and does not exceed `room`."""
    if room == inf:
        return inf
    offers, size = problem.offers, float(round_down(max(0.0, room), problem.purchase_step[offer]))
    count = order_count(offers, offer, size)
    if size >= count * offers.min_quantity[offer] - 1e-7:
        return size
    return (count - 1) * float(offers.max_quantity[offer]) if count > 1 else 0.0


def single_orders(problem: Problem, offer: int, quantity: float) -> list[float]:
    """As large as they may be, while each later one can still reach the minimum."""
    offers, sizes = problem.offers, []
    for later in reversed(range(1, order_count(offers, offer, quantity))):
        sizes.append(float(min(offers.max_quantity[offer], quantity - later * offers.min_quantity[offer])))
        quantity = round(quantity - sizes[-1], 9)
    return [*sizes, quantity]


class SupplierRoom:
    """What suppliers with a weekly capacity can still deliver. Days are those on which the goods can be used."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._left = problem, problem.offers.weekly_room.copy()

    def on(self, offer: int, day: int) -> float:
        offers = self.problem.offers
        if not offers.lead_days[offer] <= day <= offers.last_day[offer]:
            return 0.0
        return inf if offers.quota[offer] == NONE else float(self._left[self.cell(offer, day)])

    def take(self, offer: int, day: int, quantity: float) -> None:
        if self.problem.offers.quota[offer] != NONE:
            self._left[self.cell(offer, day)] -= quantity

    def cell(self, offer: int, day: int) -> tuple[int, int]:
        """Its quota and week."""
        week = int(self.problem.delivery_week(offer, day))
        return int(self.problem.offers.quota[offer]), min(week, self._left.shape[1] - 1)


def offer_for(problem: Problem, sellers: list[int], day: int, quantity: float, paid: float = 0.0) -> int:
    """Which of a supplier's rows for a product a purchase was made on: of those that allow it, the nearest in cost."""
    offers = problem.offers

    def demerit(offer: int) -> tuple[bool, bool, float]:
        is_open = offers.lead_days[offer] <= day <= offers.last_day[offer]
        price = quantity * offers.unit_cost[offer] + offers.order_cost[offer]
        return not is_open, size_for(problem, offer, quantity) > quantity + 1e-4, abs(price - paid)

    return sellers[0] if len(sellers) == 1 else min(sellers, key=demerit)
