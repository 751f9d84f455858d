"""How the plant is run from day to day."""

from typing import Literal

from pydantic import Field

from planning_core.settings.section import Section


class Operations(Section):
    name: str | None = Field(
        default=None, min_length=1, description="The plant's name in published plans; by default its folder's name."
    )
    warm_start: bool = Field(default=True, description="Start from the previous plan and stay close to it.")
    frozen_days: int = Field(default=0, ge=0, description="Keep the previous plan's lots for this many calendar days.")
    hold: Literal["suspect", "always", "never"] = Field(
        default="suspect", description="Which plans wait for `lotplan release` before their load files are issued."
    )
    hold_days: int = Field(default=7, ge=1, le=3660, description="Calendar days that count as the near term.")
    hold_share: float = Field(
        default=0.5, ge=0, le=1, description="Share of near-term work that a plan may cancel or change unheld."
    )
    hold_min_orders: int = Field(default=5, ge=1, description="A plan that upsets fewer orders is not held for that.")
    max_days_ahead: int = Field(
        default=1, ge=0, le=3660, description="How many working days after today a plan date may be."
    )
    keep_days: int | None = Field(
        default=None, ge=0, le=36600, description="Days of plans that `lotplan prune` keeps; by default all."
    )
