"""A planning problem as frozen arrays. Things are referred to by position, and periods count from 0."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from planning_core.steps import Need, Operation, Step, StepPin, StepState
from planning_core.support.wall_clock import WallClock

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1  # in place of a position: no product, tool, routing or group
LASTING = 10**6  # periods: the life of what does not expire
LARGE_UNIT = 0.01  # of a period's hours


def round_up(quantity: Floats | float, multiple: Floats | float) -> Floats:
    """The least whole number of `multiple` that reaches `quantity`; a multiple of 0 leaves it as it is."""
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.ceil(quantity / step - 1e-7) * step + 0.0, quantity)


def round_down(quantity: Floats | float, multiple: Floats | float) -> Floats:
    return 0.0 - round_up(-quantity, multiple)


@dataclass(frozen=True, eq=False)
class Products:
    names: tuple[str, ...]
    holding_cost: Floats  # per unit and day
    safety_stock: Floats
    safety_cost: Floats  # per unit and day
    space: Floats
    may_scrap: Flags
    whole: Flags  # made, bought and shipped in whole numbers
    waste_cost: Floats
    wait_days: Ints  # from a lot to stock
    wait: Ints  # the same in whole periods
    life: Ints  # periods after that of its lot or arrival in which it can still be used
    life_days: Ints  # the same in days
    opening: Floats
    later_orders: Floats  # due after the horizon, forecasts included

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Machines:
    names: tuple[str, ...]
    daily_hours: Floats  # [machine, day] regular hours
    later_hours: Floats  # [machine, day] the same after the horizon; the last seven days repeat without end
    overtime_hours: Floats
    overtime_cost: Floats
    shift_hours: Floats
    shift_cost: Floats
    initial_routing: Ints  # NONE without a state or without carry-over
    initial_step: Ints  # of that routing, counted from 0
    setup_left: Floats  # hours of the setup for that routing that are still to go, before anything else
    day_start: Floats  # hours after midnight; NaN for the plant's
    breaks: tuple[tuple[tuple[float, float], ...], ...]  # (start, end) in hours after midnight; the end may pass 24

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Routings:
    """For a routing with operations, the machine and the rate are only those of its slowest step."""

    names: tuple[str, ...]
    machine: Ints
    product: Ints
    family: Ints
    tool: Ints
    rate: Floats
    unit_cost: Floats
    setup_hours: Floats
    setup_cost: Floats
    min_lot: Floats  # a whole number of `unit`, as the multiple is
    lot_multiple: Floats  # 0 for none
    max_lot: Floats  # of one issued order; 0 for none
    unit: Floats  # every lot is a whole number of this: 1 for whole units, a mould's shot, or 0 for none
    yields: sparse.csc_array  # [product, routing] units made by one unit of the routing
    uses: sparse.csc_array  # [product, routing] units that it consumes

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Tools:
    names: tuple[str, ...]
    copies: Ints
    hours_per_day: Floats  # per copy

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Resources:
    names: tuple[str, ...]
    count: Floats
    hours_per_day: Floats  # of each
    day_start: Floats  # hours after midnight at which its shift begins; NaN if it is there whenever a machine works
    daily_hours: Floats  # [resource, day] of each, through the horizon and as long again
    daily_count: Floats  # [resource, day] likewise
    per_run_hour: Floats  # [resource, machine]
    per_setup_hour: Floats  # [resource, machine]

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def has_loose_hours(self) -> Flags:
        """[resource] whether it gives so many hours a day at any time, rather than a shift or all day."""
        return np.isnan(self.day_start) & (self.daily_hours < 24).any(axis=1)


@dataclass(frozen=True, eq=False)
class Lines:
    """The order lines due within the horizon."""

    order: tuple[str, ...]
    line: tuple[str, ...]
    customer: tuple[str | None, ...]
    due_date: tuple[date, ...]
    product: Ints
    quantity: Floats
    earliest: Ints  # may lie after the due period, or after the horizon
    earliest_day: Ints  # days after the plan date
    due: Ints
    deadline: Ints
    deadline_day: Ints  # days after the plan date, within the horizon
    due_hour: Floats  # hours from the start of the first production day to its due_time; NaN if it has none
    late_cost: Floats  # per unit and day
    shortage_cost: Floats  # 0 where committed
    committed: Flags
    group: Ints  # lines of one group ship whole and together; NONE for the others
    forecast: Flags  # never committed
    may_wait: Flags  # its deadline lies beyond the horizon: not committed here, and shortage_cost prices the wait

    def __len__(self) -> int:
        return len(self.order)

    def take(self, chosen: Ints) -> "Lines":
        """Groups are numbered again, without gaps."""
        columns: dict[str, Any] = {}
        for name, values in self._columns().items():
            columns[name] = tuple(values[at] for at in chosen) if isinstance(values, tuple) else values[chosen]
        group = columns["group"]
        columns["group"] = np.where(group == NONE, NONE, np.searchsorted(np.unique(group[group != NONE]), group))
        return Lines(**columns)

    def followed_by(self, others: "Lines") -> "Lines":
        others = replace(others, group=np.where(others.group == NONE, NONE, others.group + self.group_count))
        columns: dict[str, Any] = {}
        for (name, first), second in zip(self._columns().items(), others._columns().values(), strict=True):
            columns[name] = first + second if isinstance(first, tuple) else np.concatenate([first, second])
        return Lines(**columns)

    @property
    def group_count(self) -> int:
        return int(self.group.max(initial=NONE)) + 1

    def _columns(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(self)}


@dataclass(frozen=True, eq=False)
class Offers:
    """The ways to buy."""

    product: Ints
    supplier: tuple[str | None, ...]
    lead_days: Ints  # the first day on which a purchase can be used, after its goods receipt
    first: Ints  # the period of that day
    last_day: Ints  # on which a purchase can enter stock
    unit_cost: Floats
    is_priced: Flags  # else its unit cost is an estimate
    order_cost: Floats
    min_quantity: Floats  # raised to a whole multiple
    max_quantity: Floats  # more at once takes several orders; inf for no limit
    multiple: Floats  # 0 for none
    quota: Ints  # its row of `weekly_room`, or NONE
    weekly_room: Floats  # [quota, week from the plan date's Monday] what the supplier can still deliver
    quoted_days: Ints  # from ordering to arrival
    in_working_days: Flags
    receipt_days: Ints  # from arrival to stock
    first_order_day: Ints
    last_order_day: Ints
    working_days: Ints  # the plant's, as days from the plan date

    def __len__(self) -> int:
        return len(self.product)


class Batch(NamedTuple):
    """A part of the opening stock or of the receipts."""

    product: int
    day: int
    quantity: float
    last: int  # its last usable period; -1 if it expired before the plan date
    source: str  # "stock" or "receipt"
    name: str | None
    expiry_day: int | None = None  # days after the plan date, if it has an expiry date of its own


class Released(NamedTuple):
    """An order that the floor already has: a row of firm_lots."""

    name: str | None
    routing: int
    day: date
    quantity: float
    progress: tuple[StepState, ...] = ()  # by step, if its routing has operations


class Piece(NamedTuple):
    """What one period makes of a released order."""

    order: int
    period: int
    quantity: float


@dataclass(frozen=True, eq=False)
class Closing:
    """Stock that the time after the horizon wants. Each row prices the units by which the last stock falls short."""

    product: Ints
    quantity: Floats
    price: Floats
    ahead: Floats  # [product] the part that orders beyond the horizon count on

    def __len__(self) -> int:
        return len(self.product)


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
        return bool(self.routings.uses.nnz)

    @cached_property
    def is_component(self) -> Flags:
        return np.asarray(self.routings.uses.sum(axis=1) > 0)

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
        goes_into = (self.routings.uses @ self.routings.yields.T).tocoo()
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
        routings, uses, resources, found = self.routings, self.routings.uses, self.resources, []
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
            cells = slice(uses.indptr[at], uses.indptr[at + 1])
            inputs = tuple(zip(uses.indices[cells].tolist(), uses.data[cells].tolist(), strict=True))
            only = Operation(machine, rate, hours, cost, family, tool, needs[machine])
            found.append(self.operations.get(at) or (Step(None, (only,), inputs),))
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
