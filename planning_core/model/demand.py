"""Order lines arranged for the model: as a backlog per product, as pools of like lines, or as whole orders."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.stock import wanted_at_end


class Missing(Enum):
    """What may become of committed quantity. The narrower choices give smaller, tighter models."""

    NEVER = "ships by its deadline"
    UNSHIPPED = "ships by its deadline or not at all"
    ANY = "may also ship after its deadline"


@dataclass(frozen=True, eq=False)
class Choices:
    """Periods in which something can ship; the period after the last stands for never."""

    owner: Ints  # a pool or a group
    period: Ints
    cost: Floats
    missed: Floats

    def __len__(self) -> int:
        return len(self.owner)


@dataclass(frozen=True, eq=False)
class Demand:
    backlog_products: Ints  # all their lines have the same terms, so one backlog a period is exact
    backlog_line: Ints  # [backlog product] a line with those terms
    backlog_due: Floats  # [backlog product, period]
    pool_of_line: Ints  # NONE for backlog and ship-complete lines
    pool_line: Ints  # [pool] one of its lines
    pool_quantity: Floats
    usual: Choices  # [pool] shipping as near the due period as allowed; per unit
    deviations: Choices  # every other period; per unit, beyond the usual choice
    whole: Choices  # for ship-complete groups; per group
    group_count: int


def arrange_demand(problem: Problem, missing: Missing) -> Demand:
    lines, periods = problem.lines, problem.periods
    uses_backlog = _has_uniform_terms(problem)
    in_backlog = uses_backlog[lines.product] & (lines.quantity > 0)
    backlog_products, first = np.unique(lines.product[in_backlog], return_index=True)
    due = np.zeros((len(problem.products), periods))
    np.add.at(due, (lines.product[in_backlog], lines.due[in_backlog]), lines.quantity[in_backlog])

    loose = np.flatnonzero(~in_backlog & (lines.group == NONE) & (lines.quantity > 0))
    terms = lines.product, lines.earliest, lines.due, lines.deadline, lines.late_cost, lines.shortage_cost
    keys = np.column_stack([*terms, lines.committed, problem.whole_lines])[loose]
    _, sample, pool = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    pool_line, pool_of_line = loose[sample], np.full(len(lines), NONE)
    pool_of_line[loose] = pool

    cost, missed, allowed = _terms(problem, pool_line)
    pools = np.arange(len(pool_line))
    usual_period = np.minimum(periods, np.maximum(lines.due, lines.earliest)[pool_line])
    usual = Choices(pools, usual_period, cost[pools, usual_period], missed[pools, usual_period])
    if missing is not Missing.ANY:
        allowed[:, :-1] &= missed[:, :-1] == 0
    if missing is Missing.NEVER:
        allowed &= missed == 0
    allowed[pools, usual_period] = False
    return Demand(
        backlog_products=backlog_products,
        backlog_line=np.flatnonzero(in_backlog)[first],
        backlog_due=due[backlog_products],
        pool_of_line=pool_of_line,
        pool_line=pool_line,
        pool_quantity=np.bincount(pool, lines.quantity[loose], len(pools)).astype(float),
        usual=usual,
        deviations=_choices(allowed, cost - usual.cost[:, None], missed - usual.missed[:, None]),
        whole=_whole_order_choices(problem, missing),
        group_count=lines.group_count,
    )


def _has_uniform_terms(problem: Problem) -> Flags:
    """[product] A backlog could be raised again to fake stock or scrap, so those products are left out."""
    lines, products = problem.lines, problem.products
    free_to_miss = ~lines.committed & (lines.shortage_cost == 0)
    plain = (lines.group == NONE) & (lines.earliest == lines.due)
    plain &= (lines.deadline == problem.periods - 1) | free_to_miss
    sample = np.zeros(len(products), dtype=np.int64)
    sample[lines.product] = np.arange(len(lines))
    for term in (lines.late_cost, lines.shortage_cost, lines.committed):
        plain &= term == term[sample[lines.product]]
    plain &= problem.whole_lines == products.whole[lines.product]
    uniform = ~products.may_scrap & (products.safety_stock * products.safety_cost == 0)
    uniform &= (wanted_at_end(problem) == 0) & ~problem.is_component & ~problem.perishable
    uniform[lines.product[~plain]] = False
    return uniform


def _terms(problem: Problem, chosen: Ints) -> tuple[Floats, Floats, Flags]:
    """[line, period or never]: cost and missed commitment per unit shipped then, and whether it is allowed."""
    lines, when = problem.lines, np.arange(problem.periods + 1)
    past_deadline = when > lines.deadline[chosen, None]
    days_late = np.maximum(0, problem.edges - problem.edges[lines.due[chosen], None])
    cost = lines.late_cost[chosen, None] * days_late + lines.shortage_cost[chosen, None] * past_deadline
    allowed = when >= np.minimum(problem.periods, lines.earliest[chosen, None])
    return cost, (past_deadline & lines.committed[chosen, None]).astype(float), allowed


def _choices(allowed: Flags, cost: Floats, missed: Floats) -> Choices:
    owner, period = np.nonzero(allowed)
    return Choices(owner, period, cost[allowed], missed[allowed])


def _whole_order_choices(problem: Problem, missing: Missing) -> Choices:
    lines = problem.lines
    members = np.flatnonzero(lines.group != NONE)
    cost, missed, allowed = _terms(problem, members)
    totals = np.zeros((3, lines.group_count, problem.periods + 1))
    quantity = lines.quantity[members, None]
    for total, by_line in zip(totals, (cost * quantity, missed * quantity, ~allowed), strict=True):
        np.add.at(total, lines.group[members], by_line)
    possible = (totals[2] == 0) & ((totals[1] == 0) | (missing is not Missing.NEVER))
    return _choices(possible, totals[0], totals[1])
