"""The order in which the first pass takes a plan's lots, so that each comes after what makes its components."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from planning_core.audit.orders import orders_begun
from planning_core.plan import Plan
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.stock import shipped
from planning_core.rules.stores import by_routing


def turns(problem: Problem, plan: Plan) -> Iterator[list[int]]:
    """For each period, positions of lots. A machine keeps its planned order unless a lot needs a later one's goods."""
    queues = _Queues(problem, plan)
    arriving = problem.receipts.copy()
    arriving[:, 0] += problem.products.opening
    for offer, period, quantity in plan.purchases:
        arriving[problem.offers.product[offer], period] += quantity
    leaving, by_period = shipped(problem, plan.shipments) + plan.scrapped, defaultdict(list)
    for at, lot in enumerate(plan.lots):
        by_period[lot.period].append(at)
    for period in range(problem.periods):
        queues.free += arriving[:, period] + queues.maturing.pop(period, 0.0)
        for at in by_period[period]:
            queues.waiting[plan.lots[at].machine].append(at)
        yield queues.take_all(period)
        queues.free -= leaving[:, period]


class StepTurn(NamedTuple):
    wanted: int  # its start, in seconds
    lot: int
    step: int
    has_begun: bool


def turns_by_time(problem: Problem, plan: Plan, steps: Sequence[StepTurn]) -> list[int]:
    """Positions among `steps`, which lists each lot's in order. A step that lacks components waits for their maker."""
    free, outputs = problem.products.opening + problem.receipts.sum(axis=1), by_routing(problem.routings.yields)
    for offer, _, quantity in plan.purchases:
        free[problem.offers.product[offer]] += quantity
    taken: list[int] = []
    waiting: dict[int, list[int]] = defaultdict(list)  # by lot

    def needs(at: int) -> list[tuple[int, float]]:
        lot = plan.lots[steps[at].lot]
        return [] if steps[at].has_begun else problem.steps[lot.routing][steps[at].step].needs(lot.quantity)

    def take_what_is_ready(position: int, *, regardless: bool = False) -> bool:
        """Returns whether the lot is then finished."""
        lot, own = plan.lots[position], waiting[position]
        while own and (regardless or all(free[one] + 3e-4 >= size * (1 - 2e-7) for one, size in needs(own[0]))):
            taken.append(own.pop(0))
            for product, size in needs(taken[-1]):
                free[product] -= size
        if own:
            return False
        del waiting[position]
        is_finished = steps[taken[-1]].step == len(problem.steps[lot.routing]) - 1
        for product, each in outputs[lot.routing].items() if is_finished else ():
            free[product] += each * lot.quantity
        return is_finished

    for at in sorted(range(len(steps)), key=lambda at: steps[at].wanted):
        waiting[steps[at].lot].append(at)
        has_new_goods = take_what_is_ready(steps[at].lot)
        while has_new_goods:
            has_new_goods = any(take_what_is_ready(position) for position in list(waiting))
    for position in sorted(waiting, key=lambda position: -problem.routing_levels[plan.lots[position].routing]):
        take_what_is_ready(position, regardless=True)
    return taken


class _Queues:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.lots = problem, plan.lots
        self.outputs = by_routing(problem.routings.yields)
        self.needs = [
            [need for step in problem.steps[lot.routing] for need in step.needs(lot.quantity, orders)]
            for lot, orders in zip(plan.lots, orders_begun(problem, plan.lots), strict=True)
        ]
        self.levels, self.waits = problem.routing_levels.tolist(), problem.products.wait.tolist()
        self.free = np.zeros(len(problem.products))
        self.maturing = defaultdict[int, Floats](
            lambda: np.zeros(len(problem.products))
        )  # by the period in which it enters stock
        self.waiting: dict[int, list[int]] = defaultdict(list)

    def take_all(self, period: int) -> list[int]:
        """Each machine's next lot in turn, that of the least busy first. What lacks components waits a period."""
        taken: list[int] = []
        hours = dict.fromkeys(self.waiting, 0.0)
        ranks = {machine: rank for rank, machine in enumerate(self.waiting)}
        free = [(0.0, ranks[machine], machine) for machine, queue in self.waiting.items() if queue]
        held_up: dict[int, list[int]] = defaultdict(list)  # machines, by the product that their next lot lacks
        while free or any(held_up.values()):
            if free:
                machine = heappop(free)[-1]
                if (product := self._lacking(at := self.waiting[machine][0])) != NONE:
                    held_up[product].append(machine)
                    continue
                again = [machine]
            elif (at := self._out_of_turn(period)) == NONE:
                break
            else:
                again = [one for machines in held_up.values() for one in machines]
                held_up.clear()
            self._take(at, period)
            taken.append(at)
            lot = self.lots[at]
            hours[lot.machine] += lot.quantity / self.problem.routings.rate[lot.routing]
            again += [one for product in self.outputs[lot.routing] for one in held_up.pop(product, ())]
            for machine in filter(self.waiting.__getitem__, again):
                heappush(free, (hours[machine], ranks[machine], machine))
        return taken

    def _out_of_turn(self, period: int) -> int:
        """When every machine's next lot lacks something: the deepest lot that does not. In the last period, any."""
        others = [at for queue in self.waiting.values() for at in queue]
        others.sort(key=lambda at: -self.levels[self.lots[at].routing])
        last_resort = others[0] if period == self.problem.periods - 1 else NONE
        return next((at for at in others if self._lacking(at) == NONE), last_resort)

    def _lacking(self, at: int) -> int:
        needs = self.needs[at] if self.lots[at].quantity else ()
        return next((one for one, need in needs if self.free[one] + 3e-4 < need * (1 - 2e-7)), NONE)

    def _take(self, at: int, period: int) -> None:
        lot = self.lots[at]
        self.waiting[lot.machine].remove(at)
        for product, need in self.needs[at]:
            self.free[product] -= need
        for product, each in self.outputs[lot.routing].items():
            wait = self.waits[product]
            (self.maturing[period + wait] if wait else self.free)[product] += each * lot.quantity
