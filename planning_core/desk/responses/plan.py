"""A plan and a draft. Machines, routings, periods and lots are positions in the lists that these give."""

from datetime import date
from typing import Literal

from pydantic import ConfigDict

from planning_core.desk.responses.base import Open, Typed


class Figures(Open):
    total_cost: float
    late_lines: int
    missed_lines: int
    missed_committed: float
    overtime_hours: float
    extra_shifts: int
    setups: int


class Period(Typed):
    first: date
    last: date


class Routing(Typed):
    name: str
    machine: int
    product: str | None
    family: int


class Notice(Typed):
    level: str
    topic: str
    message: str


class FormField(Typed):
    name: str
    type: Literal["date", "text", "number"]
    required: bool


class Form(Typed):
    kind: str
    title: str
    fields: list[FormField]


class OtherPlan(Typed):
    run_id: str
    plan_date: date
    held: bool


class Plan(Typed):
    """What no change alters."""

    plant: str
    plan_date: date
    run_id: str
    held: bool
    hold_reasons: list[str]
    doubts: list[str]  # about its data
    trusted: OtherPlan | None  # from which questions are answered, if there are doubts
    signed_by: str | None
    reason: str | None
    notes: list[str]
    load_errors: list[str]
    written_at: str
    currency: str | None
    exceptions: list[Notice]
    findings: list[str]
    files: list[str]
    dates: list[Period]
    machines: list[str]
    products: list[str]
    tools: list[str]
    resources: list[str]
    routings: list[Routing]
    has_steps: bool
    figures: Figures
    user: str
    may_edit: bool
    forms: list[Form]


class News(Typed):
    overtaken: str | None
    newer: str | None  # that plan's run id
    doubtful: OtherPlan | None  # a later plan that is held for its data


class Line(Open):
    order: str
    line: str
    customer: str | None
    product: str
    quantity: float
    due_date: date
    status: Literal["on time", "late", "missed"]
    completed_date: date | None
    late_quantity: float
    new: bool = False  # it is served otherwise than in the published plan


class Lot(Typed):
    routing: int
    period: int
    quantity: float
    unreleased: float
    setup: bool
    late: bool  # it serves a late line
    pinned: bool


class Load(Typed):
    busy: float
    regular: float
    staffed: float  # with overtime and extra shifts


class Cell(Typed):
    routing: int
    period: int


class Board(Typed):
    lots: list[Lot]
    loads: list[list[Load]]  # by machine and period
    bans: list[Cell]


class Amount(Typed):
    product: str
    quantity: float


class Lack(Cell):
    wanted: float
    possible: float
    is_cut: bool
    missing: list[Amount]


class Decision(Open):
    """A row of a table of decisions, with its columns."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    row: int
    words: str
    state: str
    who: str | None
    why: str | None
    unkept: bool = False
    place: Cell | None = None  # of a pin that applies
    lot: int | None = None  # of a step pin that applies
    step_index: int | None = None
    arrived_as: str | None = None  # the order of a reservation


class Question(Typed):
    row: int  # of the reservations
    text: str
    about_orders: bool


class Draft(Typed):
    name: str
    log: list[str]
    saved_as: str | None
    chosen: int | None  # the lot that an edit was about
    figures: Figures
    broken: list[str]
    conflicts: list[str]
    lacks: list[Lack]
    short_lines: list[Line]  # that those make later
    late: list[Line]
    questions: list[Question]
    board: Board
    below_safety: list["BelowSafety"]
    decisions: dict[str, list[Decision]]


class BelowSafety(Open):
    product: str
    first: date
    lowest: float
    safety_stock: float


class PlanWithTuples(Plan):
    """For programs written against the first desk. The page does not read these fields."""

    periods: list[tuple[date, date]]


class DraftWithTuples(Draft):
    """Likewise."""

    lots: list[tuple[int, int, float, float, bool, bool]]
    hours: list[list[list[float]]]
    pinned: list[tuple[int, int, float]]
