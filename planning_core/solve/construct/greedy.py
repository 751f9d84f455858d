"""First plans, laid out without a solver: from firm lots, from demand, from an LP, or from an earlier plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from planning_core.plan import Lot, Plan
from planning_core.problem import Floats, Problem, round_up
from planning_core.rules.campaigns import fills, runs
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


def add_firm_lots(layout: Layout, period: int) -> None:
    """With campaigns, a frozen run that goes on in the next period comes last on its machine."""
    problem, short = layout.problem, layout.problem.least[:, period] - layout.made[:, period]
    waiting = np.flatnonzero(short > 1e-7).tolist()
    going_on = {}
    for routing in sorted(waiting, key=lambda routing: layout.state(layout.editor.machine(routing), period) != routing):
        if len(wishes := _frozen_run(problem, routing, period)) > 1:
            going_on[layout.editor.machine(routing)] = routing, [short[routing], *wishes[1:]]
    last = dict(going_on.values())
    for routing in by_least_setup(layout, (routing for routing in waiting if routing not in last), period):
        layout.add(routing, period, short[routing])
    for routing, wishes in last.items():
        if not layout.add_run(routing, period, wishes):
            layout.add(routing, period, short[routing])


def _frozen_run(problem: Problem, routing: int, period: int) -> list[float]:
    """The frozen quantities that must be made in one run with this period's for it to have a valid size."""
    if not problem.has_run_sizes[routing] or problem.firm[routing, period]:
        return []
    routings, wishes = problem.routings, [float(problem.least[routing, period])]
    machine, others = routings.machine[routing], routings.machine == routings.machine[routing]
    for at in range(period + 1, problem.periods):
        made = sum(wishes)
        if round_up(max(made, routings.min_lot[routing]), routings.lot_multiple[routing]) <= made + DUST:
            break
        if problem.firm[routing, at] or (problem.regular_hours[machine, at] and not problem.least[routing, at]):
            return wishes + [0.0] * (not problem.least[others, at].any())
        wishes.append(float(problem.least[routing, at]))
        if np.count_nonzero(problem.least[others, at]) > 1 or not fills(problem, routing, at, wishes[-1]):
            break
    return wishes


def firm_layout(problem: Problem) -> Layout:
    layout = Layout(problem)
    for period in range(problem.periods):
        add_firm_lots(layout, period)
    return layout


def from_lots(problem: Problem, lots: Sequence[Lot], *, firm_first: bool) -> Plan:
    """As much of an earlier plan as still fits. Periods after its last are planned from demand."""
    layout, required, by_period = Layout(problem), net_requirements(problem), defaultdict(list)
    depth = np.zeros(len(problem.machines))
    np.maximum.at(depth, problem.routings.machine, problem.routing_levels)
    long_runs = _long_runs(problem, lots)
    for at, lot in sorted(enumerate(lots), key=lambda item: -depth[item[1].machine]):
        by_period[lot.period].append((lot, long_runs.get(at)))
    for period in range(problem.periods):
        if firm_first:
            add_firm_lots(layout, period)
        already = layout.made[:, period].copy()
        for lot, wishes in by_period.get(period, ()):
            if wishes and not already[lot.routing] and layout.add_run(lot.routing, period, wishes):
                already[lot.routing] = wishes[0] - lot.quantity
                continue
            if lot.quantity > already[lot.routing] + DUST / 10 or not lot.quantity:
                layout.add(lot.routing, period, max(0.0, lot.quantity - already[lot.routing]))
            already[lot.routing] = max(0.0, already[lot.routing] - lot.quantity)
        add_firm_lots(layout, period)
        if period > max(by_period, default=-1):
            _add_for_demand(layout, period, required)
    return layout.plan()


def layouts_of(problem: Problem, lots: Sequence[Lot]) -> Iterator[Plan]:
    """`from_lots`, and where there is released or frozen work, again with that first."""
    for firm_first in (False, True) if problem.least.any() else (False,):
        yield from_lots(problem, lots, firm_first=firm_first)


def _long_runs(problem: Problem, lots: Sequence[Lot]) -> dict[int, list[float]]:
    """By its first lot's position, each period's quantity of a run that passes a period's end."""
    found = {}
    for run in runs(problem, lots) if problem.has_run_sizes.any() else ():
        first, last = lots[run.start], lots[run.stop - 1]
        if problem.has_run_sizes[first.routing] and last.period > first.period:
            when, sizes = [lots[at].period - first.period for at in run], [lots[at].quantity for at in run]
            found[run.start] = np.bincount(when, sizes).tolist()
    return found


def from_demand(problem: Problem) -> Plan:
    """Each period, makes what runs out soonest, on the cheapest routing that has room."""
    layout, required = Layout(problem), net_requirements(problem)
    for period in range(problem.periods):
        add_firm_lots(layout, period)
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
        add_firm_lots(layout, period)
        made = layout.made.sum(axis=1)
        for routing in by_least_setup(layout, np.flatnonzero(planned[:, period] - made > DUST).tolist(), period):
            setup = layout.next_setup(routing, period)
            worthwhile = params.LOOK_AHEAD_HOURS * (setup[0] if setup else 0.0) * routings.rate[routing]
            owed = planned[routing, period:] - layout.made[routing].sum()
            layout.add(routing, period, max(owed[0], min(worthwhile, owed[-1])))
    return layout.plan()
