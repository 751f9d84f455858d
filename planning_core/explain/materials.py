"""Which component stands in the way, and the reason beneath it."""

from collections import defaultdict
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planning_core.explain.phrases import day, listed, number
from planning_core.explain.repair import Repairs
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.limits import STRICT, Limit
from planning_core.rules.planned_orders import needs_of_lot
from planning_core.rules.tolerances import CRUMB, DUST


class Lack(NamedTuple):
    """A reason, and the deepest product that it finds short."""

    text: str
    product: int
    quantity: float
    period: int  # in which it is first short
    from_stock: float = 0.0  # what the line would take of it beside that, which other late lines may want too

    def after(self, words: str) -> "Lack":
        return self._replace(text=words + self.text)


def first_missing(repairs: Repairs, runs: list[tuple[int, int, float]]) -> Lack | None:
    """A component that could not be had for these changes in (routing, period, quantity). None if each could.

    What is cut from later lots is free. An absent component counts before one that later lots claim, and one of
    which the orders cannot have enough before one that this plan has spent otherwise.
    """
    problem, uses, short, first = repairs.problem, _uses(repairs, runs), [], None
    for component, changes in uses.items():
        if len(periods := np.flatnonzero((level := _level_after(repairs, component, changes)) < -10 * DUST)):
            last_use = int(np.flatnonzero(changes > 0).max(initial=0))
            short.append((bool(periods[0] > last_use), component, int(periods[0]), float(-level.min())))
    for is_claimed, component, period, lacking in sorted(short):
        if repairs.with_uses(component, uses[component]) is None:
            lack, name = why_no_more(repairs, component, lacking, period), problem.products.names[component]
            if lack.product == component:
                lack = lack._replace(from_stock=max(0.0, float(uses[component].cumsum().max()) - lacking))
            claimed = ", as later lots and orders take what is in stock" * is_claimed
            lack = lack.after(f"{number(lacking)} more {name}{claimed}: ")
            if lack.product in (scarce := _too_few_for_the_orders(problem)) or not scarce:
                return lack
            first = first or lack
    return first


def at_all_levels(repairs: Repairs, runs: list[tuple[int, int, float]], lack: Lack) -> Lack:
    """A reason follows one way down the bills. The same product may be wanted along others too."""
    problem, runs = repairs.problem, list(runs)
    for level in range(1, int(problem.levels[lack.product])):
        for component, changes in _uses(repairs, runs).items():
            if problem.levels[component] != level or not repairs.base.makers(component):
                continue
            if len(periods := np.flatnonzero((left := _level_after(repairs, component, changes)) < -10 * DUST)):
                wanted = repairs.base.stores.free(component, int(periods[0])) - float(left.min())
                if trial := repairs.for_use(component, wanted, int(periods[0]), frozenset({"material"})):
                    runs += trial.runs
    changes = _uses(repairs, runs)[lack.product]
    if (lacking := -float(_level_after(repairs, lack.product, changes).min())) <= lack.quantity + CRUMB:
        return lack
    text = f"{lack.text}; with its other uses, {number(lacking)} are missing"
    return lack._replace(text=text, quantity=lacking, from_stock=max(0.0, float(changes.cumsum().max()) - lacking))


def _uses(repairs: Repairs, runs: list[tuple[int, int, float]]) -> dict[int, Floats]:
    """By component, [period]."""
    uses: dict[int, Floats] = defaultdict(lambda: np.zeros(repairs.problem.periods))
    stores = repairs.base.stores.fork()
    for routing, period, quantity in runs:
        for component, need in stores.needs(routing, quantity, stores.more_orders(routing, period, quantity)).items():
            uses[component][period] += need
        stores.run(routing, period, quantity, consume=False)
    return uses


def _level_after(repairs: Repairs, component: int, uses: Floats) -> Floats:
    stores = repairs.base.stores.fork()
    for period in np.flatnonzero(uses).tolist():
        stores.use(component, period, float(uses[period]))
    return stores.level(component)


