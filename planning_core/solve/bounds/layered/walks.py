"""The relaxation's rows on setups: a machine's walk through its nodes, as a flow.

Which changeovers are made is counted for blocks of periods; when a node or a cluster is entered, for each period.
"""

from typing import NamedTuple

import numpy as np

from planning_core.model.nodes import Nodes
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.solve import params, tolerances
from planning_core.solve.bounds.layered.builder import Builder, Group
from planning_core.solve.bounds.layered.clusters import clusters_of
from planning_core.solve.bounds.layered.production import MachineHourRows


class Visits(NamedTuple):
    """Of a machine's sets of nodes: first each node alone, then the clusters."""

    members: Flags  # [set, node]
    there: Ints  # [set, period] columns: the machine starts the period on one of them
    entered: Ints  # [set, period] columns: it comes to one of them from elsewhere
    least: Floats  # [node, period] the time that a new lot runs within its span, in the machine's unit


def walk(
    lp: Builder, problem: Problem, nodes: Nodes, machine: int, hours: MachineHourRows, periods: Ints, block: Ints
) -> Visits:
    """`block` is [period]. Arrays of states have one more line than there are nodes, for no state."""
    members = nodes.of_machine[machine]
    count, family = len(members), nodes.family[members]
    initial = nodes.initial[machine] if problem.setup_carryover else NONE
    # No setup is needed within a family, and a lot that follows one of its own node can be joined to it.
    needs_setup = np.append(family, NONE)[:, None] != family
    time, cost = nodes.setup_hours[machine] * needs_setup / hours.unit, nodes.setup_cost[machine] * needs_setup
    is_arc = ~np.eye(count + 1, count, dtype=bool)
    is_arc[count] = initial == NONE

    first = np.array([nodes.routings[node][0] for node in members])
    least, lasting = _minimum_runs(problem, nodes.min_lot[members], first, periods)
    least, lasting = least / hours.unit, lasting / hours.unit
    quickest = np.where(is_arc, time, time.max(axis=0)).min(axis=0)[:, None]
    # With campaigns, neither a minimum lot nor a setup need lie in the period of the lot.
    within = not problem.campaigns

    fitting, lots = _lots_that_fit(problem, hours.most * hours.unit, (quickest + least) * hours.unit * within)
    new = lp.columns(fitting)
    lp.limit(new.T, lots)
    start, end = _states(lp, problem, np.append(members, NONE) == initial, new)

    in_block = 1.0 * (block[:, None] == np.arange(block[-1] + 1))
    arcs = lp.columns(is_arc[:, :, None] * np.minimum(fitting @ in_block, lots @ in_block), cost[:, :, None])
    lp.groups.append(Group(arcs.reshape(is_arc.size, -1).T, lots @ in_block, np.full(in_block.shape[1], NONE)))
    _flow(lp, arcs, new, start, end, block)
    spent = _setup_time(lp, hours, arcs, time - quickest.T, block, 0.0 if within else time.max())
    lp.put(hours.capacity, new, quickest)
    resumed = start
    if not within:
        resumed, leaving = _resumed_or_left(lp, start, arcs, block)
        passable = problem.regular_hours[machine, periods] / hours.unit < time.max()
        setups = np.vstack([new, spent]), np.append(quickest, 1.0)
        _setups_ahead(lp, hours, time.max(), passable, setups, (leaving, time.max(axis=1)))

    # least x new <= running <= the period's hours x (start + new), less the setup
    reaches, is_open = lp.rows(np.zeros(new.shape)), lp.rows(np.zeros(new.shape))
    lp.put(reaches, new, least)
    lp.put(is_open, resumed[:count], -hours.most)
    lp.put(is_open, new, -np.maximum(0.0, hours.most - quickest * (within | (periods == periods[0]))))
    for at, node in enumerate(members):
        running = [hours.running[routing] for routing in nodes.routings[node]]
        lp.put(reaches[at], minimum_spans(problem, np.array(running)), -1)
        lp.put(is_open[at], running)
        if (lasting[at] > least[at]).any():
            over_horizon = lp.rows(0)
            lp.put(over_horizon, new[at], lasting[at])
            lp.put(over_horizon, running, -1)

    clusters = clusters_of(cost[:count] + params.SETUP_HOUR_WEIGHT * hours.unit * time[:count])
    there, entered = _clusters(lp, clusters, arcs, start, end, lots > 0, block)
    sets = np.vstack([np.eye(count, dtype=bool), clusters])
    visits = Visits(sets, np.vstack([resumed[:count], there]), np.vstack([new, entered]), least)
    fixed = np.array([problem.least[nodes.routings[node]].max(axis=0)[periods] for node in members])
    needed = sets @ (fixed > tolerances.AUDIT_SLACK)  # released and frozen work brings the machine there
    lp.put(lp.rows(-np.ones(needed.sum())), [visits.there[needed], visits.entered[needed]], -1)
    return visits


def minimum_spans(problem: Problem, columns: Ints) -> Ints:
    """[span, ..., period] of the periods in which a new lot reaches `least`: its own, and with campaigns the next."""
    if not problem.campaigns:
        return columns[None]
    return np.array([columns, np.concatenate([columns[..., 1:], np.full_like(columns[..., :1], NONE)], axis=-1)])


def _minimum_runs(problem: Problem, min_lot: Floats, routings: Ints, periods: Ints) -> tuple[Floats, Floats]:
    """[node, period] the hours that a new lot runs within its span, and in all. Released work has no minimum."""
    rate, is_released = problem.routings.rate[routings, None], problem.firm[routings][:, periods] > 0
    if not problem.campaigns:
        hours = min_lot[:, None] / rate * ~is_released
        return hours, hours
    hours = min_lot[:, None] / rate * (is_released[:, ::-1].cumsum(axis=1)[:, ::-1] == 0)
    # A run that outlasts the next period fills its regular hours, to within one unit.
    regular = np.append(problem.regular_hours[problem.routings.machine[routings[0]], periods[1:]], np.inf)
    filled = regular - np.maximum(1.0, problem.routings.unit[routings, None]) / rate - tolerances.AUDIT_SLACK
    return np.clip(filled, 0.0, hours), hours


