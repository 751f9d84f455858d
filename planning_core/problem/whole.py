"""A plant on one date, with what follows from its parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planning_core.problem.arrays import LASTING, NONE, Flags, Floats, Ints, column_of, round_down, round_up
from planning_core.problem.floor import Machines, Piece, Released, Resources, Routings, Tools
from planning_core.problem.goods import Batch, Closing, Lines, Offers, Products
from planning_core.steps import Need, Operation, Step, StepPin
from planning_core.support.wall_clock import WallClock

LARGE_UNIT = 0.01  # of a period's hours


@dataclass(frozen=True, eq=False)
class Problem:
    start: date
    clock: WallClock
    periods: int
    period_days: int
    products: Products
    machines: Machines
    routings: Routings
    tools: Tools
    resources: Resources
    lines: Lines
    families: tuple[str, ...]
    changeovers: Mapping[tuple[int, int, int], tuple[float, float]]  # (machine, from, to family) -> (hours, cost)
    daily_crews: Ints  # [day], 0 where no machine works
    daily_receipts: Floats  # [product, day]
    batches: tuple[Batch, ...]  # only those with an expiry date or a name
    offers: Offers
    released: tuple[Released, ...]
    pieces: tuple[Piece, ...]  # by period, and then in the order they run
    setup_carryover: bool
    campaigns: bool
    warehouse_capacity: float | None
    max_lots: int | None
    days_short: int = 0  # by which the first period is shorter than the others
    frozen: Mapping[tuple[int, int], float] = field(default_factory=dict)  # (routing, period) -> beyond the released
    caps: Mapping[tuple[int, int], float] = field(default_factory=dict)  # (routing, period) -> the most to make
    closing: Closing | None = None  # with an open end
    operations: Mapping[int, tuple[Step, ...]] = field(default_factory=dict)  # by routing, for those that have any
    by_clock: bool = False  # the objective is the timetable's cost, not the periods'
    step_pins: tuple[StepPin, ...] = ()
    closed: frozenset[tuple[int, int]] = frozenset()  # the caps of 0 where a routing is not valid; they are no pins
    min_life_of_product: Mapping[int, int] = field(default_factory=dict)  # days that a delivery must have left
    min_life_of_customer: Mapping[str | None, int] = field(default_factory=dict)

    @cached_property
    def pins(self) -> dict[tuple[int, int], float]:
        """The caps that a planner has set."""
        return {cell: most for cell, most in self.caps.items() if most or cell not in self.closed}

    @cached_property
    def edges(self) -> Ints:
        """[period + 1] days from the start to each period's first day."""
        return np.maximum(0, np.arange(self.periods + 1) * self.period_days - self.days_short)

    @cached_property
    def days(self) -> Ints:
        """[period]"""
        return np.diff(self.edges)

    @property
    def day_count(self) -> int:
        return int(self.edges[-1])

    def by_period(self, daily: NDArray[Any]) -> NDArray[Any]:
        """Sums a last axis of days."""
        padded = np.pad(daily, [(0, 0)] * (daily.ndim - 1) + [(self.days_short, 0)])
        return padded.reshape(*daily.shape[:-1], self.periods, self.period_days).sum(axis=-1)

    @cached_property
    def receipts(self) -> Floats:
        """[product, period]"""
        return self.by_period(self.daily_receipts)

    @cached_property
    def regular_hours(self) -> Floats:
        """[machine, period] without those of a setup that is under way."""
        return self.by_period(self.machines.daily_hours) - self.setup_under_way

    @cached_property
    def setup_under_way(self) -> Floats:
        """[machine, period] regular hours that go to finishing a setup begun before the plan."""
        so_far = np.minimum(self.by_period(self.machines.daily_hours).cumsum(axis=1), self.machines.setup_left[:, None])
        return np.diff(so_far, prepend=0.0)

    @cached_property
    def first_working_period(self) -> Ints:
        """[machine] the first with regular hours, or `periods`."""
        return (self.regular_hours.cumsum(axis=1) <= 1e-9).sum(axis=1)

    @cached_property
    def resource_hours(self) -> Floats:
        """[resource, period] without what the setups under way take."""
        resources, is_open = self.resources, self.machines.daily_hours.sum(axis=0) > 0
        hours = self.by_period((resources.daily_count * resources.daily_hours)[:, : self.day_count] * is_open)
        return np.maximum(0.0, hours - resources.per_setup_hour @ self.setup_under_way)

    @cached_property
    def purchase_step(self) -> Floats:
        """[offer] its multiple, else 1 for whole units, else 0."""
        return np.maximum(self.offers.multiple, self.products.whole[self.offers.product])

    @cached_property
    def purchase_days(self) -> Ints:
        """[offer, period] the day on which a purchase for that period enters stock."""
        return np.maximum(self.edges[:-1], self.offers.lead_days[:, None])

    @cached_property
    def can_buy(self) -> Flags:
        """[offer, period]"""
        days = self.purchase_days
        return (days < self.edges[1:]) & (days <= self.offers.last_day[:, None])

    @cached_property
    def is_limited(self) -> Flags:
        """[offer] whether its supplier has a weekly capacity, or its terms end within the horizon."""
        return (self.offers.quota != NONE) | (self.offers.last_day < self.day_count - 1)

    @cached_property
    def offers_by_supplier(self) -> dict[tuple[str, str | None], list[int]]:
        """By the names of product and supplier. There are several where prices depend on quantity or date."""
        found: dict[tuple[str, str | None], list[int]] = {}
        for offer, product in enumerate(self.offers.product.tolist()):
            found.setdefault((self.products.names[product], self.offers.supplier[offer]), []).append(offer)
        return found

    def delivery_week(self, offer: Any, day: Any) -> Any:
        """The week in which the supplier delivers what enters stock on a day. Both may be arrays."""
        return (day - self.offers.receipt_days[offer] + self.start.weekday()) // 7

    @cached_property
    def min_life(self) -> Ints:
        """[line] the days of shelf life that its goods must have left: its product's or its customer's, if more."""
        of_product, of_customer = self.min_life_of_product, self.min_life_of_customer
        if not (of_product or of_customer):
            return np.zeros(len(self.lines), dtype=np.int64)
        pairs = zip(self.lines.product.tolist(), self.lines.customer, strict=True)
        return np.array([max(of_product.get(one, 0), of_customer.get(who, 0)) for one, who in pairs], dtype=np.int64)

    @cached_property
    def whole_lines(self) -> Flags:
        """[line] whether it ships in whole numbers."""
        return self.products.whole[self.lines.product] & (self.lines.quantity == self.lines.quantity.round())

    @cached_property
    def working_days(self) -> Ints:
        """[machine, period]"""
        return self.by_period(self.machines.daily_hours > 0)

    @cached_property
    def crews(self) -> Ints:
        """[period] extra shifts that can be staffed over all machines."""
        return self.by_period(self.daily_crews)

    @cached_property
    def tool_hours(self) -> Floats:
        """[tool, period] over all copies."""
        return np.outer(self.tools.copies * self.tools.hours_per_day, self.days)

    @cached_property
    def firm(self) -> Floats:
        """[routing, period] released quantities. They need not reach a minimum lot or be a multiple."""
        totals = np.zeros((len(self.routings), self.periods))
        for order, period, quantity in self.pieces:
            totals[self.released[order].routing, period] += quantity
        return totals

    @cached_property
    def least(self) -> Floats:
        """[routing, period] what a plan must make: the released quantities, and the frozen ones on top."""
        totals = self.firm.copy()
        for cell, quantity in self.frozen.items():
            totals[cell] += quantity
        return totals

    @cached_property
    def lot_multiple(self) -> Floats:
        """[routing] what a search keeps each lot a multiple of. With campaigns the routing's own holds for runs only.

        A piece or shot counts here if it takes too long to be left to rounding.
        """
        routings = self.routings
        is_large = routings.unit / routings.rate > LARGE_UNIT * self.regular_hours.max(axis=1)[routings.machine]
        return np.maximum(routings.lot_multiple * (not self.campaigns), routings.unit * is_large)

    @cached_property
    def has_run_sizes(self) -> Flags:
        """[routing] whether it has a minimum or a multiple that holds for runs."""
        return ((self.routings.min_lot > 0) | (self.routings.lot_multiple > 0)) & self.campaigns

    @cached_property
    def largest_order(self) -> Floats:
        """[routing] `max_lot` in whole multiples, or infinity. A lot with operations is never divided."""
        routings = self.routings
        step = np.where(routings.lot_multiple > 0, routings.lot_multiple, routings.unit)
        most = np.where(routings.max_lot > 0, np.maximum(step, round_down(routings.max_lot, step)), np.inf)
        most[list(self.operations)] = np.inf
        return most

    @cached_property
    def order_aversion(self) -> Floats:
        """[routing] the most that one more order saves by using up stock. Searches add it back; it is no cost."""
        products, is_there = self.products, self.products.opening + self.receipts.sum(axis=1) > 0
        saved = products.holding_cost * self.day_count + products.waste_cost * self.perishable
        return self.routings.per_order.T @ (saved * is_there)

    @cached_property
    def odd_part(self) -> Floats:
        """[routing, period] what released work has beyond whole multiples. Whole multiples are added to it."""
        return np.maximum(0.0, self.firm - round_down(self.firm, self.lot_multiple[:, None])).round(9)

    def in_whole_multiples(self, quantity: Floats) -> Floats:
        """[routing, period] rounded up."""
        return self.odd_part + round_up(quantity - self.odd_part, self.lot_multiple[:, None])

    @cached_property
    def least_in_units(self) -> Floats:
        """[routing, period] `least`, with frozen lots raised to whole pieces and shots."""
        return self.firm + round_up(self.least - self.firm, self.routings.unit[:, None])

    @cached_property
    def least_lot_sizes(self) -> Floats:
        """[routing, period] `least`, with frozen lots raised to a minimum lot and a whole multiple too."""
        unreleased = (self.least > 0) & (self.firm == 0) & (not self.campaigns)
        return self.in_whole_multiples(np.maximum(self.least_in_units, unreleased * self.routings.min_lot[:, None]))

    @cached_property
    def has_components(self) -> bool:
        return bool(self.routings.takes.nnz)

    @cached_property
    def is_component(self) -> Flags:
        return np.asarray(self.routings.takes.sum(axis=1) > 0)

    @cached_property
    def scrappable(self) -> Flags:
        """[product] whether it may be thrown away before it expires."""
        return self.products.may_scrap | (self.products.life < LASTING)

    @cached_property
    def perishable(self) -> Flags:
        """[product] whether it has a shelf life, or a batch that expires within the horizon."""
        found = self.products.life < LASTING
        found[[batch.product for batch in self.batches if batch.last < self.periods]] = True
        return found

    @cached_property
    def levels(self) -> Ints:
        """[product] 0 for what is no component, and else one more than the deepest product that it goes into."""
        goes_into = (self.routings.takes @ self.routings.yields.T).tocoo()
        levels = np.ones(len(self.products), dtype=np.int64) * self.is_component
        for _ in range(len(levels) + 1):
            before = levels.copy()
            np.maximum.at(levels, goes_into.row, before[goes_into.col] + 1)
            if (levels == before).all():
                return levels
        raise ValueError("The bills of materials have a cycle, which validation refuses.")

    @cached_property
    def routing_levels(self) -> Ints:
        """[routing] the deepest level that it makes."""
        gives, levels = self.routings.yields.tocoo(), np.zeros(len(self.routings), dtype=np.int64)
        np.maximum.at(levels, gives.col, self.levels[gives.row])
        return levels

    @cached_property
    def due_days(self) -> Ints:
        """[line] days from the plan date to its due date; negative if it is overdue."""
        return np.array([self.day_number(day) for day in self.lines.due_date], dtype=np.int64)

    @cached_property
    def steps(self) -> list[tuple[Step, ...]]:
        """[routing] its operations, or else its one step."""
        routings, resources, found = self.routings, self.resources, []
        needs = [
            tuple(Need(at, *amounts) for at, amounts in enumerate(zip(setup, run, strict=True)) if any(amounts))
            for setup, run in zip(resources.per_setup_hour.T.tolist(), resources.per_run_hour.T.tolist(), strict=True)
        ]
        columns = (
            routings.machine,
            routings.rate,
            routings.setup_hours,
            routings.setup_cost,
            routings.family,
            routings.tool,
        )
        for at, (machine, rate, hours, cost, family, tool) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        ):
            inputs, per_order = column_of(routings.uses, at), column_of(routings.per_order, at)
            only = Operation(machine, rate, hours, cost, family, tool, needs[machine])
            found.append(self.operations.get(at) or (Step(None, (only,), inputs, per_order=per_order),))
        return found

    def operation(self, routing: int, step: int, machine: int) -> Operation:
        """The step's alternative on that machine; its first, if it has none there."""
        own = self.steps[routing][step]
        return own.on(machine) or own.operations[0]

    def initial_family(self, machine: int) -> int:
        routing, step = int(self.machines.initial_routing[machine]), int(self.machines.initial_step[machine])
        return NONE if routing == NONE else self.operation(routing, step, machine).family

    def regular_hours_on(self, day: int) -> Floats:
        """[machine] on any day, after the horizon too."""
        later, beyond = self.machines.later_hours, day - self.day_count
        if beyond < 0:
            return self.machines.daily_hours[:, day]
        return later[:, beyond] if beyond < later.shape[1] else later[:, (beyond - later.shape[1]) % 7 - 7]

    def last_usable_day(self, batch: Batch) -> int:
        life = int(self.products.life_days[batch.product])
        return batch.day + life if batch.expiry_day is None else batch.expiry_day

    def with_pieces(self, pieces: Iterable[Piece]) -> "Problem":
        return replace(self, pieces=tuple(sorted(pieces, key=lambda piece: piece.period)))

    def first_day(self, period: int) -> date:
        return self.start + timedelta(max(0, int(period) * self.period_days - self.days_short))

    def last_day(self, period: int) -> date:
        return self.first_day(period + 1) - timedelta(1)

    def period_of(self, day: date) -> int:
        """The period holding a day: 0 for the past, `periods` or more beyond the horizon."""
        return self.period_of_day(max(0, self.day_number(day)))

    def period_of_day(self, number: int) -> int:
        return (number + self.days_short) // self.period_days

    def day_number(self, day: date) -> int:
        return (day - self.start).days

    def setup(self, previous: int, routing: int) -> tuple[float, float]:
        """Hours and cost of a setup for `routing` on a machine last set up for `previous` (or NONE)."""
        routings = self.routings
        own = float(routings.setup_hours[routing]), float(routings.setup_cost[routing])
        if previous == NONE:
            return own
        key = int(routings.machine[routing]), int(routings.family[previous]), int(routings.family[routing])
        return self.changeovers.get(key, own)
