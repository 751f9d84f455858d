"""Keeps dust out of the load files: orders and purchases so small that nobody would carry them out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planning_core.audit import audit
from planning_core.audit.tolerance import exceeds
from planning_core.plan import Lot, Plan, Purchase
from planning_core.problem import Floats, Problem, round_up
from planning_core.rules.editor import PlanEditor
from planning_core.rules.planned_orders import planned_orders
from planning_core.rules.released import open_quantities
from planning_core.rules.stock import reshipped
from planning_core.rules.stores import bought
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import quantities, usage_of
from planning_core.schedule import timed
from planning_core.solve.result import Result

DUST_SHARE = 1e-3  # of a product's turnover. Less is dust, unless it is a whole unit.
# Each try times and audits the whole plan. So specks are taken in groups, and in fewer groups the more lots there are.
MOST_GROUPS, LOTS_FOR_ALL_GROUPS = 12, 5000


class _Speck(NamedTuple):
    of: Lot | Purchase
    quantity: float  # all of it, but for a lot that also makes another order
    least: float  # that would be no dust


Changes = list[tuple[Lot | Purchase, float]]
Remedy = Callable[[_Speck], Changes]


def without_dust(problem: Problem, result: Result, decimals: int) -> Result:
    """A speck joins another order, or is left out, or is rounded up: the first that serves every line as well.

    Failing all three it is left out at the price of a shortage of its size, unless that breaks a rule.
    """
    if result.audit.violations or not (specks := _specks(problem, result, decimals)):
        return result
    found, affordable = result, max(1, LOTS_FOR_ALL_GROUPS // max(1, len(result.plan.lots)))
    groups = min(len(specks), MOST_GROUPS, affordable)
    for first in range(groups):
        count, joined = len(_specks(problem, found, decimals)), partial(_joined, problem, found.plan)
        remedies: list[Remedy] = [joined, _left_out, _rounded_up, _left_out]
        for number, remedy in enumerate(remedies, 1):
            changes = [change for speck in specks[first::groups] for change in remedy(speck)]
            trial = _changed(problem, found, changes) if changes else None
            if trial is None or trial.audit.violations or len(_specks(problem, trial, decimals)) >= count:
                continue
            if number == len(remedies) or _serves_as_well(trial, found):
                found = trial
                break
    cost, was = found.audit.total_cost, result.audit.total_cost
    misses_more = exceeds(found.audit.missed_committed, result.audit.missed_committed)
    bound = None if result.lower_bound is None or misses_more else min(result.lower_bound, cost)
    is_dearer = misses_more or cost > was + 0.005
    stopped_by = "finished" if is_dearer and result.stopped_by == "optimal" else result.stopped_by
    return replace(found, lower_bound=bound, stopped_by=stopped_by)


def _specks(problem: Problem, result: Result, decimals: int) -> list[_Speck]:
    plan, routings = result.plan, problem.routings
    least = round_up(np.minimum(1.0, DUST_SHARE * _turnover(problem, plan)), 10.0**-decimals)
    specks = []
    for shares in planned_orders(problem, plan, result.timed.timetable):
        routing, total = plan.lots[shares[0].lot].routing, sum(share.quantity for share in shares)
        if not 0 < total < 1 or routings.lot_multiple[routing]:
            continue
        outputs = routings.yields[:, [routing]].tocoo()
        smallest = float((least[outputs.row] / outputs.data).min(initial=1.0))
        if total < smallest - DUST and not any((routing, plan.lots[at].period) in problem.pins for at, _ in shares):
            smallest = float(round_up(np.array(smallest), 10.0**-decimals))
            specks += [_Speck(plan.lots[at], quantity, smallest) for at, quantity in shares if quantity]
    for one in plan.purchases:
        smallest = float(least[problem.offers.product[one.offer]])
        if 0 < one.quantity < smallest - DUST and not problem.purchase_step[one.offer]:
            specks.append(_Speck(one, one.quantity, smallest))
    return specks


def _supply(problem: Problem, plan: Plan) -> Floats:
    return np.asarray(problem.routings.yields @ quantities(problem, plan.lots) + bought(problem, plan.purchases))


def _turnover(problem: Problem, plan: Plan) -> Floats:
    """[product] all that comes in, or all that is ordered if that is more."""
    ordered = np.bincount(problem.lines.product, problem.lines.quantity, len(problem.products))
    return np.maximum(ordered, problem.products.opening + (_supply(problem, plan) + problem.receipts).sum(axis=1))


def _joined(problem: Problem, plan: Plan, speck: _Speck) -> Changes:
    """To the last one of its kind before it, or else the next."""
    own, fellows = speck.of, list[Lot | Purchase]()
    if isinstance(own, Lot):
        planned = (lot for lot, size in zip(plan.lots, open_quantities(problem, plan.lots), strict=True) if size)
        fellows += [lot for lot in planned if lot.routing == own.routing and lot != own]
    else:
        fellows += [one for one in plan.purchases if one.offer == own.offer and one != own]
    fellows = [one for one in fellows if one.quantity >= speck.least]
    if not fellows:
        return []
    nearest = min(fellows, key=lambda one: (one.period > own.period, abs(one.period - own.period)))
    return [(own, -speck.quantity), (nearest, speck.quantity)]


def _left_out(speck: _Speck) -> Changes:
    return [(speck.of, -speck.quantity)]


def _rounded_up(speck: _Speck) -> Changes:
    return [(speck.of, speck.least - speck.quantity)]


def _changed(problem: Problem, result: Result, changes: Changes) -> Result | None:
    """None if an earlier remedy has changed one of these lots already, or if the plan breaks a rule by periods."""
    plan = result.plan
    entries: list[Lot | Purchase] = [*plan.lots, *plan.purchases]
    sizes = [one.quantity for one in entries]
    places = {one: at for at, one in enumerate(entries)}
    for one, change in changes:
        if one not in places:
            return None
        sizes[places[one]] = round(sizes[places[one]] + change, 9)
    resized = zip(plan.purchases, sizes[len(plan.lots) :], strict=True)
    plan = replace(plan, purchases=tuple(one._replace(quantity=size) for one, size in resized if size > DUST))
    if problem.by_clock:
        lots = (lot._replace(quantity=size) for lot, size in zip(plan.lots, sizes, strict=False) if size > DUST)
        changed = replace(result, plan=replace(plan, lots=tuple(lots)), clock=None)
        return timed(problem, changed, result.timed.timetable)
    plan = _with_lot_sizes(problem, plan, sizes)
    if audit(problem, plan).violations:
        is_resupplied = (_supply(problem, plan) != _supply(problem, result.plan)).any(axis=1)
        plan = reshipped(problem, plan, np.flatnonzero(is_resupplied))
    if (checked := audit(problem, plan)).violations:
        return None
    return timed(problem, replace(result, plan=plan, audit=checked, clock=None), result.timed.timetable)


def _with_lot_sizes(problem: Problem, plan: Plan, sizes: Sequence[float]) -> Plan:
    editor = PlanEditor(problem, usage_of(problem, plan))
    machines = [lot.machine for lot in plan.lots]
    for at, lot in reversed(list(enumerate(plan.lots))):
        if sizes[at] != lot.quantity:
            position = at - machines.index(lot.machine)
            if sizes[at] > DUST or not editor.remove(lot.machine, position):
                editor.resize(lot.machine, position, sizes[at] - lot.quantity)
    overtime, shifts = editor.hours.cheapest()
    lots = tuple(lot._replace(quantity=round(lot.quantity, 9)) for lot in editor.lots())
    return replace(plan, lots=lots, overtime=overtime, extra_shifts=shifts)


def _serves_as_well(trial: Result, result: Result) -> bool:
    ours, theirs = trial.timed.audit, result.timed.audit
    is_late, was_late = (one.service.late_quantity + one.service.missed > DUST for one in (ours, theirs))
    return not (is_late & ~was_late).any() and ours.missed_committed <= theirs.missed_committed + DUST
