"""Which component stands in the way, and the reason beneath it."""

from datetime import timedelta
from itertools import product as pairs
from typing import NamedTuple

import numpy as np

from planning_core.explain.phrases import day, listed, number
from planning_core.explain.repair import Repairs
from planning_core.rules.limits import STRICT, Limit
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial


class Lack(NamedTuple):
    """A reason, and the deepest product that it finds short."""

    text: str
    product: int
    quantity: float

    def after(self, words: str) -> "Lack":
        return self._replace(text=words + self.text)


def missing_component(
    repairs: Repairs, routing: int, period: int, quantity: float, *, moved: bool = False
) -> Lack | None:
    """Why so much more of a routing lacks a component in a period; None if each could be had.

    If it is only `moved` there from later, it may use all that is in stock then.
    """
    stores, names = repairs.base.stores, repairs.problem.products.names
    for component, share in stores.inputs[routing].items():
        free = stores.free(component, period)
        lacking = share * quantity - (max(free, stores.level(component)[period]) if moved else free)
        if lacking > 10 * DUST and repairs.for_use(component, lacking + free, period) is None:
            return why_no_more(repairs, component, lacking, period).after(
                f"{number(lacking)} more {names[component]}: "
            )
    return None


def why_no_more(repairs: Repairs, product: int, lacking: float, period: int) -> Lack:
    problem, name = repairs.problem, repairs.problem.products.names[product]
    by, reasons, lack = day(problem.last_day(period)), [], Lack("", product, lacking)
    if len(leads := problem.offers.lead_days[problem.offers.product == product]):
        if repairs.base.stores.offers(product, period):
            reasons.append(f"the warehouse has no room for a purchase of {name}")
        else:
            reasons.append(f"{name} cannot arrive before {day(problem.start + timedelta(int(leads.min())))}")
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
        if beneath := first_missing(repairs, trial):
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


def first_missing(repairs: Repairs, lifted: Trial) -> Lack | None:
    """For a trial that made lots without components. An absent one counts before one that later lots claim."""
    for moved, added in pairs((True, False), lifted.additions):
        together = sum(
            one.quantity for one in lifted.additions if one.routing == added.routing and one.period <= added.period
        )
        if reason := missing_component(repairs, added.routing, added.period, together, moved=moved):
            return reason
    return None
