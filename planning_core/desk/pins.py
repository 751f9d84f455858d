"""Pins set without the desk. They count from the next run."""

from datetime import date
from math import isfinite
from pathlib import Path

from planning_core.desk.decision_files import DecisionFiles, Row, editing
from planning_core.pipeline.run import require_plant
from planning_core.questions.refusal import refusal
from planning_core.schema import LARGEST
from planning_core.support.spelling import did_you_mean


def list_pins(plant: Path) -> list[Row]:
    require_plant(plant)
    return DecisionFiles(plant).rows("pins")


def set_pin(
    plant: Path, routing: str, day: date, quantity: float | None, who: str | None = None, why: str | None = None
) -> None:
    """Replaces any pin of that routing and day. With no quantity, only removes it."""
    require_plant(plant)
    with editing(plant) as files:
        rows = files.rows("pins")
        kept = [row for row in rows if (row["routing"], row["date"]) != (routing, day)]
        if quantity is None:
            if kept == rows:
                raise refusal(f"There is no pin of {routing!r} on {day}.", "`lotplan pin PLANT` lists them.")
        elif routing not in (known := files.names("routings")):
            raise refusal(f"The plant has no routing {routing!r}.", did_you_mean(routing, known))
        elif not (isfinite(quantity) and 0 <= quantity <= LARGEST):
            raise refusal(f"A pin's quantity must be from 0 to {LARGEST:g}.")
        else:
            kept.append({"routing": routing, "date": day, "quantity": float(quantity), "who": who, "why": why})
        files.write("pins", kept)
