"""Walks each machine's lots: setups, lot sizes, tools and firm lots."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Floats, Problem


@dataclass(frozen=True, eq=False)
class LotTotals:
    setup_hours: Floats  # [lot]
    setup_cost: Floats  # [lot]
    quantity: Floats  # [routing, period]
    busy_hours: Floats  # [machine, period]
    tool_hours: Floats  # [tool, period]


def _with_predecessor(problem: Problem, plan: Plan) -> Iterator[tuple[Lot, int, int]]:
    """Each lot, the routing its machine is set up for, and the period of the machine's last lot."""
    state = {machine: (int(routing), -1) for machine, routing in enumerate(problem.machines.initial_routing)}
    for lot in plan.lots:
        previous, since = state[lot.machine]
        yield lot, (previous if problem.setup_carryover or since == lot.period else NONE), since
        state[lot.machine] = lot.routing, lot.period


def lot_totals(problem: Problem, plan: Plan) -> LotTotals:
    routings = problem.routings
    totals = LotTotals(
        setup_hours=np.zeros(len(plan.lots)),
        setup_cost=np.zeros(len(plan.lots)),
        quantity=np.zeros((len(routings), problem.periods)),
        busy_hours=np.zeros((len(problem.machines), problem.periods)),
        tool_hours=np.zeros((len(problem.tools), problem.periods)),
    )
    for index, (lot, previous, _) in enumerate(_with_predecessor(problem, plan)):
        if lot.setup:
            totals.setup_hours[index], totals.setup_cost[index] = problem.setup(previous, lot.routing)
        setup, run = totals.setup_hours[index], lot.quantity / routings.rate[lot.routing]
        totals.quantity[lot.routing, lot.period] += lot.quantity
        totals.busy_hours[lot.machine, lot.period] += setup + run
        if routings.tool[lot.routing] != NONE:
            totals.tool_hours[routings.tool[lot.routing], lot.period] += run if problem.campaigns else setup + run
    return totals


def check_sequence(problem: Problem, plan: Plan, totals: LotTotals) -> Iterator[Violation]:
    routings = problem.routings
    count = np.zeros((len(problem.machines), problem.periods), dtype=int)
    for lot, previous, since in _with_predecessor(problem, plan):
        where = f"{problem.machines.names[lot.machine]}, period {lot.period + 1}, {routings.names[lot.routing]}"
        count[lot.machine, lot.period] += 1
        if routings.machine[lot.routing] != lot.machine:
            yield Violation("eligibility", f"{where}: the routing belongs to another machine")
        if lot.period < since:
            yield Violation("sequence", f"{where}: listed after a lot of a later period")
        if not lot.quantity >= 0:
            yield Violation("lot_size", f"{where}: the quantity is negative")
        if not lot.setup and (previous == NONE or routings.family[previous] != routings.family[lot.routing]):
            yield Violation("setup", f"{where}: the machine is not set up for this family")
        if problem.campaigns:
            continue
        minimum, step = routings.min_lot[lot.routing], routings.lot_multiple[lot.routing]
        released = problem.firm[lot.routing, lot.period]
        if released and (not step or is_multiple(totals.quantity[lot.routing, lot.period] - released, step)):
            continue
        if (lot.setup or previous != lot.routing) and minimum and exceeds(minimum, lot.quantity):
            yield Violation("min_lot", f"{where}: {lot.quantity:g} is below the minimum lot of {minimum:g}")
        if step and not is_multiple(lot.quantity, step):
            yield Violation("lot_multiple", f"{where}: {lot.quantity:g} is no multiple of {step:g}")
    if problem.max_lots is not None:
        for machine, period in np.argwhere(count > problem.max_lots):
            where = f"{problem.machines.names[machine]}, period {period + 1}"
            yield Violation("max_lots", f"{where}: {count[machine, period]} lots, at most {problem.max_lots} allowed")


def _tool_holders(problem: Problem, plan: Plan) -> dict[tuple[int, int], set[int]]:
    """The machines holding each (tool, period)."""
    holders = defaultdict(set)
    for lot, _, since in _with_predecessor(problem, plan):
        if (tool := int(problem.routings.tool[lot.routing])) != NONE:
            first = lot.period if lot.setup else min(lot.period, since + 1)
            for period in range(first, lot.period + 1):
                holders[tool, period].add(lot.machine)
    return dict(holders)


def check_tools(problem: Problem, plan: Plan, totals: LotTotals) -> Iterator[Violation]:
    tools = problem.tools
    for (tool, period), machines in _tool_holders(problem, plan).items():
        if len(machines) > tools.copies[tool]:
            names = ", ".join(problem.machines.names[machine] for machine in sorted(machines))
            yield Violation("tool_copies", f"{tools.names[tool]}, period {period + 1}: held by {names}")
    for tool, period in np.argwhere(exceeds(totals.tool_hours, problem.tool_hours)):
        yield Violation("tool_hours", f"{tools.names[tool]}, period {period + 1}: used beyond its hours")


def check_firm_lots(problem: Problem, totals: LotTotals) -> Iterator[Violation]:
    for routing, period in np.argwhere(exceeds(problem.least, totals.quantity) & (problem.least > 0)):
        yield Violation("firm_lot", f"{problem.routings.names[routing]}, period {period + 1}: firm lot not made")
    for (routing, period), most in problem.caps.items():
        if exceeds(totals.quantity[routing, period], max(most, problem.least_lot_sizes[routing, period])):
            yield Violation(
                "cap", f"{problem.routings.names[routing]}, period {period + 1}: more than {most:g} is made"
            )
