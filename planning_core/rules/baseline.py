"""A plan and its audit, indexed for the many small questions that repairs ask."""

from collections import defaultdict

import numpy as np

from planning_core.audit import Audit
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.limits import Limit
from planning_core.rules.stock import stores_of
from planning_core.rules.usage import usage_of

SHORTLIST = 3  # of a machine's many ways to make a product, this many cheapest and this many fastest are tried


class Baseline:
    def __init__(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        self.problem, self.plan, self.audit = problem, plan, audit
        self.usage = usage_of(problem, plan)
        self.stores = stores_of(problem, plan)
        self.space = problem.products.space @ audit.stock
        self.space_limit = np.maximum(self.space, problem.warehouse_capacity or 0.0)

        self.outputs = self.stores.outputs
        self._makers: dict[int, list[int]] = defaultdict(list)
        for routing, outputs in self.outputs.items():
            for product in outputs:
                self._makers[product].append(routing)
        self.lots_of: dict[int, list[Lot]] = defaultdict(list)  # product -> lots that make it, earliest first
        for lot in sorted(plan.lots, key=lambda lot: lot.period):
            for product in self.outputs[lot.routing] if lot.quantity > 0 else ():
                self.lots_of[product].append(lot)
        self._shortlists: dict[int, list[int]] = {}

    def makers(self, product: int) -> list[int]:
        """The routings worth trying for a product: those the plan uses, and each machine's best."""
        if product not in self._shortlists:
            routings, by_machine = self.problem.routings, defaultdict(list)
            for routing in self._makers[product]:
                by_machine[routings.machine[routing]].append(routing)
            chosen = {lot.routing for lot in self.lots_of[product]}
            for ways in by_machine.values():
                share = np.array([self.outputs[routing][product] for routing in ways])
                for demerit in (routings.unit_cost[ways] / share, -routings.rate[ways] * share):
                    chosen.update(ways[index] for index in np.argsort(demerit, kind="stable")[:SHORTLIST])
            self._shortlists[product] = sorted(chosen)
        return self._shortlists[product]

    def limits(self, product: int) -> list[Limit]:
        """The limits that this plant puts on making a product."""
        problem, routings, makers = self.problem, self.problem.routings, self.makers(product)
        resources = problem.resources
        applies: dict[Limit, object] = {
            "material": any(self.stores.inputs[routing] for routing in makers),
            "min_lot": routings.min_lot[makers].any() or routings.lot_multiple[makers].any(),
            "warehouse": problem.warehouse_capacity is not None,
            "tool": (routings.tool[makers] != NONE).any(),
            "resource": (resources.per_run_hour + resources.per_setup_hour)[:, routings.machine[makers]].any(),
            "lots_limit": problem.max_lots is not None,
            "crews": problem.machines.shift_hours[routings.machine[makers]].any(),
            "capacity": True,
        }
        return [
            limit
            for limit, yes in applies.items()
            if yes and (makers or (limit == "warehouse" and product in problem.offers.product))
        ]
