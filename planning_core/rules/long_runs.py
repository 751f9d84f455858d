"""Runs that go on over period ends, for the plan editor."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from planning_core.plan import Lot
from planning_core.problem import Flags, Problem, round_down, round_up
from planning_core.rules import setups
from planning_core.rules.campaigns import filling
from planning_core.rules.editor import Opening, PlanEditor
from planning_core.rules.setups import Last
from planning_core.rules.tolerances import DUST


class LongRun(NamedTuple):
    opening: Opening
    parts: dict[int, float]  # quantity by period; the first may be only the setup

    @property
    def quantity(self) -> float:
        return sum(self.parts.values())


def outlasts_a_period(problem: Problem) -> Flags:
    """[routing] whether it needs a long run: its own setup and smallest lot fit in no period's regular hours."""
    routings = problem.routings
    smallest = np.maximum(round_up(routings.min_lot, routings.lot_multiple), routings.lot_multiple)
    hours = routings.setup_hours + smallest / routings.rate
    return (hours >= problem.regular_hours.max(axis=1)[routings.machine]) & problem.campaigns


def long_run(
    editor: PlanEditor,
    routing: int,
    period: int,
    wishes: Sequence[float],
    most: Mapping[int, float],
    *,
    overtime: bool = True,
) -> LongRun | None:
    """A run of valid size that starts after a period's other lots, and goes on until the machine's next lot at most.

    `wishes` are for that period and those after it; what does not fit in one is made in the next. `most` limits
    periods further. With one wish, it lengthens a lot of the routing that is there and takes no extra shift; with
    several, it is a run of its own, takes the shifts that they need, and makes those periods' released work.
    """
    problem, unit, step = editor.problem, float(editor.problem.routings.unit[routing]), editor.step(routing)
    is_shaped = len(wishes) > 1
    if (opening := editor.opening_at_end(routing, period, alone=is_shaped)) is None:
        return None
    parts: dict[int, float] = {}
    made, is_extended = 0.0, opening.link is None
    minimum = problem.routings.min_lot[routing] if opening.position and not is_extended else opening.minimum
    firm = problem.firm[routing, period : period + len(wishes) * is_shaped]
    if released := float(firm.sum()):
        minimum = 0.0
    for at, room in enumerate(_rooms(editor, opening, 2 if is_shaped else overtime), period):
        if at >= period + max(1, len(firm)) and problem.firm[routing, at]:
            break
        room = float(round_down(min(room, most.get(at, inf)), unit))
        if is_last := at >= period + len(wishes) - 1:
            total = max(sum(wishes), minimum, made + sum(wishes[at - period :]))
            wanted = released + float(round_up(total - released, step)) - made
        else:
            wanted = float(round_up(max(wishes[at - period], sum(wishes[: at - period + 1]) - made), unit))
        least = filling(problem, routing, at) - editor.made(routing, at) if at > period or is_extended else 0.0
        parts[at] = min(room, wanted if is_last else max(wanted, least))
        made += parts[at]
        if (is_last and wanted <= room) or room < least:
            break
    excess = made - released - float(round_down(made - released, step))
    if made - excess <= DUST or made - excess < minimum - DUST:
        return None
    for at in reversed(parts):
        parts[at], excess = max(0.0, parts[at] - excess), max(0.0, excess - parts[at])
    if any(parts.get(at, 0.0) < least - DUST for at, least in enumerate(firm, period)):
        return None
    return LongRun(opening, {at: round(size, 9) for at, size in parts.items() if size > DUST or at == period})


def add_long_run(editor: PlanEditor, run: LongRun) -> None:
    opening = run.opening
    for position, (period, quantity) in enumerate(run.parts.items(), opening.position):
        if period > opening.period:
            link = setups.link(editor.problem, Last(opening.routing, opening.period), opening.routing, period, False)
            opening = Opening(opening.routing, period, position, link, None, 0.0, 0.0, 0.0)
        hours = opening.hours + quantity / float(editor.problem.routings.rate[opening.routing])
        editor.add(opening, quantity, editor.hours.fewest_shifts(editor.machine(opening.routing), period, hours))


def _rooms(editor: PlanEditor, opening: Opening, tier: int) -> list[float]:
    """How much fits in each period that the run can reach, with the hours of that tier of `MachineHours.rooms`."""
    problem, routing, machine = editor.problem, opening.routing, editor.machine(opening.routing)
    lots, after = editor.sequence(machine), opening.position + (opening.link is None)
    last, longer = problem.periods - 1, 0.0
    if after < len(lots):
        last = lots[after].period
        if opening.follower is not None:
            longer = max(0.0, opening.follower.hours - editor.standing(machine, after).hours)
        last -= editor.is_full(machine, last) or editor.hours.ahead(machine, last) > 0 or lots[after].routing == routing
    rooms = []
    for period in range(opening.period, max(opening.period, last) + 1):
        place, hours = opening, editor.hours.rooms(machine, period)[tier]
        if period > opening.period:
            link = setups.link(problem, Last(routing, period - 1), routing, period, False)
            assert link is not None
            if not editor.tools.can_hold(Lot(machine, period, routing, 0, False), link):
                break
            place = Opening(routing, period, 0, link, None, longer * (period == last), 0.0, 0.0)
        if (room := editor.room(place, hours)) < -DUST:
            break
        rooms.append(max(0.0, room))
    return rooms
