"""First plans, laid out without a solver: from firm lots, from demand, from an LP, or from an earlier plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from planning_core.plan import Lot, Plan
from planning_core.problem import Floats, Problem
from planning_core.rules.stock import net_requirements
from planning_core.rules.stores import bought
from planning_core.rules.tolerances import DUST
from planning_core.solve import params
from planning_core.solve.construct.layout import Layout


def by_least_setup(layout: Layout, routings: Iterable[int], period: int) -> Iterator[int]:
    """Yields, for each machine, whichever routing needs the least setup after the lots laid so far.

    Components come before what is made from them.
    """
    by_machine, levels = defaultdict(list), layout.problem.routing_levels
    for routing in sorted(routings, key=lambda routing: -levels[routing]):
        by_machine[levels[routing], int(layout.problem.routings.machine[routing])].append(routing)
    for (_, machine), waiting in by_machine.items():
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
    depth = np.zeros(len(problem.machines))
    np.maximum.at(depth, problem.routings.machine, problem.routing_levels)
    for lot in sorted(lots, key=lambda lot: -depth[lot.machine]):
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
    made = routings.yields @ layout.made.sum(axis=1) + bought(problem, layout.stores.purchases()).sum(axis=1)
    made -= routings.uses @ layout.made.sum(axis=1)
    # Without a warehouse limit it is safe to work far ahead, which a full plant has to.
    far = max(params.LEAST_REACH, problem.periods // params.REACH_PARTS)
    reach = far if problem.warehouse_capacity is None else params.REACH_WITH_WAREHOUSE
    ahead = (
        np.arange(problem.periods)
        < period + (np.minimum(reach, problem.products.life + 1) + problem.products.wait)[:, None]
    )
    short = (required - made[:, None] > DUST) & ahead
    runs_out = np.maximum(period, short.argmax(axis=1))
    for product in sorted(np.flatnonzero(short.any(axis=1)).tolist(), key=runs_out.__getitem__):
        last = min(runs_out[product] + min(params.COVER_PERIODS, reach - 1), period + problem.products.life[product])
        target = required[product, min(problem.periods - 1, last)]
        for routing, share in sorted(
            layout.makers(product), key=lambda way: layout.next_setup(way[0], period) is not None
        ):
            if (need := target - made[product]) > DUST:
                urgent = runs_out[product] <= period + 1
                quantity = layout.add(routing, period, np.ceil(need / share * 1e4) / 1e4, extra_shifts=urgent)
                for output, per_unit in layout.stores.outputs[routing].items():
                    made[output] += quantity * per_unit
        if (need := target - made[product]) > DUST and runs_out[product] == period:
            layout.stores.buy(product, period, need)


def from_relaxation(problem: Problem, quantity: Floats) -> Plan:
    """Follows the quantities of an LP that ignores setups, gathering small ones into runs that are worth a setup."""
    layout, routings, planned = Layout(problem), problem.routings, quantity.cumsum(axis=1)
    for period in range(problem.periods):
        _add_firm_lots(layout, period)
        made = layout.made.sum(axis=1)
        for routing in by_least_setup(layout, np.flatnonzero(planned[:, period] - made > DUST).tolist(), period):
            setup = layout.next_setup(routing, period)
            worthwhile = params.LOOK_AHEAD_HOURS * (setup[0] if setup else 0.0) * routings.rate[routing]
            owed = planned[routing, period:] - layout.made[routing].sum()
            layout.add(routing, period, max(owed[0], min(worthwhile, owed[-1])))
    return layout.plan()