def _lots_that_fit(problem: Problem, most: Floats, shortest: Floats) -> tuple[Floats, Floats]:
    """The new lots of each [node, period], and of each [period].

    A walk needs no loop that reaches nothing new, so it enters a node at most once for each that it reaches.
    """
    by_time = np.floor((most + tolerances.AUDIT_SLACK) / np.maximum(shortest, tolerances.TINY))
    by_time = np.minimum(by_time, problem.max_lots or np.inf)
    fitting = np.minimum(by_time, len(shortest) + 1)
    return fitting, np.minimum(by_time.max(axis=0), fitting.sum(axis=0))


def _states(lp: Builder, problem: Problem, is_initial: Flags, new: Ints) -> tuple[Ints, Ints]:
    """[state, period] A period ends in one state: that in which it started, or one that it entered."""
    count, periods = new.shape
    opening = lp.columns(is_initial)
    end = lp.columns(np.tile(np.append(np.ones(count), is_initial[count])[:, None], periods))
    lp.limit(np.column_stack([opening, end]).T, 1, equal=True)
    start = np.column_stack([opening, end[:, :-1]]) if problem.setup_carryover else np.tile(opening[:, None], periods)
    reached = lp.rows(np.zeros(end.shape))
    lp.put(reached, end)
    lp.put(reached, start, -1)
    lp.put(reached[:count], new, -1)
    return start, end


def _flow(lp: Builder, arcs: Ints, new: Ints, start: Ints, end: Ints, block: Ints) -> None:
    """arcs in = new lots, and arcs out + end = start + new lots, in each block."""
    states, count, blocks = arcs.shape
    coming, going = lp.rows(np.zeros((count, blocks)), equal=True), lp.rows(np.zeros((states, blocks)), equal=True)
    lp.put(coming, arcs)
    lp.put(coming[:, block], new, -1)
    lp.put(going[:, None], arcs)
    lp.put(going[:, block], end)
    lp.put(going[:, block], start, -1)
    lp.put(going[:count, block], new, -1)


def _setup_time(lp: Builder, hours: MachineHourRows, arcs: Ints, longer: Floats, block: Ints, ahead: float) -> Ints:
    """What changeovers take beyond the quickest way in lies in some period of their block."""
    spent, rows = lp.columns(hours.most + ahead), lp.rows(np.zeros(block[-1] + 1))
    lp.put(hours.capacity, spent)
    lp.put(rows, arcs, longer[:, :, None])
    lp.put(rows[block], spent, -1)
    return spent


def _resumed_or_left(lp: Builder, start: Ints, arcs: Ints, block: Ints) -> tuple[Ints, Ints]:
    """[state, period] A period's first lot either goes on from its state, or has a setup, which takes an arc."""
    resumed, leaving = lp.columns(start != NONE), lp.columns(start != NONE)
    either, by_an_arc = lp.rows(np.zeros(start.shape)), lp.rows(np.zeros((len(start), arcs.shape[2])))
    lp.put(either, [resumed, leaving])
    lp.put(either, start, -1)
    lp.put(by_an_arc[:, block], leaving)
    lp.put(by_an_arc[:, None], arcs, -1)
    return resumed, leaving


def _setups_ahead(
    lp: Builder, hours: MachineHourRows, longest: float, passable: Flags, *limits: tuple[Ints, Floats]
) -> None:
    """The setup of a period's first lot may begin before it. Each limit gives columns and times that it cannot exceed.

    It need only pass through a whole period whose regular hours are too few for it.
    """
    ahead = lp.columns(longest * (np.arange(len(hours.most)) > 0))
    lp.put(hours.capacity, ahead, -1)
    lp.put(hours.capacity[:-1], ahead[1:])
    for columns, times in limits:
        rows = lp.rows(np.zeros(len(ahead)))
        lp.put(rows, ahead)
        lp.put(rows[:-1], ahead[1:], -1.0 * passable[:-1])
        lp.put(rows, columns, -times[:, None])


def _clusters(
    lp: Builder, clusters: Flags, arcs: Ints, start: Ints, end: Ints, has_lots: Flags, block: Ints
) -> tuple[Ints, Ints]:
    """[cluster, period] Entering one takes an arc from outside, and a period ends in it only after being there."""
    shape = len(clusters), len(block)
    there, entered = lp.columns(np.ones(shape)), lp.columns(np.broadcast_to(has_lots, shape))
    summed, reached = lp.rows(np.zeros(shape), equal=True), lp.rows(np.zeros(shape))
    crossing = lp.rows(np.zeros((len(clusters), arcs.shape[2])))
    cluster, node = np.nonzero(clusters)
    lp.put(summed, there)
    lp.put(summed[cluster], start[node], -1)
    lp.put(reached, [there, entered], -1)
    if np.array_equal(start[:, 1:], end[:, :-1]):
        lp.put(reached[:, :-1], there[:, 1:])
        lp.put(reached[cluster, -1], end[node, -1])
    else:
        lp.put(reached[cluster], end[node])
    lp.put(crossing[:, block], entered)
    cluster, before, after = np.nonzero(~np.pad(clusters, [(0, 0), (0, 1)])[:, :, None] & clusters[:, None])
    lp.put(crossing[cluster], arcs[before, after], -1)
    return there, entered
