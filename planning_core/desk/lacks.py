"""Lots that a planner's change has left without components. They are cut, and come back when the components do."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planning_core.assemble.decisions import Cell
from planning_core.audit.orders import orders_begun, taken_by_orders
from planning_core.audit.tolerance import exceeds
from planning_core.desk.lot_list import Entry, LotList
from planning_core.plan import Lot, Purchase
from planning_core.problem import NONE, Floats, Problem, round_down
from planning_core.rules.flows import Draw
from planning_core.rules.stores import Stores
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities


class Lack(NamedTuple):
    routing: int
    period: int
    wanted: float
    possible: float
    is_cut: bool  # else it stays in the plan, which then breaks a rule
    order: int = NONE  # the released order that it is


def restore(lots: LotList, before: Sequence[Lot], lacks: Iterable[Lack], settled: Collection[Cell]) -> list[Lack]:
    """Puts back what was cut, except where the planner has just decided. Gives the lacks that stay as they are.

    By the clock a lot would wait for its components and hold up others, so it comes back only if there are more.
    """
    problem, staying = lots.problem, []
    more = _output(problem, lots.lots) > _output(problem, before) + CRUMB
    for lack in sorted(lacks, key=lambda lack: -problem.routing_levels[lack.routing]):
        routing, period, wanted, possible, is_cut, order = lack
        if not is_cut or (routing, period) in settled:
            continue
        if problem.by_clock and not more[problem.routings.takes[:, [routing]].indices].any():
            staying.append(lack)
            continue
        more[problem.routings.yields[:, [routing]].indices] = True
        rests = [one for one in lots.entries if one.lot.routing == routing and _same(one.lot.quantity, possible)]
        rests = [one for one in rests if one.lot.order == order and one.cell not in settled and possible]
        if rest := min(rests, key=lambda one: abs(one.lot.period - period), default=None):
            lots.resize(rest, rest.free + wanted - possible)
        elif not possible:
            rest = lots.add((routing, period), wanted)
        if rest and order != NONE:
            rest.lot, rest.free = rest.lot._replace(order=order), 0.0
    return staying


def cut_what_drew_on_it(lots: LotList, before: Sequence[Lot], purchases: Sequence[Purchase], draws: list[Draw]) -> None:
    """By the clock, where less is made, the lots that counted on it are cut before they can wait for later goods."""
    problem = lots.problem
    for level in range(int(problem.levels.max(initial=0)), 0, -1):
        is_less = (_output(problem, lots.lots) < _output(problem, before) - CRUMB) & (problem.levels == level)
        entries = {entry.origin: entry for entry in lots.entries}
        sizes = {origin: entry.lot.quantity for origin, entry in entries.items()}
        at_risk: dict[Entry, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for user, _, product, quantity, source in draws:
            is_smaller = source.kind == "lot" and sizes.get(source.position, 0.0) < before[source.position].quantity
            if is_less[product] and is_smaller and user in entries and not problem.least[entries[user].cell]:
                at_risk[entries[user]][product] += quantity
        if not at_risk:
            continue
        stores = Stores(problem, quantities(problem, lots.lots), purchases, taken_by_orders(problem, lots.lots))
        for entry, own in at_risk.items():
            for product, quantity in own.items():
                stores.use(product, entry.lot.period, -quantity)
        for entry, own in at_risk.items():
            (routing, period), less = entry.cell, 0.0
            for product, quantity in own.items():
                stores.use(product, period, there := min(quantity, stores.free(product, period)))
                if exceeds(quantity, there):
                    each = stores.inputs[routing][product]  # none if it is taken once for each order
                    less = max(less, (quantity - there) / each if each else entry.free)
            if less > CRUMB:
                lots.resize(entry, float(round_down(entry.free - less, problem.routings.unit[routing] or 0.01)))
        round_runs_down(lots)


def cut_by_periods(lots: LotList, purchases: Sequence[Purchase]) -> list[Lack]:
    """Cuts each lot to the components that there are. One that is released, frozen or pinned is only listed."""
    problem, wanted = lots.problem, {entry: entry.lot.quantity for entry in lots.entries}
    levels, uncut = problem.routing_levels, {}
    while problem.has_components:
        stores, is_cut = Stores(problem, np.zeros_like(problem.firm), purchases), False
        begun = dict(zip(lots.entries, orders_begun(problem, lots.lots), strict=True))
        for entry in sorted(lots.entries, key=lambda one: (one.lot.period, -levels[one.lot.routing])):
            (routing, period), size = entry.cell, entry.lot.quantity
            needs = stores.needs(routing, size, orders := begun.get(entry, 0))
            short = [product for product, need in needs.items() if exceeds(need, stores.free(product, period))]
            if short:
                most = min(size, *(stores.largest_lot(routing, one, stores.free(one, period)) for one in short))
                size = float(round_down(most, problem.routings.unit[routing] or 0.01))
                if problem.least[entry.cell]:
                    uncut[entry] = size
                elif size < entry.lot.quantity:
                    lots.resize(entry, size)
                    is_cut = True
            stores.run(routing, period, size, orders=orders * bool(size))
        if not is_cut:
            break
        round_runs_down(lots)
    possible = {entry: uncut.get(entry, entry.lot.quantity) for entry in wanted}
    return [
        Lack(*entry.cell, size, possible[entry], entry not in uncut)
        for entry, size in wanted.items()
        if exceeds(size, possible[entry])
    ]


def cut_by_the_clock(wanted: Sequence[Lot], made: Sequence[Lot]) -> list[Lack]:
    """What the scheduler has left out. It may have moved any lot to another period."""
    left: dict[tuple[int, int], list[Lot]] = defaultdict(list)
    for lot in made:
        left[lot.routing, lot.order].append(lot)

    def take(lot: Lot, *, whole: bool) -> Lot | None:
        own = left[lot.routing, lot.order]
        fitting = [one for one in own if (_same(one.quantity, lot.quantity) if whole else one.quantity < lot.quantity)]
        if found := min(fitting, key=lambda one: abs(one.period - lot.period), default=None):
            own.remove(found)
        return found

    unmoved_first = sorted(
        wanted, key=lambda lot: lot.period not in [one.period for one in left[lot.routing, lot.order]]
    )
    short = [lot for lot in unmoved_first if lot.quantity and not take(lot, whole=True)]
    rests = [take(lot, whole=False) for lot in short]
    return [
        Lack(lot.routing, lot.period, lot.quantity, rest.quantity if rest else 0.0, True, lot.order)
        for lot, rest in zip(short, rests, strict=True)
    ]


def missing_components(
    problem: Problem, lots: Sequence[Lot], purchases: Sequence[Purchase], lacks: Sequence[Lack]
) -> list[dict[int, float]]:
    """For each lack, by product, what the plan cannot spare for the rest of that lot."""
    made = quantities(problem, lots)
    for lack in lacks:
        made[lack.routing, lack.period] -= (lack.wanted - lack.possible) * (not lack.is_cut)
    stores, found = Stores(problem, made, purchases, taken_by_orders(problem, lots)), []
    for routing, period, wanted, possible, is_cut, _ in lacks:
        missing = {}
        for product, needed in stores.needs(routing, wanted - possible, orders=int(not possible and is_cut)).items():
            stores.use(product, period, spare := min(needed, stores.free(product, period)))
            if exceeds(needed, spare):
                missing[product] = needed - spare
        found.append(missing)
    return found


def round_runs_down(lots: LotList) -> None:
    for run in lots.faulty_runs():
        lots.resize_run(run, lots.allowed_sizes(run)[0])


def _output(problem: Problem, lots: Sequence[Lot]) -> Floats:
    """[product]"""
    return problem.routings.yields @ quantities(problem, lots).sum(axis=1)


def _same(one: float, other: float) -> bool:
    return abs(one - other) < CRUMB
