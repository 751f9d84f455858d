"""The earliest date for a new order that makes no accepted order later by the clock, and what the order costs."""

from dataclasses import replace
from datetime import timedelta

from planning_core.assemble.decisions import with_accepted_news
from planning_core.assemble.kits import with_kits_apart
from planning_core.questions.current import Current
from planning_core.questions.earliest import NewOrder, Offer, Trials, earliest_by_clock, earliest_by_periods
from planning_core.questions.figures import Answer, PlanFigures, changes, difference
from planning_core.questions.paired import Keep, Pair, Report, Side, share_of, solve_pair
from planning_core.questions.repairing import CENT
from planning_core.settings.solver import Solver
from planning_core.solve import Placement
from planning_core.solve.result import Result

__all__ = ["NewOrder", "promise"]

DATE_SHARE = 0.5  # of the time limit, for finding the date; the rest prices the order


def promise(
    current: Current, order: NewOrder, options: Solver, report: Report = lambda _: None, keep: Keep = lambda *_: None
) -> Answer:
    """The plan handed to `keep` ships the current plan's lines, and after them the new order's."""
    asked = [{"product": product, "quantity": quantity} for product, quantity in order.lines]
    parts = with_kits_apart(with_accepted_news(current.data), [line | {"line": ""} for line in asked])
    order = replace(order, lines=[(line["product"], line["quantity"]) for line in parts])
    trials = Trials(current, order)
    problem, find = trials.problem, earliest_by_clock if trials.problem.by_clock else earliest_by_periods
    offer = find(trials, share_of(options, DATE_SHARE), report)
    answer = {
        **current.heading(),
        "order": asked,
        "promise_date": None,
        "period": None,
        "last_date": str(problem.last_day(problem.periods - 1)),
        "proven_earliest": offer.is_proven,
        "why_not_earlier": offer.obstacle,
        "extra_cost": None,
    }
    if offer.result is None:
        return answer

    pair = _priced(trials, offer, offer.result, share_of(options, 1 - DATE_SHARE), report)
    before, after = pair.base, pair.changed
    keep(offer.problem, trials.accepted.in_own_lines(after, len(order.lines)))
    extra = difference(dict(before.audit.costs), dict(after.audit.costs))
    return answer | {
        "promise_date": str(problem.start + timedelta(offer.day)),
        "period": problem.period_of_day(offer.day) + 1,
        "extra_cost": round(sum(extra.values()), 6),
        "extra_costs": extra,
        "noise": pair.cost_noise,
        "doubt": pair.doubt,
        "lots": changes(PlanFigures.of(problem, before), PlanFigures.of(offer.problem, after))["lots"],
    }


def _priced(trials: Trials, offer: Offer, found: Result, options: Solver, report: Report) -> Pair:
    """The plans without and with the order."""
    holding = trials.holding if trials.problem.by_clock else found.plan
    base = Side(Placement(trials.problem, trials.holding), trials.start, trials.decimals)
    pair = solve_pair(base, Side(Placement(offer.problem, holding), found, trials.decimals), options, report)
    if not trials.holds(pair.changed, offer.day):  # a cheaper plan by periods may break the promise by the clock
        return replace(pair, base=trials.start, changed=found, proven=False)
    # Fitting the order into the plan as it stands involves no search, so its price has no noise.
    fitted = offer.fitted
    if fitted and fitted.audit.total_cost - trials.start.audit.total_cost <= pair.cost_effect + pair.cost_noise + CENT:
        return replace(pair, base=trials.start, changed=fitted, cost_noise=0.0)
    return pair
