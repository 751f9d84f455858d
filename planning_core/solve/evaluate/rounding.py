"""Rounds a plan's lots to a grain, such as a whole piece, without a solver."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from planning_core.audit import audit
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem, round_up
from planning_core.rules import stock
from planning_core.rules.campaigns import filling, runs
from planning_core.rules.hours import extra_hours, most_extra_hours
from planning_core.rules.limits import STRICT
from planning_core.rules.purchasing import size_for
from planning_core.rules.released import open_quantities
from planning_core.rules.resources import ResourceUse
from planning_core.rules.setups import link, with_last
from planning_core.rules.tolerances import DUST, clean
from planning_core.rules.usage import quantities, usage_of

FINE = 1e-3  # of a unit: a grain that is not worth a late line
MOST_TRIES = 5


def in_decimals(problem: Problem, plan: Plan, decimals: int) -> Plan:
    """Purchases, and the lots of routings with a product and no multiple, to so many decimals if they can be."""
    routings, step = problem.routings, 10.0**-decimals
    grain = np.where((routings.product != NONE) & (routings.lot_multiple == 0) & (routings.unit == 0), step, 0.0)
    if (rounding := _Rounding(problem, plan, grain)).is_round and not plan.purchases:
        return plan
    before = audit(problem, plan)
    for _ in range(MOST_TRIES):
        rounded = _with_scrap(problem, _with_purchases(problem, rounding.run(), step), plan)
        stores = stock.stores_of(problem, rounded)
        levels = np.array([stores.level(product) for product in range(len(problem.products))])
        levels -= (rounded.scrapped * ~problem.perishable[:, None]).cumsum(axis=1)
        short = (levels < -DUST * (1 + before.stock.max(initial=0) * 1e-3)).any(axis=1)
        if step > FINE and short.any() and not (short & problem.is_component).any():
            rounded, short = stock.reshipped(problem, rounded, np.flatnonzero(short)), np.zeros_like(short)
        if not short.any():
            return plan if audit(problem, rounded).violations else rounded
        grain = grain * (short @ (routings.yields + routings.takes) == 0)
        rounding = _Rounding(problem, plan, grain)
    return plan


def _with_purchases(problem: Problem, plan: Plan, step: float) -> Plan:
    """Rounds the purchases up, and far enough for what rounded lots consume."""
    if not plan.purchases:
        return plan
    stores = stock.stores_of(problem, plan)
    for offer, period, size in sorted(plan.purchases, key=lambda purchase: purchase.period):
        product = int(problem.offers.product[offer])
        if not problem.purchase_step[offer]:
            later = [one.period for one in plan.purchases if one.offer == offer and one.period > period]
            lacking = max(0.0, -stores.level(product)[period : min(later, default=None)].min())
            gained = max(0.0, stores.flow(product)[period]) * (not problem.perishable[product])  # by earlier rounding
            whole = float(round_up(size + lacking - gained - DUST / 10, step))
            whole = size_for(problem, offer, whole) if gained else whole
            stores.change_order(offer, period, whole - size)
    return replace(plan, purchases=stores.purchases())


def _with_scrap(problem: Problem, rounded: Plan, before: Plan) -> Plan:
    """What now expires is scrapped, and what went early before the rounding still does, as far as it is there."""
    if not (perishable := problem.perishable).any():
        return rounded
    rounded = stock.scrapping_only_what_expires(problem, rounded, perishable)
    early = (before.scrapped - stock.scrapping_only_what_expires(problem, before, perishable).scrapped).cumsum(axis=1)
    if not (goes_early := early.max(axis=1) > DUST).any():
        return rounded
    gone = rounded.scrapped.cumsum(axis=1) + np.maximum(0.0, np.minimum(early, stock.closing(problem, rounded)))
    scrapped = clean(np.diff(np.minimum.accumulate(gone[:, ::-1], axis=1)[:, ::-1], prepend=0.0))
    return replace(rounded, scrapped=np.where(goes_early[:, None], scrapped, rounded.scrapped))


class _Rounding:
    """Every lot goes down. Then, period by period, whatever a product lacks is added to its latest lot with room."""

    def __init__(self, problem: Problem, plan: Plan, grain: Floats) -> None:
        self.problem, self.plan, self.grain, self.usage = problem, plan, grain, usage_of(problem, plan)
        self.stores = stock.stores_of(problem, plan)  # its flows are what the rounding has changed
        self.sizes = [lot.quantity for lot in plan.lots]
        self.busy, self.tool_hours = self.usage.busy_hours.copy(), self.usage.tool_hours.copy()
        self.shared = ResourceUse(problem, self.usage, STRICT)
        self.is_round = not self._round_down()

    def run(self) -> Plan:
        problem, plan = self.problem, self.plan
        if self.is_round:
            return plan
        closing, lots_of = stock.closing(problem, plan), defaultdict(list)
        kept = np.tile(problem.products.safety_stock[:, None], problem.periods)
        kept[:, -1] = np.maximum(kept[:, -1], stock.wanted_at_end(problem))
        spare = np.maximum(0.0, closing - kept)
        for index, lot in sorted(enumerate(plan.lots), key=lambda item: -item[1].period):
            if self.grain[lot.routing] and lot.quantity > 0:
                for product in self.stores.outputs[lot.routing]:
                    lots_of[product].append(index)
        for level, period in np.ndindex(problem.levels.max(initial=0) + 1, problem.periods):
            changed = ((one, flow) for one, flow in self.stores.flows.items() if problem.levels[one] == level)
            for product in sorted(one for one, flow in changed if flow[period] + spare[one, period] < -DUST):
                made_in = range(period - problem.products.life[product], period - problem.products.wait[product] + 1)
                for free_only in (True, False):
                    for index in (at for at in lots_of[product] if plan.lots[at].period in made_in):
                        if (lacking := -self.stores.flow(product)[period] - spare[product, period]) > DUST:
                            share = self.stores.outputs[plan.lots[index].routing][product]
                            self._add(index, lacking / share, free_only)
        lots = tuple(lot._replace(quantity=round(size, 9)) for lot, size in zip(plan.lots, self.sizes, strict=True))
        overtime, shifts = extra_hours(problem, self.busy, plan.extra_shifts)
        return replace(plan, lots=lots, overtime=overtime, extra_shifts=shifts)

    def _round_down(self) -> bool:
        """Released quantities stay, and so do minimum and frozen lots. Returns whether anything changed."""
        problem, changed = self.problem, False
        above_least = quantities(problem, self.plan.lots) - problem.least
        for_runs = self._least_for_runs()
        parts = zip(with_last(problem, self.plan.lots), open_quantities(problem, self.plan.lots), strict=True)
        for index, ((last, lot), unreleased) in enumerate(parts):
            if not (grain := float(self.grain[lot.routing])):
                continue
            odd = unreleased - np.floor(unreleased / grain + DUST / grain) * grain
            if abs(odd) <= 1e-9:
                continue
            follows = link(problem, last, lot.routing, lot.period, lot.setup)
            minimum = follows.minimum if follows and unreleased == lot.quantity else 0.0
            minimum = max(minimum * (not problem.campaigns), for_runs.get(index, 0.0))
            must_rise = lot.quantity - odd < minimum - DUST or odd > above_least[lot.routing, lot.period] + DUST
            if not must_rise:
                self._resize(index, -odd)
            elif self._room(index, free_only=False) >= grain - odd:
                self._resize(index, grain - odd)
            above_least[lot.routing, lot.period] += self.sizes[index] - lot.quantity
            changed = True
        return changed

    def _least_for_runs(self) -> dict[int, float]:
        """By lot: those of a run at its minimum keep their size, and one that its run passes through stays full."""
        problem, lots, least = self.problem, self.plan.lots, {}
        for run in runs(problem, lots) if problem.has_run_sizes.any() else ():
            routing = lots[run.start].routing
            above = sum(lots[at].quantity for at in run) - problem.routings.min_lot[routing]
            for at in run if problem.has_run_sizes[routing] else ():
                is_inner = lots[run.start].period < lots[at].period < lots[run.stop - 1].period
                least[at] = min(lots[at].quantity, filling(problem, routing, lots[at].period)) * is_inner
                if -DUST <= above < len(run) * self.grain[routing]:
                    least[at] = lots[at].quantity
        return least

    def _add(self, index: int, wanted: float, free_only: bool) -> None:
        grain = self.grain[self.plan.lots[index].routing]
        fitting = np.floor(self._room(index, free_only) / grain) * grain
        if (more := float(min(round_up(wanted - DUST, grain), fitting))) > 0:
            self._resize(index, more)

    def _room(self, index: int, free_only: bool) -> float:
        problem, (machine, period, routing, *_) = self.problem, self.plan.lots[index]
        shifts, tool = int(self.plan.extra_shifts[machine, period]), problem.routings.tool[routing]
        paid_for = self.plan.overtime[machine, period] + shifts * problem.machines.shift_hours[machine]
        extra = paid_for if free_only else most_extra_hours(problem, machine, period, shifts)
        hours = problem.regular_hours[machine, period] + extra - self.busy[machine, period]
        hours = min(hours, self.shared.room(machine, period))
        if tool != NONE:
            hours = min(hours, problem.tool_hours[tool, period] - self.tool_hours[tool, period])
        return 0.0 if (routing, period) in problem.caps else float((hours + 1e-9) * problem.routings.rate[routing])

    def _resize(self, index: int, change: float) -> None:
        routings, (machine, period, routing, *_) = self.problem.routings, self.plan.lots[index]
        self.sizes[index] += float(change)
        self.busy[machine, period] += change / routings.rate[routing]
        self.shared.book(self.plan.lots[index], 0.0, change / routings.rate[routing])
        if routings.tool[routing] != NONE:
            self.tool_hours[routings.tool[routing], period] += change / routings.rate[routing]
        self.stores.run(routing, period, change)
