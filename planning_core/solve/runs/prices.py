"""What the search for runs takes its plan to cost, and the shipments that it has assumed in that."""

from dataclasses import replace

import numpy as np

from planning_core.plan import Plan, Shipment
from planning_core.problem import NONE, Flags, Floats, Problem
from planning_core.rules import cost, stock
from planning_core.rules.shelf import arrivals, given_batches
from planning_core.rules.tolerances import DUST, clean
from planning_core.rules.usage import quantities
from planning_core.solve import tolerances
from planning_core.solve.runs.records import State
from planning_core.solve.runs.template import Template


def priced(problem: Problem, template: Template, state: State, prompt: Plan) -> tuple[Plan, float]:
    """The plan and its cost. A product ships as the search assumed wherever that beats the `prompt` shipments."""
    plan, costs, missed = prompt, *_costs_by_product(problem, prompt)
    own = own_values(problem, template, state)
    better = own < (costs + template.missed_price * missed) * (1 - tolerances.SAME_COST) - tolerances.LEAST_COST
    if better.any():
        better &= priced_exactly(problem, state)
    if better.any() and _fits(problem, assumed := with_own_shipments(problem, template, state, prompt, better), prompt):
        plan = assumed
        costs = np.where(better, own - template.missed_price * _costs_by_product(problem, plan)[1], costs)
    making = cost.production(problem, quantities(problem, plan.lots)).sum() + state.runs["setup_cost"].sum()
    staffing = cost.overtime(problem, plan.overtime).sum() + cost.extra_shifts(problem, plan.extra_shifts).sum()
    buying = sum(cost.purchase(problem, offer, quantity) for offer, _, quantity in plan.purchases)
    return plan, float(costs.sum() + making + staffing + buying)


def own_values(problem: Problem, template: Template, state: State) -> Floats:
    """[product] the search's price of stock, waste and lateness, with what it charges for missed commitments."""
    lines = problem.lines
    # The search leaves out what no plan can change: what arrives spoilt, and lines that are due before they may ship.
    still_open = lines.quantity[:, None] * (np.arange(problem.periods) < lines.earliest[:, None])
    waiting, missed = _waiting_by_product(problem, still_open)
    keeping = state.cells["cost"] + cost.waste(problem, template.spoilt)
    return np.asarray(keeping.sum(axis=1) + waiting + template.missed_price * missed)


def priced_exactly(problem: Problem, state: State) -> Flags:
    """[product] For the others, the search works with an estimate, and the plan is settled by the plain rules."""
    lines, shipped = problem.lines, _shipped_so_far(state)
    exact = ~problem.products.whole | (np.abs(shipped - shipped.round()) < DUST).all(axis=1)
    exact[lines.product[problem.products.whole[lines.product] & ~problem.whole_lines]] = False
    exact[lines.product[lines.group != NONE]] = exact[problem.offers.product] = False
    exact[problem.routings.per_order.indices] = False
    given, always = given_batches(problem) if problem.perishable.any() else {}, np.ones(problem.periods)
    # Running totals show what expires only if goods expire in the order in which they come.
    for product in np.flatnonzero(problem.perishable).tolist():
        coming = sorted(arrivals(problem, product, given[product], always, 0 * always))
        lasts = [min(one.last, problem.periods) for one in coming if one.period <= min(one.last, problem.periods - 1)]
        exact[product] &= lasts == sorted(lasts)
    return exact


def with_own_shipments(problem: Problem, template: Template, state: State, plan: Plan, which: Flags) -> Plan:
    """The products in `which` serve their lines in order of due date, and lose only what expires."""
    lines, records = problem.lines, template.plant.lines
    chosen = which[lines.product[template.line_order]]
    order, ahead = template.line_order[chosen], (records["total"] - records["quantity"])[chosen]
    so_far = np.clip(_shipped_so_far(state)[lines.product[order]] - ahead[:, None], 0.0, lines.quantity[order, None])
    sent = np.diff(so_far, prepend=0.0).round(9)
    shipments = [one for one in plan.shipments if not which[lines.product[one.line]]]
    shipments += [Shipment(int(order[at]), t, float(sent[at, t])) for at, t in np.argwhere(sent > DUST).tolist()]
    scrapped = np.where(
        which[:, None], clean(np.diff(state.cells["waste"], prepend=0.0) + template.spoilt), plan.scrapped
    )
    return replace(plan, shipments=tuple(shipments), scrapped=scrapped)


def _shipped_so_far(state: State) -> Floats:
    return np.asarray(state.cells["level"] + state.cells["bought"] - state.cells["waste"] - state.cells["stock"])


def _fits(problem: Problem, plan: Plan, prompt: Plan) -> bool:
    if problem.warehouse_capacity is None:
        return True
    taken, before = (problem.products.space @ stock.closing(problem, one) for one in (plan, prompt))
    return bool((taken <= np.maximum(before, problem.warehouse_capacity) + DUST).all())


def _costs_by_product(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """[product] the cost of its stock, waste and lateness by the plain rules; and its missed commitments."""
    closing, sent = np.maximum(0.0, stock.closing(problem, plan)), np.zeros((len(problem.lines), problem.periods))
    for line, period, quantity in plan.shipments:
        sent[line, period] += quantity
    costs, missed = _waiting_by_product(problem, clean(problem.lines.quantity[:, None] - sent.cumsum(axis=1)))
    keeping = cost.holding(problem, closing) + cost.safety(problem, closing) + cost.waste(problem, plan.scrapped)
    costs += keeping.sum(axis=1)
    if wanted := problem.closing:
        np.add.at(costs, wanted.product, wanted.price * np.maximum(0.0, wanted.quantity - closing[wanted.product, -1]))
    return costs, missed


def _waiting_by_product(problem: Problem, still_open: Floats) -> tuple[Floats, Floats]:
    lines, (costs, missed) = problem.lines, np.zeros((2, len(problem.products)))
    np.add.at(costs, lines.product, (cost.late(problem, still_open) + cost.shortage(problem, still_open)).sum(axis=1))
    np.add.at(missed, lines.product, still_open[np.arange(len(lines)), lines.deadline] * lines.committed)
    return costs, missed
