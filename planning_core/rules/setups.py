"""What a machine is set up for, what the next lot needs, and which tools that ties up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from planning_core.plan import Lot
from planning_core.problem import NONE, Problem


class Last(NamedTuple):
    """A machine's last lot. Its opening state counts as a lot of period -1."""

    routing: int
    period: int


class Link(NamedTuple):
    """How a lot follows what ran before it."""

    setup: bool
    hours: float
    cost: float
    minimum: float
    held_from: int  # the first period in which its machine must hold its tool


def opening_state(problem: Problem, machine: int) -> Last:
    return Last(int(problem.machines.initial_routing[machine]), -1)


def state_lasts(problem: Problem, since: int, period: int) -> bool:
    """Whether what a machine was set up for in period `since` still counts in `period`."""
    return problem.setup_carryover or since == period


def set_up_for(problem: Problem, last: Last, period: int) -> int:
    return last.routing if state_lasts(problem, last.period, period) else NONE


def needs_setup(problem: Problem, previous: int, routing: int) -> bool:
    family = problem.routings.family
    return previous == NONE or bool(family[previous] != family[routing])


def held_from(since: int, period: int, setup: bool) -> int:
    """A lot with no setup needs its tool to have stayed on the machine since the last lot."""
    return period if setup else min(since + 1, period)


def link(problem: Problem, last: Last, routing: int, period: int, setup: bool) -> Link | None:
    """None if the lot is to do without a setup that it needs."""
    previous, first = set_up_for(problem, last, period), held_from(last.period, period, setup)
    minimum = float(problem.routings.min_lot[routing])
    if setup:
        return Link(True, *problem.setup(previous, routing), minimum, first)
    if needs_setup(problem, previous, routing):
        return None
    return Link(False, 0.0, 0.0, 0.0 if previous == routing else minimum, first)


def with_last(problem: Problem, lots: Iterable[Lot]) -> Iterator[tuple[Last, Lot]]:
    """Each lot after its machine's last. A machine's lots must come in the order they run."""
    last: dict[int, Last] = {}
    for lot in lots:
        yield last.get(lot.machine) or opening_state(problem, lot.machine), lot
        last[lot.machine] = Last(lot.routing, lot.period)


def tool_holders(problem: Problem, lots: Iterable[Lot]) -> dict[tuple[int, int], set[int]]:
    """The machines holding each (tool, period)."""
    holders = defaultdict(set)
    for last, lot in with_last(problem, lots):
        if (tool := int(problem.routings.tool[lot.routing])) != NONE:
            for period in range(held_from(last.period, lot.period, lot.setup), lot.period + 1):
                holders[tool, period].add(lot.machine)
    return dict(holders)


def still_set_up(problem: Problem, latest_first: Mapping[int, int]) -> dict[int, int]:
    """Of each machine's last routing, those whose tool has not since gone to another machine."""
    held: Counter[int] = Counter()
    state = {}
    for machine, routing in latest_first.items():
        tool = int(problem.routings.tool[routing])
        held[tool] += 1
        if tool == NONE or held[tool] <= problem.tools.copies[tool]:
            state[machine] = routing
    return state
