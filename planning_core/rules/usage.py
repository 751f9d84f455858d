"""What a plan's lots take of machines, tools, crews and shared resources."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planning_core.audit.capacity import resource_hours, setups_ahead
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.rules.setups import set_up_for, tool_holders, with_last


@dataclass(frozen=True, eq=False)
class Usage:
    sequences: list[list[Lot]]  # by machine
    setup_hours: Floats  # [lot]
    setup_cost: Floats  # [lot]
    busy_hours: Floats  # [machine, period] where they are worked
    setup_ahead: Floats  # [machine, period] hours of the next setup that are done before the period begins
    resource_hours: Floats  # [resource, period]
    tool_hours: Floats  # [tool, period]
    holders: dict[tuple[int, int], set[int]]  # machines by (tool, period)
    overtime: Floats  # [machine, period]
    extra_shifts: Ints
    free_crews: list[int]  # [period]


def usage_of(problem: Problem, plan: Plan) -> Usage:
    routings = problem.routings
    sequences: list[list[Lot]] = [[] for _ in problem.machines.names]
    setup_hours, setup_cost = np.zeros((2, len(plan.lots)))
    busy, tool_hours = np.zeros_like(problem.regular_hours), np.zeros((len(problem.tools), problem.periods))
    for index, (last, lot) in enumerate(with_last(problem, plan.lots)):
        sequences[lot.machine].append(lot)
        if lot.setup:
            setup_hours[index], setup_cost[index] = problem.setup(set_up_for(problem, last, lot.period), lot.routing)
        hours = setup_hours[index] + lot.quantity / routings.rate[lot.routing]
        busy[lot.machine, lot.period] += hours
        if routings.tool[lot.routing] != NONE:
            tool_hours[routings.tool[lot.routing], lot.period] += hours - setup_hours[index] * problem.campaigns
    holders, free_crews = tool_holders(problem, plan.lots), (problem.crews - plan.extra_shifts.sum(axis=0)).tolist()
    ahead, shared = setups_ahead(problem, plan, busy, setup_hours), resource_hours(problem, plan, busy, setup_hours)
    hours = busy + np.diff(ahead, append=0.0), ahead, shared, tool_hours
    return Usage(sequences, setup_hours, setup_cost, *hours, holders, plan.overtime, plan.extra_shifts, free_crews)


def empty_plan(problem: Problem) -> Plan:
    hours, scrapped = np.zeros_like(problem.regular_hours), np.zeros_like(problem.receipts)
    return Plan((), (), hours, hours.astype(np.int64), scrapped)


def quantities(problem: Problem, lots: Iterable[Lot]) -> Floats:
    """[routing, period]"""
    totals = np.zeros((len(problem.routings), problem.periods))
    for lot in lots:
        totals[lot.routing, lot.period] += lot.quantity
    return totals
