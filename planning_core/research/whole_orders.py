"""Orders kept whole against orders summed by product and period, as the sawmill study compares them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planning_core.problem import NONE, Problem
from planning_core.research.methods import method_named
from planning_core.settings.solver import Solver
from planning_core.solve import place, solve
from planning_core.solve.result import Result
from planning_core.support.errors import Finding, InputRefused


@dataclass(frozen=True)
class Variant:
    cost: float
    input_used: float  # units run on all routings: log volume in a sawmill
    residue: float  # scrapped, or left at the end and allowed to be
    missed_committed: float
    lower_bound: float | None


def summed(problem: Problem) -> Problem:
    """Lines lose their orders and ship from their due period on, so only each period's sum of a product matters."""
    lines = problem.lines
    loose = replace(lines, earliest=np.maximum(lines.earliest, lines.due), group=np.full(len(lines), NONE))
    return replace(problem, lines=loose)


def kept_whole(problem: Problem) -> Problem:
    """Every order ships whole, as early as it is ready unless the plant gives an earliest date of its own."""
    lines = problem.lines
    early = lines.earliest if (lines.earliest != lines.due).any() else np.zeros_like(lines.earliest)
    # The schedule lines of one order fall due apart, and each date is a delivery of its own.
    deliveries = [
        (order, None if group != NONE else due) if quantity > 0 else None
        for order, group, due, quantity in zip(lines.order, lines.group, lines.due, lines.quantity, strict=True)
    ]
    numbers = {delivery: number for number, delivery in enumerate(filter(None, dict.fromkeys(deliveries)))}
    group = np.array([numbers[delivery] if delivery else NONE for delivery in deliveries], dtype=np.int64)
    return replace(problem, lines=replace(lines, earliest=early, group=group))


def compare_orders(
    problem: Problem, options: Solver, announce: Callable[[str], None] = lambda _: None
) -> dict[str, Variant]:
    """Each solve has the whole time limit. As in the study, the second starts from the first one's plan."""
    if problem.operations:
        message = "This comparison plans by periods, and so cannot plan routings of several steps."
        raise InputRefused(
            [Finding("error", "operations", message, "Compare two runs, with and without ship_complete.")]
        )
    method, placed = method_named(options.method), place(problem, options.time_limit)
    problem, holding = placed.problem, placed.holding
    announce("Planning with orders summed")
    first = solve(summed(problem), options, method=method, holding=holding)
    announce("Planning with orders kept whole")
    second = solve(kept_whole(problem), options, method=method, holding=holding, previous=first.plan.lots, steady=False)
    return {"summed": _outcome(problem, first), "whole": _outcome(problem, second)}


def _outcome(problem: Problem, result: Result) -> Variant:
    left_over = result.audit.stock[problem.products.may_scrap, -1].sum()
    return Variant(
        cost=result.audit.total_cost,
        input_used=float(sum(lot.quantity for lot in result.plan.lots)),
        residue=float(result.plan.scrapped.sum() + left_over),
        missed_committed=result.audit.missed_committed,
        lower_bound=result.lower_bound,
    )
