"""A trial change to a plan, priced by arithmetic on the few products and machines that it touches."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from planning_core.plan import Lot, Plan, Shipment
from planning_core.problem import Floats
from planning_core.rules import cost
from planning_core.rules.baseline import Baseline
from planning_core.rules.editor import PlanEditor
from planning_core.rules.limits import Waived
from planning_core.rules.long_runs import add_long_run, long_run
from planning_core.rules.purchasing import size_for
from planning_core.rules.stock import scrapped_so_far
from planning_core.rules.tolerances import DUST


class Addition(NamedTuple):
    routing: int
    period: int
    quantity: float
    needed: float  # before the minimum lot and the multiple raised it
    setup: bool


class Trial:
    def __init__(self, base: Baseline, waived: Waived) -> None:
        self.base, self.problem, self.waived = base, base.problem, waived
        self.editor = PlanEditor(base.problem, base.usage, waived)
        self.additions: list[Addition] = []
        self.penalty_saved = 0.0  # late and shortage cost
        self.recovered = 0.0  # committed quantity no longer missed
        self.extra_cost = inf  # the change in the plan's total cost, once `settle` has accepted the trial
        self._open: dict[int, Floats] = {}  # line -> [period] not yet shipped
        self.stores = base.stores.fork()
        self.runs: list[tuple[int, int, float]] = []  # (routing, period, quantity) of all that it adds and cuts
        self.moves_lots = False  # it may take components that later lots claim, in the hope of cutting those lots

    def ship(self, line: int, period: int, quantity: float = inf) -> None:
        """Ships a line's open quantity, or a part of it, in `period` instead of later or never."""
        lines, before = self.problem.lines, self.base.audit.open_quantity[line]
        after = before.copy()
        if self.problem.whole_lines[line]:
            quantity = np.floor(quantity + DUST)
        after[period:] = np.minimum(before[period:], max(0.0, before[period] - quantity))
        self._open[line], moved = after, before - after
        for at, change in enumerate(np.diff(moved, prepend=0.0).tolist()):
            if change:
                self.stores.use(int(lines.product[line]), at, change)
        in_time = float(moved[lines.deadline[line]])
        self.penalty_saved += cost.of_waiting(self.problem, line, moved)
        missed = lines.committed[line] and self.base.audit.missed[line]
        self.recovered += in_time if missed and in_time > 10 * DUST else 0.0

    def flow(self, product: int) -> Floats:
        """[period] the change in all that has come in less gone out, scrap aside."""
        return self.stores.flow(product)

    def shortfall(self, product: int) -> Floats:
        """[period] how far shipments run ahead of supply; negative where stock is left."""
        return -self.stores.level(product)

    def make(
        self, product: int, routing: int, period: int, wanted: float, hours: float, by: int, allowed: float
    ) -> float:
        """Makes up to `wanted` of a product in at most so many hours, to be kept until period `by`.

        `allowed` is the most of the routing that there are components for.
        """
        editor, share = self.editor, self.base.outputs[routing][product]
        if (opening := editor.opening(routing, period)) is None:
            return 0.0
        most = editor.most(opening, min(hours, editor.hours.room(int(self.problem.routings.machine[routing]), period)))
        most = min(most, allowed, self._storable(product, routing, period, by))
        needed = min(wanted / share, most)
        quantity = max(needed, opening.minimum)
        if step := editor.step(routing):
            quantity = min(ceil(quantity / step - 1e-9), (min(most, 1e300) / step + 1e-9) // 1) * step
        if quantity <= DUST or not opening.minimum - DUST <= quantity <= most + DUST:
            return 0.0
        editor.add(opening, quantity)
        self._record(routing, period, quantity)
        self.additions.append(Addition(routing, period, quantity, needed, bool(opening.link and opening.link.setup)))
        return quantity * share

    def make_long_run(self, product: int, routing: int, wanted: float, by: int) -> bool:
        """Makes all that is wanted by period `by` in one run, as late as it can, and without overtime if it can."""
        products, needed = self.problem.products, wanted / self.base.outputs[routing][product]
        last = by - int(products.wait[product])
        most = dict.fromkeys(range(last + 1, self.problem.periods), 0.0)
        for overtime in (False, True):
            for first in range(last, max(0, by - products.life[product]) - 1, -1):
                run = long_run(self.editor, routing, first, [needed], most, overtime=overtime)
                if run is not None and run.quantity >= needed - DUST:
                    add_long_run(self.editor, run)
                    for period, quantity in run.parts.items():
                        self._record(routing, period, quantity)
                        setup = period == first and bool(run.opening.link and run.opening.link.setup)
                        self.additions.append(
                            Addition(routing, period, quantity, quantity * needed / run.quantity, setup)
                        )
                    return True
        return False

    def trim(self, product: int, after: int) -> None:
        """Cuts from later lots what is now made earlier."""
        flow = self.flow(product)
        for lot in self.base.lots_of[product]:
            if flow[-1] <= DUST:
                return
            if lot.period > after:
                spare = min(
                    flow[-1] / self.base.outputs[lot.routing][product], self._unneeded(lot, self.problem.periods)
                )
                self._record(lot.routing, lot.period, -self.editor.cut(lot.routing, lot.period, spare))

    def trim_purchases(self, product: int, after: int) -> None:
        offers = self.problem.offers
        for offer, period, _ in self.base.plan.purchases:
            if offers.product[offer] == product and period > after and self.flow(product)[-1] > DUST:
                size = self.stores.ordered(offer, period)
                less = min(self.flow(product)[-1], float(-self.shortfall(product)[period:].max()))
                if less < size - DUST:
                    less = size - size_for(self.problem, offer, size - less)
                if less > DUST:
                    self.stores.change_order(offer, period, -min(less, size))

    def postpone(self, lot: Lot, until: int) -> bool:
        """Cuts what a lot makes that does not ship before period `until`, leaving it to be made again."""
        less = self.editor.cut(lot.routing, lot.period, self._unneeded(lot, until))
        self._record(lot.routing, lot.period, -less)
        return less > 0

    def settle(self) -> bool:
        """Prices the trial; False if its stock does not fit in the warehouse."""
        if self._warehouse_binds() and (self.space() > self.base.space_limit + DUST).any():
            return False
        stock, making = self.base.audit.stock, self.editor.cost + self.editor.hours.cost()
        making += self.stores.purchase_cost()
        for product in self.stores.flows:
            making += cost.of_stock(self.problem, product, self._stock(product))
            making -= cost.of_stock(self.problem, product, stock[product])
            if self.problem.products.waste_cost[product]:
                more_scrap = self._scrapped(product) - self.base.plan.scrapped[product]
                making += cost.waste(self.problem, more_scrap, product).sum()
        self.extra_cost = float(making - self.penalty_saved)
        return True

    def space(self) -> Floats:
        """[period] warehouse space taken."""
        each, stock = self.problem.products.space, self.base.audit.stock
        return sum(
            (each[product] * (self._stock(product) - stock[product]) for product in self.stores.flows), self.base.space
        )

    def as_plan(self) -> Plan:
        """The whole changed plan, by which the audit can confirm the arithmetic."""
        plan, lines = self.base.plan, self.problem.lines
        scrapped = plan.scrapped.copy()
        for product in self.stores.flows:
            scrapped[product] = self._scrapped(product)
        shipments = [shipment for shipment in plan.shipments if shipment.line not in self._open]
        for line, still_open in self._open.items():
            shipped = -np.diff(still_open, prepend=lines.quantity[line])
            shipments += [Shipment(line, period, part) for period, part in enumerate(shipped.tolist()) if part > DUST]
        return Plan(
            self.editor.lots(), tuple(shipments), *self.editor.hours.staffed(), scrapped, self.stores.purchases()
        )

    def _unneeded(self, lot: Lot, until: int) -> float:
        wait, outputs = self.problem.products.wait, self.base.outputs[lot.routing].items()
        spare = ((-self.shortfall(made)[lot.period + wait[made] : until], share) for made, share in outputs)
        return float(min(left.min(initial=inf) / share for left, share in spare))

    def _record(self, routing: int, period: int, quantity: float) -> None:
        if quantity:
            self.runs.append((routing, period, quantity))
            self.stores.run(routing, period, quantity, consume="material" not in self.waived)

    def _scrapped(self, product: int) -> Floats:
        return np.diff(self._scrapped_so_far(product), prepend=0.0) + self.stores.expired(product)

    def _scrapped_so_far(self, product: int) -> Floats:
        return scrapped_so_far(self.problem, product, -self.shortfall(product))

    def _stock(self, product: int) -> Floats:
        scrapped = self._scrapped_so_far(product) if self.problem.products.may_scrap[product] else 0.0
        return np.maximum(0.0, -self.shortfall(product) - scrapped)

    def _warehouse_binds(self) -> bool:
        return self.problem.warehouse_capacity is not None and "warehouse" not in self.waived

    def _storable(self, product: int, routing: int, period: int, by: int) -> float:
        """The most of a routing whose output the warehouse can keep from `period` until it ships."""
        products, outputs = self.problem.products, self.base.outputs[routing]
        if period >= by or not self._warehouse_binds():
            return inf
        kept = [made for made in outputs if made == product or not products.may_scrap[made]]
        each = sum(products.space[made] * outputs[made] for made in kept)
        return float((self.base.space_limit - self.space())[period:by].min() / each) if each else inf
