"""What the page can ask a job to do."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from planning_core.questions.refusal import refusal
from planning_core.questions.scenario import KINDS, Change, Quantity
from planning_core.questions.scenario_input import from_entry

Text = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f]*$")]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


class Terms(_Request):
    """Of the reservation that accepting an order makes."""

    order: Text | None = None
    customer: Text | None = None
    keep_until: date | None = None


class Replan(_Request):
    job: Literal["replan"]
    # A row to remove.
    without: tuple[Literal["pins", "outages", "delays", "reservations"], NonNegativeInt] | None = None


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


class Save(_Request):
    job: Literal["save"]
    why: Annotated[Text, Field(min_length=1)]


class Release(_Request):
    job: Literal["release"]
    why: Text = ""


Request = Annotated[Replan | Ask | Promise | Save | Release, Field(discriminator="job")]
