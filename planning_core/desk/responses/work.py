"""Jobs with their answers, and a planner's unsaved work."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt

from planning_core.desk.responses.base import Open, Typed
from planning_core.desk.responses.details import LineChange, LotChange
from planning_core.desk.responses.plan import Amount, Figures, OtherPlan


class Offer(Open):
    """What accepting an answer would do."""

    said: str = ""
    lasting: bool = True
    warnings: list[str] = Field(default_factory=list)
    accepting: Figures | None = None
    lots: list[LotChange] = Field(default_factory=list)
    lines: list[LineChange] = Field(default_factory=list)
    answered_from: OtherPlan | None = None  # if not from the plan that was asked about


class Comparison(Offer):
    changes: list[str]
    current: Figures
    base: Figures
    scenario: Figures
    effect: Figures
    proven: bool
    within_noise: bool
    doubt: str | None
    notes: list[str]


class Promised(Offer):
    order: list[Amount]
    promise_date: date | None
    last_date: date
    extra_cost: float | None
    doubt: str | None = None
    why_not_earlier: str | None
    proven_earliest: bool


class Price(Typed):
    cost: float
    missed: float


class Searched(Typed):
    notes: list[str]
    stopped: bool
    price: Price | None = None  # of the planner's pins


class Started(Typed):
    job: str


class Status(Typed):
    state: Literal["waiting", "running", "done", "failed", "stopped"]
    text: str | None = None
    share: float | None = None
    message: str | None = None
    plan: str | None = None
    draft: str | None = None
    answer: Comparison | Promised | Searched | None = None


class Place(Typed):
    steps: Annotated[list[Annotated[str, Field(max_length=100)]], Field(min_length=1, max_length=10_000)]
    at: NonNegativeInt


class Unsaved(Typed):
    tab: str
    place: Place
    written_at: datetime
    log: list[str]


class EditedTables(Typed):
    tables: list[str]