@lru_cache(maxsize=2)
def _too_few_for_the_orders(problem: Problem) -> frozenset[int]:
    """The components that cannot be made or bought in time, and run out however the plan shares them."""
    products, routings, found = problem.products, problem.routings, set()
    short = np.bincount(problem.lines.product, problem.lines.quantity, len(products)).astype(float)
    short -= products.opening + problem.receipts.sum(axis=1)
    is_sold = np.isin(np.arange(len(products)), problem.offers.product[problem.can_buy.any(axis=1)])
    for product in np.argsort(problem.levels, kind="stable").tolist():
        if short[product] <= CRUMB or is_sold[product]:
            continue
        if not len(makers := np.flatnonzero(routings.product == product)):
            found |= {product} if problem.is_component[product] else set()
            continue
        for component, need in needs_of_lot(problem, int(makers[0]), float(short[product])).items():
            short[component] += need
    return frozenset(found)


def _why_not_bought(repairs: Repairs, product: int, period: int) -> str:
    problem, offers, name = repairs.problem, repairs.problem.offers, repairs.problem.products.names[product]
    own = np.flatnonzero(offers.product == product)
    if repairs.base.stores.offers(product, period):
        return f"the warehouse has no room for a purchase of {name}"
    if not problem.can_buy[own, : period + 1].any():
        soonest = own[offers.lead_days[own].argmin()]
        when = day(problem.start + timedelta(int(offers.lead_days[soonest])))
        return f"{name} cannot {'pass its goods receipt' if offers.receipt_days[soonest] else 'arrive'} before {when}"
    if (offers.quota[own] != NONE).any():
        return f"its suppliers cannot deliver enough {name} by {day(problem.last_day(period))}"
    return f"no offer for {name} is valid in time"


def why_no_more(repairs: Repairs, product: int, lacking: float, period: int) -> Lack:
    problem, name = repairs.problem, repairs.problem.products.names[product]
    by, reasons, lack = day(problem.last_day(period)), [], Lack("", product, lacking, period)
    if product in problem.offers.product:
        reasons.append(_why_not_bought(repairs, product, period))
    if repairs.base.makers(product):
        why = _why_not_made(repairs, product, lacking, period)
        lack = why if isinstance(why, Lack) else lack._replace(text=why)
        reasons.append(lack.text)
    if not reasons:
        reasons.append(f"nothing makes or buys {name}")
    if (expired := repairs.base.audit.expired[product, :period].sum()) > DUST:
        reasons.append(f"{number(expired)} of its stock expires before {by}")
    end = int(problem.edges[period + 1])
    if (later := np.flatnonzero(problem.daily_receipts[product, end:])).size:
        reasons.append(f"its next receipt comes on {day(problem.start + timedelta(end + int(later[0])))}")
    return lack._replace(text=listed(reasons))


def _why_not_made(repairs: Repairs, product: int, lacking: float, period: int) -> Lack | str:
    """A Lack if the reason is a component's."""
    problem, products = repairs.problem, repairs.problem.products
    name, latest = products.names[product], period - int(products.wait[product])
    if latest < 0 or products.wait[product] > products.life[product]:
        waits = f"{name} must wait {products.wait_days[product]} day{'s' * bool(products.wait_days[product] > 1)}"
        return f"{waits} after it is made" + ", which is longer than it keeps" * bool(latest >= 0)
    wanted = lacking + repairs.base.stores.free(product, period)
    if (trial := repairs.for_use(product, wanted, period, frozenset({"material"}))) is not None:
        if beneath := first_missing(repairs, trial.runs):
            return beneath.after(f"making {name} needs ")
        return f"the components of {name} cannot all be had in time"
    machines = sorted(set(problem.routings.machine[repairs.base.makers(product)].tolist()))
    where, by = listed([problem.machines.names[machine] for machine in machines]), day(problem.last_day(latest))
    limits: tuple[tuple[Limit, str], ...] = ("tool", f"the tool for {name}"), ("resource", f"a resource for {name}")
    for limit, what in limits if repairs.offers(product, STRICT).most_by[period] < lacking else ():
        if lacking <= repairs.offers(product, frozenset({limit})).most_by[period]:
            return f"{what} is not free by {by}"
    if period > products.life[product]:
        by += f", and what is made before {day(problem.first_day(period - products.life[product]))} would not keep"
    return f"{where} has no room to make {name} by {by}"
