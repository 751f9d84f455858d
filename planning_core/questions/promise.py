"""The earliest date for a new order that makes no accepted order later, and what the order costs."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from planning_core.explain.fitting import Fitting
from planning_core.plan import Plan, Shipment
from planning_core.problem import NONE, Ints, Lines, Problem
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer, PlanFigures, changes, difference
from planning_core.questions.paired import CENT, Keep, Report, Side, priced, share_of, solve_pair
from planning_core.questions.refusal import day_number, position, refusal
from planning_core.research.methods import method_named
from planning_core.settings.solver import Solver
from planning_core.solve import Placement, solve
from planning_core.solve.result import Progress, Result

DATE_SHARE = 0.5  # of the time limit, for finding the date; the rest prices the order
LARGEST_QUANTITY = 1e12


@dataclass(frozen=True)
class NewOrder:
    lines: Sequence[tuple[str, float]]  # product and quantity
    not_before: date | None = None
    in_parts: bool = False  # parts may ship before the promised date, and so need no room in the warehouse


def promise(
    current: Current, order: NewOrder, options: Solver, report: Report = lambda _: None, keep: Keep = lambda *_: None
) -> Answer:
    """The plan handed to `keep` ships the current plan's lines, and after them the new order's."""
    trials = _Trials(current, order)
    period, found, proven = trials.earliest(share_of(options, DATE_SHARE), report)
    problem, last = trials.problem, trials.problem.periods - 1
    answer = {
        **current.heading(),
        "order": [{"product": product, "quantity": quantity} for product, quantity in order.lines],
        "promise_date": None,
        "period": None,
        "last_date": str(problem.last_day(last)),
        "proven_earliest": proven,
        "why_not_earlier": trials.fitting(period - 1).obstacle(period - 1) if period > trials.first else None,
        "extra_cost": None,
    }
    if found is None:
        return answer

    with_order = trials.due(period)
    sides = Side(Placement(problem, trials.start.plan), trials.start), Side(Placement(with_order, found.plan), found)
    pair = solve_pair(*sides, share_of(options, 1 - DATE_SHARE), report)
    before, after, noise = pair.base, pair.changed, pair.cost_noise
    # Fitting the order into the plan as it stands involves no search, so its price has no noise.
    fitted = trials.fitted(period)
    if fitted and fitted.audit.total_cost - trials.start.audit.total_cost <= pair.cost_effect + noise + CENT:
        before, after, noise = trials.start, fitted, 0.0
    keep(with_order, replace(after, plan=trials.in_own_lines(after.plan)))
    extra = difference(dict(before.audit.costs), dict(after.audit.costs))
    return answer | {
        "promise_date": str(problem.last_day(period)),
        "period": period + 1,
        "extra_cost": round(sum(extra.values()), 6),
        "extra_costs": extra,
        "noise": noise,
        "lots": changes(PlanFigures.of(problem, before), PlanFigures.of(with_order, after))["lots"],
    }


def accepted(problem: Problem, result: Result) -> tuple[Problem, Plan]:
    """A problem in which each of a plan's shipments is a commitment, to its due date or its planned date if later.

    So is the stock that it leaves for orders beyond the horizon. Forecasts stay as they are, and give way.
    """
    lines, plan, last = problem.lines, result.plan, problem.periods - 1
    sent = [shipment for shipment in plan.shipments if not lines.forecast[shipment.line]]
    line = np.array([shipment.line for shipment in sent], dtype=np.int64)
    by = np.maximum(lines.due[line], np.array([shipment.period for shipment in sent], dtype=np.int64))
    kept = _commitments(problem, "accepted", lines.product[line], [shipment.quantity for shipment in sent], by)
    kept = replace(kept, earliest=lines.earliest[line], group=lines.take(line).group)
    shipments = [Shipment(index, *shipment[1:]) for index, shipment in enumerate(sent)]

    forecasts = np.flatnonzero(lines.forecast)
    place = {line: len(kept) + at for at, line in enumerate(forecasts.tolist())}
    shipments += [Shipment(place[one.line], *one[1:]) for one in plan.shipments if one.line in place]
    kept = kept.followed_by(lines.take(forecasts))
    if (closing := problem.closing) is not None:
        ahead = np.minimum(closing.ahead, result.audit.stock[:, last])
        products = np.flatnonzero(ahead > 0)
        shipments += [Shipment(len(kept) + at, last, ahead[product]) for at, product in enumerate(products)]
        kept = kept.followed_by(_commitments(problem, "ahead", products, ahead[products], last))
        closing = replace(closing, quantity=closing.quantity - ahead[closing.product], ahead=closing.ahead - ahead)
    return replace(problem, lines=kept, closing=closing), replace(plan, shipments=tuple(shipments))


def _commitments(problem: Problem, name: str, products: ArrayLike, quantities: ArrayLike, by: Ints | int) -> Lines:
    product = np.asarray(products, dtype=np.int64)
    size, due = len(product), np.zeros_like(product) + by
    return Lines(
        order=(name,) * size,
        line=tuple(str(index + 1) for index in range(size)),
        customer=(None,) * size,
        due_date=tuple(problem.last_day(period) for period in due),
        product=product,
        quantity=np.asarray(quantities, dtype=np.float64),
        earliest=due,
        earliest_day=np.zeros_like(due),
        due=due,
        deadline=due,
        late_cost=np.zeros(size),
        shortage_cost=np.zeros(size),
        committed=np.ones(size, dtype=bool),
        group=np.full(size, NONE),
        forecast=np.zeros(size, dtype=bool),
        may_wait=np.zeros(size, dtype=bool),
    )


class _Trials:
    """The accepted orders, with the new one due in any period."""

    def __init__(self, current: Current, order: NewOrder) -> None:
        self.order, names = order, current.problem.products.names
        self.products = [position("product", product, names) for product, _ in order.lines]
        for product, quantity in order.lines:
            if not 0 < quantity <= LARGEST_QUANTITY:
                raise refusal(f"The quantity of {product} must be above 0 and at most {LARGEST_QUANTITY:g}.")
        self.problem, plan = accepted(current.kept().problem, current.result)
        start = priced(self.problem, plan)
        assert start is not None, "a plan keeps its own shipments"
        self.start, self._current = start, current
        wanted = max(order.not_before or self.problem.start, self.problem.start)
        day_number(self.problem, wanted)  # refuses a date outside the plan
        self.first = self.problem.period_of(wanted)

    def due(self, period: int) -> Problem:
        new = _commitments(self.problem, "new", self.products, [quantity for _, quantity in self.order.lines], period)
        if self.order.in_parts:
            new = replace(new, earliest=np.full(len(new), self.first))
        return replace(self.problem, lines=self.problem.lines.followed_by(new))

    def in_own_lines(self, plan: Plan) -> Plan:
        """Undoes `accepted`: the shipments are of the current plan's lines, with the new order's after them."""
        lines, count = self._current.problem.lines, len(self.problem.lines)
        sent = [shipment.line for shipment in self._current.result.plan.shipments if not lines.forecast[shipment.line]]
        own = dict(enumerate([*sent, *np.flatnonzero(lines.forecast).tolist()]))
        own |= {count + at: len(lines) + at for at in range(len(self.products))}
        totals: dict[tuple[int, int], float] = defaultdict(float)
        for line, period, quantity in plan.shipments:
            if line in own:
                totals[own[line], period] += quantity
        return replace(plan, shipments=tuple(Shipment(*place, quantity) for place, quantity in totals.items()))

    def fitting(self, period: int) -> Fitting:
        count = len(self.problem.lines)
        return Fitting(self.due(period), self.start.plan, range(count, count + len(self.products)))

    def fitted(self, period: int, fitting: Fitting | None = None) -> Result | None:
        """The current plan with the order added in its spare stock and hours."""
        plan = (fitting or self.fitting(period)).plan(period)
        result = priced(self.due(period), plan) if plan else None
        return result if result and not result.audit.missed_committed else None

    def earliest(self, options: Solver, report: Report) -> tuple[int, Result | None, bool]:
        """The period, a plan for it, and whether the period before is proven impossible.

        The first period that needs no replanning is found at once; searches then halve the range before it.
        """
        periods = self.problem.periods
        fitting = self.fitting(periods - 1)
        fits = ((period, plan) for period in range(self.first, periods) if (plan := self.fitted(period, fitting)))
        best, found = next(fits, (periods, None))
        impossible, proven = self.first - 1, True
        options = share_of(options, 1 / max(1, (best - self.first).bit_length()))
        while best - impossible > 1:
            period = (impossible + best + 1) // 2
            report(f"Trying {self.problem.last_day(period)}")
            result = self._search(period, (found or self.start).plan, options)
            if result.audit.missed_committed or result.audit.violations:
                impossible, proven = period, result.stopped_by == "optimal"
            else:
                best, found = period, result
        return best, found, proven

    def _search(self, period: int, start: Plan, options: Solver) -> Result:
        enough = threading.Event()

        def stop_once_all_ships(step: Progress) -> None:
            if not step.missed_committed:
                enough.set()

        problem = self.due(period)
        return solve(
            problem,
            options,
            method=method_named(options.method),
            holding=start,
            previous=start.lots,
            steady=False,
            progress=stop_once_all_ships,
            interrupt=enough,
        )
