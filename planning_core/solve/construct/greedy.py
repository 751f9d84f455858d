"""First plans, laid out without a solver: from firm lots, from demand, from an LP, or from an earlier plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from planning_core.plan import Lot, Plan
from planning_core.problem import Floats, Problem
from planning_core.rules.editor import PlanEditor
from planning_core.rules.setups import set_up_for
from planning_core.rules.stock import net_requirements, ship_promptly
from planning_core.rules.tolerances import DUST
from planning_core.solve import params


class Layout:
    """Fills the plan editor period by period, and keeps count of what is made."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.editor = problem, PlanEditor(problem)
        self.made = np.zeros((len(problem.routings), problem.periods))

    def add(
        self, routing: int, period: int, wanted: float, *, released: float | None = None, extra_shifts: bool = True
    ) -> float:
        """Unless `released` says otherwise, the lot first makes whatever released work the period still lacks."""
        if released is None:
            released = round(max(0.0, self.problem.firm[routing, period] - self.made[routing, period]), 9)
            released = released if wanted > 0 else 0.0
        quantity = self.editor.append(
            routing, period, max(wanted, released), released=released, extra_shifts=extra_shifts
        )
        self.made[routing, period] += quantity
        return quantity

    def state(self, machine: int, period: int) -> int:
        return set_up_for(self.problem, self.editor.last(machine), period)

    def next_setup(self, routing: int, period: int) -> tuple[float, float] | None:
        """The hours and cost of the setup that a lot would need now; None if it needs none."""
        link, machine = self.editor.next_link(routing, period), int(self.problem.routings.machine[routing])
        return None if link and not link.setup else self.problem.setup(self.state(machine, period), routing)

    def plan(self) -> Plan:
        shipments, scrapped = ship_promptly(self.problem, self.made)
        return Plan(self.editor.lots(), shipments, *self.editor.hours.cheapest(), scrapped)


def by_least_setup(layout: Layout, routings: Iterable[int], period: int) -> Iterator[int]:
    """Yields, for each machine, whichever routing needs the least setup after the lots laid so far."""
    by_machine = defaultdict(list)
    for routing in routings:
        by_machine[int(layout.problem.routings.machine[routing])].append(routing)
    for machine, waiting in by_machine.items():
        while waiting:
            state = layout.state(machine, period)
            effort = [(routing != state, layout.next_setup(routing, period) or (-1.0, 0.0)) for routing in waiting]
            yield waiting.pop(effort.index(min(effort)))


def _add_firm_lots(layout: Layout, period: int) -> None:
    short = layout.problem.least[:, period] - layout.made[:, period]
    for routing in by_least_setup(layout, np.flatnonzero(short > 1e-7).tolist(), period):
        layout.add(routing, period, short[routing])


def firm_layout(problem: Problem) -> Layout:
    layout = Layout(problem)
    for period in range(problem.periods):
        _add_firm_lots(layout, period)
    return layout


def from_lots(problem: Problem, lots: Sequence[Lot], *, firm_first: bool) -> Plan:
    """As much of an earlier plan as still fits. Periods after its last are planned from demand."""
    layout, required, by_period = Layout(problem), net_requirements(problem), defaultdict(list)
    for lot in lots:
        by_period[lot.period].append(lot)
    for period in range(problem.periods):
        if firm_first:
            _add_firm_lots(layout, period)
        already = layout.made[:, period].copy()
        for lot in by_period.get(period, ()):
            if lot.quantity > already[lot.routing] or not lot.quantity:
                layout.add(lot.routing, period, max(0.0, lot.quantity - already[lot.routing]))
            already[lot.routing] = max(0.0, already[lot.routing] - lot.quantity)
        _add_firm_lots(layout, period)
        if period > max(by_period, default=-1):
            _add_for_demand(layout, period, required)
    return layout.plan()


def from_demand(problem: Problem) -> Plan:
    """Each period, makes what runs out soonest, on the cheapest routing that has room."""
    layout, required = Layout(problem), net_requirements(problem)
    for period in range(problem.periods):
        _add_firm_lots(layout, period)
        _add_for_demand(layout, period, required)
    return layout.plan()


def _add_for_demand(layout: Layout, period: int, required: Floats) -> None:
    problem, routings = layout.problem, layout.problem.routings
    by_product, made = routings.yields.tocsr(), routings.yields @ layout.made.sum(axis=1)
    # Without a warehouse limit it is safe to work far ahead, which a full plant has to.
    far = max(params.LEAST_REACH, problem.periods // params.REACH_PARTS)
    reach = far if problem.warehouse_capacity is None else params.REACH_WITH_WAREHOUSE
    short = required[:, : period + reach] - made[:, None] > DUST
    runs_out = np.maximum(period, short.argmax(axis=1))
    for product in sorted(np.flatnonzero(short[:, -1]).tolist(), key=runs_out.__getitem__):
        span = slice(*by_product.indptr[product : product + 2])
        options, shares = by_product.indices[span], by_product.data[span]
        target = required[product, min(problem.periods - 1, runs_out[product] + min(params.COVER_PERIODS, reach - 1))]
        cheapest = np.argsort(routings.unit_cost[options] / shares, kind="stable")[: params.ROUTINGS_TRIED].tolist()
        for at in sorted(cheapest, key=lambda at: layout.next_setup(int(options[at]), period) is not None):
            if (need := target - made[product]) > DUST:
                routing, urgent = int(options[at]), runs_out[product] <= period + 1
                quantity = layout.add(routing, period, np.ceil(need / shares[at] * 1e4) / 1e4, extra_shifts=urgent)
                gives = slice(*routings.yields.indptr[routing : routing + 2])
                made[routings.yields.indices[gives]] += quantity * routings.yields.data[gives]


def from_relaxation(problem: Problem, quantity: Floats) -> Plan:
    """Follows the quantities of an LP that ignores setups, gathering small ones into runs that are worth a setup."""
    layout, routings, planned = Layout(problem), problem.routings, quantity.cumsum(axis=1)
    for period in range(problem.periods):
        _add_firm_lots(layout, period)
        made = layout.made.sum(axis=1)
        for routing in by_least_setup(layout, np.flatnonzero(planned[:, period] - made > DUST).tolist(), period):
            setup = layout.next_setup(routing, period)
            worthwhile = params.LOOK_AHEAD_HOURS * (setup[0] if setup else 0.0) * routings.rate[routing]
            owed = planned[routing, period:] - made[routing]
            layout.add(routing, period, max(owed[0], min(worthwhile, owed[-1])))
    return layout.plan()
