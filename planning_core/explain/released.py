"""Released orders: where each one runs, and which should be brought forward or cancelled."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cached_property
from math import inf

import numpy as np
import polars as pl

from planning_core.audit.tolerance import exceeds
from planning_core.explain.materials import first_missing
from planning_core.explain.phrases import day, listed, number
from planning_core.explain.repair import Repairs
from planning_core.problem import NONE, Floats, Problem, Released
from planning_core.rules.baseline import Baseline
from planning_core.rules.released import open_quantities, pieces_made
from planning_core.rules.stock import closing, surplus
from planning_core.rules.stretches import output
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.solve.result import Result

COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("machine", "routing", "product"), pl.String()),
        "date": pl.Date(),
        "quantity": pl.Float64(),
        "planned_quantity": pl.Float64(),
        **dict.fromkeys(("start_day", "end_day", "needed_by"), pl.Date()),
        **dict.fromkeys(("status", "proposal", "explanation"), pl.String()),
    }
)


def released_orders(problem: Problem, result: Result) -> pl.DataFrame:
    """One row for each of the problem's released orders, in their order."""
    review, rows = _Review(problem, result), []
    for index, order in enumerate(problem.released):
        routings, days = problem.routings, review.days[index]
        product = routings.product[order.routing]
        status, where = review.status(index)
        needed_by, proposal, why = review.proposal(index)
        rows.append(
            (
                *(problem.machines.names[review.machine(index)], routings.names[order.routing]),
                None if product == NONE else problem.products.names[product],
                *(order.day, order.quantity, round(review.planned[index], 9)),
                *((review.date_of(min(days)), review.date_of(max(days))) if days else (None, None)),
                *(needed_by, status, proposal, " ".join(filter(None, (where, why))) or None),
            )
        )
    return pl.DataFrame(rows, schema=COLUMNS, orient="row")


