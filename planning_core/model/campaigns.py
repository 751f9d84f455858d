"""The rules on campaigns: lot sizes hold for runs, and a setup may begin before its lot's period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planning_core.model.formulation import Formulation, Vector, renumbered
from planning_core.model.graph import SetupGraph
from planning_core.model.nodes import Nodes
from planning_core.model.quantities import HourVariables, longest_setups
from planning_core.model.setups import Walks
from planning_core.problem import NONE, Floats, Ints, Problem

# The integer variables, which settle a plan's runs once its lots have their places.
RUN_CHOICES = ("comes_in", "through", "again", "ending_multiples", "inner_multiples")


@dataclass(frozen=True, eq=False)
class Runs:
    """[routing with run sizes, period]"""

    comes_in: Vector  # a run goes on from the period before
    goes_out: Vector
    through: Vector  # the one that comes in also goes out
    new: Vector  # runs that start with a new lot
    again: Vector  # one starts on the lot that continues the machine's state
    resumed: Vector  # that lot is there
    head: Vector  # the quantity of the run that comes in
    spare_lots: Vector  # [machine, period] below the limit on lots, if there is one


def sized_routings(problem: Problem) -> Ints:
    return np.flatnonzero(problem.has_run_sizes)


def runs(model: Formulation, problem: Problem, nodes: Nodes, quantity: Vector) -> Runs:
    """A period's quantity is the head, which belongs to the run that comes in, and the rest, whose runs start here.

    A run passes through a period only if it fills it.
    """
    sized = sized_routings(problem)
    machine, made = problem.routings.machine[sized], model.pick(sized, quantity)
    most, firm = model.blocks["quantity"].bounds[1].reshape(-1, problem.periods)[sized], problem.firm[sized]
    labels = [problem.routings.names[routing] for routing in sized]
    is_initial = problem.machines.initial_routing[machine] == sized
    periods, first_working = np.arange(problem.periods), problem.first_working_period[machine, None]

    def variable(name: str, upper: ArrayLike = 1.0, integer: bool = False) -> Vector:
        return model.variable(name, labels, upper=upper, integer=integer, machine=machine)

    comes_in = variable("comes_in", (periods > 0) | is_initial[:, None], integer=True)
    through, again = variable("through", integer=True), variable("again", periods >= first_working, integer=True)
    new, resumed, head = variable("new_runs", np.inf), variable("resumed"), variable("head", most)
    goes_out, starts, rest = model.shifted(comes_in, -1), new + again, made - head
    model.at_most("through_comes_in", through, comes_in)
    model.at_most("through_goes_out", through, goes_out)
    model.at_most("run_goes_out", goes_out, through + starts)
    model.at_most("run_starts_again", again + through, 1)
    model.at_most("again_is_resumed", again, resumed)
    model.at_most("head_comes_in", head, model.scaled(most, comes_in))
    model.at_most("head_is_resumed", head, model.scaled(most, resumed))
    model.at_most("head_is_made", head, made)
    model.at_most("rest_has_a_run", rest, model.scaled(most, starts))
    released = np.flatnonzero(firm.any(axis=1))
    model.at_most("released_first", model.pick(released, model.scaled(firm, comes_in) - head), 0)
    model.at_most("released_run", model.pick(released, model.scaled(firm > 0, comes_in) + again), 1)

    # For the run that is under way as the plan starts, the first working period is its first.
    opening = is_initial[:, None] & (periods == first_working)
    from_start = model.each_item(np.outer(np.ones(problem.periods), periods == 0), through)
    filling = through - model.scaled(opening, from_start)
    model.at_most("run_fills_period", model.scaled(_fill(problem, sized), filling), head)
    initial = np.flatnonzero(is_initial)
    model.at_most("run_under_way", model.pick(initial, model.scaled(opening, through) - resumed), 0)

    spare_lots: Vector = np.zeros(0)
    if problem.max_lots:
        count = len(problem.machines)
        spare_lots = model.variable("spare_lots", problem.machines.names, machine=np.arange(count))
        model.at_most("split_lot", model.total(machine, count, comes_in + again), spare_lots + 1)
    found = Runs(comes_in, goes_out, through, new, again, resumed, head, spare_lots)
    _minimums(model, problem, nodes, found, rest)
    _multiples(model, problem, found, rest, most)
    return found


def _fill(problem: Problem, sized: Ints) -> Floats:
    routings = problem.routings
    whole_period = problem.regular_hours[routings.machine[sized]] * routings.rate[sized, None]
    return np.maximum(0.0, whole_period - np.maximum(1.0, routings.unit[sized, None]))


def _minimums(model: Formulation, problem: Problem, nodes: Nodes, runs: Runs, rest: Vector) -> None:
    """What a run lacks of its minimum is owed to the next period, which only a run that goes out may do.

    Released work frees the period's first run.
    """
    sized = sized_routings(problem)
    chosen = np.flatnonzero(problem.routings.min_lot[sized] > 0)
    if not len(chosen):
        return
    routings = sized[chosen]
    minimum, firm = nodes.min_lot[nodes.of_routing[routings], None], problem.firm[routings]
    labels, machine = [problem.routings.names[one] for one in routings], problem.routings.machine[routings]
    by_head, by_rest = (model.variable(name, labels, machine=machine) for name in ("head_owes", "rest_owes"))
    comes_in, through = model.pick(chosen, runs.comes_in), model.pick(chosen, runs.through)
    model.at_most("head_may_owe", by_head, model.scaled(minimum, through))
    model.at_most("rest_may_owe", by_rest, model.scaled(minimum, model.pick(chosen, runs.goes_out) - through))
    owed = model.shifted(by_head + by_rest) - model.pick(chosen, runs.head) - (minimum * (firm > 0)).ravel()
    model.at_most("head_minimum", owed, by_head)
    excused = model.scaled((minimum - firm) * (firm > 0), 1 - comes_in)
    wanted = model.scaled(minimum, model.pick(chosen, runs.new + runs.again)) - excused
    model.at_most("rest_minimum", wanted - model.pick(chosen, rest), by_rest)


def _multiples(model: Formulation, problem: Problem, runs: Runs, rest: Vector, most: Floats) -> None:
    """What a run has made, released work aside, is carried to the period where it ends, and is whole there."""
    sized = sized_routings(problem)
    chosen = np.flatnonzero(problem.routings.lot_multiple[sized] > 0)
    if not len(chosen):
        return
    routings = sized[chosen]
    step, firm, most = problem.routings.lot_multiple[routings], problem.firm[routings], most[chosen]
    labels, machine = [problem.routings.names[one] for one in routings], problem.routings.machine[routings]
    by_head, by_rest = (model.variable(name, labels, machine=machine) for name in ("head_carries", "rest_carries"))
    ending, inner = (
        model.scaled(step, model.variable(name, labels, integer=True, machine=machine))
        for name in ("ending_multiples", "inner_multiples")
    )
    comes_in, through = model.pick(chosen, runs.comes_in), model.pick(chosen, runs.through)
    tail, so_far = model.pick(chosen, runs.goes_out) - through, most.cumsum(axis=1)
    head = model.pick(chosen, runs.head) - model.scaled(firm, comes_in)
    model.equal("head_multiple", model.shifted(by_head + by_rest) + head, by_head + ending)
    model.equal("rest_multiple", model.pick(chosen, rest) - model.scaled(firm, 1 - comes_in), by_rest + inner)
    model.at_most("head_may_carry", by_head, model.scaled(so_far, through))
    model.at_most("rest_may_carry", by_rest, model.scaled(most, tail))
    model.at_most("run_ends", ending, model.scaled(so_far, comes_in - through))
    model.at_most("run_is_inner", inner, model.scaled(most, model.pick(chosen, runs.new + runs.again) - tail))


def runs_on_walks(
    model: Formulation, problem: Problem, nodes: Nodes, graph: SetupGraph, walk: Walks, runs: Runs
) -> None:
    """Each new lot starts a run. A run goes out only as its machine's last, and through only if no lot is new."""
    sized, machines = sized_routings(problem), len(problem.machines)
    count, machine = len(sized), problem.routings.machine[sized]
    row = renumbered(nodes.of_routing[sized], len(nodes))
    model.equal("new_runs", runs.new, model.total(row[graph.after], count, walk.arc, graph.is_new_lot))
    resumes = graph.is_lot & ~graph.is_new_lot
    model.equal("resumed", runs.resumed, model.total(row[graph.after], count, walk.arc, resumes))
    model.at_most("run_is_last", runs.goes_out, model.total(row[graph.stop_node], count, walk.end))
    new_lots = model.total(graph.machine, machines, walk.arc, graph.is_new_lot)
    through = model.total(machine, machines, runs.through)
    model.at_most("run_is_alone", new_lots, model.scaled(graph.most_lots, 1 - through))
    if problem.max_lots:
        lots = model.total(graph.machine, machines, walk.arc, graph.is_lot)
        model.at_most("spare_lots", runs.spare_lots + lots, problem.max_lots)


def setups_ahead(
    model: Formulation, problem: Problem, nodes: Nodes, graph: SetupGraph, walk: Walks, hours: HourVariables
) -> None:
    """Hours done ahead of a period <= those of its first lot's setup, unless it has no lot."""
    machines = len(problem.machines)
    first = model.total(graph.machine, machines, walk.arc, graph.hours * graph.is_first)
    idle = model.total(np.where(graph.stop_is_lot, NONE, graph.stop_machine), machines, walk.end)
    model.at_most("setup_ahead", hours.ahead, first + model.scaled(longest_setups(nodes), idle))
