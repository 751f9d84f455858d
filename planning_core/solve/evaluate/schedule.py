"""The discrete half of a plan. Given a schedule, the best quantities follow from a linear program."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planning_core.audit.orders import orders_by_period
from planning_core.model import Model
from planning_core.model.campaigns import RUN_CHOICES, sized_routings
from planning_core.model.nodes import Nodes
from planning_core.model.quantities import limited_tools, shift_machines
from planning_core.plan import Plan
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.setups import state_lasts
from planning_core.rules.usage import quantities
from planning_core.solve.evaluate.run_choices import Places, RunChoices, choices_in


class Visit(NamedTuple):
    """A chance to make a lot. One that is not new continues the machine's last node and has no minimum."""

    period: int
    node: int
    setup: bool
    new: bool


@dataclass(frozen=True, eq=False)
class Schedule:
    visits: tuple[tuple[Visit, ...], ...]  # by machine, in order
    shifts: Ints  # [machine, period]
    ship_period: Ints  # [ship-complete group]; the period after the last for never
    quantity: Floats | None = None  # [routing, period], if whole multiples are already known to fit
    bought: Floats | None = None  # [offer, period], if whole purchase orders are already known to fit
    runs: RunChoices | None = None  # if runs of valid size are already known to fit
    most_scrap: Floats | None = None  # [product, period], if it is already known what really expires
    orders: Floats | None = None  # [routing that counts them, period] those begun, if known; NONE where it has no lot

    def with_machines_of(self, other: "Schedule", machines: Ints, problem: Problem) -> "Schedule":
        taken = np.isin(np.arange(len(self.visits)), machines)
        visits = tuple(
            theirs if take else ours for ours, theirs, take in zip(self.visits, other.visits, taken, strict=True)
        )
        quantity = None
        if self.quantity is not None and other.quantity is not None:
            quantity = np.where(taken[problem.routings.machine, None], other.quantity, self.quantity)
        return replace(
            self,
            visits=visits,
            shifts=np.where(taken[:, None], other.shifts, self.shifts),
            quantity=quantity,
            bought=None,
            runs=None,
            orders=None,
        )


def schedule_of(problem: Problem, nodes: Nodes, plan: Plan) -> Schedule:
    visits: list[list[Visit]] = [[] for _ in range(len(problem.machines))]
    for lot in plan.lots:
        node, earlier = int(nodes.of_routing[lot.routing]), visits[lot.machine]
        if node != NONE:
            new = lot.setup or node != (earlier[-1].node if earlier else nodes.initial[lot.machine])
            if new or not earlier or earlier[-1].period != lot.period:
                earlier.append(Visit(lot.period, node, lot.setup, bool(new)))
    group = problem.lines.group
    ship_period = np.full(group.max(initial=NONE) + 1, problem.periods)
    for line, period, _ in plan.shipments:
        if group[line] != NONE:
            ship_period[group[line]] = period
    bought = np.zeros((len(problem.offers), problem.periods))
    for offer, period, quantity in plan.purchases:
        bought[offer, period] = quantity
    runs = choices_in(problem, plan.lots) if problem.has_run_sizes.any() else None
    made = quantities(problem, plan.lots)
    return Schedule(
        tuple(map(tuple, visits)), plan.extra_shifts, ship_period, made, bought, runs, orders=orders_in(problem, plan)
    )


def orders_in(problem: Problem, plan: Plan) -> Floats | None:
    """As a schedule holds them."""
    if not problem.routings.per_order.nnz:
        return None
    orders = np.where(quantities(problem, plan.lots) > 0, orders_by_period(problem, plan.lots), NONE)
    return orders[problem.routings.counts_orders]


def read_order_counts(model: Model, values: Floats) -> Floats | None:
    """Of a solution in which they are whole."""
    return np.rint(values[model.grid("orders")]) if model.problem.routings.per_order.nnz else None


def discrete_values(model: Model, schedule: Schedule) -> tuple[Ints, Floats]:
    """The columns of extra shifts and complete shipments, and their values in a schedule."""
    whole, staffed = model.demand.whole, shift_machines(model.problem)
    columns = np.concatenate([model.columns("shifts"), model.columns("ship_whole")])
    values = np.concatenate([schedule.shifts[staffed].ravel(), schedule.ship_period[whole.owner] == whole.period])
    return columns, values.astype(float)