class _Review:
    def __init__(self, problem: Problem, result: Result) -> None:
        plan, timetable, self.audit = result.plan, result.timed.timetable, result.audit
        self.problem, self.plan, self.served = problem, plan, result.timed.audit.service
        self._basis = result.sizing or result
        self.days: dict[int, list[int]] = defaultdict(list)
        self.planned: dict[int, float] = defaultdict(float)
        made = pieces_made(problem, plan.lots)
        steps = [task for task in timetable.tasks if timetable.jobs[task.job].order != NONE]
        starts = [(task.job, (task.setup or task.run)[0].day, 0.0) for task in steps]
        in_turn = sorted((task for task in steps if task.machine != NONE), key=lambda task: -task.step)
        self._next_machines = {timetable.jobs[task.job].order: task.machine for task in in_turn}
        for index, made_on, _ in (*output(problem, timetable), *starts):
            for piece in made[index]:
                self.days[piece.order].append(made_on)
        waits = {
            lot: problem.resources.names[resource] if component == NONE else problem.products.names[component]
            for lot, (_, component, resource, _) in timetable.waits.items()
        }
        self._waits_for = {piece.order: name for lot, name in waits.items() for piece in made[lot]}
        for piece in problem.pieces:
            self.planned[piece.order] += piece.quantity
        self._surplus = surplus(problem, plan, closing(problem, plan))
        self._unreleased = open_quantities(problem, plan.lots)
        self._covered = problem.products.opening.copy()  # grows by each order that has been looked at

    def date_of(self, days: int) -> date:
        return self.problem.start + timedelta(int(days))

    def machine(self, index: int) -> int:
        """Of an order with several steps, the next one that it needs."""
        return self._next_machines.get(index, self.problem.routings.machine[self.problem.released[index].routing])

    def status(self, index: int) -> tuple[str, str]:
        problem, order, days = self.problem, self.problem.released[index], self.days[index]
        machine = problem.machines.names[self.machine(index)]
        if problem.period_of(order.day) >= problem.periods:
            return "after horizon", ""
        if (left := order.quantity - self.planned[index]) > 2 * CRUMB:
            end = day(problem.last_day(problem.periods - 1))
            if missing := self._missing(order, problem.periods - 1, left):
                return (
                    "no room",
                    f"{number(left)} of it cannot be made by {end}, when the plan ends: it needs {missing}.",
                )
            return "no room", f"{number(left)} of it finds no room on {machine} by {end}, when the plan ends."
        if not days:
            return "on date", ""
        first, last = self.date_of(min(days)), self.date_of(max(days))
        runs = f"on {day(first)}" if first == last else f"from {day(first)} to {day(last)}"
        if any(state.has_begun for state in order.progress):
            return "runs on", ""
        if order.progress and first <= order.day:  # its date is that of its first step
            return "on date", ""
        if first < order.day:
            return "early", f"It runs {runs}, before its date, as the period's other work fits no other way."
        if last == order.day:
            return "on date", ""
        at = problem.routings.machine[order.routing]
        is_on_it = problem.campaigns and problem.machines.initial_routing[at] == order.routing
        if is_on_it and order.day < problem.start and problem.period_of(first) <= problem.first_working_period[at]:
            return "runs on", f"It is under way, and its rest runs {runs}."
        period = problem.period_of(order.day)
        later = sum(piece.quantity for piece in problem.pieces if piece.order == index and piece.period > period)
        if missing := self._missing(order, period, later):
            reason = f"on its date it needs {missing}"
        elif index in self._waits_for:
            reason = f"it waits for {self._waits_for[index]}"
        else:
            reason = self._delay(order, first, self.machine(index))
        return "slipped" if first > order.day else "runs on", f"It runs {runs}: {reason}."

    @cached_property
    def _repairs(self) -> Repairs:
        return Repairs(Baseline(self.problem, self._basis.plan, self._basis.audit))

    def _missing(self, order: Released, period: int, quantity: float) -> str | None:
        """Components that the order itself takes later are there for it."""
        if not quantity or self.problem.operations or not self.problem.routings.uses[:, [order.routing]].nnz:
            return None
        given_back = [(order.routing, period + 1, -quantity)] * (period < self.problem.periods - 1)
        lack = first_missing(self._repairs, [(order.routing, period, quantity), *given_back])
        return lack.text if lack else None

    def _delay(self, order: Released, first: date, at: int) -> str:
        problem, machine = self.problem, self.problem.machines.names[at]
        if order.day < problem.start:
            return "its date has passed"
        if not problem.machines.daily_hours[at, problem.day_number(order.day)]:
            return f"{machine} does not work on its date"
        if first == order.day:
            return f"{machine} has too few hours on its date"
        return f"{machine}{' or its tool' * bool(problem.routings.tool[order.routing] != NONE)} is taken until then"

    def proposal(self, index: int) -> tuple[date | None, str | None, str]:
        """Call it for each order in turn: stock, receipts and earlier released orders serve the first needs."""
        problem, order = self.problem, self.problem.released[index]
        gives = problem.routings.yields[:, [order.routing]].tocoo()
        needs = {product: self._first_need(product) for product in gives.row.tolist()}
        self._covered[gives.row] += order.quantity * gives.data
        if not needs:
            return None, None, ""
        product = min(needs, key=lambda one: needs[one])
        if needs[product] == inf:
            return None, "cancel", "No order, forecast or safety stock needs it: cancel it."
        if needs[product] >= problem.day_count:
            return None, None, ""
        needed_by = self.date_of(max(0, int(needs[product])))
        if needed_by >= order.day:
            return needed_by, None, ""
        if waiting := self._late_lines(product, order):
            verb = "waits" if len(waiting) == 1 else "wait"
            return needed_by, "bring forward", f"Bring it forward to {day(needed_by)}: {listed(waiting)} {verb} for it."
        if (spare := min(self._surplus[product], order.quantity)) > DUST and self._stands_in(product, order, spare):
            text = (
                f"It is needed by {day(needed_by)}, so the plan makes a new lot, and {number(spare)} of this order is "
                "now surplus. Bring it forward in place of that lot, or cancel what is surplus."
            )
            return needed_by, "bring forward", text
        return needed_by, None, ""

    def _first_need(self, product: int) -> float:
        """The day by which orders outrun what is covered; the horizon's end for safety stock and later orders."""
        problem, own = self.problem, np.flatnonzero(self.problem.lines.product == product)
        wanted = np.bincount(np.maximum(0, problem.due_days[own]), problem.lines.quantity[own], problem.day_count)
        wanted = wanted.astype(float)
        wanted[problem.edges[:-1]] += self.audit.consumed[product] + self._given_expired(product)
        short = (wanted - problem.daily_receipts[product]).cumsum() - self._covered[product]
        if (days := np.flatnonzero(exceeds(short, 0.0))).size:
            return float(days[0])
        later = problem.products.safety_stock[product] + problem.products.later_orders[product]
        return problem.day_count if exceeds(short[-1] + later, 0.0) else inf

    def _given_expired(self, product: int) -> Floats:
        """[period] what expires, as far as stock and receipts can account for it."""
        given = self.problem.products.opening[product] + self.problem.receipts[product].cumsum()
        return np.diff(np.minimum(self.audit.expired[product].cumsum(), given), prepend=0.0)

    def _late_lines(self, product: int, order: Released) -> list[str]:
        lines, served = self.problem.lines, self.served
        released_on = self.problem.day_number(order.day)
        waits = (served.completed_day == NONE) | (served.completed_day >= released_on)
        late = (lines.product == product) & (served.late_quantity > 0) & (self.problem.due_days < released_on) & waits
        return list(dict.fromkeys(f"order {lines.order[line]}" for line in np.flatnonzero(late & ~lines.forecast)))

    def _stands_in(self, product: int, order: Released, spare: float) -> bool:
        """Whether earlier lots that are not released make what is left over. A minimum lot's rest does not count."""
        routings, period = self.problem.routings, self.problem.period_of(order.day)
        return any(
            unreleased > 0 and (spare >= unreleased - DUST or spare >= order.quantity / 2)
            for lot, unreleased in zip(self.plan.lots, self._unreleased, strict=True)
            if routings.product[lot.routing] == product and lot.period < period
        )
