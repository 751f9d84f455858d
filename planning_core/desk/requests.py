"""What the page can ask for: an edit, which is made at once, or a job."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime, NonNegativeInt

from planning_core.questions.refusal import refusal
from planning_core.questions.scenario import KINDS, Change, Quantity
from planning_core.questions.scenario_input import from_entry
from planning_core.schema import LARGEST

Text = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f]*$")]


class Edit(BaseModel):
    """Positions are the draft's. What `change` leaves blank stays as the lot has it."""

    action: Literal["change", "add", "forbid", "unpin"]
    lot: NonNegativeInt | None = None
    routing: NonNegativeInt | None = None
    period: NonNegativeInt | None = None
    quantity: float | None = Field(default=None, gt=0, le=LARGEST)
    nudge: Literal[-1, 1] | None = None  # in place of a quantity: about a tenth less or more


class StepEdit(BaseModel):
    """What `pin` leaves blank stays as the step has it."""

    action: Literal["pin", "unpin"]
    lot: NonNegativeInt
    step: NonNegativeInt
    machine: NonNegativeInt | None = None
    start: NaiveDatetime | None = None


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)
    token: Annotated[str, Field(max_length=64)] | None = None  # a job that is sent twice with one token is done once


class Terms(_Request):
    """Of the reservation that accepting an order makes."""

    order: Text | None = None
    customer: Text | None = None
    keep_until: date | None = None


class Replan(_Request):
    job: Literal["replan"]
    # A row to remove.
    without: tuple[Literal["pins", "step_pins", "outages", "delays", "reservations"], NonNegativeInt] | None = None


class Ask(Terms):
    job: Literal["ask"]
    kind: str
    values: dict[str, Any]

    def change(self) -> Change:
        if self.kind not in KINDS or set(self.values) - set(KINDS[self.kind].flag_values):
            raise refusal("The desk has no such question.")
        return from_entry(self.kind, self.values, "")


class Promise(Terms):
    job: Literal["promise"]
    product: str
    quantity: Quantity
    not_before: date | None = None


class Carry(_Request):
    job: Literal["carry"]


class Save(_Request):
    job: Literal["save"]
    why: Annotated[Text, Field(min_length=1)]


class Release(_Request):
    job: Literal["release"]
    why: Text = ""


AnyJob = Replan | Ask | Promise | Carry | Save | Release
Request = Annotated[AnyJob, Field(discriminator="job")]
