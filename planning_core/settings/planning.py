"""The horizon and the plant-wide rules."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from planning_core.settings.section import Section
from planning_core.support import limits
from planning_core.support.weekdays import WEEKDAY_NAMES, WEEKDAYS


class Horizon(Section):
    periods: int = Field(ge=1, le=limits.PERIODS, description="Number of periods planned.")
    period_days: int = Field(default=1, ge=1, description="Calendar days in one period.")
    anchor: str | None = Field(
        default=None, description="The weekday on which periods start; the first is then short. Needs whole weeks."
    )
    open_end: bool = Field(
        default=False, description="The plant goes on after the horizon: plan for the orders and stock that follow it."
    )

    @field_validator("anchor")
    @classmethod
    def _weekday(cls, day: str | None) -> str | None:
        return None if day is None else _short_name(day)

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if (days := self.periods * self.period_days) > limits.HORIZON_DAYS:
            raise ValueError(f"periods x period_days is {days:,} days, and the limit is {limits.HORIZON_DAYS:,}")
        if self.anchor is not None and self.period_days % 7:
            raise ValueError(f"anchor needs periods of whole weeks, and period_days is {self.period_days}")
        return self

    def edges(self, plan_date: date) -> list[int]:
        """Days from the plan date to the start of each period, and to the end of the last."""
        gone = 0 if self.anchor is None else (plan_date.weekday() - WEEKDAYS.index(self.anchor)) % 7
        return [max(0, period * self.period_days - gone) for period in range(self.periods + 1)]


class Rules(Section):
    objective: Literal["clock", "periods"] | None = Field(
        default=None,
        description="Which cost to minimise. Left out, it is periods unless the plant has operations.",
    )
    setup_carryover: bool = Field(default=True, description="A setup lasts over period ends and idle time.")
    campaigns: bool = Field(default=False, description="Runs and setups go on over period ends. Needs setup_carryover.")
    working_days: tuple[str, ...] = Field(default=WEEKDAYS, description="Weekdays with regular hours.")
    extra_crews: int = Field(default=0, ge=0, le=10**6, description="Crews for extra shifts, per working day.")
    warehouse_capacity: float | None = Field(default=None, ge=0, description="Most space that closing stock takes.")
    max_lots_per_period: int | None = Field(
        default=None, ge=1, le=10**9, description="Most lots per machine and period."
    )
    abc_classes: tuple[Literal["A", "B", "C"], ...] = Field(
        default=("A", "B", "C"), min_length=1, description="Plan only the order lines of products in these classes."
    )

    @field_validator("working_days")
    @classmethod
    def _short_names(cls, days: Any) -> tuple[str, ...]:
        return tuple(map(_short_name, days))

    @model_validator(mode="after")
    def _campaigns_carry_over(self) -> Self:
        if self.campaigns and not self.setup_carryover:
            raise ValueError("campaigns needs setup_carryover = true")
        return self


def _short_name(day: str) -> str:
    name = day.strip().lower()
    if len(name) < 3 or not any(full.startswith(name) for full in WEEKDAY_NAMES):
        raise ValueError(f"{day!r} is not one of {', '.join(WEEKDAYS)}")
    return name[:3]
