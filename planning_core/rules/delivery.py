"""Where each delivery's goods come from."""

from dataclasses import dataclass
from typing import NamedTuple

from planning_core.problem import NONE, Problem
from planning_core.rules.flows import Draw, Source, draws
from planning_core.timetable import Timetable


class Portion(NamedTuple):
    """The part of a delivery that comes from one source. Days count from the plan date."""

    line: int
    period: int
    quantity: float
    source: Source
    ship_day: int

    @property
    def lot(self) -> int:
        return self.source.position if self.source.kind == "lot" else NONE


@dataclass(frozen=True, eq=False)
class Deliveries:
    portions: list[Portion]
    consumed: list[Draw]


def deliveries(problem: Problem, timetable: Timetable) -> Deliveries:
    drawn, portions = draws(problem, timetable), []
    for draw in drawn:
        if draw.delivery != NONE:
            line, period, day, *_ = timetable.deliveries[draw.delivery]
            portions.append(Portion(line, period, draw.quantity, draw.source, day))
    return Deliveries(portions, [draw for draw in drawn if draw.lot != NONE])
