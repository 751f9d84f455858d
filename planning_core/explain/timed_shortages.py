"""What a late line lacks by the timetable, where no plan by periods can tell: as in a plant with steps."""

from collections import defaultdict
from datetime import timedelta

import numpy as np

from planning_core.explain.materials import Lack
from planning_core.explain.phrases import day, number
from planning_core.problem import NONE, Problem
from planning_core.rules.delivery import Deliveries, Portion
from planning_core.rules.flows import Draw
from planning_core.rules.planned_orders import needs_of_lot
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result


class TimedShortages:
    def __init__(self, problem: Problem, result: Result, served: Deliveries) -> None:
        self.problem, self.timed = problem, result.timed
        self._left = result.timed.audit.stores.stock[:, -1].copy()  # which no earlier line has counted on
        self._portions: dict[int, list[Portion]] = defaultdict(list)
        for portion in served.portions:
            self._portions[portion.line].append(portion)
        self._draws: dict[int, list[Draw]] = defaultdict(list)
        for draw in served.consumed:
            self._draws[draw.lot].append(draw)

    def never_there(self, line: int) -> Lack | None:
        """For what is never delivered: a component that cannot be made, or bought within the horizon."""
        quantity = float(self.timed.audit.service.open_quantity[line, -1])
        product = int(self.problem.lines.product[line])
        return self._beneath(product, quantity) if quantity > CRUMB and not self._is_sold(product) else None

    def waited_for(self, line: int) -> Lack | None:
        """A delivery that one of its late lots waits for, at any level, and the line's share of that."""
        due, lacking = int(self.problem.due_days[line]), defaultdict[int, float](float)
        for portion in self._portions[line]:
            if portion.lot != NONE and portion.ship_day > due:
                self._add_deliveries(portion.lot, int(self.problem.lines.product[line]), portion.quantity, lacking)
        if not lacking:
            return None
        product = max(lacking, key=lacking.__getitem__)
        return Lack("", product, lacking[product], int(self.problem.lines.due[line]))

    def _add_deliveries(self, lot: int, product: int, quantity: float, lacking: dict[int, float]) -> None:
        job, wait = self.timed.timetable.jobs[lot], self.timed.timetable.waits.get(lot)
        if wait is None or wait.component == NONE:
            return
        share = quantity / (job.quantity * self.problem.routings.yields[product, job.routing])
        draws = [draw for draw in self._draws[lot] if draw.product == wait.component]
        last_day = max((draw.source.day for draw in draws), default=0)
        for draw in (draw for draw in draws if draw.source.day == last_day):
            if draw.source.kind == "lot":
                self._add_deliveries(draw.source.position, draw.product, share * draw.quantity, lacking)
            elif draw.source.kind != "stock" and self._could_come_no_sooner(draw):
                lacking[draw.product] += share * draw.quantity

    def _could_come_no_sooner(self, draw: Draw) -> bool:
        if draw.source.kind == "receipt":
            return True
        offer = self.timed.timetable.arrivals[draw.source.position].offer
        return bool(draw.source.day <= self.problem.offers.lead_days[offer] or self.problem.is_limited[offer])

    def _is_sold(self, product: int) -> bool:
        problem = self.problem
        return bool(
            (problem.can_buy.any(axis=1) & (problem.offers.quota == NONE))[problem.offers.product == product].any()
        )

    def _beneath(self, product: int, quantity: float) -> Lack | None:
        """None unless each of its routings lacks something."""
        routings, before, found = self.problem.routings, self._left, None
        for routing in np.flatnonzero(routings.product == product).tolist()[::-1]:
            self._left, size = before.copy(), quantity / routings.yields[product, routing]
            lacks = [self._lack_of(*need) for need in needs_of_lot(self.problem, routing, size).items()]
            if (found := next(filter(None, lacks), None)) is None:
                break
        return found

    def _lack_of(self, component: int, quantity: float) -> Lack | None:
        problem, name = self.problem, self.problem.products.names[component]
        lacking = quantity - min(quantity, self._left[component])
        self._left[component] -= quantity - lacking
        if lacking <= CRUMB or self._is_sold(component):
            return None
        if problem.routings.yields[[component]].nnz:
            beneath = self._beneath(component, lacking)
            return beneath.after(f"{number(lacking)} more {name}: making {name} needs ") if beneath else None
        own = problem.offers.product == component
        if not own.any():
            why = f"nothing makes or buys {name}"
        elif problem.can_buy[own].any():
            if self.timed.audit.stores.bought[component].sum() <= CRUMB:
                return None  # its supplier's capacity is unused
            why = f"its suppliers cannot deliver enough {name}"
        else:
            soonest = problem.start + timedelta(int(problem.offers.lead_days[own].min()))
            why = f"{name} cannot be there before {day(soonest)}"
        return Lack(f"{number(lacking)} more {name}: {why}", component, float(lacking), problem.periods - 1)
