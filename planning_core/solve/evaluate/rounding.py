"""Rounds a plan's lots to a grain, such as a whole piece, without a solver."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem, round_up
from planning_core.rules import stock
from planning_core.rules.hours import extra_hours, most_extra_hours
from planning_core.rules.released import open_quantities
from planning_core.rules.setups import link, with_last
from planning_core.rules.tolerances import DUST
from planning_core.rules.usage import quantities, usage_of

FINE = 1e-3  # of a unit: a grain that is not worth a late line
MOST_TRIES = 5


def in_decimals(problem: Problem, plan: Plan, decimals: int) -> Plan:
    """Every lot of a routing with a product and no multiple, to so many decimals."""
    routings = problem.routings
    grain = np.where((routings.product != NONE) & (routings.lot_multiple == 0), 10.0**-decimals, 0.0)
    for _ in range(MOST_TRIES):
        rounded = _Rounding(problem, plan, grain).run()
        if rounded is plan:
            return plan
        closing = stock.closing(problem, rounded)
        short = (closing < np.minimum(0.0, stock.closing(problem, plan)) - DUST).any(axis=1)
        if (crowded := _overflows(problem, closing, plan)) or short.any():
            if 10.0**-decimals > FINE and not crowded:
                return stock.reshipped(problem, rounded, np.flatnonzero(short))
            grain = grain * (short @ routings.yields == 0) * (not crowded)
        else:
            return rounded
    return plan


def _overflows(problem: Problem, closing: Floats, before: Plan) -> bool:
    if problem.warehouse_capacity is None:
        return False
    space = problem.products.space
    limit = np.maximum(problem.warehouse_capacity, space @ stock.closing(problem, before))
    return bool((space @ closing > limit * (1 + 4e-7) + 4e-5).any())


class _Rounding:
    """Every lot goes down. Then, period by period, whatever a product lacks is added to its latest lot with room."""

    def __init__(self, problem: Problem, plan: Plan, grain: Floats) -> None:
        self.problem, self.plan, self.grain, self.usage = problem, plan, grain, usage_of(problem, plan)
        self.sizes = [lot.quantity for lot in plan.lots]
        self.busy, self.tool_hours = self.usage.busy_hours.copy(), self.usage.tool_hours.copy()
        self.gained = np.zeros_like(problem.receipts)  # [product, period] in closing stock

    def run(self) -> Plan:
        problem, plan, routings = self.problem, self.plan, self.problem.routings
        if not self._round_down():
            return plan
        closing, lots_of = stock.closing(problem, plan), defaultdict(list)
        kept = np.tile(problem.products.safety_stock[:, None], problem.periods)
        kept[:, -1] = np.maximum(kept[:, -1], stock.wanted_at_end(problem))
        spare = np.maximum(0.0, closing - kept)
        for index, lot in sorted(enumerate(plan.lots), key=lambda item: -item[1].period):
            if self.grain[lot.routing] and lot.quantity > 0:
                span = slice(*routings.yields.indptr[lot.routing : lot.routing + 2])
                for product in routings.yields.indices[span].tolist():
                    lots_of[product].append(index)
        for period in range(problem.periods):
            for product in np.flatnonzero(self.gained[:, period] + spare[:, period] < -DUST).tolist():
                for free_only in (True, False):
                    for index in (at for at in lots_of[product] if plan.lots[at].period <= period):
                        if (lacking := -self.gained[product, period] - spare[product, period]) > DUST:
                            share = routings.yields[product, plan.lots[index].routing]
                            self._add(index, lacking / share, free_only)
        lots = tuple(lot._replace(quantity=round(size, 9)) for lot, size in zip(plan.lots, self.sizes, strict=True))
        overtime, shifts = extra_hours(problem, self.busy, plan.extra_shifts)
        return replace(plan, lots=lots, overtime=overtime, extra_shifts=shifts)

    def _round_down(self) -> bool:
        """Released quantities stay, and so do minimum and frozen lots. Returns whether anything changed."""
        problem, changed = self.problem, False
        above_least = quantities(problem, self.plan.lots) - problem.least
        parts = zip(with_last(problem, self.plan.lots), open_quantities(problem, self.plan.lots), strict=True)
        for index, ((last, lot), unreleased) in enumerate(parts):
            if not (grain := float(self.grain[lot.routing])):
                continue
            odd = unreleased - np.floor(unreleased / grain + DUST / grain) * grain
            if abs(odd) <= 1e-9:
                continue
            follows = link(problem, last, lot.routing, lot.period, lot.setup)
            minimum = follows.minimum if follows and unreleased == lot.quantity else 0.0
            must_rise = lot.quantity - odd < minimum - DUST or odd > above_least[lot.routing, lot.period] + DUST
            if not must_rise:
                self._resize(index, -odd)
            elif self._room(index, free_only=False) >= grain - odd:
                self._resize(index, grain - odd)
            above_least[lot.routing, lot.period] += self.sizes[index] - lot.quantity
            changed = True
        return changed

    def _add(self, index: int, wanted: float, free_only: bool) -> None:
        grain = self.grain[self.plan.lots[index].routing]
        fitting = np.floor(self._room(index, free_only) / grain) * grain
        if (more := float(min(round_up(np.array(wanted - DUST), grain), fitting))) > 0:
            self._resize(index, more)

    def _room(self, index: int, free_only: bool) -> float:
        problem, (machine, period, routing, *_) = self.problem, self.plan.lots[index]
        shifts, tool = int(self.plan.extra_shifts[machine, period]), problem.routings.tool[routing]
        paid_for = self.plan.overtime[machine, period] + shifts * problem.machines.shift_hours[machine]
        extra = paid_for if free_only else most_extra_hours(problem, machine, period, shifts)
        hours = problem.regular_hours[machine, period] + extra - self.busy[machine, period]
        if tool != NONE:
            hours = min(hours, problem.tool_hours[tool, period] - self.tool_hours[tool, period])
        return 0.0 if (routing, period) in problem.caps else float((hours + 1e-9) * problem.routings.rate[routing])

    def _resize(self, index: int, change: float) -> None:
        routings, (machine, period, routing, *_) = self.problem.routings, self.plan.lots[index]
        self.sizes[index] += float(change)
        self.busy[machine, period] += change / routings.rate[routing]
        if routings.tool[routing] != NONE:
            self.tool_hours[routings.tool[routing], period] += change / routings.rate[routing]
        span = slice(*routings.yields.indptr[routing : routing + 2])
        self.gained[routings.yields.indices[span], period:] += change * routings.yields.data[span, None]
