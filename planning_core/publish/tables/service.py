"""What ships, and what is late."""

from collections import defaultdict

import numpy as np
import polars as pl

from planning_core.audit.tolerance import exceeds
from planning_core.problem import Floats, Ints, Problem
from planning_core.publish.tables.columns import dates, last_day, named, tidy
from planning_core.rules import cost
from planning_core.rules.delivery import Deliveries
from planning_core.rules.tolerances import CRUMB
from planning_core.solve.result import Result


def _lines(problem: Problem, line: Ints) -> pl.DataFrame:
    lines = problem.lines
    return pl.DataFrame(
        {
            "order": named(lines.order, line),
            "line": named(lines.line, line),
            "customer": named(lines.customer, line),
            "product": named(problem.products.names, lines.product[line]),
            "due_date": pl.Series(lines.due_date, dtype=pl.Date).gather(line),
        }
    )


def _still_open(problem: Problem, result: Result) -> Floats:
    """[line, period] open quantity, where it is more than the audit's tolerance."""
    ordered, still_open = problem.lines.quantity[:, None], result.audit.open_quantity
    return still_open * exceeds(ordered, ordered - still_open)


def shipments(problem: Problem, result: Result, served: Deliveries) -> pl.DataFrame:
    sent, last_days = sorted(result.plan.shipments), defaultdict[tuple[int, int], int](int)
    for portion in served.portions:
        last_days[portion[:2]] = max(last_days[portion[:2]], portion.ship_day * (portion.quantity > CRUMB))
    line, period = (np.array([shipment[i] for shipment in sent], dtype=np.int64) for i in range(2))
    day = np.maximum(problem.edges[period], np.array([last_days[shipment[:2]] for shipment in sent], dtype=np.int64))
    return _lines(problem, line).with_columns(
        period=period + 1,
        quantity=np.array([shipment.quantity for shipment in sent], dtype=np.float64),
        late=day > served.due_day[line],
        ship_date=dates(problem, day),
    )


def orders(problem: Problem, result: Result, served: Deliveries) -> pl.DataFrame:
    """One row an order line or forecast, with how the plan serves it."""
    lines, audit, still_open = problem.lines, result.audit, _still_open(problem, result)
    line, late, unshipped = np.arange(len(lines)), served.late_quantity, still_open[:, -1]
    completed = np.where(lines.quantity > 0, (still_open > 0).sum(axis=1), lines.due) + 1
    table = _lines(problem, line).with_columns(
        due_period=lines.due + 1,
        deadline_period=lines.deadline + 1,
        committed=lines.committed,
        quantity=lines.quantity,
        on_time_quantity=tidy(lines.quantity - late),
        late_quantity=late,
        missed_quantity=audit.missed,
        unshipped_quantity=unshipped,
        completed_period=pl.when(pl.Series(unshipped == 0)).then(pl.Series(completed)),
        late_cost=tidy(cost.late(problem, audit.open_quantity).sum(axis=1)),
        shortage_cost=tidy(cost.shortage(problem, audit.open_quantity).sum(axis=1) * ~lines.may_wait),
        forecast=lines.forecast,
    )
    status = (
        pl.when(pl.col("missed_quantity") > 0)
        .then(pl.lit("missed"))
        .when(pl.col("late_quantity") > 0)
        .then(pl.lit("late"))
        .otherwise(pl.lit("on time"))
    )
    table = table.with_columns(
        status=status,
        deadline_date=pl.when(pl.Series(~lines.may_wait)).then(last_day(problem, pl.col("deadline_period"))),
        completed_date=dates(problem, served.completed_day),
    )
    days_late = (pl.col("completed_date") - pl.col("due_date")).dt.total_days().clip(0) * (pl.col("late_quantity") > 0)
    return table.with_columns(days_late=days_late)


def backorders(problem: Problem, result: Result) -> pl.DataFrame:
    """Quantity of real orders that is due and still open at the end of each period."""
    overdue = cost.overdue(problem, _still_open(problem, result)) * ~problem.lines.forecast[:, None]
    line, period = np.nonzero(overdue)
    return _lines(problem, line).with_columns(
        period=period + 1,
        quantity=overdue[line, period],
        late_cost=tidy(cost.late(problem, result.audit.open_quantity)[line, period]),
    )


def lateness_by_period(problem: Problem, result: Result) -> dict[str, Floats]:
    """The late and the shortage cost that falls in each period."""
    still_open, inside = result.audit.open_quantity, ~problem.lines.may_wait
    return {
        "late": cost.late(problem, still_open).sum(axis=0),
        "shortage": cost.shortage(problem, still_open)[inside].sum(axis=0),
    }
