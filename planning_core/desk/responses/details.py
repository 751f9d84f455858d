"""One lot or order line, what has changed, the timeline and the materials."""

from datetime import date, datetime
from typing import Literal

from planning_core.desk.responses.base import Open, Typed
from planning_core.desk.responses.plan import Line


class Lines(Typed):
    count: int
    lines: list[Line]


class Supply(Typed):
    """A purchase or a receipt, as far as something rests on it."""

    kind: Literal["purchase", "receipt"]
    number: str | None
    product: str
    supplier: str | None
    takes: float
    order_date: date | None
    arrival_date: date
    usable_date: date
    step: int | None = None  # of the lot in question, if that takes it itself


class Source(Typed):
    source: str
    lot: int | None
    source_period: int | None
    quantity: float


class LineDetails(Line):
    cause: str | None
    sources: list[Source]
    supplies: list[Supply]


class Draw(Typed):
    into: int
    product: str
    source: str
    lot: int | None
    quantity: float


class ServedLine(Line):
    takes: float


class LotDetails(Typed):
    lot_id: str | None
    start: datetime | None
    end: datetime | None
    setup_hours: float
    run_hours: float
    why: list[str]
    uses: list[Draw]
    feeds: list[Draw]
    serves: list[ServedLine]
    supplies: list[Supply]


class LotChange(Open):
    change: str
    machine: str
    routing: str
    product: str | None
    date_before: date | None
    date_after: date | None
    quantity_before: float | None
    quantity_after: float | None
    why: str | None = None


class LineChange(Open):
    change: str
    order: str
    line: str
    product: str
    quantity_before: float | None
    quantity_after: float | None
    due_date_before: date | None
    due_date_after: date | None
    status_before: str | None
    status_after: str | None
    explanation: str | None = None


class Release(Typed):
    plan_date: date
    written_at: str


class Changes(Typed):
    since: Release | None
    lot_count: int
    lots: list[LotChange]
    line_count: int
    lines: list[LineChange]


class Span(Typed):
    """By the clock on the plant's wall."""

    start: datetime
    end: datetime


class Shift(Span):
    kind: str


class Task(Typed):
    lot: int
    step: int
    number: int | None
    machine: int | None  # none if it is done outside
    setup: list[Span]
    run: list[Span]
    started: float  # units, with those that the steps lose
    machines: list[int]  # that can do it
    setters: list[int]  # the resources of its setup
    operators: list[int]  # and of its run
    pinned: bool
    fixed: str | None  # why it cannot be moved


class TimedLot(Typed):
    lot_id: str | None
    orders: list[str]


class Feed(Typed):
    """A lot's goods go into a step of another."""

    source: int
    lot: int
    step: int


class Timeline(Span):
    shifts: list[list[Shift]]  # by machine
    resource_shifts: list[list[Shift]]
    under_way: list[list[Span]]  # by machine, a setup that began before the plan
    tasks: list[Task]
    lots: list[TimedLot]
    feeds: list[Feed]


class Delivery(Typed):
    number: str | None
    product: str
    supplier: str | None
    quantity: float
    order_date: date | None
    arrival_date: date
    orders: str | None
    advice: str | None


class Shortage(Typed):
    product: str
    first_needed: date
    short_quantity: float | None
    orders: str
    explanation: str


class Expiry(Typed):
    product: str
    last_day: date
    quantity: float
    cost: float


class Materials(Typed):
    today: list[Delivery]  # to be ordered
    later: list[Delivery]
    open_orders: list[Delivery]  # those with advice first
    shortages: list[Shortage]
    expiry: list[Expiry]


class StockDay(Typed):
    day: date
    made: float
    arrives: float
    used: float
    shipped: float
    scrapped: float
    closing: float


class Stock(Typed):
    product: str
    opening: float
    safety_stock: float
    days: list[StockDay]
