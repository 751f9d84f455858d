"""The best plan with campaigns and few lots a period, by a program that shares nothing with the product's model.

Each period has a few slots for lots, and every pair of slots is a possible run.
"""

import itertools
import math
from collections import Counter

import highspy
import numpy as np

from planning_core.problem import NONE
from tests.brute_force import Optimum, Quantities, brute_force

BIG = 2000
SLOTS = 3


def optimum_of(problem):
    """None if no plan keeps every rule. Without campaigns, every sequence of lots can be enumerated instead."""
    if not problem.campaigns:
        return brute_force(problem)
    program = _Slots(problem)
    if (missed := program.minimise(program.missed_limit, math.inf)) is None:
        return None
    return Optimum(missed, program.minimise(program.cost, missed + 1e-8))


class _Slots(Quantities):
    def __init__(self, problem):
        self.early = Counter()
        super().__init__(problem)
        self.holds = {}
        for machine in range(len(problem.machines)):
            self._add_machine(machine)
        for tool, period in np.ndindex(len(problem.tools), problem.periods):
            holders = [held for key, held in self.holds.items() if key[1:] == (tool, period)]
            self.highs.addConstr(sum(holders, self.highs.expr(0)) <= int(problem.tools.copies[tool]))
            self.highs.addConstr(self.setup_hours["tool hours", tool, period] == 0)

    def minimise(self, objective, missed):
        self.highs.changeColBounds(self.missed_limit.index, 0, missed)
        self.highs.minimize(objective)
        return (
            self.highs.getObjectiveValue() if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
        )

    def moved_hours(self, machine, period):
        if period + 1 < self.problem.periods:
            self.early[machine, period + 1] = self.highs.addVariable()
        return self.early[machine, period + 1] - self.early[machine, period]

    def _add_machine(self, machine):
        problem, highs, routings = self.problem, self.highs, self.problem.routings
        own, nothing = np.flatnonzero(routings.machine == machine).tolist(), highs.expr(0)
        slots = list(itertools.product(range(problem.periods), range(min(SLOTS, problem.max_lots or SLOTS))))
        state = {one: int(one == problem.machines.initial_routing[machine]) for one in [NONE, *own]}
        uses, goes_on, size, used, hours = {}, {}, {}, {}, {}
        for slot in slots:
            period, place = slot
            ways = {
                (before, after, setup): highs.addBinary()
                for before, after, setup in itertools.product(state, own, (False, True))
                if setup or (before != NONE and routings.family[before] == routings.family[after])
            }
            used[slot] = sum(ways.values(), nothing)
            hours[slot] = sum((way * problem.setup(b, a)[0] for (b, a, setup), way in ways.items() if setup), nothing)
            self.cost += sum((way * problem.setup(b, a)[1] for (b, a, setup), way in ways.items() if setup), nothing)
            if place:
                highs.addConstr(used[slot] <= used[period, place - 1])
            elif period:
                highs.addConstr(self.early[machine, period] <= hours[slot] + BIG * (1 - used[slot]))
            for one in state:
                leaves = sum(way for key, way in ways.items() if key[0] == one)
                highs.addConstr(leaves <= state[one])
                uses[slot, one] = sum((way for key, way in ways.items() if key[1] == one), nothing)
                state[one] = state[one] - leaves + uses[slot, one]
            for one in own:
                goes_on[slot, one] = ways[one, one, False]
                size[slot, one] = highs.addIntegral() if routings.unit[one] else highs.addVariable()
                highs.addConstr(size[slot, one] <= BIG * uses[slot, one])
                if (tool := routings.tool[one]) != NONE:
                    highs.addConstr(self._holds(machine, tool, period) >= uses[slot, one])
                    kept = sum(way for (_, after, setup), way in ways.items() if after == one and not setup)
                    for idle in range(period * (not place)):
                        busy = sum(used[at, 0] for at in range(idle, period))
                        highs.addConstr(self._holds(machine, tool, idle) >= kept - busy)
        for period in range(problem.periods):
            here = [slot for slot in slots if slot[0] == period]
            highs.addConstr(self.setup_hours["hours", machine, period] == sum(hours[slot] for slot in here))
            for one in own:
                highs.addConstr(self.made[one, period] == sum(size[slot, one] for slot in here))
                if problem.firm[one, period]:
                    highs.addConstr(self.made[one, period] >= problem.firm[one, period])
                    highs.addConstr(sum(uses[slot, one] for slot in here) <= 1)
        for one in own:
            if routings.min_lot[one] or routings.lot_multiple[one]:
                self._add_runs(one, slots, used, *({s: d[s, one] for s in slots} for d in (uses, goes_on, size)))

    def _holds(self, *key):
        if key not in self.holds:
            self.holds[key] = self.highs.addBinary()
        return self.holds[key]

    def _add_runs(self, routing, slots, used, uses, goes_on, size):
        problem, highs, routings = self.problem, self.highs, self.problem.routings
        regular = problem.regular_hours[routings.machine[routing]]
        covering = {slot: [] for slot in slots}
        for first, last in itertools.combinations_with_replacement(range(len(slots)), 2):
            run, span = highs.addBinary(), slots[first : last + 1]
            periods, off = range(span[0][0], span[-1][0] + 1), BIG * (1 - run)
            highs.addConstr(2 * run <= uses[span[0]] + uses[span[-1]])
            for slot in span:
                covering[slot].append(run)
                if slot != span[0]:
                    highs.addConstr(used[slot] - goes_on[slot] <= 1 - run)
            for period in periods[1:-1]:
                highs.addConstr(self.made[routing, period] + 1 + off >= regular[period] * routings.rate[routing])
            # A released period has one lot of the routing, which may lie outside the run.
            has_released = sum((uses[slot] for slot in span if problem.firm[routing, slot[0]]), highs.expr(0))
            total = sum(size[slot] - problem.firm[routing, slot[0]] * uses[slot] for slot in span)
            if span[0][1] == 0 and not regular[: periods[0]].any():
                under_way = highs.addBinary()
                highs.addConstr(under_way <= goes_on[span[0]])
                for slot in slots[:first]:
                    highs.addConstr(under_way <= 1 - used[slot])
                has_released += under_way
            highs.addConstr(total + off + BIG * has_released >= routings.min_lot[routing])
            if step := routings.lot_multiple[routing]:
                odd = total - step * highs.addIntegral()
                highs.addConstr(odd <= off)
                highs.addConstr(odd >= -off)
        for slot in slots:
            highs.addConstr(sum(covering[slot]) >= uses[slot])
            highs.addConstr(sum(covering[slot]) <= 1)
