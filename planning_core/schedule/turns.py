"""The order in which the first pass takes a plan's lots, so that each comes after what makes its components."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planning_core.plan import Plan
from planning_core.problem import Floats, Problem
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


class _Queues:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.lots = problem, plan.lots
        self.inputs, self.outputs = by_routing(problem.routings.uses), by_routing(problem.routings.yields)
        self.levels, self.waits = problem.routing_levels.tolist(), problem.products.wait.tolist()
        self.free = np.zeros(len(problem.products))
        self.maturing = defaultdict[int, Floats](
            lambda: np.zeros(len(problem.products))
        )  # by the period in which it enters stock
        self.waiting: dict[int, list[int]] = defaultdict(list)

    def take_all(self, period: int) -> list[int]:
        """Each machine's next lot in turn, that of the least busy first. What lacks components waits a period."""
        taken: list[int] = []
        hours: dict[int, float] = defaultdict(float)
        while machines := [machine for machine, queue in self.waiting.items() if queue]:
            heads = (self.waiting[machine][0] for machine in sorted(machines, key=hours.__getitem__))
            if (at := next(filter(self._is_ready, heads), None)) is None:
                others = [at for machine in machines for at in self.waiting[machine]]
                others = list(filter(self._is_ready, others)) or others * (period == self.problem.periods - 1)
                if not others:
                    break
                at = max(others, key=lambda at: self.levels[self.lots[at].routing])
            self._take(at, period)
            taken.append(at)
            lot = self.lots[at]
            hours[lot.machine] += lot.quantity / self.problem.routings.rate[lot.routing]
        return taken

    def _is_ready(self, at: int) -> bool:
        lot = self.lots[at]
        needs = self.inputs[lot.routing].items()
        return not lot.quantity or all(self.free[one] + 3e-4 >= each * lot.quantity * (1 - 2e-7) for one, each in needs)

    def _take(self, at: int, period: int) -> None:
        lot = self.lots[at]
        self.waiting[lot.machine].remove(at)
        for product, each in self.inputs[lot.routing].items():
            self.free[product] -= each * lot.quantity
        for product, each in self.outputs[lot.routing].items():
            wait = self.waits[product]
            (self.maturing[period + wait] if wait else self.free)[product] += each * lot.quantity