def read_discrete(model: Model, values: Floats, visits: tuple[tuple[Visit, ...], ...]) -> Schedule:
    problem, whole = model.problem, model.demand.whole
    shifts = np.zeros((len(problem.machines), problem.periods), dtype=np.int64)
    shifts[shift_machines(problem)] = np.rint(values[model.grid("shifts")])
    ship_period, chosen = np.full(model.demand.group_count, problem.periods), values[model.columns("ship_whole")] > 0.5
    ship_period[whole.owner[chosen]] = whole.period[chosen]
    return Schedule(visits, shifts, ship_period)


def run_values(model: Model, runs: RunChoices) -> tuple[Ints, Floats]:
    """The columns of these choices, if the model has runs, and their values."""
    known = [name for name in runs if len(model.columns(name))]
    columns = np.concatenate([np.zeros(0, dtype=np.int64), *map(model.columns, known)])
    return columns, np.concatenate([np.zeros(0), *(runs[name][_rows(model.problem, name)].ravel() for name in known)])


def read_runs(model: Model, values: Floats) -> RunChoices | None:
    if not len(model.columns("comes_in")):
        return None
    runs = {name: np.zeros_like(model.problem.firm) for name in RUN_CHOICES}
    for name, grid in runs.items():
        grid[_rows(model.problem, name)] = np.rint(values[model.grid(name)])
    return runs


def _rows(problem: Problem, choice: str) -> Flags:
    return problem.has_run_sizes & ((problem.routings.lot_multiple > 0) | (not choice.endswith("multiples")))


def places_in(problem: Problem, nodes: Nodes, schedule: Schedule) -> Places:
    shape = len(nodes), problem.periods
    places = Places(np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool), np.zeros(shape, dtype=np.int64))
    for machine, visits in enumerate(schedule.visits):
        state, since = nodes.initial[machine], -1
        for period, node, _, new in [*visits, Visit(problem.periods - 1, NONE, False, False)]:
            if state != NONE:
                places.state[state, since + 1 : period + 1] = True
            if node != NONE:
                places.new[node, period] += new
                places.resumed[node, period] |= not new
            state, since = node, period
    return places


def bounds_for(model: Model, schedule: Schedule, min_lot: Floats | None = None) -> tuple[Floats, Floats]:
    """The column bounds that hold a model without a setup graph to a schedule.

    `min_lot` is [node], for each new lot to reach in its own period, in place of what the rules ask.
    """
    problem, nodes = model.problem, model.nodes
    min_lot = nodes.min_lot * (not problem.campaigns) if min_lot is None else min_lot
    ahead = np.full(problem.regular_hours.shape, np.nan)  # the hours of each period's first setup
    is_open, new_lots = np.zeros((2, len(nodes) + 1, problem.periods))
    is_open[NONE] = 1
    hours, tool_hours = np.zeros_like(problem.regular_hours), np.zeros((len(problem.tools) + 1, problem.periods))
    for machine, visits in enumerate(schedule.visits):
        before, since = NONE, 0
        if visits:
            first = nodes.of_machine[machine][0]
            before = nodes.initial[machine]
        for period, node, setup, new in visits:
            is_open[node, period] = 1
            new_lots[node, period] += new
            taken = 0.0
            if setup:
                has_state = before != NONE and state_lasts(problem, since, period)
                taken = nodes.setup_hours[machine][before - first if has_state else -1, node - first]
                hours[machine, period] += taken
                tool_hours[nodes.tool[node], period] += taken * (not problem.campaigns)
            if problem.campaigns and np.isnan(ahead[machine, period]):
                ahead[machine, period] = taken
            before, since = node, period

    lower, upper = model.compiled.program.lower.copy(), model.compiled.program.upper.copy()
    quantity, of_routing = model.grid("quantity"), nodes.of_routing
    minimum = np.zeros_like(new_lots)
    minimum[:-1] = new_lots[:-1] * min_lot[:, None] - nodes.min_waived
    lower[quantity] = np.maximum(
        lower[quantity], problem.in_whole_multiples(minimum[of_routing]) * (minimum[of_routing] > 0)
    )
    upper[quantity] = np.maximum(upper[quantity], lower[quantity]) * is_open[of_routing]
    for cell, most in problem.caps.items():
        upper[quantity[cell]] = min(upper[quantity[cell]], max(most, problem.least_lot_sizes[cell]))
    for columns, values in (
        (model.grid("setup_hours"), hours),
        (model.grid("tool_setup_hours"), tool_hours[limited_tools(problem, nodes)]),
        discrete_values(model, schedule),
    ):
        lower[columns] = upper[columns] = values
    if len(columns := model.grid("setup_ahead")):
        passed_on = np.zeros(len(ahead))
        for period in reversed(range(1, problem.periods)):
            passed_on = upper[columns[:, period]] = np.where(np.isnan(ahead[:, period]), passed_on, ahead[:, period])
    if len(model.columns("comes_in")):
        _bound_runs(model, schedule, lower, upper)
    return lower, upper


