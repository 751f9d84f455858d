"""What is stocked, sold and bought."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from planning_core.problem.arrays import NONE, Flags, Floats, Ints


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


@dataclass(frozen=True, eq=False)
class Closing:
    """Stock that the time after the horizon wants. Each row prices the units by which the last stock falls short."""

    product: Ints
    quantity: Floats
    price: Floats
    ahead: Floats  # [product] the part that orders beyond the horizon count on

    def __len__(self) -> int:
        return len(self.product)
