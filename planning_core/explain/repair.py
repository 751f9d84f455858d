"""Looks for the cheapest way to ship lines earlier while every other line ships as planned."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from planning_core.problem import Floats, Ints
from planning_core.rules.baseline import Baseline
from planning_core.rules.editor import PlanEditor
from planning_core.rules.limits import STRICT, Waived
from planning_core.rules.long_runs import outlasts_a_period
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial

NOTABLE_PART = 0.2  # of a line; that less of it could have been on time is not worth a sentence
CENT = 0.005  # a smaller difference in cost is none


def improves(trial: Trial) -> bool:
    """Whether the changed plan is the better one: commitments come first, then cost."""
    return trial.recovered > DUST or trial.extra_cost < -CENT


@dataclass(frozen=True, eq=False)
class Offers:
    """The ways to make more of one product in the plan as it stands, by period. Quantities are of the product."""

    routing: Ints
    period: Ints
    hours: Floats
    most: Floats
    minimum: Floats
    fixed_cost: Floats
    unit_cost: Floats
    most_by: Floats  # [period] at most this much more can be had by then


class Repairs:
    def __init__(self, base: Baseline, edited: PlanEditor | None = None) -> None:
        """Room is looked for in the plan as it stands, or as it is `edited`."""
        self.base, self.problem, self._edited = base, base.problem, edited
        self._unfrozen: Baseline | None = None
        self._offers: dict[tuple[int, Waived], Offers] = {}
        self._lines_of: dict[int, Ints] = {}
        self._outlasts = outlasts_a_period(base.problem)

    def best(self, lines: Sequence[int], period: int, waived: Waived = STRICT) -> Trial | None:
        """The cheapest change found that ships the lines whole by `period`, or the first that improves the plan."""
        best = None
        for trial in self._trials(lines, period, waived):
            if trial is not None and improves(trial):
                return trial
            if trial is not None and (best is None or trial.extra_cost < best.extra_cost):
                best = trial
        return best

    def least(self, lines: Sequence[int], period: int, waived: Waived) -> Trial | None:
        """The change that makes no more than these lines need."""
        return next(filter(None, self._trials(lines, period, waived)), None)

    def cheapest(self, lines: Sequence[int], period: int) -> Trial | None:
        trials = filter(None, self._trials(lines, period, STRICT))
        return min(trials, key=lambda trial: trial.extra_cost, default=None)

    def part(self, line: int, period: int) -> Trial | None:
        """Ships as much of a line by `period` as the one cheapest place to make it allows."""
        product, wanted = int(self.problem.lines.product[line]), self.base.audit.open_quantity[line, period]
        offers = self.offers(product, STRICT)
        if not offers.most_by[period]:
            return None
        sizes = offers.most[self._ranked(offers, product, wanted, period, False)]
        if not (sizes := sizes[sizes >= NOTABLE_PART * wanted]).size:
            return None
        trial = Trial(self.base, STRICT)
        trial.ship(line, period, float(sizes[0]))
        return self._supply(trial, [product], period)

    def thawed(self, lines: Sequence[int], period: int) -> Trial | None:
        """Ships the lines by `period` if frozen lots may give way, and be made when they are needed."""
        problem, routings = self.problem, self.problem.routings
        products = list(dict.fromkeys(problem.lines.product[lines].tolist()))
        machines = {int(routings.machine[routing]) for product in products for routing in self.base.makers(product)}
        held = (*problem.frozen, *problem.pins)
        if not any(at <= period and routings.machine[routing] in machines for routing, at in held):
            return None
        if self._unfrozen is None:
            unpinned = replace(problem, frozen={}, caps=dict.fromkeys(problem.closed, 0.0))
            self._unfrozen = Baseline(unpinned, self.base.plan, self.base.audit)
        trial = Trial(self._unfrozen, STRICT)
        moved: list[int] = []
        for line in lines:
            trial.ship(line, period)
        for lot in (lot for machine in sorted(machines) for lot in self.base.usage.sequences[machine]):
            is_frozen = lot.period <= period and (lot.routing, lot.period) in problem.frozen
            if is_frozen and self.base.outputs[lot.routing] and trial.postpone(lot, period + 1):
                moved += self.base.outputs[lot.routing]
        wanted = list(dict.fromkeys([*products, *moved]))
        return Repairs(self._unfrozen, trial.editor)._supply(trial, wanted, period) if moved or problem.pins else None

    def for_use(self, product: int, quantity: float, period: int, waived: Waived = STRICT) -> Trial | None:
        """A change that leaves so much of a product free in a period."""
        trial = Trial(self.base, waived)
        trial.stores.use(product, period, quantity)
        return self._supply(trial, [product], period)

    def offers(self, product: int, waived: Waived) -> Offers:
        waived -= {"warehouse", "material"}  # these are checked as each offer is taken
        if (product, waived) not in self._offers:
            self._offers[product, waived] = self._survey(
                product, self._edited or PlanEditor(self.problem, self.base.usage, waived)
            )
        return self._offers[product, waived]

    def _trials(self, lines: Sequence[int], period: int, waived: Waived) -> Iterator[Trial | None]:
        """Just enough; with later lots' components; in one lot; with the safety stock spared; with the next lot too."""
        products = list(dict.fromkeys(int(self.problem.lines.product[line]) for line in lines))

        def shipping(chosen: Sequence[int], *, moves_lots: bool = False) -> Trial:
            trial = Trial(self.base, waived)
            trial.moves_lots = moves_lots
            for line in chosen:
                trial.ship(line, period)
            return trial

        plain = shipping(lines)
        if any(plain.shortfall(p)[period] > self.offers(p, waived).most_by[period] + DUST for p in products):
            return
        yield self._supply(plain, products, period)
        has_later_lots = any(lot.period > period for one in products for lot in self.base.lots_of[one][-1:])
        if moves_lots := self.problem.has_components and has_later_lots and "material" not in waived:
            plain = shipping(lines, moves_lots=True)
            yield self._supply(plain, products, period)
        if len(plain.additions) > len(products):
            yield self._supply(shipping(lines, moves_lots=moves_lots), products, period, single=True)
        if len(products) > 1:
            return
        product = products[0]
        if self.problem.products.safety_cost[product] and self.base.audit.stock[product, period]:
            trial = shipping(lines)
            yield self._supply(trial, products, period, at_least=-trial.flow(product)[period])
        following = next((lot for lot in self.base.lots_of[product] if lot.period > period), None)
        if following is None:
            made, until = 0.0, self.problem.periods - 1
        else:
            made, until = following.quantity * self.base.outputs[following.routing][product], following.period
        if any(addition.setup or addition.quantity > addition.needed + DUST for addition in plain.additions):
            waiting = self._waiting(product, period, until if following else None)
            if made <= self.offers(product, waived).most_by[period]:
                together = shipping(sorted({*lines, *waiting}), moves_lots=moves_lots)
                yield self._supply(together, products, period, made, single=True)

    def _waiting(self, product: int, period: int, until: int | None) -> list[int]:
        """The product's overdue lines that would share a lot: those served by `until`, or else all of them."""
        lines, still_open = self.problem.lines, self.base.audit.open_quantity
        if product not in self._lines_of:
            self._lines_of[product] = np.flatnonzero((lines.product == product) & (lines.group < 0))
        own = self._lines_of[product]
        waits = (np.maximum(lines.due[own], lines.earliest[own]) <= period) & (still_open[own, period] > DUST)
        if until is not None:
            waits &= still_open[own, until] <= DUST
        return list(own[waits].tolist())

    def _supply(
        self, trial: Trial, products: list[int], period: int, at_least: float = 0.0, single: bool = False
    ) -> Trial | None:
        """Makes what the trial's shipments lack, and cuts it from later lots, which frees their components."""
        for product in products:
            if at_least > DUST and not self._make(trial, product, at_least, period, single):
                return None
            if not self._cover(trial, product, single):
                return None
        for product in products:
            self._trim(trial, product, period)
        levels = self.problem.levels
        for level in range(1, levels.max(initial=0) + 1):
            needed_from = min([period, *(added.period for added in trial.additions)])
            for component in [one for one in trial.stores.flows if levels[one] == level]:
                if not self._cover(trial, component, False):
                    return None
                self._trim(trial, component, needed_from)
        return trial if trial.settle() else None

    def _trim(self, trial: Trial, product: int, after: int) -> None:
        trial.trim(product, after - int(self.problem.products.wait[product]))
        trial.trim_purchases(product, after)

    def with_uses(self, product: int, uses: Floats) -> Trial | None:
        """A change that covers these changes in a product's use, by period."""
        trial = Trial(self.base, STRICT)
        trial.moves_lots = True
        for period in np.flatnonzero(uses).tolist():
            trial.stores.use(product, period, float(uses[period]))
        return self._supply(trial, [product], int(np.argmax(uses > 0)))

    def _cover(self, trial: Trial, product: int, single: bool) -> bool:
        while (short := np.flatnonzero((shortfall := trial.shortfall(product)) > 10 * DUST)).size:
            if not self._make(trial, product, float(shortfall[short[0]]), int(short[0]), single):
                return False
        return True

    def _make(self, trial: Trial, product: int, wanted: float, by: int, single: bool) -> bool:
        """Makes it, or else buys it."""
        offers = self.offers(product, trial.waived)
        if wanted > offers.most_by[by] + DUST:
            return False
        for index in self._ranked(offers, product, wanted, by, single).tolist():
            place = int(offers.routing[index]), int(offers.period[index])
            wanted -= trial.make(product, *place, wanted, float(offers.hours[index]), by, self._allowed(trial, *place))
            if wanted <= DUST:
                return True
        for routing in filter(self._outlasts.__getitem__, self.base.makers(product)):
            if trial.make_long_run(product, routing, wanted, by):
                return True
        return trial.stores.buy(product, by, wanted) >= wanted - DUST

    def _allowed(self, trial: Trial, routing: int, period: int) -> float:
        """The most of a routing that its components could allow, if theirs are there."""
        inputs = {} if "material" in trial.waived else trial.stores.inputs[routing]
        most = inf
        for one in inputs:
            there = max(trial.stores.free(one, period), trial.stores.level(one)[period] * trial.moves_lots)
            there += self.offers(one, trial.waived).most_by[period]
            most = min(most, trial.stores.allowed_by(routing, period, one, there))
        return float(most)

    def _ranked(self, offers: Offers, product: int, wanted: float, by: int, single: bool) -> Ints:
        """Offers up to period `by`, cheapest per useful unit first; if `single`, only those that cover it all."""
        products = self.problem.products
        first, last = by - products.life[product], by - products.wait[product]
        span = slice(
            int(np.searchsorted(offers.period, first)), int(np.searchsorted(offers.period, last, side="right"))
        )
        holding = self.problem.products.holding_cost[product] * self.problem.period_days
        useful = np.minimum(offers.most[span], wanted)
        made, wait = np.maximum(useful, offers.minimum[span]), by - offers.period[span]
        cost = offers.fixed_cost[span] + offers.unit_cost[span] * useful + holding * (made * (wait + 1) - useful)
        order = np.lexsort((wait, cost / useful))
        return span.start + (order[useful[order] >= wanted - DUST] if single else order)

    def _survey(self, product: int, editor: PlanEditor) -> Offers:
        routings, machines = self.problem.routings, self.problem.machines
        rows, most_at = [], np.zeros((len(machines), self.problem.periods))
        for period in range(self.problem.periods):
            for routing in self.base.makers(product):
                machine, share = int(routings.machine[routing]), self.base.outputs[routing][product]
                rooms = (inf,) if "capacity" in editor.waived else editor.hours.rooms(machine, period)
                hourly = float(routings.rate[routing]) * share
                if self._outlasts[routing]:  # at most, as part of a long run
                    most_at[machine, period] = max(most_at[machine, period], rooms[-1] * hourly)
                if rooms[-1] <= DUST or (opening := editor.opening(routing, period)) is None:
                    continue
                for tier, hours in enumerate(rooms):
                    most = editor.most(opening, hours) * share
                    if not most or (tier and hours <= rooms[tier - 1] + DUST):
                        continue
                    fixed, each = opening.cost, routings.unit_cost[routing] / share
                    if tier == 1:
                        fixed += machines.overtime_cost[machine] * max(0.0, opening.hours - rooms[0])
                        each += machines.overtime_cost[machine] / hourly
                    elif tier == 2:
                        fixed += machines.shift_cost[machine]
                    rows.append((routing, period, hours, most, opening.minimum * share, fixed, each))
                    most_at[machine, period] = max(most_at[machine, period], most)
        table = np.array(rows, dtype=float).reshape(-1, 7).T
        waiting = np.zeros(self.problem.products.wait[product])
        most_by = np.append(waiting, most_at.sum(axis=0).cumsum())[: self.problem.periods]
        if product in self.problem.offers.product:
            most_by += [self.base.stores.buyable(product, period) for period in range(self.problem.periods)]
        return Offers(table[0].astype(np.int64), table[1].astype(np.int64), *table[2:], most_by)  # type: ignore[call-arg]