def _bound_runs(model: Model, schedule: Schedule, lower: Floats, upper: Floats) -> None:
    problem, sized = model.problem, sized_routings(model.problem)
    places, node = places_in(problem, model.nodes, schedule), model.nodes.of_routing[sized]
    new_lots, lots = np.zeros((2, *problem.regular_hours.shape))
    np.add.at(new_lots, model.nodes.machine, places.new)
    np.add.at(lots, model.nodes.machine, places.new + places.resumed)
    upper[model.grid("comes_in")] *= places.state[node]
    upper[model.grid("through")] *= places.state[node] & (new_lots[problem.routings.machine[sized]] == 0)
    if problem.max_lots:
        upper[model.grid("spare_lots")] = np.maximum(0, problem.max_lots - lots)
    for columns, values in (
        (model.grid("new_runs"), places.new[node]),
        (model.grid("resumed"), places.resumed[node]),
        run_values(model, schedule.runs or {}),
    ):
        lower[columns] = upper[columns] = values


def multiples_in(problem: Problem, quantity: Floats) -> Floats:
    """[routing with a multiple, period] the values of the model's variable "multiples"."""
    step = problem.lot_multiple
    return np.rint((quantity - problem.odd_part)[step > 0] / step[step > 0, None])


def with_multiples(problem: Problem, quantity: Floats, multiples: Floats) -> Floats:
    """The reverse: `quantity`, with exact values for the routings that have a multiple."""
    step, quantity = problem.lot_multiple, quantity.copy()
    quantity[step > 0] = np.rint(multiples) * step[step > 0, None] + problem.odd_part[step > 0]
    return quantity


def set_orders(model: Model, values: Floats, bought: Floats) -> None:
    """Gives the purchase columns of a model with whole orders their values."""
    offers = model.problem.offers
    values[model.grid("bought")] = bought
    orders = np.maximum(bought > 0, np.ceil(bought / offers.max_quantity[:, None] - 1e-7))
    values[model.grid("ordered")] = orders[(offers.order_cost > 0) | (offers.min_quantity > 0)]
    values[model.grid("packs")] = np.rint(bought[offers.multiple > 0] / offers.multiple[offers.multiple > 0, None])


def read_orders(model: Model, values: Floats) -> Floats | None:
    """[offer, period]; None if the solution's orders are not whole."""
    offers, bought = model.problem.offers, values[model.grid("bought")]
    ordered, packs = values[model.grid("ordered")], values[model.grid("packs")]
    if any(np.abs(counts - np.rint(counts)).max(initial=0) > 1e-5 for counts in (ordered, packs)):
        return None
    fixed = (offers.order_cost > 0) | (offers.min_quantity > 0)
    bought[offers.multiple > 0] = np.rint(packs) * offers.multiple[offers.multiple > 0, None]
    orders = np.rint(ordered)
    most = np.where(orders > 0, offers.max_quantity[fixed, None], 0.0) * orders
    bought[fixed] = np.clip(bought[fixed], orders * offers.min_quantity[fixed, None], most)
    return bought
